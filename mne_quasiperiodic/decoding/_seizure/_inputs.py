"""DWT-Net's input: the channel order, and wavelet packages of each window (Zhang et al. 2020)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mne
import numpy as np
import pywt
from scipy.signal import butter, resample_poly, sosfiltfilt

from ..._base.channels import resolve_picks
from ..._base.electrodes import by_electrode, electrode
from ..._base.messages import list_names, warn

# Neighbours in this order are the pairs of the longitudinal bipolar chains.
_TEN_TWENTY = "Fp1 F7 T7 P7 O1 P3 C3 F3 Fz Cz Pz F4 C4 P4 O2 P8 T8 F8 Fp2"
_ORDER = _TEN_TWENTY.split()
_CHAINS = (
    "Fp1 F7 T7 P7 O1",
    "Fp1 F3 C3 P3 O1",
    "Fz Cz Pz",
    "Fp2 F4 C4 P4 O2",
    "Fp2 F8 T8 P8 O2",
)
_PAIRS = [
    f"{a}-{b}"
    for chain in map(str.split, _CHAINS)
    for a, b in zip(chain, chain[1:], strict=False)
]
_SFREQ = 250
_SAMPLES = {5.0: 1024, 1.0: 260}
_LEVELS = {5.0: 7, 1.0: 5}
LENGTHS = (14, 22, 38, 70)


def choose_channels(info: mne.Info, picks: Any) -> list[str]:
    """Return the 19 electrodes in order, or a bipolar file's pairs, or else what there is."""
    names = [info["ch_names"][row] for row in resolve_picks(info, picks)]
    names = [name for name in names if name not in info["bads"]]
    present = by_electrode(names)
    pairs = [key for key in present if "-" in key]
    if picks is None and len(pairs) > len(present) / 2:
        return [
            present[key] for key in dict.fromkeys([*_PAIRS, *pairs]) if key in present
        ]
    known = [present[key] for key in _ORDER if key in present]
    if picks is None and len(known) >= 8:
        if absent := [key for key in _ORDER if key not in present]:
            warn(
                f"The recording lacks {list_names(absent)}, so the network has {len(known)} channels."
            )
        return known
    if not names:
        raise ValueError("Every picked channel is marked bad.")
    return known + [
        name
        for name in names
        if name not in known and present.get(electrode(name) or "", name) == name
    ]


def shared_channels(infos: Sequence[mne.Info], picks: Any) -> list[str]:
    """Return those of the first recording's channels that all the others have too."""
    chosen = choose_channels(infos[0], picks)
    keys = {name: key for key, name in by_electrode(chosen).items()}
    absent = set()
    for info in infos[1:]:
        present = by_electrode(info["ch_names"])
        absent |= {
            n
            for n in chosen
            if n not in info["ch_names"] and keys.get(n) not in present
        }
    if len(absent) > len(chosen) / 2:
        raise ValueError(
            f"The recordings share under half of their channels; some lack {list_names(sorted(absent))}. "
            "Train on one kind of montage, or name the shared channels with picks= (--picks)."
        )
    if absent:
        warn(
            f"Not every recording has {list_names(sorted(absent))}, so the network does without them."
        )
    return [name for name in chosen if name not in absent]


def window_length(window: float) -> float:
    """Return the seconds that a window reads; the short one overlaps its neighbour."""
    if window not in _SAMPLES:
        raise ValueError(f"window must be 5 or 1 seconds; got {window!r}.")
    return max(window, _SAMPLES[window] / _SFREQ)


def packages(
    x: np.ndarray, sfreq: float, window: float, line_freq: float | None
) -> np.ndarray:
    """Turn (..., n_times) windows into their four db4 packages, joined, shape (..., 144)."""
    if sfreq < 64:
        raise ValueError(
            f"Seizures are sought up to 32 Hz, and the data are sampled at {sfreq:g} Hz."
        )
    x = x - x[..., :1]  # a flat channel becomes exactly zero
    x -= x.mean(axis=-1, keepdims=True)
    ratio = Fraction(_SFREQ / sfreq).limit_denominator(200)
    x = resample_poly(x, ratio.numerator, ratio.denominator, axis=-1, padtype="line")
    lines = [line_freq] if line_freq else [50, 60]
    notch = np.vstack(
        [butter(4, (f - 1, f + 1), "bandstop", fs=_SFREQ, output="sos") for f in lines]
    )
    x = sosfiltfilt(notch, x)
    n = _SAMPLES[window]
    if x.shape[-1] < n:  # by a sample or two, from rounding
        x = np.pad(x, [(0, 0)] * (x.ndim - 1) + [(0, n - x.shape[-1])], "edge")
    x = x[..., (x.shape[-1] - n) // 2 :][..., :n]
    spread = x.std(axis=-1, keepdims=True)
    x = (x - x.mean(axis=-1, keepdims=True)) / np.where(spread > 0, spread, 1)
    return np.concatenate(
        pywt.wavedec(x, "db4", level=_LEVELS[window])[1:5], axis=-1, dtype=np.float32
    )
