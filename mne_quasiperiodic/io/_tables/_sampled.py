"""Putting a table's rows on an even clock."""

from dataclasses import dataclass, field

import mne
import numpy as np

from ..._base.messages import warn
from ..._utils.runs import find_runs
from .._clock import even_clock, fits_in_memory
from .._errors import UnsuitedError
from .._jitter import comes_in_packets, sampling_times
from .._stamps import jitters, mend_mistyped_stamps, mend_wild_stamps, time_order
from ._columns import Table
from ._events import column_events
from ._options import TableOptions
from ._times import Timing, find_timing, known_values, named_clocks, usual_step

_BRIDGED = 0.15  # s without samples: less than any phase of a step
_SAME_RATE = 0.1  # the most that a clock may differ from the stated rate
_STATED_RATE = 0.005  # within this, arrival times confirm the stated rate
_SHORTENED_PAUSE = 10.0  # s


@dataclass
class ChannelGroup:
    """Channels at one rate, in the file's units.

    Attributes
    ----------
    data : ndarray, shape (n_channels, n_times)
    annotations : mne.Annotations
        Events and gaps, timed from the first sample.
    start : float
        The first sample's time on the file's clock, in seconds.
    """

    names: list[str]
    units: list[str]
    data: np.ndarray
    sfreq: float
    annotations: mne.Annotations = field(
        default_factory=lambda: mne.Annotations([], [], [])
    )
    start: float = 0.0


def _rows_with_a_place(table: Table, stamps: np.ndarray, step: float) -> np.ndarray:
    """Flag the rows that are samples; an empty one is, if the stamps leave room for it."""
    is_empty = np.isnan(stamps)
    for title, column in zip(table.titles, table.columns, strict=True):
        if title not in table.labels:
            is_empty &= np.isnan(column)
    is_sample = np.ones(len(stamps), bool)
    for start, stop in find_runs(is_empty):
        if start == 0 or stop == len(stamps):
            is_sample[start:stop] = ~table.is_vacant[start:stop]
        else:
            n_lost = (stamps[stop] - stamps[start - 1]) / step - 1
            is_sample[start:stop] = abs(n_lost - (stop - start)) < 0.5
    return is_sample


def _stamps(column: np.ndarray, seconds: float, title: str) -> np.ndarray:
    """Return a column's mended values in seconds, NaN where it has none."""
    values = known_values(column)
    origin = np.median(values)  # dates as nanoseconds would lose their precision
    stamps = np.full(len(column), np.nan)
    stamps[np.isfinite(column)] = mend_wild_stamps((values - origin) * seconds, title)
    return stamps


def _filled(stamps: np.ndarray, step: float) -> np.ndarray:
    """Give the rows without a stamp the times between, before and after the others."""
    rows = np.arange(len(stamps))
    known = rows[np.isfinite(stamps)]
    beyond = rows - np.clip(rows, known[0], known[-1])
    return np.interp(rows, known, stamps[known]) + beyond * step


def _without_long_pauses(
    times: np.ndarray, sfreq: float, n_channels: int
) -> np.ndarray:
    """Shorten the longest pauses until the recording fits in memory."""
    times = times.copy()
    while not fits_in_memory(np.ptp(times) * sfreq, (n_channels, len(times))):
        steps = np.diff(times)
        longest = steps.argmax()
        if steps[longest] <= 2 * _SHORTENED_PAUSE:
            break
        warn(
            f"A pause of {steps[longest]:.0f} s after {times[longest] - times[0]:.1f} s was "
            f"shortened to {_SHORTENED_PAUSE:g} s, so later times are not those of the file."
        )
        times[longest + 1 :] -= steps[longest] - _SHORTENED_PAUSE
    return times


def _from_arrivals(
    arrivals: np.ndarray, counts: np.ndarray | None, stated: float | None
) -> tuple[np.ndarray, float]:
    """Return the times and the rate of samples that were stamped as they arrived."""
    times, sfreq, parts = sampling_times(arrivals)
    places = None
    if counts is not None and (np.diff(counts) > 0).all():
        # A counter knows each lost sample, but not how often it wrapped in a pause.
        slope, intercept = np.polyfit(counts, times, 1)
        if np.abs(slope * counts + intercept - times).max() < 0.5:
            places = counts - counts[0]
            sfreq = 1 / slope
    if places is None:
        ticks = (times - times[0]) * sfreq
        places = np.concatenate([round(np.mean(ticks[p] - p)) + p for p in parts])
        places = np.maximum.accumulate(places - np.arange(len(places))) + np.arange(
            len(places)
        )
    nominal = stated or round(sfreq)
    if abs(sfreq - nominal) < _STATED_RATE * sfreq:
        sfreq = nominal
    warn(
        "The timestamps come in bursts or are coarse, so the samples were taken as evenly "
        f"spaced, at {sfreq:.5g} Hz."
    )
    return places / sfreq, sfreq


def _check_rate(
    found: float, table: Table, timing: Timing, options: TableOptions
) -> None:
    """Refuse a given rate, and report a stated one, that the clock contradicts."""
    if not timing.sfreq or abs(found / timing.sfreq - 1) <= _SAME_RATE:
        return
    if options.sfreq:
        raise UnsuitedError(
            f"the rate is given as {options.sfreq:g} Hz, but its clock gives {found:.4g} Hz; "
            "leave sfreq= (--sfreq) out, or ignore the clock with time_column=False "
            "(--time-column none)"
        )
    warn(
        f"The file states {table.sfreq:g} Hz, but its clock gives {found:.4g} Hz, which is used."
    )


def _row_times(
    table: Table, timing: Timing, options: TableOptions
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return the rows to take in their order, their times, and the rate if it is known."""
    rows = np.arange(len(table.is_vacant))
    period = 1 / timing.sfreq if timing.sfreq else np.nan
    if timing.clock is not None:
        column = timing.clock
        seconds = timing.seconds
    elif timing.counter is not None:
        column = timing.counter
        seconds = period
    else:
        if n_vacant := table.is_vacant.sum():
            warn(
                f"{n_vacant} rows are empty, and were read as lost samples. If they are only "
                "spacing, delete them."
            )
        return rows, rows * period, timing.sfreq

    step = usual_step(table.columns[column]) * seconds
    stamps = _stamps(table.columns[column], seconds, table.titles[column])
    rows = rows[_rows_with_a_place(table, stamps, step)]
    times = _filled(stamps[rows], step)
    if comes_in_packets(times) or jitters(times):
        counts = None
        if (
            timing.counter is not None
            and np.isfinite(table.columns[timing.counter][rows]).all()
        ):
            counts = known_values(table.columns[timing.counter][rows])
        times, sfreq = _from_arrivals(times, counts, timing.sfreq)
        _check_rate(sfreq, table, timing, options)
        return rows, times, sfreq

    times = mend_mistyped_stamps(times)
    order = time_order(times)
    times = times[order]
    steps = np.diff(times)
    found = 1 / steps[steps < 2.1 * np.median(steps)].mean()
    _check_rate(found, table, timing, options)
    is_as_stated = timing.sfreq and abs(found / timing.sfreq - 1) <= _SAME_RATE
    return rows[order], times, timing.sfreq if is_as_stated else None


def _sample(table: Table, options: TableOptions) -> ChannelGroup:
    timing = find_timing(table, options)
    channels = [i for i in range(len(table.columns)) if i not in timing.used]
    if not channels:
        raise ValueError("it has no column of numbers besides the time")
    rows, times, sfreq = _row_times(table, timing, options)
    if len(times) > 1:
        rough = sfreq or 1 / np.median(np.diff(times))
        times = _without_long_pauses(times - times[0], rough, len(channels))
    data = np.array([table.columns[i][rows] for i in channels])
    data, sfreq, notes = even_clock(times, data, sfreq=sfreq, bridged=_BRIDGED)
    labels = {title: cells[rows] for title, cells in table.labels.items()}
    notes += column_events(labels, times, 1 / sfreq)
    start = 0.0
    if timing.clock is not None:
        start = np.nan_to_num(table.columns[timing.clock][rows[0]]) * timing.seconds
    names = [table.titles[i] for i in channels]
    return ChannelGroup(
        names, [table.units[i] for i in channels], data, sfreq, notes, start
    )


def _by_clock(table: Table, options: TableOptions) -> list[Table]:
    """Split a table in which sensors of different rates each follow a time column."""
    clocks = named_clocks(table)
    if options.time_column is not None or len(clocks) < 2:
        return [table]
    edges = [0, *clocks[1:], len(table.columns)]
    has_channels = np.diff([*clocks, len(table.columns)]) > 1
    steps = np.array([usual_step(table.columns[i]) for i in clocks])
    thousands = np.log(steps / steps[0]) / np.log(1000)  # whole for another unit
    is_one_rate = np.abs(thousands - np.rint(thousands)).max() < np.log(1.02) / np.log(
        1000
    )
    is_one_unit = len({table.units[i] for i in clocks}) == 1
    if is_one_rate or not is_one_unit or not has_channels.all():
        return [table]
    tables = []
    for clock, first, stop in zip(clocks, edges, edges[1:], strict=False):
        part = table.subset(list(range(first, stop)), np.isfinite(table.columns[clock]))
        part.labels = {t: cells for t, cells in part.labels.items() if t in part.titles}
        part.sfreq = None
        tables.append(part)
    return tables


def on_even_clock(table: Table, options: TableOptions) -> list[ChannelGroup]:
    """Return a table's channels, in one group for each rate that it holds."""
    return [_sample(part, options) for part in _by_clock(table, options)]
