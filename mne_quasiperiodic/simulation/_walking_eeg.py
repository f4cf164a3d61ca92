"""Simulated walking EEG with a known potential, desynchronisation and modulation."""

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, rfft, rfftfreq

from .._utils.docs import fill_doc

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
SENSORIMOTOR = "F3 Fz F4 C3 Cz C4 CP5 CP1 CP2 CP6 P3 Pz P4"
_STANDING = 30.0  # s
_PEAK_WIDTH = 0.06  # of the cycle, as a standard deviation


def coloured_noise(
    rng: np.random.Generator, shape: tuple[int, int], gain: np.ndarray
) -> np.ndarray:
    """Return rows of unit variance, whose amplitude spectrum is ``gain``."""
    x = irfft(rfft(rng.normal(size=shape)) * gain, shape[1])
    return x / x.std(axis=1, keepdims=True)


def _bump(phase: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-0.5 * (((phase - centre + 0.5) % 1 - 0.5) / width) ** 2)


@fill_doc
def simulate_walking_eeg(
    heel_strikes: ArrayLike | None = None,
    *,
    sfreq: float = 250.0,
    latencies: tuple[float, float] = (30.0, 75.0),
    amplitudes: tuple[float, float] = (4e-6, 4e-6),
    snr: float = 0.0,
    erd: float = -4.0,
    modulation: float = 0.4,
    artifact: float = 0.0,
    random_state: int | np.random.Generator | None = None,
) -> mne.io.BaseRaw:
    """Simulate 19-channel EEG of 30 s of standing and then a walk.

    Over 1/f noise, the vertex carries a gait-related potential, mu (10 Hz) and beta (20 Hz)
    rhythms that weaken in walking, and a gamma band (26 to 38 Hz) whose amplitude peaks at
    each heel strike. The simulation shares no code with the methods that it tests.

    Parameters
    ----------
    heel_strikes : array-like, shape (n_strides + 1,) | None
        One foot's heel strikes in seconds, for example from a real walk. They are shifted to
        start after the standing. By default 200 strides of about 1.2 s.
    sfreq : float
        Sampling rate in hertz, above 80.
    latencies : tuple of float
        Of P1 and P2, in percent of the cycle.
    amplitudes : tuple of float
        Their heights at Cz, in volts.
    snr : float
        In decibels: the variance of a potential of the default height, over that of all else
        at Cz while standing.
    erd : float
        The change of the mu and beta rhythms' power in walking, in decibels.
    modulation : float
        Depth of the gamma amplitude's modulation, from 0 to 1.
    artifact : float
        Height in volts of a step artifact, which follows the head's acceleration and is
        nearly the same in all channels.
    %(random_state_simulation)s

    Returns
    -------
    raw : mne.io.Raw
        With the channel ``head_acc`` in m/s^2, and the annotations ``standing``, ``walking``
        and ``heel_strike/right``.
    """
    rng = np.random.default_rng(random_state)
    strikes = (
        np.cumsum(rng.normal(1.2, 0.03, 201))
        if heel_strikes is None
        else np.asarray(heel_strikes, float)
    )
    if (
        sfreq <= 80
        or strikes.ndim != 1
        or len(strikes) < 2
        or not (np.diff(strikes) > 0).all()
    ):
        raise ValueError(
            "The simulation needs sfreq above 80 Hz, and rising heel strikes."
        )
    strikes = strikes - strikes[0] + _STANDING
    times = np.arange(round((strikes[-1] + 2) * sfreq)) / sfreq
    walking = (times >= strikes[0]) & (times <= strikes[-1])
    phase = np.interp(times, strikes, np.arange(len(strikes))) % 1
    names = TEN_TWENTY.split()
    info = mne.create_info([*names, "head_acc"], sfreq, ["eeg"] * len(names) + ["misc"])
    info.set_montage("colin27_1005")
    places = np.array([channel["loc"][:3] for channel in info["chs"][:-1]])
    vertex = np.exp(
        -0.5 * (np.linalg.norm(places - places[names.index("Cz")], axis=1) / 0.06) ** 2
    )

    freqs = rfftfreq(len(times), 1 / sfreq)
    one = (1, len(times))
    mu, beta, gamma = (
        coloured_noise(rng, one, np.abs(freqs - centre) <= half)[0]
        for centre, half in ((10, 1.5), (20, 2), (32, 6))
    )
    rhythms = (0.5 * mu + 0.35 * beta) * np.where(walking, 10 ** (erd / 20), 1)
    rhythms += 0.35 * gamma * (1 + modulation * walking * np.cos(4 * np.pi * phase))
    background = 0.71 * coloured_noise(
        rng, (len(names), len(times)), np.maximum(freqs, 1) ** -0.5
    )
    usual = 4e-6 * np.std(
        sum(_bump(np.linspace(0, 1, 500), c, _PEAK_WIDTH) for c in (0.3, 0.75))
    )
    eeg = (background + vertex[:, None] * rhythms) * usual / 10 ** (snr / 20)
    potential = sum(
        a * _bump(phase, c / 100, _PEAK_WIDTH)
        for a, c in zip(amplitudes, latencies, strict=True)
    )
    eeg += vertex[:, None] * potential * walking
    jolt = (_bump(phase, 0.08, 0.05) + _bump(phase, 0.58, 0.05) - 0.25) * walking
    eeg += artifact * rng.uniform(0.85, 1.15, (len(names), 1)) * jolt
    raw = mne.io.RawArray(
        np.r_[eeg, [4 * jolt + rng.normal(0, 0.1, len(times))]], info, verbose=False
    )
    notes = mne.Annotations(
        [0, _STANDING], [_STANDING, strikes[-1] - _STANDING], ["standing", "walking"]
    )
    return raw.set_annotations(notes + mne.Annotations(strikes, 0, "heel_strike/right"))
