"""Adding known responses, and walking, to real recordings."""

from dataclasses import replace
from typing import NamedTuple

import mne
import numpy as np
from scipy.signal import fftconvolve
from scipy.stats import gamma

from .._base.containers import loaded_copy
from ..fnirs._haemoglobin import pair_distances, unmixing
from ..fnirs._layout import Layout, find_layout
from ._walking import STEP_RATE, fast_noise, shifts_and_jolts, step_phase, step_ripple

HBR_RATIO = -1 / 3  # the response of HbR over that of HbO, as in Patashov 2021
_GAMMA_SHAPE = 8  # the impulse response is this gamma density, which peaks at 7 s
_IMPULSE_DURATION = 35  # s, after which it is taken as zero
_FIRST_ONSETS = (10, 20)  # s, the range for the first trial
_END_MARGIN = 20  # s that must follow the last stimulus, for its response
_PATHLENGTH_FACTOR = 6.0
_USUAL_DISTANCE = 0.03  # m
_USUAL_WAVELENGTHS = (760.0, 850.0)  # nm
_WAVELENGTH_GAINS = (0.8, 1.2)  # motion changes all wavelengths about alike


class Design(NamedTuple):
    """A stimulus's duration, and the range of times from onset to onset, in seconds."""

    duration: float
    shortest_interval: float
    longest_interval: float


DESIGNS = {
    "brief": Design(0.0, 15.0, 25.0),
    "block": Design(15.0, 30.0, 45.0),
    "block30": Design(30.0, 55.0, 65.0),
    "block60": Design(60.0, 110.0, 130.0),
}


def response_train(
    onsets: np.ndarray, duration: float, n_times: int, sfreq: float
) -> np.ndarray:
    """Sum responses that each peak at 1; the impulse response peaks at 7 s."""
    impulse_times = np.arange(0, _IMPULSE_DURATION, 1 / sfreq)
    impulse_response = gamma.pdf(impulse_times, _GAMMA_SHAPE)
    stimulus = np.ones(max(round(duration * sfreq), 1))
    response = fftconvolve(impulse_response, stimulus)
    impulses = np.zeros(n_times)
    impulses[np.rint(onsets * sfreq).astype(int)] = 1
    return fftconvolve(impulses, response / response.max())[:n_times]


def jittered_onsets(design: str, length: float, rng: np.random.Generator) -> np.ndarray:
    """Draw onsets in seconds whose responses fit into a recording of that length."""
    duration, shortest, longest = DESIGNS[design]
    intervals = rng.uniform(shortest, longest, int(length / shortest))
    onsets = rng.uniform(*_FIRST_ONSETS) + np.cumsum([0, *intervals])
    onsets = onsets[onsets < length - duration - _END_MARGIN]
    if len(onsets) < 2:
        needed = max(_FIRST_ONSETS) + longest + duration + _END_MARGIN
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
    return unmixing(layout, lengths, _PATHLENGTH_FACTOR)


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
    """Add an HbO time course in mol/l, and its HbR, to pairs of a copy.

    The recording may hold intensity, optical density or haemoglobin.
    """
    out = loaded_copy(raw)
    layout = find_layout(out.info)
    matrices = _unmixing_of(out, layout)
    ratios = np.broadcast_to(hbr_ratios, len(pairs))
    for pair, ratio in zip(pairs, ratios, strict=True):
        index = layout.pairs.index(pair)
        rows = layout.rows[index]
        weights = np.array([1, ratio])  # of HbO and HbR
        if layout.kind != "hb":
            weights = np.linalg.pinv(matrices[index]) @ weights  # of the wavelengths
        change = np.outer(weights[: len(rows)], hbo)  # a pair may have HbO alone
        _add(out, layout.kind, rows, change)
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
            light = np.where(density > 0, density, np.nan)
            density = -np.log(light)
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
