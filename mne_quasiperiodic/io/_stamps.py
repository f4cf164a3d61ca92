"""Mending timestamps and counters: wraps, wild values and rows out of order."""

import numpy as np
from scipy.ndimage import median_filter

from .._base.messages import warn
from ._clock import sample_after_step
from ._errors import UnsuitedError
from ._jitter import mean_step

# A stamp is compared with the median of this many, so three in a row may be wild.
_MEDIAN_WINDOW = 7
_WILD_STEPS = 25  # from that median: further than rows get swapped
_SAME_TIME = 0.3  # of a step: stamps closer than this stand for one time
# More steps than both of these go backwards only if the stamps jitter.
_MAX_SWAP_SHARE = 0.02
_MAX_SWAPS = 5
# A clock has started afresh if sorting disturbs more rows than swaps explain.
_DISTURBED_ROWS_ALLOWED = 25  # in any table
_DISTURBED_ROWS_PER_SWAP = 3  # and for each step that goes backwards

# Where counters and clocks start over: binary and decimal sizes, minutes, hours and days.
_WRAP_SIZES = sorted(
    [2.0**bits for bits in (7, 8, 10, 12, 15, 16, 24, 31, 32)]
    + [10.0**digits for digits in range(2, 10)]
    + [seconds * unit for seconds in (60, 3600, 86400) for unit in (1, 1e3, 1e6)]
    + [2.0**bits / unit for bits in (16, 32) for unit in (1e3, 1e6)]
)
_MIN_RECURRING_DROPS = 3  # from which a wrap may have any size
# Across a wrap, a value may usually advance by this share of the wrap's size.
_MAX_WRAP_ADVANCE = 0.1


def _usual_rise(steps: np.ndarray) -> float:
    rises = steps[steps > 0]
    return float(np.median(rises)) if len(rises) else 0.0


def _explains_drops(size: float, drops: np.ndarray, rise: float) -> bool:
    """Tell whether a wrap of some size turns at least half of the drops into small rises."""
    # After a wrap the value has moved on by one step, or by some lost samples.
    advances = drops + size
    one_percent = size / 100
    is_small = (advances > 0) & (advances < max(_WILD_STEPS * rise, one_percent))
    return bool(
        is_small.mean() >= 0.5 and np.median(advances) <= _MAX_WRAP_ADVANCE * size
    )


def unwrapped(values: np.ndarray) -> np.ndarray:
    """Let a counter or a clock go on where it starts over, as at 256 or at midnight."""
    steps = np.diff(values)
    rise = _usual_rise(steps)
    span = np.ptp(median_filter(values, _MEDIAN_WINDOW, mode="nearest"))
    is_drop = steps < -span / 2
    if not is_drop.any() or not rise:
        return values
    drops = steps[is_drop]
    sizes = list(_WRAP_SIZES)
    if len(drops) >= _MIN_RECURRING_DROPS:
        sizes.append(rise - np.median(drops))
    for size in sizes:
        if span < size and _explains_drops(size, drops, rise):
            wraps = np.zeros(len(steps))
            wraps[is_drop & (steps > -size)] = 1
            # A rise of nearly the whole size comes from a row swapped across a wrap.
            wraps[steps > size - _WILD_STEPS * rise] = -1
            return values + size * np.r_[0, np.cumsum(wraps)]
    return values


def fill_stamps(stamps: np.ndarray, is_known: np.ndarray, step: float) -> np.ndarray:
    """Interpolate between the known stamps, and go on by ``step`` beyond their ends."""
    rows = np.arange(len(stamps))
    known_rows = rows[is_known]
    rows_beyond = rows - np.clip(rows, known_rows[0], known_rows[-1])
    return np.interp(rows, known_rows, stamps[known_rows]) + rows_beyond * step


def _stray_ends(times: np.ndarray) -> np.ndarray:
    """Flag up to three stamps at either end that lie further off than all others span."""
    n_at_end = _MEDIAN_WINDOW // 2
    inner = times[n_at_end:-n_at_end]
    if len(inner) <= 2 * n_at_end:
        return np.zeros(len(times), bool)
    margin = max(np.ptp(inner), _WILD_STEPS * mean_step(times))
    return (times < inner.min() - margin) | (times > inner.max() + margin)


def mend_wild_stamps(times: np.ndarray, source: str) -> np.ndarray:
    """Replace lone stamps far from their neighbours; ``source`` names them in the warning."""
    if len(times) < _MEDIAN_WINDOW or not np.ptp(times):
        return times
    medians = median_filter(times, _MEDIAN_WINDOW, mode="nearest")
    if not np.ptp(medians):
        return times
    step = mean_step(medians)
    is_far = np.abs(times - medians) > _WILD_STEPS * step
    is_wild = is_far | _stray_ends(medians)
    if not is_wild.any():
        return times
    mended = fill_stamps(times, ~is_wild, step)
    warn(
        f"{is_wild.sum()} timestamps of {source}, first at sample {is_wild.argmax() + 1}, "
        "do not fit their neighbours. They were replaced by the times between those."
    )
    return mended


def jitters(times: np.ndarray) -> bool:
    """Tell whether stamps step back too often for rows that were merely swapped."""
    n_backwards = np.count_nonzero(np.diff(times) < 0)
    return bool(n_backwards > max(_MAX_SWAP_SHARE * len(times), _MAX_SWAPS))


def mend_mistyped_stamps(times: np.ndarray) -> np.ndarray:
    """Mend each stamp that is out of order and repeats another row's time.

    A swapped row is out of order too, but its time occurs only once.
    """
    steps = np.diff(times)
    step = _usual_rise(steps)
    mended = times.copy()
    for before in np.flatnonzero(steps[1:-1] < 0) + 1:
        # The wrong stamp is the one without which the others are in order.
        row = before + 1 if times[before] <= times[before + 2] else before
        n_equal = np.count_nonzero(np.abs(times - times[row]) < _SAME_TIME * step)
        room = times[row + 1] - times[row - 1]
        has_room_for_one = 1.5 * step < room < 2.5 * step
        if n_equal > 1 and has_room_for_one:
            mended[row] = (times[row - 1] + times[row + 1]) / 2
            warn(
                f"The timestamp of sample {row + 1} does not fit its neighbours. It was replaced "
                "by the time between those."
            )
    return mended


def time_order(times: np.ndarray) -> np.ndarray:
    """Return the order in which to take the rows; refuse a clock that starts afresh."""
    steps = np.diff(times)
    n_backwards = np.count_nonzero(steps < 0)
    if not n_backwards:
        return np.arange(len(times))
    order = np.argsort(times, kind="stable")

    # Sorting two trials into one would double their times, or interleave their rows.
    tolerance = _SAME_TIME * _usual_rise(steps)
    n_equal_before = np.count_nonzero(np.abs(steps) < tolerance)
    n_equal_after = np.count_nonzero(np.diff(times[order]) < tolerance)
    n_interleaved = np.count_nonzero(np.abs(np.diff(order)) > 1)
    n_disturbed = max(n_equal_after - n_equal_before, n_interleaved)
    if n_disturbed > _DISTURBED_ROWS_ALLOWED + _DISTURBED_ROWS_PER_SWAP * n_backwards:
        raise UnsuitedError(
            f"its times start over at sample {sample_after_step(steps.argmin())}, as if it "
            "held several trials. Save each in a file of its own, or count the rows with "
            "time_column=False and sfreq= (--time-column none --sfreq)"
        )
    n_moved = np.count_nonzero(order != np.arange(len(order)))
    warn(f"{n_moved} rows were out of order, and were sorted by their times.")
    return order
