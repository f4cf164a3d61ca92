"""A simulated person who moves in blocks, recorded by three devices."""

import mne
import numpy as np
from scipy.fft import rfftfreq

from ._walking_eeg import SENSORIMOTOR, coloured_noise

_EEG = SENSORIMOTOR.split()
_BLOCK = 10.0  # s of rest, then as many of activity


def _optodes() -> mne.Info:
    """Return 16 HbO channels, in two rows of four over each hemisphere."""
    info = mne.create_info([f"S{i + 1}_D{i + 1} hbo" for i in range(16)], 7.8125, "hbo")
    for i, channel in enumerate(info["chs"]):
        centre = np.array(
            [(0.02 + 0.018 * (i % 4)) * (1 if i >= 8 else -1), 0.03 * (i // 4 % 2), 0]
        )
        channel["loc"][:9] = np.r_[
            centre, centre - [0, 0.012, 0], centre + [0, 0.012, 0]
        ]
    return info


def simulate_brain_body(
    *,
    n_trials: int = 5,
    lag: float = 4.5,
    effect: float = 0.0,
    random_state: int | np.random.Generator | None = None,
) -> dict[str, mne.io.BaseRaw]:
    """Simulate fNIRS, EEG and a hand's acceleration while one person rests and moves in turn.

    Each seed is another person, with their own alpha and beta power at each electrode, their
    own size of response, and their own vigour. The left hemisphere responds.

    Parameters
    ----------
    n_trials : int
        Each is 10 s of rest and 10 s of movement; a last rest follows.
    lag : float
        Seconds by which HbO follows the movement.
    effect : float
        A disorder's size: it raises the beta amplitude and lowers the vigour by this share.
    random_state : int | numpy.random.Generator | None
        Seeds the person.

    Returns
    -------
    streams : dict of str to mne.io.Raw
        ``eeg`` at 256 Hz, ``fnirs`` at 7.8 Hz and ``motion`` at 50 Hz, which start together and
        have ``task`` annotations.
    """
    rng = np.random.default_rng(random_state)
    duration = (2 * n_trials + 1) * _BLOCK
    infos = {
        "eeg": mne.create_info(_EEG, 256.0, "eeg").set_montage("colin27_1005"),
        "fnirs": _optodes(),
        "motion": mne.create_info(["acc_x", "acc_y", "acc_z"], 50.0, "misc"),
    }
    times = {
        name: np.arange(round(duration * info["sfreq"])) / info["sfreq"]
        for name, info in infos.items()
    }
    onsets = (2 * np.arange(n_trials) + 1) * _BLOCK

    def active(t: np.ndarray, softness: float) -> np.ndarray:
        return (
            np.sum(
                np.tanh((t[:, None] - onsets) / softness)
                - np.tanh((t[:, None] - onsets - _BLOCK) / softness),
                axis=1,
            )
            / 2
        )

    t = times["eeg"]
    freqs = rfftfreq(len(t), 1 / 256)
    shape = (len(_EEG), len(t))
    eeg = 8 * coloured_noise(rng, shape, np.maximum(freqs, 1) ** -0.7)
    for centre, size in ((10, 8), (21, 4 * (1 + effect))):
        own = size * rng.lognormal(0, 0.3) * rng.lognormal(0, 0.3, (len(_EEG), 1))
        eeg += (
            own
            * coloured_noise(rng, shape, np.abs(freqs - centre) < 2)
            * (1 - 0.3 * active(t, 0.3))
        )
    t = times["fnirs"]
    freqs = rfftfreq(len(t), 1 / infos["fnirs"]["sfreq"])
    hbo = (
        np.repeat([1.0, 0.15], 8)[:, None]
        * rng.lognormal(0, 0.3, (16, 1))
        * active(t - lag, 2.0)
    )
    hbo += 0.2 * coloured_noise(rng, hbo.shape, (freqs > 0.01) & (freqs < 0.3))
    t = times["motion"]
    swing = (
        3
        * (1 - effect)
        * rng.lognormal(0, 0.3)
        * active(t, 0.1)
        * np.sin(2 * np.pi * rng.uniform(1.2, 2) * t)
    )
    motion = (
        np.c_[[0.3, 0.9, 0.3]] * swing
        + np.c_[[0, 0, 9.81]]
        + rng.normal(0, 0.05, (3, len(t)))
    )
    notes = mne.Annotations(onsets, _BLOCK, "task")
    data = {"eeg": 1e-6 * eeg, "fnirs": 1e-6 * hbo, "motion": motion}
    return {
        name: mne.io.RawArray(data[name], info, verbose=False).set_annotations(notes)
        for name, info in infos.items()
    }
