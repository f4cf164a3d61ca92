"""From spectra to walks, their cadence, and the pairs that show them."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_closing, minimum_filter1d, uniform_filter1d

from ..._utils.runs import find_runs
from ._ripple import Ripple
from ._spectra import Spectra, power_of, spread_evenly

LOWEST_RATE = 4.5  # Hz: sampled more slowly, ordinary steps are aliased
_MOST_PAIRS = 16  # that are searched for the steps' times
_MOST_WINDOWS = 100  # by which each pair is judged
_SLOWEST = 0.85  # steps a second: no slower rate is considered
_USUAL_RATES = (1.25, 2.3)  # steps a second
_USUAL_BONUS = 1.15  # factor by which those rates are preferred to their double or half
_HARMONICS = {0.5: 0.6, 1.0: 1.0, 2.0: 0.5}  # multiple of the step rate: its weight
_SMOOTHING = 3  # windows over which the spectra are averaged
_TROUGH_WIDTH = 7  # frequencies, or 0.3 Hz: how far from a line its troughs may lie
_CLEAR_LINE = 2.5  # times the higher trough: a lower peak is no line
# A line must also rise this far above the trough, in units of the spectrum's mean. What
# noise reaches by chance falls with the root of the number of pairs.
_LOWEST_LINE = 0.3
_CHANCE_LINE = 3.0
_CLEAR_IN_PAIR = 2.5  # times the mean of a pair's spectrum, in half of the windows
_FEWEST_WINDOWS = 5  # in a row, for a walk
_STEADY = 0.15  # the share of the cadence by which it may differ between windows
_STEADY_SHARE = 0.6  # of a walk's windows, in which the cadence must be steady
_FAINT_STEP = 0.008  # g: a sitting person's head stays well below this amplitude
_HALF_AMPLITUDE = 0.25  # share of a walk's power in a window that is centred on its end


class Stepping(NamedTuple):
    """The walks of a recording.

    Attributes
    ----------
    runs : ndarray, shape (n_walks, 2)
        First sample and exclusive last one.
    cadences : ndarray, shape (n_walks,)
        In steps a second.
    in_pair : ndarray of bool, shape (n_pairs,)
        Whether each pair shows the ripple.
    """

    runs: np.ndarray
    cadences: np.ndarray
    in_pair: np.ndarray


def _smooth_with_troughs(
    prominence: np.ndarray, spectra: Spectra
) -> tuple[np.ndarray, np.ndarray]:
    """Return smoothed spectra, and the higher of the two troughs beside each value."""
    windows = np.arange(len(prominence))
    pieces = np.split(prominence, _stretch_starts(spectra, windows))
    smooth = np.concatenate(
        [uniform_filter1d(piece, _SMOOTHING, axis=0) for piece in pieces]
    )
    reach = _TROUGH_WIDTH // 2
    below = minimum_filter1d(smooth, _TROUGH_WIDTH, origin=reach, mode="nearest")
    above = minimum_filter1d(smooth, _TROUGH_WIDTH, origin=-reach, mode="nearest")
    return smooth, np.maximum(below, above)


def _step_rates(heights: np.ndarray, spectra: Spectra) -> np.ndarray:
    """Return for each window the rate in hertz whose harmonics stand out most."""
    rates = spectra.freqs[spectra.freqs >= _SLOWEST]
    heights = np.log1p(heights)
    scores = np.zeros((len(heights), len(rates)))
    for multiple, weight in _HARMONICS.items():
        harmonics = multiple * rates
        in_range = harmonics <= spectra.freqs[-1]
        bins = spectra.nearest(harmonics[in_range])
        scores[:, in_range] += weight * heights[:, bins]
    is_usual = (rates >= _USUAL_RATES[0]) & (rates <= _USUAL_RATES[1])
    scores[:, is_usual] *= _USUAL_BONUS
    return rates[scores.argmax(axis=1)]


def _at_steps(values: np.ndarray, rates: np.ndarray, spectra: Spectra) -> np.ndarray:
    """Return each window's value at the rate of its steps or strides, if that is more."""
    windows = np.arange(len(values))
    at_step = values[windows, spectra.nearest(rates)]
    at_stride = values[windows, spectra.nearest(rates / 2)]
    return np.maximum(at_step, at_stride)


def _steady_walks(
    clear: np.ndarray, rates: np.ndarray, power: np.ndarray, spectra: Spectra
) -> list[np.ndarray]:
    """Return the windows of each run of clear windows that has a steady rate."""
    walks = []
    clear = clear | binary_closing(clear)  # a turn does not end a walk
    for first, stop in find_runs(clear):
        windows = np.arange(first, stop)
        for run in np.split(windows, _stretch_starts(spectra, windows)):
            step_power = _at_steps(power[run], rates[run], spectra)
            run = _without_flanks(run, step_power)
            if len(run) < _FEWEST_WINDOWS:
                continue
            steady = np.abs(np.diff(rates[run])) <= _STEADY * rates[run][1:]
            if steady.mean() >= _STEADY_SHARE:
                walks.append(run)
    return walks


def _cadence(rates: np.ndarray) -> float:
    """Average a walk's rates, without those that are a double or a half."""
    typical = np.quantile(rates, 0.5, method="lower")
    is_near = np.abs(rates - typical) <= _STEADY * typical
    return float(rates[is_near].mean())


def _stretch_starts(spectra: Spectra, windows: np.ndarray) -> np.ndarray:
    """Return the places among the given windows where another stretch begins."""
    return np.flatnonzero(np.diff(spectra.starts[windows]) != spectra.hop) + 1


def _without_flanks(run: np.ndarray, power: np.ndarray) -> np.ndarray:
    """Drop the first and last windows whose middle lies outside the walk."""
    inside = np.flatnonzero(power >= _HALF_AMPLITUDE * np.median(power))
    return run[inside[0] : inside[-1] + 1]


def _pairs_to_search(data: np.ndarray, good: np.ndarray) -> np.ndarray:
    """Choose pairs from the calmest to the liveliest, whatever their order in the file."""
    indices = np.flatnonzero(good)
    liveliness = [np.diff(data[index, 0]).std() for index in indices]
    return spread_evenly(indices[np.argsort(liveliness)], _MOST_PAIRS)


def _pairs_with_ripple(
    data: np.ndarray,
    good: np.ndarray,
    ripple: Ripple,
    spectra: Spectra,
    windows: np.ndarray,
    rates: np.ndarray,
) -> np.ndarray:
    """Flag the pairs in which the steps' or strides' line stands out during the walks."""
    in_pair = np.zeros(len(data), bool)
    for index in np.flatnonzero(good):
        prominence = ripple.prominence(data[index], windows)
        line = _at_steps(prominence, rates[windows], spectra)
        in_pair[index] = np.median(line) > _CLEAR_IN_PAIR
    return in_pair


def find_stepping(
    data: np.ndarray,
    good: np.ndarray,
    acceleration: np.ndarray | None,
    segments: list[slice],
    sfreq: float,
) -> Stepping:
    """Find when a person steps, how fast, and which pairs show it.

    Parameters
    ----------
    data : ndarray, shape (n_pairs, n_channels, n_times)
        Finite haemoglobin, HbO first, in any unit.
    good : ndarray of bool, shape (n_pairs,)
        The pairs to look at.
    acceleration : ndarray, shape (n_times,) | None
        The length of an accelerometer's vector, in g. If given, it decides the times.
    segments : list of slice
        The unbroken stretches.
    sfreq : float
        Sampling rate in hertz, at least ``LOWEST_RATE``.

    Returns
    -------
    stepping : Stepping
        Walks of about ten seconds or more.
    """
    no_walks = Stepping(np.empty((0, 2), int), np.empty(0), np.zeros(len(data), bool))
    spectra = Spectra(segments, sfreq)
    if len(spectra.starts) < _FEWEST_WINDOWS or not good.any():
        return no_walks
    searched = _pairs_to_search(data, good)
    ripple = Ripple(data[searched], spectra)

    # Take the spectra of the accelerometer, or else of the light without the pulse.
    if acceleration is None:
        power, prominence = ripple.mean_over_pairs()
        least_height = _LOWEST_LINE + _CHANCE_LINE / np.sqrt(len(searched))
    else:
        without_gravity = acceleration[None] - 1
        power = power_of(spectra.amplitudes(without_gravity)[0])
        floor = power.mean(axis=1, keepdims=True) + _FAINT_STEP**2
        prominence = power / floor
        least_height = _LOWEST_LINE + _CHANCE_LINE

    # Find each window's most likely step rate, and whether it has a clear line.
    smooth, troughs = _smooth_with_troughs(prominence, spectra)
    heights = smooth - troughs
    rates = _step_rates(heights, spectra)
    is_line = smooth > _CLEAR_LINE * troughs
    if acceleration is None:
        is_line &= ~ripple.may_be_pulse(power)
    line_heights = np.where(is_line, heights, 0)
    clear = _at_steps(line_heights, rates, spectra) > least_height

    # Join the clear windows into walks.
    walks = _steady_walks(clear, rates, power, spectra)
    if not walks:
        return no_walks

    middles = spectra.starts + spectra.length // 2
    margin = spectra.hop // 2
    runs = [(middles[run[0]] - margin, middles[run[-1]] + margin) for run in walks]
    cadences = [_cadence(rates[run]) for run in walks]
    windows = spread_evenly(np.concatenate(walks), _MOST_WINDOWS)
    in_pair = _pairs_with_ripple(data, good, ripple, spectra, windows, rates)
    return Stepping(np.array(runs), np.array(cadences), in_pair)
