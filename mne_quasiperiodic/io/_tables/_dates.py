"""Dates and times of day as seconds."""

import re
import warnings

import numpy as np
import pandas as pd

_DAY = r"\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3,9})[-/. ]\d{1,4},?[ T_]+"
_ZONE = r"(?: ?(?P<name>Z|(?![AP]M)[A-Z]{3,5}))?(?: ?(?P<offset>[-+]\d\d?(?::?\d\d)?))?"
_REGION = r"(?: ?\[?[A-Z][a-z]+/[A-Za-z_/]+\]?)?"
DATE = re.compile(
    rf"(?P<day>{_DAY})?(?P<clock>\d\d?:\d\d(?::\d\d)?)(?:[.,:_](?P<fraction>\d+))?"
    rf"(?P<half> ?[AP]M)?{_ZONE}{_REGION}"
)
# Zones that are an hour ahead of the one that they replace in winter.
_SUMMER_ZONE = r"[CEWM]EST|MESZ|BST|[A-Z]{1,2}DT"
_HOUR = 3600  # s
_DAY_LENGTH = 24 * _HOUR


def _offset_seconds(offset: str) -> float:
    """Read a zone's offset, such as ``+2``, ``+0200`` or ``-03:30``."""
    digits = offset[1:].replace(":", "")
    if len(digits) > 2:
        seconds = int(digits[:-2]) * _HOUR + int(digits[-2:]) * 60
    else:
        seconds = int(digits) * _HOUR
    return -seconds if offset.startswith("-") else seconds


def _time_of_day(parts: pd.DataFrame) -> np.ndarray:
    """Return the seconds since midnight, from the groups of ``DATE``, without the zone."""
    fields = parts.clock.str.split(":", expand=True).astype(float).to_numpy()
    has_day = parts.day.notna().any()
    if fields.shape[1] == 2 and not has_day:  # These are minutes and seconds.
        fields = np.c_[np.zeros(len(fields)), fields]
    hours = fields[:, 0]
    if parts.half.notna().any():
        is_afternoon = parts.half.str.contains("P", na=False).to_numpy(bool)
        hours = hours % 12
        hours[is_afternoon] += 12
    seconds = _HOUR * hours + 60 * fields[:, 1]
    if fields.shape[1] == 3:
        seconds += np.nan_to_num(fields[:, 2])
    fractions = "0." + parts.fraction.fillna("0")
    seconds += fractions.astype(float).to_numpy()

    offsets = {text: _offset_seconds(text) for text in parts.offset.dropna().unique()}
    seconds -= parts.offset.map(offsets).astype(float).fillna(0).to_numpy()
    is_summer = (
        parts["name"].str.fullmatch(_SUMMER_ZONE, na=False) & parts.offset.isna()
    )
    seconds[is_summer.to_numpy(bool)] -= _HOUR
    return seconds


def _day_starts(days: pd.Series) -> np.ndarray:
    """Return the seconds from the first row's midnight to each row's."""
    day_of_row, distinct_days = pd.factorize(days.str.rstrip(", T_"))
    if len(distinct_days) < 2:
        return np.zeros(len(days))
    # Whether the day or the month comes first is told by which keeps the days closest.
    readings = []
    for dayfirst in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            dates = pd.to_datetime(
                distinct_days, dayfirst=dayfirst, format="mixed", errors="coerce"
            )
        if dates.notna().all():
            readings.append((dates - dates[0]).total_seconds().to_numpy())
    if not readings:
        raise ValueError(
            f"its dates, such as {distinct_days[0]!r}, are not in a known form"
        )
    closest = min(readings, key=lambda starts: np.abs(starts).max())
    return closest[day_of_row]


def as_seconds(cells: pd.Series) -> np.ndarray:
    """Turn dates or times of day into seconds; NaN where a cell is neither."""
    parts = cells.str.extract(f"^{DATE.pattern}$")
    is_date = parts.clock.notna().to_numpy()
    parts = parts[is_date]
    times = _time_of_day(parts)
    if parts.day.notna().any():
        times += _day_starts(parts.day.ffill().bfill())
    else:
        is_after_midnight = np.diff(times, prepend=times[0]) < -_DAY_LENGTH / 2
        times += _DAY_LENGTH * np.cumsum(is_after_midnight)
    seconds = np.full(len(cells), np.nan)
    seconds[is_date] = times
    return seconds
