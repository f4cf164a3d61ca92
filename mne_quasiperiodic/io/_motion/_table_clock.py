"""Finding out when each row of a table was sampled."""

import re

import numpy as np

from ..._base.messages import some, warn
from ..._utils.checks import check_option
from .._units import TIME_UNITS, si_factor
from ._table import Table

_TIME = re.compile(
    r"(?i)time|date|elapsed|zeit|temps|tiempo|^(t|ts|secs?|seconds|ms|millis)(\b|_)"
)
_COUNTER = re.compile(
    r"(?i)counter|^(sub ?)?(frame|sample|packet|index|idx|n|nr|no|#)s?"
    r"( ?#|[ _]?(number|no|id|index))?$"
)
_RATES = (4.5, 4500)  # Hz: a thousandfold, so that at most one unit fits a clock


def _step(column: np.ndarray) -> float:
    """Return the usual step of a column that rises, or NaN."""
    steps = np.diff(column[np.isfinite(column)])
    if len(steps) < len(column) / 2 - 1 or not len(steps) or np.mean(steps >= 0) < 0.9:
        return np.nan
    return float(np.median(steps))


def _is_counter(table: Table, i: int) -> bool:
    column, title = table.columns[i], table.titles[i]
    counts = _step(column) == 1 and (column[np.isfinite(column)] % 1 == 0).all()
    first = i == 0 and len(table.columns) > 1 and not _TIME.search(title)
    return bool(counts and (first or _COUNTER.search(title)))


def _find_clock(table: Table, counters: list[int]) -> int | None:
    if table.clock is not None:
        return table.clock
    named = [
        i
        for i, title in enumerate(table.titles)
        if (table.units[i] == "date" or _TIME.search(title))
        and _step(table.columns[i]) >= 0
    ]
    fine = [i for i in named if _step(table.columns[i]) > 0]
    bare = not table.headed[0] and len(table.columns) > 1 and 0 not in counters
    if not named and bare and _step(table.columns[0]) > 0:
        return 0
    return next(iter(fine or named), None)


def _time_factor(
    table: Table, i: int, unit: str | None, sfreq: float | None
) -> float | None:
    """Return the seconds in a clock's unit; None if it only counts samples."""
    title, step = table.titles[i], _step(table.columns[i])
    if unit or table.units[i] == "date":
        return TIME_UNITS[unit] if unit else 1.0
    if stated := si_factor(table.units[i]):
        return stated
    low, high = (0.8 * sfreq, 1.25 * sfreq) if sfreq else _RATES
    fitting = [
        u
        for u, factor in TIME_UNITS.items()
        if step > 0 and low < 1 / (step * factor) <= high
    ]
    if sfreq and step == 1 and not fitting:
        return None
    if not fitting and sfreq:
        return 1.0  # the mismatch is reported by the caller
    if not fitting or (step == 1 and not sfreq):
        raise ValueError(
            f"its time column {title} rises by {step:g} a row, in no stated unit; pass "
            "time_unit= (--time-unit) or sfreq= (--sfreq)"
        )
    if fitting != ["s"] and not sfreq:
        rate = 1 / (step * TIME_UNITS[fitting[0]])
        warn(
            f"{title} was read as {fitting[0]}, giving {rate:.4g} Hz. If not, pass time_unit=."
        )
    return TIME_UNITS[fitting[0]]


def _count_samples(counter: np.ndarray) -> np.ndarray:
    """Count from zero, also where an 8 or 16 bit counter starts over."""
    steps = np.diff(counter)
    for size in (2**8, 2**16):
        if counter.max() < size and (steps[steps < 0] < -size / 2).all():
            steps = steps % size
            break
    return np.r_[0, np.cumsum(steps)]


def row_times(
    table: Table, sfreq: float | None, column: str | bool | None, unit: str | None
) -> tuple[np.ndarray, float | None, list[int]]:
    """Return each row's time in seconds, the nominal rate, and the columns that tell time."""
    check_option("time_unit", unit, (None, *TIME_UNITS))
    counters = [i for i in range(len(table.columns)) if _is_counter(table, i)]
    if isinstance(column, str) and column not in table.titles:
        raise ValueError(f"time_column={column!r} is not among {some(table.titles)}")
    clock = (
        table.titles.index(column)
        if isinstance(column, str)
        else _find_clock(table, counters)
    )
    if clock is None and unit and counters:
        clock = counters[0]
    empty = [
        i
        for i, t in enumerate(table.titles)
        if _TIME.search(t) and np.isnan(table.columns[i]).all()
    ]
    dates = [i for i, own in enumerate(table.units) if own == "date"]
    used = [*counters, *empty, *dates, *([] if clock is None else [clock])]
    rate = sfreq or table.sfreq
    rows = np.arange(len(table.columns[0]))
    factor = None
    if clock is not None and column is not False:
        step = _step(table.columns[clock])
        if step == 0 and not rate:
            raise ValueError(
                f"its times in {table.titles[clock]} are too coarse; pass sfreq= (--sfreq)"
            )
        factor = _time_factor(table, clock, unit, rate) if step != 0 else None
        if factor is None and step == 1:
            counters = [clock]
    if factor is not None and clock is not None:
        known = np.isfinite(table.columns[clock])
        stamps = table.columns[clock][known]
        times = np.interp(rows, rows[known], (stamps - stamps[0]) * factor)
        ends = rows[known][[0, -1]]
        times += (rows - np.clip(rows, *ends)) * step * factor  # rows beyond the stamps
        steps = np.diff(times)
        found = (
            1 / steps[steps < 2.1 * np.median(steps)].mean()
            if np.median(steps) > 0
            else np.inf
        )
        if sfreq and abs(found / sfreq - 1) > 0.1:
            raise ValueError(
                f"sfreq={sfreq:g}, but {table.titles[clock]} gives {found:.4g} Hz; leave sfreq "
                "out, or ignore that column with time_column=False"
            )
        return times, rate if rate and abs(found / rate - 1) < 0.1 else None, used
    if not rate:
        raise ValueError(
            "it has neither a sampling rate nor a time column; pass sfreq= (--sfreq), in hertz"
        )
    if (
        counters
        and column is not False
        and np.isfinite(table.columns[counters[0]]).all()
    ):
        rows = _count_samples(table.columns[counters[0]])
    return rows / rate, rate, used
