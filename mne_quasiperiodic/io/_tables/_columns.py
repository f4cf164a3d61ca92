"""Turning a table's cells into columns of numbers, times and labels."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._base.messages import list_names, warn
from .._errors import UnsuitedError
from ._dates import as_seconds
from ._events import codes_as_labels, is_event_title
from ._layout import BLANKS, Rows, TableLayout, cell_kind, find_layout, is_missing
from ._options import TableOptions
from ._sheet import Sheet

_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)|update|data|frame|measurement|acquisition|output)[ _]?(?:rate|freq\w*)"
    r"|^\W*(?:rate|frequency|fs|sfreq))\b[\s:=]*"
    r"(?:[(\[]?(?:in )?(k?)hz[)\]]?)?[\s:=]*(\d+(?:[.,]\d+)?)\s*(k?)(?:hz|fps|$|\s)",
    re.IGNORECASE,
)
_SAMPLED_CELLS = 50  # by which a column of dates is recognised


@dataclass
class Table:
    """A table's columns, and what the file says about them.

    Attributes
    ----------
    titles, units : list of str
        Of the numeric columns. Dates are held as seconds, and have the unit ``"date"``.
    columns : list of ndarray, each of shape (n_rows,)
        NaN where a value is missing.
    has_title : list of bool
        Whether each title is the file's own.
    labels : dict of str to ndarray of str
        The trigger columns.
    is_vacant : ndarray of bool, shape (n_rows,)
        Rows of empty cells, which may be lost samples or mere spacing.
    preamble : list of list of str
        The rows above the data.
    sfreq : float | None
        The rate in hertz that the file states.
    clock : int | None
        The column that the format names as its time.
    """

    titles: list[str] = field(default_factory=list)
    units: list[str] = field(default_factory=list)
    columns: list[np.ndarray] = field(default_factory=list)
    has_title: list[bool] = field(default_factory=list)
    labels: dict[str, np.ndarray] = field(default_factory=dict)
    is_vacant: np.ndarray = field(default_factory=lambda: np.zeros(0, bool))
    preamble: Rows = field(default_factory=list)
    sfreq: float | None = None
    clock: int | None = None

    def subset(self, columns: list[int], rows: np.ndarray | slice) -> "Table":
        """Return some columns and rows."""
        return Table(
            titles=[self.titles[i] for i in columns],
            units=[self.units[i] for i in columns],
            columns=[self.columns[i][rows] for i in columns],
            has_title=[self.has_title[i] for i in columns],
            labels={title: labels[rows] for title, labels in self.labels.items()},
            is_vacant=self.is_vacant[rows],
            preamble=self.preamble,
            sfreq=self.sfreq,
            clock=columns.index(self.clock) if self.clock in columns else None,
        )


def _stated_rate(preamble: Rows) -> float | None:
    """Return the rate in hertz from a line such as ``Sampling rate: 100 Hz``."""
    for row in preamble:
        if found := _RATE.search(" ".join(row).strip()):
            is_kilohertz = found[1] or found[3]
            return float(found[2].replace(",", ".")) * (1000 if is_kilohertz else 1)
    return None


def _decimal_mark(rows: Rows) -> str:
    cells = [c for row in rows for c in row if cell_kind(c) == "number"]
    marks = {found[1] for c in cells if (found := re.search(r"([.,])\d*([eE].*)?$", c))}
    if len(marks) < 2:
        return marks.pop() if marks else "."
    # One of the two marks must then group thousands, and stand before three digits.
    for decimal, other in (".,", ",."):
        form = re.compile(rf"[^{other}]*([{other}]\d{{3}})*([{decimal}].*)?")
        has_fraction = any(re.match(rf"[-+]?0[{other}]", cell) for cell in cells)
        if all(form.fullmatch(cell) for cell in cells) and not has_fraction:
            return decimal
    raise UnsuitedError(
        "its numbers have both decimal points and commas; save it with one of them, or pass "
        "decimal= (--decimal) if the other groups thousands"
    )


def _as_numbers(cells: pd.Series, decimal: str) -> np.ndarray:
    grouping = "," if decimal == "." else r"\."
    thousands = rf"(?<=\d)[{grouping} '\u00a0](?=\d{{3}}(\D|$))"
    text = cells.str.replace(thousands, "", regex=True)
    text = text.str.replace(decimal, ".").str.replace("−", "-")
    return pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)


@dataclass
class _Column:
    values: np.ndarray  # NaN where a cell is missing or text
    text: pd.Series | None = None  # the cells that are text
    is_date: bool = False


def _parse(stored: pd.Series, decimal: str) -> _Column:
    if pd.api.types.is_numeric_dtype(stored):
        return _Column(stored.to_numpy(float))
    cells = stored.astype("string").str.strip()
    cells = cells.mask(cells.str.lower().isin(BLANKS))
    sample = cells.dropna().iloc[:: max(cells.count() // _SAMPLED_CELLS, 1)]
    is_date = len(sample) > 0 and sample.map(cell_kind).mode()[0] == "date"
    values = as_seconds(cells) if is_date else _as_numbers(cells, decimal)
    return _Column(values, cells.where(np.isnan(values)), is_date)


def _sample_rows(
    sheet: Sheet, numbers: np.ndarray, has_value: np.ndarray, width: int
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the rows that stand for a sample, and those of them that have only empty cells.

    The others are comments, repeated headers and empty lines.
    """
    is_sample = has_value.copy()
    is_vacant = np.zeros(len(numbers), bool)
    others = sheet.some_rows(set(numbers[~has_value].tolist()))
    # In a single column an empty line is an empty cell, unless every other line is empty.
    is_spaced = len(others) > 0.4 * len(numbers)
    for number, row in others.items():
        place = number - numbers[0]
        is_empty_cell = width == 1 and not any(row) and not is_spaced
        is_sample[place] = is_missing(row) or is_empty_cell
        is_vacant[place] = is_sample[place] and not any(row)
    last = np.flatnonzero(is_sample & ~is_vacant)[-1]
    is_sample[last + 1 :] = False
    return is_sample, is_vacant[is_sample]


def _labels(column: _Column, rows: np.ndarray) -> np.ndarray | None:
    """Return a trigger column's cells as text; None if it is an analogue signal."""
    labels = codes_as_labels(column.values[rows])
    if labels is not None and column.text is not None:
        text = column.text[rows]
        labels[text.notna().to_numpy()] = text.dropna().tolist()
    return labels


def read_table(
    sheet: Sheet, options: TableOptions, layout: TableLayout | None = None
) -> Table:
    """Read the table that a layout describes; by default the sheet's only one."""
    given_layout = layout is not None
    layout = layout or find_layout(sheet.head)
    decimal = options.decimal or _decimal_mark(sheet.head[layout.start :] or sheet.head)
    frame = sheet.frame(layout, decimal)
    beyond = pd.to_numeric(frame.pop(layout.width), errors="coerce").dropna()
    if len(beyond) and not given_layout:
        raise ValueError(
            f"line {beyond.index[0] + 1} has more than the table's {layout.width} values"
        )
    columns = [_parse(frame[i], decimal) for i in frame.columns]
    has_value = np.logical_or.reduce([~np.isnan(column.values) for column in columns])
    if not has_value.any():
        raise ValueError("it has no rows of numbers")
    rows, is_vacant = _sample_rows(
        sheet, frame.index.to_numpy(), has_value, layout.width
    )

    table = Table(
        is_vacant=is_vacant,
        preamble=layout.preamble,
        sfreq=_stated_rate(layout.preamble),
    )
    skipped = []
    for i, column in enumerate(columns):
        title = layout.titles[i] or f"column_{i + 1}"
        unit = "date" if column.is_date else layout.units[i]
        values = column.values[rows]
        n_values = np.count_nonzero(~np.isnan(values))
        words = pd.Series() if column.text is None else column.text[rows].dropna()
        labels = _labels(column, rows) if is_event_title(title) else None
        if labels is not None:
            table.labels[title] = labels
            unit = unit or "1"
            if len(words) or not n_values:
                continue
            values = np.nan_to_num(values)  # an empty cell means no event
        elif len(words) > n_values:
            skipped.append(title)
            continue
        elif len(words):
            raise ValueError(
                f"line {words.index[0] + 1} has {words.iloc[0]!r} under {title}, not a number"
            )
        if n_values or layout.titles[i]:
            table.titles.append(title)
            table.units.append(unit)
            table.has_title.append(bool(layout.titles[i]))
            table.columns.append(np.where(np.isfinite(values), values, np.nan))
    if skipped and not given_layout:
        warn(f"Columns of text were left out: {list_names(skipped)}.")
    return table
