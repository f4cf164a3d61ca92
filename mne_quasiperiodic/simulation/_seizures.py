"""A simulated patient's EEG with seizures, and with rhythms and artifacts that mimic them."""

import mne
import numpy as np
from scipy.fft import rfftfreq
from scipy.signal.windows import tukey

from .._utils.docs import fill_doc
from ._walking_eeg import TEN_TWENTY, coloured_noise

_LENGTHS = (15.0, 30.0)  # s


@fill_doc
def simulate_seizures(
    n_seizures: int = 3,
    *,
    duration: float = 300.0,
    sfreq: float = 256.0,
    random_state: int | np.random.Generator | None = None,
) -> mne.io.BaseRaw:
    """Simulate one patient's 19-channel EEG.

    The patient has one focus and one kind of seizure, of 15 to 30 s: spikes and waves near
    3 Hz, or a sharp rhythm that slows from about 7 Hz. The background has 1/f noise, a waxing
    alpha rhythm, blinks, muscle bursts and lone spikes. Real seizures are far more varied.

    Parameters
    ----------
    n_seizures : int
        How many; each needs 50 s of the recording.
    duration : float
        In seconds.
    %(sfreq)s
    random_state : int | numpy.random.Generator | None
        Seeds the patient.

    Returns
    -------
    raw : mne.io.Raw
        With ``seizure`` annotations.
    """
    if duration < max(50 * n_seizures, 5):
        raise ValueError(
            f"{n_seizures} seizures need {max(50 * n_seizures, 5)} s; duration is {duration:g}."
        )
    rng = np.random.default_rng(random_state)
    names = TEN_TWENTY.split()
    info = mne.create_info(names, sfreq, "eeg").set_montage("colin27_1005")
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    apart = np.linalg.norm(places[:, None] - places, axis=2)
    n = round(duration * sfreq)
    freqs = rfftfreq(n, 1 / sfreq)

    def around(name: str, width: float) -> np.ndarray:
        return np.exp(-0.5 * (apart[names.index(name)] / width) ** 2)[:, None]

    eeg = (
        14
        * np.exp(-apart / 0.05)
        @ coloured_noise(rng, (19, n), np.maximum(freqs, 0.5) ** -rng.uniform(0.6, 1))
    )
    alpha = coloured_noise(rng, (1, n), np.abs(freqs - rng.uniform(8.5, 11.5)) < 0.7)
    eeg += rng.uniform(5, 25) * around("Pz", 0.08) * alpha
    focus = rng.choice(names)
    spiking = rng.random() < 0.5
    width = rng.uniform(0.06, 0.15)
    for _ in range(round(duration / 6)):
        kind = rng.integers(3)
        shape = np.hanning(round((0.35, 2.0, 0.07)[kind] * sfreq))
        shape *= (150, 40 * rng.normal(size=len(shape)), -100)[kind]
        start = rng.integers(n - len(shape))
        eeg[:, start : start + len(shape)] += (
            around(("Fp1", "T8", focus)[kind], 0.06) * shape
        )
    slot = duration / max(n_seizures, 1)
    lengths = rng.uniform(*_LENGTHS, n_seizures)
    onsets = slot * np.arange(n_seizures) + rng.uniform(10, slot - lengths - 5)
    for onset, length in zip(onsets, lengths, strict=True):
        first = rng.uniform(2.8, 4) if spiking else rng.uniform(6, 8.5)
        phase = (
            np.cumsum(
                np.linspace(
                    first, first * rng.uniform(0.55, 0.9), round(length * sfreq)
                )
            )
            / sfreq
            % 1
        )
        wave = np.sin(2 * np.pi * phase) - (2.5 if spiking else 0.7) * np.exp(
            -0.5 * ((phase - 0.7) / 0.04) ** 2
        )
        start = round(onset * sfreq)
        eeg[:, start : start + len(wave)] += (
            rng.uniform(35, 80) * around(focus, width) * wave * tukey(len(wave), 0.2)
        )
    return mne.io.RawArray(1e-6 * eeg, info, verbose=False).set_annotations(
        mne.Annotations(onsets, lengths, ["seizure"] * n_seizures)
    )
