"""Putting a table's rows on an even clock."""

from dataclasses import dataclass, field

import mne
import numpy as np

from ..._base.messages import logger, warn
from ..._utils.runs import find_runs
from .._clock import even_clock, fits_in_memory
from .._errors import UnsuitedError
from .._jitter import comes_in_packets, nearest_slots, sampling_times
from .._stamps import (
    fill_stamps,
    jitters,
    mend_mistyped_stamps,
    mend_wild_stamps,
    time_order,
)
from ._columns import Table
from ._events import column_events
from ._options import TableOptions
from ._times import Timing, find_timing, known_values, named_clocks, usual_step

_MAX_BRIDGED = 0.15  # s without samples: less than any phase of a step
_RATE_TOLERANCE = 0.1  # share by which a clock may differ from the stated rate
# Arrival times confirm the stated rate if they agree with it within this share.
_ARRIVAL_RATE_TOLERANCE = 0.005
# A counter still places the rows if it misses their times by this many seconds.
_MAX_COUNTER_ERROR = 0.5
# A step of more than this many median steps is a pause, and does not affect the rate.
_MAX_ORDINARY_STEP = 2.1
_SHORTENED_PAUSE = 10.0  # s left of a pause that would not fit in memory
_SAME_CLOCK_RATIO = 1.02  # time columns whose rates differ less belong to one sensor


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

    @property
    def duration(self) -> float:
        """The length in seconds."""
        return self.data.shape[1] / self.sfreq


def _mended_stamps(column: np.ndarray, unit_seconds: float, title: str) -> np.ndarray:
    """Return a column's mended values in seconds, NaN where it has none."""
    values = known_values(column)
    origin = np.median(values)  # Dates as nanoseconds would else lose their precision.
    stamps = np.full(len(column), np.nan)
    stamps[np.isfinite(column)] = mend_wild_stamps(
        (values - origin) * unit_seconds, title
    )
    return stamps


def _sample_rows(table: Table, stamps: np.ndarray, step: float) -> np.ndarray:
    """List the rows that are samples; an empty one is, if the stamps leave room for it."""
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
    return np.flatnonzero(is_sample)


def _shorten_pauses(times: np.ndarray, sfreq: float, n_channels: int) -> np.ndarray:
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


def _row_counts(table: Table, timing: Timing, rows: np.ndarray) -> np.ndarray | None:
    """Return the counter's unwrapped values, if it has a rising one for each of some rows."""
    if timing.counter is None:
        return None
    stored = table.columns[timing.counter][rows]
    if not np.isfinite(stored).all():
        return None
    counts = known_values(stored)
    return counts if (np.diff(counts) > 0).all() else None


def _times_from_arrivals(
    arrivals: np.ndarray, counts: np.ndarray | None, stated_rate: float | None
) -> tuple[np.ndarray, float]:
    """Return the times and the rate of samples that were stamped as they arrived."""
    times, sfreq, stretches = sampling_times(arrivals)
    slots = None
    if counts is not None:
        # A counter knows each lost sample, but not how often it wrapped in a pause.
        period, intercept = np.polyfit(counts, times, 1)
        if np.abs(period * counts + intercept - times).max() < _MAX_COUNTER_ERROR:
            slots = counts - counts[0]
            sfreq = 1 / period
    if slots is None:
        slots = nearest_slots((times - times[0]) * sfreq, stretches)
        # The number of samples lost so far cannot fall, or stretches would overlap.
        rows = np.arange(len(slots))
        n_lost = np.maximum.accumulate(slots - rows)
        slots = rows + n_lost

    nominal = stated_rate or round(sfreq)
    if abs(sfreq - nominal) < _ARRIVAL_RATE_TOLERANCE * sfreq:
        sfreq = nominal
    warn(
        "The timestamps come in bursts or are coarse, so the samples were taken as evenly "
        f"spaced, at {sfreq:.5g} Hz."
    )
    return slots / sfreq, sfreq


def _confirmed_rate(
    clock_rate: float, timing: Timing, options: TableOptions
) -> float | None:
    """Return the given or stated rate if the clock agrees with it, and else None.

    Disagreement is an error for the user's rate, and gives a warning for the file's.
    """
    if not timing.sfreq:
        return None
    if abs(clock_rate / timing.sfreq - 1) <= _RATE_TOLERANCE:
        return timing.sfreq
    if options.sfreq:
        raise UnsuitedError(
            f"the rate is given as {options.sfreq:g} Hz, but its clock gives "
            f"{clock_rate:.4g} Hz; leave sfreq= (--sfreq) out, or ignore the clock with "
            "time_column=False (--time-column none)"
        )
    warn(
        f"The file states {timing.sfreq:g} Hz, but its clock gives {clock_rate:.4g} Hz, "
        "which is used."
    )
    return None


def _row_times(
    table: Table, timing: Timing, options: TableOptions
) -> tuple[np.ndarray, np.ndarray, float | None]:
    """Return the rows to take in their order, their times, and the rate if it is known."""
    period = 1 / timing.sfreq if timing.sfreq else np.nan
    if timing.clock is not None:
        column = timing.clock
        unit_seconds = timing.unit_seconds
    elif timing.counter is not None:
        column = timing.counter
        unit_seconds = period
    else:
        if table.is_vacant.any():
            warn(
                f"{table.is_vacant.sum()} rows are empty, and were read as lost samples. If "
                "they are only spacing, delete them."
            )
        rows = np.arange(len(table.is_vacant))
        return rows, rows * period, timing.sfreq

    step = usual_step(table.columns[column]) * unit_seconds
    stamps = _mended_stamps(table.columns[column], unit_seconds, table.titles[column])
    rows = _sample_rows(table, stamps, step)
    stamps = stamps[rows]
    times = fill_stamps(stamps, np.isfinite(stamps), step)
    if comes_in_packets(times) or jitters(times):
        counts = _row_counts(table, timing, rows)
        times, sfreq = _times_from_arrivals(times, counts, timing.sfreq)
        _confirmed_rate(sfreq, timing, options)  # Only its warning or error is wanted.
        return rows, times, sfreq

    times = mend_mistyped_stamps(times)
    order = time_order(times)
    times = times[order]
    steps = np.diff(times)
    ordinary_steps = steps[steps < _MAX_ORDINARY_STEP * np.median(steps)]
    clock_rate = 1 / ordinary_steps.mean()
    return rows[order], times, _confirmed_rate(clock_rate, timing, options)


def _table_to_group(table: Table, options: TableOptions) -> ChannelGroup:
    """Return the channels of a table that has one clock."""
    timing = find_timing(table, options)
    channels = [i for i in range(len(table.columns)) if i not in timing.time_columns]
    if not channels:
        raise ValueError("it has no column of numbers besides the time")
    rows, times, sfreq = _row_times(table, timing, options)
    if len(times) > 1:
        rough_rate = sfreq or 1 / np.median(np.diff(times))
        times = _shorten_pauses(times - times[0], rough_rate, len(channels))
    data = np.array([table.columns[i][rows] for i in channels])
    data, sfreq, annotations = even_clock(
        times, data, sfreq=sfreq, bridged=_MAX_BRIDGED
    )
    labels = {title: cells[rows] for title, cells in table.labels.items()}
    annotations += column_events(labels, times, 1 / sfreq)

    start = 0.0
    if timing.clock is not None:
        first_stamp = table.columns[timing.clock][rows[0]]
        start = np.nan_to_num(first_stamp) * timing.unit_seconds
    names = [table.titles[i] for i in channels]
    units = [table.units[i] for i in channels]
    return ChannelGroup(names, units, data, sfreq, annotations, start)


def _have_one_rate(table: Table, clocks: list[int]) -> bool:
    """Tell whether time columns have the same step, but for units a thousandfold apart."""
    steps = np.array([usual_step(table.columns[clock]) for clock in clocks])
    powers_of_1000 = np.log(steps / steps[0]) / np.log(1000)
    mismatch = np.abs(powers_of_1000 - np.rint(powers_of_1000)).max()
    return bool(mismatch < np.log(_SAME_CLOCK_RATIO) / np.log(1000))


def _split_by_clock(table: Table, options: TableOptions) -> list[Table]:
    """Split a table in which sensors of different rates each follow a time column."""
    clocks = named_clocks(table)
    if options.time_column is not None or len(clocks) < 2:
        return [table]
    n_columns = len(table.columns)
    each_has_channels = (np.diff([*clocks, n_columns]) > 1).all()
    have_one_unit = len({table.units[clock] for clock in clocks}) == 1
    if _have_one_rate(table, clocks) or not have_one_unit or not each_has_channels:
        return [table]

    logger.info(f"The table holds {len(clocks)} sensors, each with its time column.")
    starts = [0, *clocks[1:]]
    stops = [*clocks[1:], n_columns]
    parts = []
    for clock, start, stop in zip(clocks, starts, stops, strict=True):
        is_stamped = np.isfinite(table.columns[clock])
        part = table.subset(list(range(start, stop)), is_stamped)
        part.labels = {
            title: cells for title, cells in part.labels.items() if title in part.titles
        }
        part.sfreq = None  # The stated rate cannot hold for all sensors.
        parts.append(part)
    return parts


def on_even_clock(table: Table, options: TableOptions) -> list[ChannelGroup]:
    """Return a table's channels, in one group for each rate that it holds."""
    return [_table_to_group(part, options) for part in _split_by_clock(table, options)]
