"""Adding known responses, and walking, to real recordings."""

from dataclasses import replace

import mne
import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import gamma

from .._base.containers import loaded_copy
from ..fnirs._haemoglobin import pair_distances, unmixing
from ..fnirs._layout import Layout, find_layout
from ._walking import STEP_RATE, fast_noise, shifts_and_jolts, step_phase, step_ripple

HBR_RATIO = -1 / 3
_USUAL_DISTANCE = 0.03  # m
_USUAL_WAVELENGTHS = (760.0, 850.0)  # nm
_WAVELENGTH_GAINS = (0.8, 1.2)  # motion changes all wavelengths about alike
# Seconds: the stimulus, then the shortest and longest time from onset to onset.
DESIGNS = {
    "brief": (0.0, 15.0, 25.0),
    "block": (15.0, 30.0, 45.0),
    "block30": (30.0, 55.0, 65.0),
    "block60": (60.0, 110.0, 130.0),
}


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
        needed = longest + duration + 40
        raise ValueError(
            f"The recording ({length:.0f} s) is too short for two {design} trials. Use "
            f"at least {needed:.0f} s, or a faster design."
        )
    return onsets


def _unmixing_of(raw: mne.io.BaseRaw, layout: Layout) -> np.ndarray:
    """Return each pair's map from optical density to mol/l.

    Haemoglobin no longer tells its wavelengths, so the most common ones are assumed.
    """
    lengths = pair_distances(raw.info, layout, None)
    if layout.kind == "hb":
        lengths = np.nan_to_num(lengths, nan=_USUAL_DISTANCE)
        wavelengths = np.tile(_USUAL_WAVELENGTHS, (len(layout.pairs), 1))
        layout = replace(layout, rows=wavelengths, wavelengths=wavelengths)
    return unmixing(layout, lengths, 6.0)


def _add(raw: mne.io.BaseRaw, kind: str, rows: np.ndarray, change: np.ndarray) -> None:
    """Add optical density or haemoglobin to rows in place."""
    data = raw.get_data(rows)
    if kind == "intensity":
        raw[rows, :] = data * np.exp(-change)
    else:
        raw[rows, :] = data + change


def plant_response(
    raw: mne.io.BaseRaw,
    hbo: np.ndarray,
    pairs: list[str],
    hbr_ratios: float | np.ndarray = HBR_RATIO,
) -> mne.io.BaseRaw:
    """Add an HbO time course in mol/l, and its HbR, to pairs of a copy of any stage."""
    out = loaded_copy(raw)
    layout = find_layout(out.info)
    matrices = _unmixing_of(out, layout)
    for pair, ratio in zip(pairs, np.broadcast_to(hbr_ratios, len(pairs)), strict=True):
        index = layout.pairs.index(pair)
        rows = layout.rows[index]
        weights = np.array([1, ratio])
        if layout.kind != "hb":
            weights = np.linalg.pinv(matrices[index]) @ weights
        _add(out, layout.kind, rows, np.outer(weights[: len(rows)], hbo))
    return out


def plant_walking(
    raw: mne.io.BaseRaw,
    onsets: np.ndarray,
    duration: float,
    rng: np.random.Generator,
    *,
    shifts: bool,
    step_rate: float = STEP_RATE,
) -> mne.io.BaseRaw:
    """Add what walking in blocks does to the light, to all pairs of a copy."""
    out = loaded_copy(raw)
    layout = find_layout(out.info)
    matrices = _unmixing_of(out, layout)
    phase = step_phase(out.times, step_rate, rng)
    for rows, matrix in zip(layout.rows, matrices, strict=True):
        density = out.get_data(rows)
        if layout.kind == "intensity":
            density = -np.log(np.where(density > 0, density, np.nan))
        elif layout.kind == "hb":
            matrix = matrix[: len(rows)]
            density = np.linalg.pinv(matrix) @ density
        noise = fast_noise(density, out.info["sfreq"])
        artifact = step_ripple(out.times, onsets, duration, phase, noise, rng)
        if shifts:
            artifact += shifts_and_jolts(out.times, onsets, duration, rng)
        gains = rng.uniform(*_WAVELENGTH_GAINS, len(density))
        change = np.outer(gains, artifact)
        if layout.kind == "hb":
            change = matrix @ change
        _add(out, layout.kind, rows, change)
    return out
