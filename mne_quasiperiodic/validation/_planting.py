"""Adding known responses to real recordings."""

import mne
import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import gamma

from .._base.containers import loaded_copy
from ..fnirs._haemoglobin import pair_distances, unmixing
from ..fnirs._layout import find_layout

HBR_RATIO = -1 / 3
# Seconds: the stimulus, then the shortest and longest time from onset to onset.
DESIGNS = {"brief": (0.0, 15.0, 25.0), "block": (15.0, 30.0, 45.0)}


def response_train(
    onsets: np.ndarray, duration: float, n_times: int, sfreq: float
) -> np.ndarray:
    """Sum responses that each peak at 1; the impulse response peaks at 7 s."""
    impulse = gamma.pdf(np.arange(0, 35, 1 / sfreq), 8)
    single = fftconvolve(impulse, np.ones(max(round(duration * sfreq), 1)))
    sticks = np.zeros(n_times)
    sticks[np.rint(onsets * sfreq).astype(int)] = 1
    return fftconvolve(sticks, single / single.max())[:n_times]


def jittered_onsets(design: str, length: float, rng: np.random.Generator) -> np.ndarray:
    """Draw onsets in seconds whose responses fit into a recording of that length."""
    duration, shortest, longest = DESIGNS[design]
    gaps = rng.uniform(shortest, longest, int(length / shortest))
    onsets = rng.uniform(10, 20) + np.cumsum(np.r_[0, gaps])
    onsets = onsets[onsets < length - duration - 20]
    if len(onsets) < 2:
        raise ValueError(
            f"The recording ({length:.0f} s) is too short for two {design} trials. Use "
            "at least two minutes."
        )
    return onsets


def plant_response(
    raw: mne.io.BaseRaw, hbo: np.ndarray, pairs: list[str]
) -> mne.io.BaseRaw:
    """Add an HbO time course in mol/l, and its HbR, to pairs of a copy of any stage."""
    out = loaded_copy(raw)
    layout = find_layout(out.info)
    mixture = np.array([1, HBR_RATIO])
    if layout.kind == "hb":
        weights = np.broadcast_to(mixture[: layout.rows.shape[1]], layout.rows.shape)
    else:
        matrices = unmixing(layout, pair_distances(out.info, layout, None), 6.0)
        weights = np.linalg.pinv(matrices) @ mixture
    chosen = [layout.pairs.index(pair) for pair in pairs]
    rows = layout.rows[chosen].ravel()
    change = weights[chosen].reshape(-1, 1) * hbo
    data = out.get_data(rows)
    out[rows, :] = (
        data * np.exp(-change) if layout.kind == "intensity" else data + change
    )
    return out
