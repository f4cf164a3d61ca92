"""Real seated EEG, shaken by a real head's acceleration, with planted brain signals."""

from dataclasses import dataclass

import mne
import numpy as np
from scipy.signal import find_peaks, welch

from mne_quasiperiodic import eeg

from .gait_references import read
from .recordings import tolerant
from .seated import RIGHT, seated

STANDING = 30.0  # s at the start
NOISE = [f"noise_{i}" for i in range(16)]


@dataclass
class Scene:
    raw: mne.io.BaseRaw
    calm: np.ndarray  # the EEG with the planted signals, without the artifact
    p300: np.ndarray
    grp: np.ndarray
    step_rate: float


def _band(x, sfreq, low, high):
    return mne.filter.filter_data(x, sfreq, low, high, verbose="error")


def scene(real, person, seed=0, size=1e-4):
    """Return 30 s of standing, then walking in which mu and beta fall by 3 dB."""
    rng = np.random.default_rng(seed)
    raw = (
        seated(real, f"{person}R05", f"{person}R09").set_annotations(None).crop(0, 215)
    )
    sfreq = raw.info["sfreq"]
    t = raw.times
    head = read(real / "fnirs/walking/walk_continuous.snirf")
    acc = np.array(
        [
            np.interp(t - STANDING + 6, head.times, np.nan_to_num(x - np.nanmean(x)))
            for x in head.get_data()[:3]
        ]
    )
    is_walking = t >= STANDING
    acc = _band(acc * is_walking, sfreq, 0.3, None)
    unit = acc / acc[:, is_walking].std()

    def shaking():
        own = np.interp(t - rng.uniform(0, 0.1), t, rng.normal(size=3) @ unit)
        return size * rng.uniform(0.5, 1.5) * (3 * np.tanh(own / 3) + 0.05 * own**2)

    x = raw.get_data()
    x -= (1 - 10 ** (-3 / 20)) * is_walking * _band(x, sfreq, 8, 30)
    field = np.array(
        [
            np.exp(-0.3 * ("z" not in name)) * name.startswith(("C", "P"))
            for name in raw.ch_names
        ]
    )
    onsets = np.arange(STANDING + 2, t[-1] - 2, 1.7) + rng.uniform(0, 0.6)
    onsets += rng.uniform(0, 0.5, len(onsets))
    p300 = np.outer(
        field,
        8e-6 * np.exp(-0.5 * ((t[:, None] - onsets - 0.35) / 0.07) ** 2).sum(axis=1),
    )
    up = np.nanmean(head.get_data()[:3], axis=1)
    bounce = _band(up @ acc, sfreq, 1.0, 2.0)
    steps = t[find_peaks(bounce, distance=0.5 * sfreq, height=0.3 * bounce.std())[0]]
    grp = np.outer(
        field,
        5e-6 * np.exp(-0.5 * ((t[:, None] - steps - 0.15) / 0.06) ** 2).sum(axis=1),
    )
    calm = x + p300 + grp
    noise = np.array([shaking() for _ in NOISE]) + rng.normal(
        0, 2e-6, (len(NOISE), len(t))
    )
    data = np.r_[
        calm + [shaking() for _ in x], acc + rng.normal(0, 0.01, acc.shape), noise
    ]
    info = mne.create_info(
        [*raw.ch_names, "acc_x", "acc_y", "acc_z", *NOISE],
        sfreq,
        ["eeg"] * len(x) + ["misc"] * (3 + len(NOISE)),
    )
    out = mne.io.RawArray(data, info).set_annotations(
        mne.Annotations(steps[::2], 0, RIGHT)
    )
    return Scene(out, calm, p300, grp, 1 / np.median(np.diff(steps)))


def cleaned(raw, steps, **options):
    with tolerant():
        return eeg.clean(
            raw, steps=steps, noise=NOISE if steps == "icanclean" else None, **options
        )


def scores(made, steps):
    """Return the fall at the harmonics and the error of the mu and beta decrease in dB, and the
    shares of the P300 and of the gait-related potential that survive.
    """  # noqa: D205
    sfreq = made.raw.info["sfreq"]
    start = round(STANDING * sfreq)
    rows = slice(0, len(made.calm))
    after = cleaned(made.raw, steps).raw.get_data()[rows]

    def power(x, wanted):
        freqs, density = welch(x, sfreq, nperseg=round(8 * sfreq))
        return 10 * np.log10(density[:, wanted(freqs)].mean())

    def at_steps(freqs):
        return (
            np.abs(freqs[:, None] - made.step_rate * np.arange(1, 5)).min(axis=1) < 0.15
        )

    def decrease(x):
        return np.subtract(
            *(
                power(part, lambda f: (f >= 8) & (f <= 30))
                for part in (x[:, start:], x[:, :start])
            )
        )

    found = {
        "fall": power(made.raw.get_data()[rows, start:], at_steps)
        - power(after[:, start:], at_steps)
    }
    found["possible"] = power(made.raw.get_data()[rows, start:], at_steps) - power(
        made.calm[:, start:], at_steps
    )
    found["decrease"] = decrease(after) - decrease(made.calm)
    for name, planted in (("p300", made.p300), ("grp", made.grp)):
        without = made.raw.copy()
        without[rows, :] = made.raw.get_data()[rows] - planted
        left = after - cleaned(without, steps).raw.get_data()[rows]
        planted = _band(planted, sfreq, 0.1, None)
        found[name] = np.sum(left * planted) / np.sum(planted**2)
    return found
