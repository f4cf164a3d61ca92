"""Finding pairs that did not touch the scalp, by the pulse in their light."""

from itertools import combinations

import numpy as np

from ..._base.messages import warn
from ...signal._runs import bridge
from ...signal._smoothing import low_pass
from .._layout import Layout

LEAST_COUPLING = 0.5
# Hz. MNE's default band comes first; the second is for exercise and for children.
_PULSE_BAND = (0.7, 1.5)
_FAST_PULSE_BAND = (1.5, 3.0)
_TRANSITION = 0.3  # Hz, MNE's default: half the amplitude passes half of this outside
_WINDOW = 10  # s, as in mne-nirs's windowed index


def _window_sums(x: np.ndarray, second: int) -> np.ndarray:
    """Sum a series over windows that start every second."""
    n_seconds = len(x) // second
    sums = x[: n_seconds * second].reshape(n_seconds, second) @ np.ones(second)
    return np.convolve(sums, np.ones(_WINDOW), "valid")


def _index(
    od: np.ndarray, sfreq: float, segments: list[slice], band: tuple[float, float]
) -> float:
    """Return the median over windows of the least correlation between wavelengths.

    Taken over a whole recording, one large artifact would decide the correlation.
    """
    second = round(sfreq)
    values = []
    for part in segments:
        x = bridge(od[:, part])
        pulse = low_pass(x, (band[1] + _TRANSITION / 2) / sfreq)
        pulse -= low_pass(x, (band[0] - _TRANSITION / 2) / sfreq)
        sizes = [np.sqrt(_window_sums(row**2, second)) for row in pulse]
        correlations = [
            _window_sums(pulse[i] * pulse[j], second)
            / np.maximum(sizes[i] * sizes[j], 1e-300)
            for i, j in combinations(range(len(pulse)), 2)
        ]
        n_missing = _window_sums(np.isnan(od[0, part]), second)
        values.append(np.min(correlations, axis=0)[n_missing < _WINDOW * second / 2])
    measured = np.concatenate(values)
    return float(np.median(measured)) if measured.size else 0.0


def scalp_coupling(
    od: np.ndarray, layout: Layout, sfreq: float, segments: list[slice], highest: float
) -> np.ndarray:
    """Return each pair's scalp coupling index; NaN if the data cannot show a pulse.

    ``od`` (n_channels, n_times) is NaN where nothing was measured, and holds nothing
    above ``highest`` hertz.
    """
    highest = min(sfreq / 2 - _TRANSITION - 1e-6, highest)
    shortest = _WINDOW * round(sfreq)
    segments = [part for part in segments if part.stop - part.start >= shortest]
    obstacle = None
    if layout.kind == "hb":
        obstacle = (
            "it needs the light at each wavelength, and these data are haemoglobin"
        )
    elif highest < _PULSE_BAND[1]:
        obstacle = "the data are sampled or filtered too low to hold the pulse"
    elif not segments:
        obstacle = f"the recording is shorter than its {_WINDOW} s window"
    if obstacle:
        warn(f"Scalp coupling was not checked: {obstacle}.")
        return np.full(len(layout.pairs), np.nan)

    def indices(band: tuple[float, float]) -> np.ndarray:
        return np.array(
            [_index(od[rows], sfreq, segments, band) for rows in layout.rows]
        )

    index = indices(_PULSE_BAND)
    low = _FAST_PULSE_BAND[0]
    high = min(_FAST_PULSE_BAND[1], highest)
    n_coupled = np.sum(index >= LEAST_COUPLING)
    if n_coupled < len(index) / 2 and high > low + _TRANSITION:
        faster = indices((low, high))
        if np.sum(faster >= LEAST_COUPLING) > max(1.5 * n_coupled, len(index) / 4):
            warn(
                f"The pulse is fast, so scalp coupling was taken at {low:g}-{high:.2g} Hz."
            )
            return faster
    return index
