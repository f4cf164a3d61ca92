"""Finding the columns of a table that tell time, and their units."""

import re
from dataclasses import dataclass

import numpy as np

from ..._base.messages import list_names, warn
from .._errors import UnsuitedError
from .._jitter import comes_in_packets, mean_step
from .._stamps import unwrapped
from .._units import TIME_UNITS, si_factor
from ._columns import Table
from ._options import TableOptions

_TIME = re.compile(
    r"(?i)time|date|elapsed|zeit|temps|tiempo|^epoch?\b"
    r"|^(t|ts|secs?|seconds|ms|millis|micros)(\b|_)"
)
_COUNTER = re.compile(
    r"(?i)counter|^(sub ?)?(frame|sample|packet|index|idx|n|nr|no|#)s?"
    r"( ?#|[ _]?(number|no|id|index))?$"
)
_RATES = (4.5, 4500)  # Hz: a thousandfold, so that at most one unit fits a clock
_RISING = 0.9  # the share of a clock's steps that do not go back
_NO_SFREQ = "pass sfreq= (--sfreq), in hertz"


def known_values(column: np.ndarray) -> np.ndarray:
    """Return a clock's or counter's values without the missing ones, and unwrapped."""
    return unwrapped(column[np.isfinite(column)])


def usual_step(column: np.ndarray) -> float:
    """Return the step of a column that rises from row to row, or NaN."""
    values = column[np.isfinite(column)]
    steps = np.diff(values)
    if not len(steps) or np.mean(steps >= 0) < _RISING or not (steps > 0).any():
        return np.nan
    values = unwrapped(values)
    if comes_in_packets(values):
        return mean_step(values)
    places = np.flatnonzero(np.isfinite(column))  # a clock may stamp only some rows
    return float(np.median(np.diff(values) / np.diff(places)))


def _is_counter(table: Table, i: int) -> bool:
    title = table.titles[i]
    is_first = i == 0 and len(table.columns) > 1 and not _TIME.search(title)
    if not is_first and not _COUNTER.search(title):
        return False
    column = table.columns[i]
    return usual_step(column) == 1 and bool(
        (column[np.isfinite(column)] % 1 == 0).all()
    )


def named_clocks(table: Table) -> list[int]:
    """List the columns that hold dates, or are named like a time and rise."""
    clocks = []
    for i, title in enumerate(table.titles):
        is_named = _TIME.search(title) or (i == table.clock)
        if (table.units[i] == "date" or is_named) and usual_step(table.columns[i]) > 0:
            clocks.append(i)
    return clocks


def stated_seconds(table: Table, i: int) -> float | None:
    """Return the seconds in a column's unit, if the file states it."""
    return 1.0 if table.units[i] == "date" else si_factor(table.units[i])


def _unevenness(column: np.ndarray) -> float:
    """Return how far a clock's steps usually are from even, as a share of a step."""
    steps = np.diff(known_values(column))
    unevenness = np.percentile(np.abs(steps / usual_step(column) - 1), 75)
    return float(np.round(unevenness, 2))


def _best_clock(table: Table, clocks: list[int], counters: list[int]) -> int | None:
    """Prefer the device's even clock to the arrival times, and one with a unit."""
    if table.clock in clocks:
        return table.clock
    if clocks:
        return min(
            clocks,
            key=lambda i: (_unevenness(table.columns[i]), not stated_seconds(table, i)),
        )
    is_bare = not table.has_title[0] and len(table.columns) > 1 and 0 not in counters
    is_filled = np.isfinite(table.columns[0]).mean() > 0.5
    return 0 if is_bare and is_filled and usual_step(table.columns[0]) > 0 else None


def _guess_seconds(
    table: Table, i: int, sfreq: float | None, is_given: bool
) -> float | None:
    """Return the seconds in a clock's unstated unit; None if it only counts samples."""
    title = table.titles[i]
    step = usual_step(table.columns[i])
    low, high = (0.8 * sfreq, 1.25 * sfreq) if sfreq else _RATES
    fitting = [
        u for u, factor in TIME_UNITS.items() if low < 1 / (step * factor) <= high
    ]
    if sfreq and not fitting:
        if step == 1:
            return None
        if not is_given:  # ticks of a device's own, which the stated rate explains
            return _guess_ticks(table, i, sfreq)
        return 1.0  # the mismatch is reported by the caller
    if not fitting or (step == 1 and not sfreq):
        raise UnsuitedError(
            f"its time column {title} rises by {step:g} a row, in no stated unit; pass "
            "time_unit= (--time-unit) or sfreq= (--sfreq)"
        )
    unit = fitting[0]
    if unit != "s" and not sfreq:
        warn(
            f"{title} was read as {unit}, giving {1 / (step * TIME_UNITS[unit]):.4g} Hz. "
            "If not, pass time_unit= (--time-unit)."
        )
    return TIME_UNITS[unit]


def _guess_ticks(table: Table, i: int, sfreq: float) -> float:
    """Take a clock as seconds if that gives a usual rate, and else scale it to the rate."""
    step = usual_step(table.columns[i])
    return 1.0 if _RATES[0] < 1 / step <= _RATES[1] else 1 / (step * sfreq)


@dataclass(frozen=True)
class Timing:
    """How a table tells time.

    Attributes
    ----------
    clock, counter : int | None
        The columns to go by.
    seconds : float
        In one unit of the clock.
    sfreq : float | None
        The rate in hertz that the user or the file states.
    used : set of int
        All columns that tell time, and so are no channels.
    """

    clock: int | None
    counter: int | None
    seconds: float
    sfreq: float | None
    used: set[int]


def _rate_by_other_clocks(table: Table, clocks: list[int]) -> float | None:
    for i in clocks:
        if seconds := stated_seconds(table, i):
            return 1 / (usual_step(table.columns[i]) * seconds)
    return None


def find_timing(table: Table, options: TableOptions) -> Timing:
    """Choose the clock and the counter, and settle the clock's unit."""
    counters = [i for i in range(len(table.columns)) if _is_counter(table, i)]
    clocks = named_clocks(table)
    if isinstance(options.time_column, str):
        if options.time_column not in table.titles:
            raise UnsuitedError(
                f"it has no column {options.time_column!r}; give time_column= "
                f"(--time-column) one of {list_names(table.titles, 12)}"
            )
        clock: int | None = table.titles.index(options.time_column)
    else:
        clock = _best_clock(table, clocks, counters)
    if clock is None and options.time_unit and counters:
        clock = counters[0]

    used = {*counters, *clocks}
    for i, title in enumerate(table.titles):
        is_unfilled = _TIME.search(title) and not np.nan_to_num(table.columns[i]).any()
        if i == clock or table.units[i] == "date" or is_unfilled:
            used.add(i)
    sfreq = options.sfreq or table.sfreq
    counter = counters[0] if counters else None
    if options.time_column is False:
        clock = counter = None
    seconds = None
    if clock is not None:
        if not usual_step(table.columns[clock]) > 0:
            raise UnsuitedError(
                f"its times in {table.titles[clock]} do not rise; choose another "
                "time_column= (--time-column)"
            )
        seconds = TIME_UNITS.get(options.time_unit or "") or stated_seconds(
            table, clock
        )
        if not seconds:
            rough = sfreq or _rate_by_other_clocks(table, clocks)
            seconds = _guess_seconds(table, clock, rough, bool(options.sfreq))
        if not seconds:
            counter = clock
            clock = None
    if clock is None and not sfreq:
        raise UnsuitedError(
            f"it has neither a sampling rate nor a time column; {_NO_SFREQ}"
        )
    return Timing(clock, counter, seconds or 1.0, sfreq, used)
