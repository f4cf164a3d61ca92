"""Mending timestamps and counters: wraps, wild values and rows out of order."""

import numpy as np
from scipy.ndimage import median_filter

from .._base.messages import warn
from ._errors import UnsuitedError
from ._jitter import mean_step

_NEIGHBOURS = 7  # whose median a stamp is compared with; so three in a row may be wild
_WILD_STEPS = 25  # from that median: further than rows get swapped
_FEW_SWAPS = 0.02  # of the steps: more go backwards only if the stamps jitter
_SAME_TIME = 0.3  # of a step
# Where counters and clocks start over: binary and decimal sizes, minutes, hours and days.
_WRAPS = sorted(
    [2.0**bits for bits in (7, 8, 10, 12, 15, 16, 24, 31, 32)]
    + [10.0**digits for digits in range(2, 10)]
    + [seconds * unit for seconds in (60, 3600, 86400) for unit in (1, 1e3, 1e6)]
    + [2.0**bits / unit for bits in (16, 32) for unit in (1e3, 1e6)]
)


def _usual_rise(steps: np.ndarray) -> float:
    rises = steps[steps > 0]
    return float(np.median(rises)) if len(rises) else 0.0


def unwrapped(values: np.ndarray) -> np.ndarray:
    """Let a counter or a clock go on where it starts over, as at 256 or at midnight."""
    steps = np.diff(values)
    rise = _usual_rise(steps)
    smooth = median_filter(values, _NEIGHBOURS, mode="nearest")
    is_drop = steps < -np.ptp(smooth) / 2
    if not is_drop.any() or not rise:
        return values
    sizes = list(_WRAPS)
    if is_drop.sum() > 2:  # any size, if it recurs
        sizes.append(rise - np.median(steps[is_drop]))
    for size in sizes:
        # After a wrap the value has moved on a little, or by some lost samples.
        moves = steps[is_drop] + size
        is_fit = (moves > 0) & (moves < max(_WILD_STEPS * rise, size / 100))
        spans_it = np.ptp(smooth) < size
        if spans_it and is_fit.mean() >= 0.5 and np.median(moves) <= 0.1 * size:
            turns = np.zeros(len(steps))
            turns[is_drop & (steps > -size)] = 1
            turns[steps > size - _WILD_STEPS * rise] = -1  # a row swapped across a wrap
            return values + size * np.r_[0, np.cumsum(turns)]
    return values


def _stray_ends(times: np.ndarray) -> np.ndarray:
    """Flag up to three stamps at either end that lie further off than all others span."""
    is_stray = np.zeros(len(times), bool)
    reach = _NEIGHBOURS // 2
    if len(times) > 4 * reach:
        inner = times[reach:-reach]
        margin = max(np.ptp(inner), _WILD_STEPS * mean_step(times))
        is_stray = (times < inner.min() - margin) | (times > inner.max() + margin)
    return is_stray


def mend_wild_stamps(times: np.ndarray, owner: str) -> np.ndarray:
    """Replace lone stamps far from their neighbours by the times between those."""
    if len(times) < _NEIGHBOURS or not np.ptp(times):
        return times
    smooth = median_filter(times, _NEIGHBOURS, mode="nearest")
    if not np.ptp(smooth):
        return times
    step = mean_step(smooth)
    is_far = np.abs(times - smooth) > _WILD_STEPS * step
    is_wild = is_far | _stray_ends(smooth)
    if not is_wild.any():
        return times
    rows = np.arange(len(times))
    good = rows[~is_wild]
    mended = np.interp(rows, good, times[good])
    mended += (rows - np.clip(rows, good[0], good[-1])) * step
    warn(
        f"{is_wild.sum()} timestamps of {owner}, first at sample {is_wild.argmax() + 1}, "
        "do not fit their neighbours. They were replaced by the times between those."
    )
    return mended


def jitters(times: np.ndarray) -> bool:
    """Tell whether stamps step back too often for rows that were merely swapped."""
    n_backwards = np.count_nonzero(np.diff(times) < 0)
    return bool(n_backwards > max(_FEW_SWAPS * len(times), 5))


def mend_mistyped_stamps(times: np.ndarray) -> np.ndarray:
    """Mend a stamp that is out of order, but whose time another row has, so it is no swap."""
    steps = np.diff(times)
    step = _usual_rise(steps)
    mended = times.copy()
    for i in np.flatnonzero(steps[1:-1] < 0) + 1:
        row = i + 1 if times[i] <= times[i + 2] else i
        is_taken = np.count_nonzero(np.abs(times - times[row]) < _SAME_TIME * step) > 1
        has_room = 1.5 * step < times[row + 1] - times[row - 1] < 2.5 * step
        if is_taken and has_room:
            mended[row] = (times[row - 1] + times[row + 1]) / 2
            warn(
                f"The timestamp of sample {row + 1} does not fit its neighbours. It was replaced "
                "by the time between those."
            )
    return mended


def time_order(times: np.ndarray) -> np.ndarray:
    """Return the order in which to take the rows; refuse a clock that starts afresh."""
    steps = np.diff(times)
    if not (steps < 0).any():
        return np.arange(len(times))
    order = np.argsort(times, kind="stable")
    close = _SAME_TIME * _usual_rise(steps)
    n_doubled = np.count_nonzero(np.diff(times[order]) < close) - np.count_nonzero(
        np.abs(steps) < close
    )
    n_shuffled = np.count_nonzero(np.abs(np.diff(order)) > 1)
    if max(n_doubled, n_shuffled) > _WILD_STEPS + 3 * np.count_nonzero(steps < 0):
        raise UnsuitedError(
            f"its times start over at sample {np.argmin(steps) + 2}, as if it held several "
            "trials. Save each in a file of its own, or count the rows with "
            "time_column=False and sfreq= (--time-column none --sfreq)"
        )
    n_moved = np.count_nonzero(order != np.arange(len(order)))
    warn(f"{n_moved} rows were out of order, and were sorted by their times.")
    return order
