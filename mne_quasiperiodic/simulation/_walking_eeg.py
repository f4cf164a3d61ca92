"""Simulated walking EEG with a known potential, desynchronisation and modulation."""

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import rfftfreq

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._eeg import (
    MIN_SFREQ,
    MONTAGE,
    TEN_TWENTY,
    band_gain,
    coloured_noise,
    electrode_positions,
    gaussian,
    power_law,
)

_STANDING = 30.0  # s before the first heel strike
_TAIL = 2.0  # s after the last one
_N_STRIDES = 200  # in the default walk
_STRIDE_TIME = (1.2, 0.03)  # s: mean and standard deviation in the default walk
_VERTEX_WIDTH = 0.06  # m, the standard deviation of the activity around Cz

_PEAK_WIDTH = 0.06  # of the cycle, as a standard deviation
# The default potential, to which ``snr`` refers whatever the amplitudes are.
_DEFAULT_HEIGHT = 4e-6  # V
_DEFAULT_PHASES = (0.3, 0.75)  # of the cycle

_MU_BAND = (10, 1.5)  # Hz: centre and half-width
_BETA_BAND = (20, 2)
_GAMMA_BAND = (32, 6)
_BACKGROUND_EXPONENT = 0.5  # of the amplitude, so that the power falls as 1/f
# Standard deviations, whose squares add up to 1 at Cz.
_MU_SIZE = 0.5
_BETA_SIZE = 0.35
_GAMMA_SIZE = 0.35
_BACKGROUND_SIZE = 0.71

_JOLT_PHASES = (0.08, 0.58)  # of the cycle, just after each foot lands
_JOLT_WIDTH = 0.05  # of the cycle, as a standard deviation
_JOLT_MEAN = 0.25  # of the two jolts over a cycle; it is subtracted
_ARTIFACT_GAINS = (0.85, 1.15)  # the range of the channels' factors
_HEAD_ACCELERATION = 4.0  # m/s^2, the height of a jolt
_SENSOR_NOISE = 0.1  # m/s^2


def _bump(phase: np.ndarray, centre: float, width: float) -> np.ndarray:
    """Return a bell curve that wraps around a cycle, whose phases run from 0 to 1."""
    offset = (phase - centre + 0.5) % 1 - 0.5
    return gaussian(offset, width)


def _default_potential_sd() -> float:
    """Return the standard deviation in volts of the default potential."""
    cycle = np.linspace(0, 1, 500)
    peaks = sum(_bump(cycle, centre, _PEAK_WIDTH) for centre in _DEFAULT_PHASES)
    return _DEFAULT_HEIGHT * np.std(peaks)


def _vertex_rhythms(
    rng: np.random.Generator,
    freqs: np.ndarray,
    phase: np.ndarray,
    is_walking: np.ndarray,
    erd: float,
    modulation: float,
) -> np.ndarray:
    """Return the sum of the mu, beta and gamma rhythms, shape (n_times,)."""
    shape = (1, len(phase))
    mu = coloured_noise(rng, shape, band_gain(freqs, *_MU_BAND))[0]
    beta = coloured_noise(rng, shape, band_gain(freqs, *_BETA_BAND))[0]
    gamma = coloured_noise(rng, shape, band_gain(freqs, *_GAMMA_BAND))[0]

    weakening = np.where(is_walking, 10 ** (erd / 20), 1)
    rhythms = (_MU_SIZE * mu + _BETA_SIZE * beta) * weakening

    depth = np.where(is_walking, modulation, 0)
    envelope = 1 + depth * np.cos(4 * np.pi * phase)  # two steps in each cycle
    return rhythms + _GAMMA_SIZE * gamma * envelope


def _strike_times(
    rng: np.random.Generator, heel_strikes: ArrayLike | None
) -> np.ndarray:
    """Return the heel strikes in seconds, the first of which ends the standing."""
    if heel_strikes is None:
        strikes = np.cumsum(rng.normal(*_STRIDE_TIME, _N_STRIDES + 1))
    else:
        strikes = np.asarray(heel_strikes, float)
    if strikes.ndim != 1 or len(strikes) < 2 or not (np.diff(strikes) > 0).all():
        raise ValueError(
            "The simulation needs rising heel strikes: give heel_strikes as a list of "
            "two or more times in seconds."
        )
    return strikes - strikes[0] + _STANDING


@applies_verbose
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
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Simulate the electroencephalogram (EEG) of 30 s of standing and then a walk.

    There are 19 channels. The simulation shares no code with the methods that it tests.

    Parameters
    ----------
    heel_strikes : array-like, shape (n_strides + 1,) | None
        One foot's heel strikes in seconds, for example from a real walk. They are shifted to
        start after the standing. By default 200 strides of about 1.2 s.
    sfreq : float
        Sampling rate in hertz, above 80.
    latencies : tuple of float
        Latencies of the potential's two peaks, P1 and P2, in percent of the cycle.
    amplitudes : tuple of float
        Their heights at Cz, in volts.
    snr : float
        The signal-to-noise ratio in decibels: the variance of a potential of the default
        height, over that of all else at Cz while standing.
    erd : float
        The event-related desynchronisation: the change of the mu and beta rhythms' power in
        walking, in decibels.
    modulation : float
        Depth of the gamma amplitude's modulation, from 0 to 1.
    artifact : float
        Height in volts of a step artifact, which follows the head's acceleration and is
        nearly the same in all channels.
    %(random_state_simulation)s
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        With the channel ``head_acc`` in m/s^2, and the annotations ``standing``, ``walking``
        and ``heel_strike/right``.

    See Also
    --------
    simulate_walking_blocks : Standing and walking in turn, from sources in a head model.
    mne_quasiperiodic.eeg.GRP : Recover the potential.
    mne_quasiperiodic.eeg.gait_tfr : Recover the changes of the rhythms.

    Notes
    -----
    The simulation is this package's own.

    1. Every channel gets 1/f noise. Around the vertex there are also mu (10 Hz) and beta
       (20 Hz) rhythms that weaken in walking, and a gamma band (26 to 38 Hz) whose amplitude
       peaks at each foot's heel strike.
    2. In walking, the vertex carries a gait-related potential with two peaks in each cycle.
    3. Each step jolts the head. That shows in ``head_acc``, and as the artifact.

    Examples
    --------
    With little noise, Cz shows the planted 4 µV at 30 percent of the first stride:

    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> raw = simulate_walking_eeg([0.0, 1.0, 2.0], snr=60, random_state=0)
    >>> raw.annotations.count()
    {'heel_strike/right': 3, 'standing': 1, 'walking': 1}
    >>> cz = raw.get_data("Cz", tmin=30.3, units="uV")[0]
    >>> round(float(cz[0]), 1)
    4.0
    """
    if sfreq <= MIN_SFREQ:
        raise ValueError(
            f"The simulation needs sfreq above {MIN_SFREQ} Hz; got {sfreq:g}."
        )
    rng = np.random.default_rng(random_state)
    strikes = _strike_times(rng, heel_strikes)
    n_times = round((strikes[-1] + _TAIL) * sfreq)
    times = np.arange(n_times) / sfreq
    freqs = rfftfreq(n_times, 1 / sfreq)
    is_walking = (times >= strikes[0]) & (times <= strikes[-1])
    phase = np.interp(times, strikes, np.arange(len(strikes))) % 1

    names = TEN_TWENTY.split()
    ch_types = ["eeg"] * len(names) + ["misc"]
    info = mne.create_info([*names, "head_acc"], sfreq, ch_types)
    info.set_montage(MONTAGE)
    positions = electrode_positions(info)
    from_cz = np.linalg.norm(positions - positions[names.index("Cz")], axis=1)
    vertex_map = gaussian(from_cz, _VERTEX_WIDTH)[:, None]

    # 1. The noise and the rhythms.
    rhythms = _vertex_rhythms(rng, freqs, phase, is_walking, erd, modulation)
    gain = power_law(freqs, _BACKGROUND_EXPONENT)
    background = _BACKGROUND_SIZE * coloured_noise(rng, (len(names), n_times), gain)
    unit_eeg = background + vertex_map * rhythms
    eeg = unit_eeg * _default_potential_sd() / 10 ** (snr / 20)

    # 2. The potential.
    potential = np.zeros(n_times)
    for amplitude, latency in zip(amplitudes, latencies, strict=True):
        potential += amplitude * _bump(phase, latency / 100, _PEAK_WIDTH)
    eeg += vertex_map * np.where(is_walking, potential, 0)

    # 3. The jolts.
    jolts = sum(_bump(phase, centre, _JOLT_WIDTH) for centre in _JOLT_PHASES)
    jolts = np.where(is_walking, jolts - _JOLT_MEAN, 0)
    channel_gains = rng.uniform(*_ARTIFACT_GAINS, (len(names), 1))
    eeg += artifact * channel_gains * jolts
    head_acc = _HEAD_ACCELERATION * jolts + rng.normal(0, _SENSOR_NOISE, n_times)

    raw = mne.io.RawArray(np.vstack([eeg, head_acc]), info, verbose=False)
    walk_duration = strikes[-1] - _STANDING
    states = mne.Annotations(
        [0, _STANDING], [_STANDING, walk_duration], ["standing", "walking"]
    )
    raw.set_annotations(states + mne.Annotations(strikes, 0, "heel_strike/right"))
    logger.info(
        f"Simulated EEG: {_STANDING:g} s of standing, then "
        f"{plural(len(strikes) - 1, 'stride')} in {walk_duration:.1f} s."
    )
    return raw
