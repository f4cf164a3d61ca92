"""Finding the columns of a table that tell time, and their units."""

import re
from dataclasses import dataclass

import numpy as np

from ..._base.messages import list_names, logger, warn
from .._errors import UnsuitedError
from .._jitter import comes_in_packets, mean_step
from .._stamps import unwrapped
from .._units import TIME_UNITS, si_factor
from ._columns import Table
from ._options import TableOptions

_TIME_TITLE = re.compile(
    r"(?i)time|date|elapsed|zeit|temps|tiempo|^epoch?\b"
    r"|^(t|ts|secs?|seconds|ms|millis|micros)(\b|_)"
)
_COUNTER_TITLE = re.compile(
    r"(?i)counter|^(sub ?)?(frame|sample|packet|index|idx|n|nr|no|#)s?"
    r"( ?#|[ _]?(number|no|id|index))?$"
)
# A clock's unit must give a rate between these. They lie a thousandfold apart, so that at
# most one unit fits.
_MIN_RATE = 4.5  # Hz
_MAX_RATE = 4500  # Hz
# If a rate is known, the unit must give between these multiples of it.
_MIN_RATE_RATIO = 0.8
_MAX_RATE_RATIO = 1.25
_MIN_RISING_SHARE = 0.9  # of a clock's steps that do not go back
_UNEVENNESS_PERCENTILE = 75  # of the steps' errors, so that rare pauses do not count


@dataclass(frozen=True)
class Timing:
    """How a table tells time.

    Attributes
    ----------
    clock, counter : int | None
        The columns to go by.
    unit_seconds : float
        The seconds in one unit of the clock.
    sfreq : float | None
        The rate in hertz that the user or the file states.
    time_columns : set of int
        All columns that tell time, and so are no channels.
    """

    clock: int | None
    counter: int | None
    unit_seconds: float
    sfreq: float | None
    time_columns: set[int]


def known_values(column: np.ndarray) -> np.ndarray:
    """Return a clock's or counter's values without the missing ones, and unwrapped."""
    return unwrapped(column[np.isfinite(column)])


def usual_step(column: np.ndarray) -> float:
    """Return the step of a column that rises from row to row, or NaN."""
    rows = np.flatnonzero(np.isfinite(column))  # A clock may stamp only some rows.
    values = column[rows]
    steps = np.diff(values)
    if not (steps > 0).any() or np.mean(steps >= 0) < _MIN_RISING_SHARE:
        return np.nan
    values = unwrapped(values)
    if comes_in_packets(values):
        return mean_step(values)
    return float(np.median(np.diff(values) / np.diff(rows)))


def _rises(column: np.ndarray) -> bool:
    return usual_step(column) > 0


def _is_counter(table: Table, i: int) -> bool:
    """Tell a column of whole numbers that rises by one, and comes first or is named so."""
    title = table.titles[i]
    is_first = i == 0 and len(table.columns) > 1 and not _TIME_TITLE.search(title)
    if not is_first and not _COUNTER_TITLE.search(title):
        return False
    column = table.columns[i]
    if usual_step(column) != 1:
        return False
    values = column[np.isfinite(column)]
    return bool((values % 1 == 0).all())


def named_clocks(table: Table) -> list[int]:
    """List the columns that hold dates, or are named like a time, and that rise."""
    clocks = []
    for i, title in enumerate(table.titles):
        is_named = _TIME_TITLE.search(title) or i == table.clock
        if (is_named or table.units[i] == "date") and _rises(table.columns[i]):
            clocks.append(i)
    return clocks


def _stated_unit(table: Table, i: int) -> float | None:
    """Return the seconds in a column's unit, if the file states it."""
    return 1.0 if table.units[i] == "date" else si_factor(table.units[i])


def _unevenness(column: np.ndarray) -> float:
    """Return how far a clock's steps usually are from even, in hundredths of a step."""
    steps = np.diff(known_values(column))
    errors = np.abs(steps / usual_step(column) - 1)
    return float(np.rint(100 * np.percentile(errors, _UNEVENNESS_PERCENTILE)))


def _best_clock(table: Table, clocks: list[int], counters: list[int]) -> int | None:
    """Prefer the device's even clock to the arrival times, and then one with a unit."""

    def drawbacks(clock: int) -> tuple[float, bool]:
        lacks_unit = _stated_unit(table, clock) is None
        return _unevenness(table.columns[clock]), lacks_unit

    if table.clock in clocks:
        return table.clock
    if clocks:
        return min(clocks, key=drawbacks)
    # A first column without a title is a clock if it rises, and is no counter.
    if table.has_title[0] or len(table.columns) == 1 or 0 in counters:
        return None
    is_mostly_filled = np.isfinite(table.columns[0]).mean() > 0.5
    return 0 if is_mostly_filled and _rises(table.columns[0]) else None


def _choose_clock(
    table: Table, options: TableOptions, clocks: list[int], counters: list[int]
) -> int | None:
    """Return the user's time column, or else the best one."""
    if isinstance(options.time_column, str):
        if options.time_column not in table.titles:
            raise UnsuitedError(
                f"it has no column {options.time_column!r}; give time_column= "
                f"(--time-column) one of {list_names(table.titles, limit=12)}"
            )
        return table.titles.index(options.time_column)
    clock = _best_clock(table, clocks, counters)
    if clock is None and options.time_unit and counters:
        return counters[0]  # Milliseconds at 1000 Hz, say, look like a counter.
    return clock


def _unit_giving_rate(step: float, min_rate: float, max_rate: float) -> str | None:
    """Return the unit of time in which a step gives a rate between two limits in hertz."""
    for unit, seconds in TIME_UNITS.items():
        if min_rate < 1 / (step * seconds) <= max_rate:
            return unit
    return None


def _unit_from_step(step: float, title: str) -> float:
    """Return the seconds in the unit that gives a clock a usual rate."""
    unit = _unit_giving_rate(step, _MIN_RATE, _MAX_RATE)
    if unit is None or step == 1:  # A step of one may just count the samples.
        raise UnsuitedError(
            f"its time column {title} rises by {step:g} a row, in no stated unit; pass "
            "time_unit= (--time-unit) or sfreq= (--sfreq)"
        )
    if unit != "s":
        warn(
            f"{title} was read as {unit}, giving {1 / (step * TIME_UNITS[unit]):.4g} Hz. "
            "If not, pass time_unit= (--time-unit)."
        )
    return TIME_UNITS[unit]


def _unit_from_rate(step: float, sfreq: float, is_users_rate: bool) -> float | None:
    """Return the seconds in the unit that gives a clock a known rate; None for a counter."""
    unit = _unit_giving_rate(step, _MIN_RATE_RATIO * sfreq, _MAX_RATE_RATIO * sfreq)
    if unit is not None:
        return TIME_UNITS[unit]
    if step == 1:
        return None
    if is_users_rate or _MIN_RATE < 1 / step <= _MAX_RATE:
        return 1.0  # That clock and rate disagree is reported when the rows are timed.
    return 1 / (step * sfreq)  # The clock counts the ticks of the device.


def _rate_by_stated_units(table: Table, clocks: list[int]) -> float | None:
    """Return the rate of the first clock whose unit the file states."""
    for clock in clocks:
        if seconds := _stated_unit(table, clock):
            return 1 / (usual_step(table.columns[clock]) * seconds)
    return None


def _clock_unit(
    table: Table, options: TableOptions, clock: int, clocks: list[int]
) -> float | None:
    """Return the seconds in a clock's unit; None if the clock only counts samples."""
    title = table.titles[clock]
    step = usual_step(table.columns[clock])
    if not step > 0:
        raise UnsuitedError(
            f"its times in {title} do not rise; choose another time_column= (--time-column)"
        )
    if options.time_unit:
        return TIME_UNITS[options.time_unit]
    if stated := _stated_unit(table, clock):
        return stated
    sfreq = options.sfreq or table.sfreq or _rate_by_stated_units(table, clocks)
    if sfreq:
        return _unit_from_rate(step, sfreq, is_users_rate=bool(options.sfreq))
    return _unit_from_step(step, title)


def _idle_clocks(table: Table) -> list[int]:
    """List the columns that are no channels even if they do not rise: dates and empty times."""
    idle = []
    for i, title in enumerate(table.titles):
        is_unfilled = (
            _TIME_TITLE.search(title) and not np.nan_to_num(table.columns[i]).any()
        )
        if is_unfilled or table.units[i] == "date":
            idle.append(i)
    return idle


def _describe_unit(table: Table, clock: int, unit_seconds: float) -> str:
    if table.units[clock] == "date":
        return "as dates or times of day"
    for unit, seconds in TIME_UNITS.items():
        if seconds == unit_seconds:
            return f"in {unit}"
    return f"in units of {unit_seconds:.4g} s"


def _log_timing(table: Table, timing: Timing, options: TableOptions) -> None:
    if timing.clock is not None:
        unit = _describe_unit(table, timing.clock, timing.unit_seconds)
        message = f"Time comes from the column {table.titles[timing.clock]!r}, {unit}."
    else:
        source = "the order of the rows"
        if timing.counter is not None:
            source = f"the counter {table.titles[timing.counter]!r}"
        origin = "given" if options.sfreq else "stated"
        message = f"Time comes from {source}, at the {origin} {timing.sfreq:.5g} Hz."
    leading = timing.counter if timing.clock is None else timing.clock
    others = [table.titles[i] for i in sorted(timing.time_columns) if i != leading]
    if others:
        message += f" Other times and counters are left out: {list_names(others)}."
    logger.info(message)


def find_timing(table: Table, options: TableOptions) -> Timing:
    """Choose the clock and the counter, and settle the clock's unit."""
    counters = [i for i in range(len(table.columns)) if _is_counter(table, i)]
    clocks = named_clocks(table)
    clock = _choose_clock(table, options, clocks, counters)
    counter = counters[0] if counters else None
    time_columns = {*counters, *clocks, *_idle_clocks(table)}
    if clock is not None:
        time_columns.add(clock)

    unit_seconds = None
    if options.time_column is False:
        clock = None
        counter = None
    elif clock is not None:
        unit_seconds = _clock_unit(table, options, clock, clocks)
        if not unit_seconds:
            counter = clock
            clock = None
    sfreq = options.sfreq or table.sfreq
    if clock is None and not sfreq:
        raise UnsuitedError(
            "it has neither a sampling rate nor a time column; pass sfreq= (--sfreq), in hertz"
        )
    timing = Timing(clock, counter, unit_seconds or 1.0, sfreq, time_columns)
    _log_timing(table, timing, options)
    return timing
