"""Finding pairs that did not touch the scalp, by the pulse in their light."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..._base.messages import warn
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._layout import Layout

LEAST_COUPLING = 0.5  # the lowest scalp coupling index of a good pair, by default
# Hz. MNE's default band comes first; the second is for exercise and for children.
_PULSE_BAND = (0.7, 1.5)
_FAST_PULSE_BAND = (1.5, 3.0)
_TRANSITION = 0.3  # Hz, MNE's default: half the amplitude passes half of this outside
_WINDOW = 10  # s, as in mne-nirs's windowed index
_REFERENCE_PAIRS = 5  # the best coupled ones, which show what the pulse looks like
_SAME_PULSE = 0.8  # correlation with them, from which a wavelength shows that pulse
_MOST_NOISE = 2.0  # at the other wavelengths, as a multiple of that pulse's size
# The fast band is tried if under half of the pairs are coupled. It is taken if it couples
# this many times more pairs, and more than this share of all.
_FAST_GAIN = 1.5
_FAST_SHARE = 0.25
_BELOW_NYQUIST = 1e-6  # Hz, so that the band's transition ends strictly below it
_TINY_POWER = 1e-300  # prevents a division by zero
_TINY_SIZE = 1e-150  # its square root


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


class _PulseBand:
    """Band-passes pairs, and compares their signals window by window.

    Each result is the median over the windows. Taken over a whole recording, it would
    be decided by one large artifact.
    """

    def __init__(
        self, sfreq: float, segments: list[slice], band: tuple[float, float]
    ) -> None:
        self._n_second = round(sfreq)
        self._segments = segments
        self._low = (band[0] - _TRANSITION / 2) / sfreq
        self._high = (band[1] + _TRANSITION / 2) / sfreq

    def filter(self, od: np.ndarray) -> np.ndarray:
        """Band-pass optical density of shape (n_rows, n_times)."""
        pulse = np.zeros_like(od)
        for part in self._segments:
            stretch = bridge(od[:, part])
            pulse[:, part] = low_pass(stretch, self._high) - low_pass(
                stretch, self._low
            )
        return pulse

    def _window_sums(self, series: np.ndarray) -> np.ndarray:
        """Sum a series over windows that start every second."""
        pieces = []
        for part in self._segments:
            n_seconds = (part.stop - part.start) // self._n_second
            whole_seconds = series[part][: n_seconds * self._n_second]
            totals = whole_seconds.reshape(n_seconds, -1) @ np.ones(self._n_second)
            pieces.append(np.convolve(totals, np.ones(_WINDOW), "valid"))
        return np.concatenate(pieces)

    def energies(self, rows: np.ndarray) -> np.ndarray:
        """Return each row's median sum of squares in a window."""
        return np.array([np.median(self._window_sums(row**2)) for row in rows])

    def correlation(self, rows: np.ndarray, missing: np.ndarray) -> float:
        """Return the least correlation among rows; 0 if every window is half missing."""
        is_measured = self._window_sums(missing) < _WINDOW * self._n_second / 2
        if not is_measured.any():
            return 0.0
        sizes = [np.sqrt(self._window_sums(row**2)) for row in rows]
        correlations = []
        for first, second in combinations(range(len(rows)), 2):
            products = self._window_sums(rows[first] * rows[second])
            scale = np.maximum(sizes[first] * sizes[second], _TINY_POWER)
            correlations.append(products / scale)
        least = np.min(correlations, axis=0)
        return float(np.median(least[is_measured]))


def _coupling_indices(od: np.ndarray, layout: Layout, band: _PulseBand) -> np.ndarray:
    """Return the correlation between each pair's wavelengths in a band."""
    indices = []
    for rows in layout.rows:
        missing = np.isnan(od[rows[0]])
        indices.append(band.correlation(band.filter(od[rows]), missing))
    return np.array(indices)


def _shows_pulse(
    od: np.ndarray, layout: Layout, band: _PulseBand, indices: np.ndarray
) -> np.ndarray:
    """Add to the coupled pairs those whose longest wavelength has their pulse.

    The other wavelengths must be quiet, which a dead source is not.
    """
    shows_pulse = indices >= LEAST_COUPLING
    if shows_pulse.all() or not shows_pulse.any():
        return shows_pulse

    n_best = min(shows_pulse.sum(), _REFERENCE_PAIRS)
    best_pairs = np.argsort(-indices)[:n_best]
    best_pulses = band.filter(od[layout.rows[best_pairs, -1]])
    sizes = np.maximum(np.sqrt(band.energies(best_pulses)), _TINY_SIZE)
    reference = np.sum(best_pulses / sizes[:, None], axis=0)

    for index in np.flatnonzero(~shows_pulse):
        pair = od[layout.rows[index]]
        pulse = band.filter(pair)
        likeness = band.correlation(np.array([pulse[-1], reference]), np.isnan(pair[0]))
        *shorter_energies, longest_energy = band.energies(pulse)
        is_quiet = max(shorter_energies) < _MOST_NOISE**2 * longest_energy
        shows_pulse[index] = likeness >= _SAME_PULSE and is_quiet
    return shows_pulse


def _why_unchecked(layout: Layout, segments: list[slice], highest: float) -> str | None:
    """Return what keeps the data from showing a pulse, or None."""
    if layout.kind == "hb":
        return "it needs the light at each wavelength, and these data are haemoglobin"
    if highest < _PULSE_BAND[1]:
        return "the data are sampled or filtered too low to hold the pulse"
    if not segments:
        return f"the recording is shorter than its {_WINDOW} s window"
    return None


def scalp_coupling(
    od: np.ndarray, layout: Layout, sfreq: float, segments: list[slice], highest: float
) -> Coupling:
    """Judge each pair by the pulse in its light.

    ``od`` (n_channels, n_times) is NaN where nothing was measured, and holds nothing
    above ``highest`` hertz.
    """
    n_pairs = len(layout.pairs)
    highest = min(sfreq / 2 - _TRANSITION - _BELOW_NYQUIST, highest)
    n_window = _WINDOW * round(sfreq)
    segments = [part for part in segments if part.stop - part.start >= n_window]
    reason = _why_unchecked(layout, segments, highest)
    if reason:
        warn(f"Scalp coupling was not checked: {reason}.")
        return Coupling(np.full(n_pairs, np.nan), np.zeros(n_pairs, bool))

    band = _PulseBand(sfreq, segments, _PULSE_BAND)
    indices = _coupling_indices(od, layout, band)
    n_coupled = np.sum(indices >= LEAST_COUPLING)

    # If most pairs fail, the heart may beat above the usual band.
    low = _FAST_PULSE_BAND[0]
    high = min(_FAST_PULSE_BAND[1], highest)
    if n_coupled < n_pairs / 2 and high > low + _TRANSITION:
        fast_band = _PulseBand(sfreq, segments, (low, high))
        fast_indices = _coupling_indices(od, layout, fast_band)
        n_fast_coupled = np.sum(fast_indices >= LEAST_COUPLING)
        if n_fast_coupled > max(_FAST_GAIN * n_coupled, _FAST_SHARE * n_pairs):
            warn(
                f"The pulse is fast, so scalp coupling was taken at {low:g}-{high:.2g} Hz."
            )
            band = fast_band
            indices = fast_indices
    return Coupling(indices, _shows_pulse(od, layout, band, indices))
