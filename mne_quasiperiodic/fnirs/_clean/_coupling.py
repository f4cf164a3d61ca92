"""Finding pairs that did not touch the scalp, by the pulse in their light."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._base.messages import warn
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._layout import Layout

LEAST_COUPLING = 0.5
# Hz. MNE's default band comes first; the second is for exercise and for children.
_PULSE_BAND = (0.7, 1.5)
_FAST_PULSE_BAND = (1.5, 3.0)
_TRANSITION = 0.3  # Hz, MNE's default: half the amplitude passes half of this outside
_WINDOW = 10  # s, as in mne-nirs's windowed index
_REFERENCE_PAIRS = 5  # the best coupled ones, which show what the pulse looks like
_SAME_PULSE = 0.8  # correlation with them
_MOST_NOISE = 2.0  # at the other wavelengths, as a multiple of that pulse's size


class Coupling(NamedTuple):
    """Each pair's scalp coupling; both arrays have shape (n_pairs,).

    Attributes
    ----------
    indices : ndarray
        The scalp coupling index; NaN if the data cannot show a pulse.
    shows_pulse : ndarray of bool
        Whether the index reaches ``LEAST_COUPLING``, or is low only because the pulse is
        faint at the shorter wavelength, as it often is at 690 nm.
    """

    indices: np.ndarray
    shows_pulse: np.ndarray


class _Pulses:
    """Band-passes pairs, and compares their signals window by window.

    Each result is the median over the windows. Taken over a whole recording, it would
    be decided by one large artifact.
    """

    def __init__(
        self, sfreq: float, segments: list[slice], band: tuple[float, float]
    ) -> None:
        self._second = round(sfreq)
        self._segments = segments
        self._low = (band[0] - _TRANSITION / 2) / sfreq
        self._high = (band[1] + _TRANSITION / 2) / sfreq

    def of(self, od: np.ndarray) -> np.ndarray:
        """Band-pass a pair's (n_wavelengths, n_times)."""
        pulse = np.zeros_like(od)
        for part in self._segments:
            x = bridge(od[:, part])
            pulse[:, part] = low_pass(x, self._high) - low_pass(x, self._low)
        return pulse

    def sums(self, x: np.ndarray) -> np.ndarray:
        """Sum a series over windows that start every second."""
        pieces = []
        for part in self._segments:
            n_seconds = (part.stop - part.start) // self._second
            seconds = x[part][: n_seconds * self._second].reshape(n_seconds, -1)
            totals = seconds @ np.ones(self._second)
            pieces.append(np.convolve(totals, np.ones(_WINDOW), "valid"))
        return np.concatenate(pieces)

    def correlation(self, rows: np.ndarray, missing: np.ndarray) -> float:
        """Return the least correlation among rows; 0 if every window is half missing."""
        sizes = [np.sqrt(self.sums(row**2)) for row in rows]
        correlations = [
            self.sums(rows[i] * rows[j]) / np.maximum(sizes[i] * sizes[j], 1e-300)
            for i, j in combinations(range(len(rows)), 2)
        ]
        measured = self.sums(missing) < _WINDOW * self._second / 2
        if not measured.any():
            return 0.0
        return float(np.median(np.min(correlations, axis=0)[measured]))


def _indices(od: np.ndarray, layout: Layout, pulses: _Pulses) -> np.ndarray:
    return np.array(
        [
            pulses.correlation(pulses.of(od[rows]), np.isnan(od[rows[0]]))
            for rows in layout.rows
        ]
    )


def _shows_pulse(
    od: np.ndarray, layout: Layout, pulses: _Pulses, indices: np.ndarray
) -> np.ndarray:
    """Add to the coupled pairs those whose longest wavelength has their pulse.

    The other wavelengths must be quiet, which a dead source is not.
    """
    shows_pulse = indices >= LEAST_COUPLING
    if shows_pulse.all() or not shows_pulse.any():
        return shows_pulse
    best = np.argsort(-indices)[: min(shows_pulse.sum(), _REFERENCE_PAIRS)]
    examples = pulses.of(od[layout.rows[best, -1]])
    sizes = np.sqrt([np.median(pulses.sums(row**2)) for row in examples])
    reference = np.sum(examples / np.maximum(sizes, 1e-150)[:, None], axis=0)
    for index in np.flatnonzero(~shows_pulse):
        pair = od[layout.rows[index]]
        pulse = pulses.of(pair)
        powers = [np.median(pulses.sums(row**2)) for row in pulse]
        match = pulses.correlation(np.array([pulse[-1], reference]), np.isnan(pair[0]))
        is_quiet = max(powers[:-1]) < _MOST_NOISE**2 * powers[-1]
        shows_pulse[index] = match >= _SAME_PULSE and is_quiet
    return shows_pulse


def scalp_coupling(
    od: np.ndarray, layout: Layout, sfreq: float, segments: list[slice], highest: float
) -> Coupling:
    """Judge each pair by the pulse in its light.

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
        n_pairs = len(layout.pairs)
        return Coupling(np.full(n_pairs, np.nan), np.zeros(n_pairs, bool))

    pulses = _Pulses(sfreq, segments, _PULSE_BAND)
    indices = _indices(od, layout, pulses)
    low = _FAST_PULSE_BAND[0]
    high = min(_FAST_PULSE_BAND[1], highest)
    n_coupled = np.sum(indices >= LEAST_COUPLING)
    if n_coupled < len(indices) / 2 and high > low + _TRANSITION:
        fast_pulses = _Pulses(sfreq, segments, (low, high))
        faster = _indices(od, layout, fast_pulses)
        if np.sum(faster >= LEAST_COUPLING) > max(1.5 * n_coupled, len(indices) / 4):
            warn(
                f"The pulse is fast, so scalp coupling was taken at {low:g}-{high:.2g} Hz."
            )
            pulses = fast_pulses
            indices = faster
    return Coupling(indices, _shows_pulse(od, layout, pulses, indices))
