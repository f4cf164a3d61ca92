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
_SUMMER = r"[CEWM]EST|MESZ|BST|[A-Z]{1,2}DT"
_SECONDS_A_DAY = 86400


def _offset_seconds(text: str) -> float:
    """Read ``+2``, ``+0200`` or ``-03:30``."""
    digits = text[1:].replace(":", "")
    hours = int(digits[:-2] if len(digits) > 2 else digits)
    minutes = int(digits[-2:]) if len(digits) > 2 else 0
    return (hours * 3600 + minutes * 60) * (-1 if text[0] == "-" else 1)


def _time_of_day(parts: pd.DataFrame) -> np.ndarray:
    """Return the seconds since midnight, with the zone taken off."""
    fields = parts.clock.str.split(":", expand=True).astype(float).to_numpy()
    has_day = parts.day.notna().any()
    if fields.shape[1] == 2 and not has_day:  # minutes and seconds
        fields = np.c_[np.zeros(len(fields)), fields]
    hours = fields[:, 0]
    if parts.half.notna().any():
        hours = hours % 12 + 12 * parts.half.str.contains("P", na=False).to_numpy(bool)
    seconds = 3600 * hours + 60 * fields[:, 1]
    if fields.shape[1] == 3:
        seconds += np.nan_to_num(fields[:, 2])
    seconds += ("0." + parts.fraction.fillna("0")).astype(float).to_numpy()
    offsets = {text: _offset_seconds(text) for text in parts.offset.dropna().unique()}
    seconds -= parts.offset.map(offsets).astype(float).fillna(0).to_numpy()
    is_summer = parts["name"].str.fullmatch(_SUMMER, na=False) & parts.offset.isna()
    return seconds - 3600 * is_summer.to_numpy(bool)


def _day_starts(days: pd.Series) -> np.ndarray:
    """Return the seconds from the first row's midnight to each row's."""
    codes, names = pd.factorize(days.str.rstrip(", T_"))
    if len(names) < 2:
        return np.zeros(len(days))
    # Whether the day or the month comes first is told by which keeps the days closest.
    readings = []
    for dayfirst in (False, True):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            dates = pd.to_datetime(
                names, dayfirst=dayfirst, format="mixed", errors="coerce"
            )
        if dates.notna().all():
            readings.append((dates - dates[0]).total_seconds().to_numpy())
    if not readings:
        raise ValueError(f"its dates, such as {names[0]!r}, are not in a known form")
    return min(readings, key=lambda starts: np.abs(starts).max())[codes]


def as_seconds(cells: pd.Series) -> np.ndarray:
    """Turn dates or times of day into seconds; NaN where a cell is neither."""
    parts = cells.str.extract(f"^{DATE.pattern}$")
    is_date = parts.clock.notna().to_numpy()
    parts = parts[is_date]
    known = _time_of_day(parts)
    if parts.day.notna().any():
        known += _day_starts(parts.day.ffill().bfill())
    else:
        is_midnight = np.diff(known, prepend=known[0]) < -_SECONDS_A_DAY / 2
        known += _SECONDS_A_DAY * np.cumsum(is_midnight)
    seconds = np.full(len(cells), np.nan)
    seconds[is_date] = known
    return seconds
