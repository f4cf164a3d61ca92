"""Turning a table's cells into columns of numbers, times and labels."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ..._base.messages import list_names, logger, plural, warn
from .._errors import UnsuitedError
from ._cells import BLANKS, Rows, cell_kind, is_missing
from ._dates import as_seconds
from ._events import codes_as_labels, is_event_title
from ._layout import TableLayout, find_layout
from ._options import TableOptions
from ._sheet import Sheet

_STATED_RATE = re.compile(
    r"(?:(?:sampl(?:e|ing)|update|data|frame|measurement|acquisition|output)[ _]?(?:rate|freq\w*)"
    r"|^\W*(?:rate|frequency|fs|sfreq))\b[\s:=]*"
    r"(?:[(\[]?(?:in )?(?P<kilo_before>k?)hz[)\]]?)?[\s:=]*"
    r"(?P<rate>\d+(?:[.,]\d+)?)\s*(?P<kilo_after>k?)(?:hz|fps|$|\s)",
    re.IGNORECASE,
)
_LAST_MARK = re.compile(r"(?P<mark>[.,])\d*([eE].*)?$")  # in a number
_N_PROBED_CELLS = 50  # spread over a column, by which dates are recognised
# If more than this share of the lines have no value, they are only spacing.
_DOUBLE_SPACED_SHARE = 0.4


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
        Whether each title comes from the file, and is not made up like ``column_1``.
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


@dataclass
class _Column:
    """A column's cells, sorted into values and text."""

    values: np.ndarray  # NaN where a cell is missing or text
    text: pd.Series | None = None  # the cells that are text, indexed by their row
    is_date: bool = False


def _stated_rate(preamble: Rows) -> float | None:
    """Return the rate in hertz from a line such as ``Sampling rate: 100 Hz``."""
    for row in preamble:
        if match := _STATED_RATE.search(" ".join(row).strip()):
            rate = float(match["rate"].replace(",", "."))
            is_kilohertz = match["kilo_before"] or match["kilo_after"]
            return rate * 1000 if is_kilohertz else rate
    return None


def _can_group_thousands(mark: str, decimal: str, numbers: list[str]) -> bool:
    """Tell whether a mark always stands before three digits, and never after a leading zero."""
    grouped = re.compile(rf"[^{mark}]*([{mark}]\d{{3}})*([{decimal}].*)?")
    fraction = re.compile(rf"[-+]?0[{mark}]")
    return all(map(grouped.fullmatch, numbers)) and not any(
        map(fraction.match, numbers)
    )


def _decimal_mark(rows: Rows) -> str:
    """Return the decimal mark of the numbers in some rows; a point if they have none."""
    numbers = []
    for row in rows:
        numbers += [cell for cell in row if cell_kind(cell) == "number"]
    marks = {match["mark"] for match in map(_LAST_MARK.search, numbers) if match}
    if not marks:
        return "."
    if len(marks) == 1:
        return marks.pop()
    if _can_group_thousands(",", ".", numbers):
        return "."
    if _can_group_thousands(".", ",", numbers):
        return ","
    raise UnsuitedError(
        "its numbers have both decimal points and commas; save it with one of them, or pass "
        "decimal= (--decimal) if the other groups thousands"
    )


def _as_numbers(cells: pd.Series, decimal: str) -> np.ndarray:
    """Read text as numbers, also with grouped thousands; NaN where it is none."""
    grouping = "," if decimal == "." else r"\."
    thousands_mark = rf"(?<=\d)[{grouping} '\u00a0](?=\d{{3}}(\D|$))"
    text = cells.str.replace(thousands_mark, "", regex=True)
    text = text.str.replace(decimal, ".").str.replace("−", "-")
    return pd.to_numeric(text, errors="coerce").to_numpy(float, na_value=np.nan)


def _parse_column(stored: pd.Series, decimal: str) -> _Column:
    if pd.api.types.is_numeric_dtype(stored):
        return _Column(stored.to_numpy(float))
    cells = stored.astype("string").str.strip()
    cells = cells.mask(cells.str.lower().isin(BLANKS))
    spacing = max(cells.count() // _N_PROBED_CELLS, 1)
    probed = cells.dropna().iloc[::spacing]
    is_date = len(probed) > 0 and probed.map(cell_kind).mode()[0] == "date"
    values = as_seconds(cells) if is_date else _as_numbers(cells, decimal)
    return _Column(values, cells.where(np.isnan(values)), is_date)


def _find_sample_rows(
    sheet: Sheet, row_numbers: np.ndarray, columns: list[_Column]
) -> tuple[np.ndarray, np.ndarray]:
    """Flag the rows that stand for a sample, and those of them that have only empty cells.

    The others are comments, repeated headers and empty lines.
    """
    has_value = np.logical_or.reduce([~np.isnan(column.values) for column in columns])
    if not has_value.any():
        raise ValueError("it has no rows of numbers")
    is_sample = has_value.copy()
    is_vacant = np.zeros(len(row_numbers), bool)
    rows_without_value = sheet.rows_at(set(row_numbers[~has_value].tolist()))
    # In a single column an empty line is an empty cell, unless every other line is empty.
    is_double_spaced = len(rows_without_value) > _DOUBLE_SPACED_SHARE * len(row_numbers)
    empty_line_is_cell = len(columns) == 1 and not is_double_spaced
    for number, row in rows_without_value.items():
        i = number - row_numbers[0]
        is_empty = not any(row)
        is_sample[i] = is_missing(row) or (is_empty and empty_line_is_cell)
        is_vacant[i] = is_sample[i] and is_empty
    last_filled = np.flatnonzero(is_sample & ~is_vacant)[-1]
    is_sample[last_filled + 1 :] = False
    return is_sample, is_vacant[is_sample]


def _trigger_labels(values: np.ndarray, text: pd.Series) -> np.ndarray | None:
    """Return a trigger column's cells as text; None if it is an analogue signal."""
    labels = codes_as_labels(values)
    if labels is not None and len(text):
        labels[text.notna().to_numpy()] = text.dropna().tolist()
    return labels


def _add_columns(
    table: Table, columns: list[_Column], layout: TableLayout, is_sample: np.ndarray
) -> list[str]:
    """Add the columns of values and of triggers in place; return the titles of those of text."""
    text_titles = []
    for i, column in enumerate(columns):
        has_title = bool(layout.titles[i])
        title = layout.titles[i] or f"column_{i + 1}"
        unit = "date" if column.is_date else layout.units[i]
        values = column.values[is_sample]
        n_values = np.count_nonzero(~np.isnan(values))
        text = pd.Series() if column.text is None else column.text[is_sample]
        words = text.dropna()

        labels = _trigger_labels(values, text) if is_event_title(title) else None
        if labels is not None:
            table.labels[title] = labels
            if len(words) or not n_values:
                continue
            # Triggers that are all numbers are a channel too, with 0 for an empty cell.
            values = np.nan_to_num(values)
            unit = unit or "1"
        elif len(words) > n_values:
            text_titles.append(title)
            continue
        elif len(words):
            raise ValueError(
                f"line {words.index[0] + 1} has {words.iloc[0]!r} under {title}, not a number"
            )

        if n_values or has_title:
            table.titles.append(title)
            table.units.append(unit)
            table.has_title.append(has_title)
            table.columns.append(np.where(np.isfinite(values), values, np.nan))
    return text_titles


def _log_table(
    table: Table, sheet: Sheet, layout: TableLayout, decimal: str, n_skipped: int
) -> None:
    facts = [f"{plural(len(table.is_vacant), 'row')} from line {layout.start + 1}"]
    if n_skipped:
        facts.append(f"{plural(n_skipped, 'line')} without values skipped")
    if table.labels:
        facts.append(f"triggers in {list_names(list(table.labels))}")
    logger.info(
        f"Table ({sheet.description}, decimal mark {decimal!r}): {'; '.join(facts)}."
    )


def read_table(
    sheet: Sheet, options: TableOptions, layout: TableLayout | None = None
) -> Table:
    """Read the table that a layout describes; by default the sheet's only one.

    A given layout is trusted, so cells beyond its width and columns of text pass in silence.
    """
    is_layout_guessed = layout is None
    if layout is None:
        layout = find_layout(sheet.head)
    decimal = options.decimal
    if decimal is None:
        # A later section of a file may start below its head.
        decimal = _decimal_mark(sheet.head[layout.start :] or sheet.head)

    frame = sheet.frame(layout, decimal)
    surplus = pd.to_numeric(frame.pop(layout.width), errors="coerce").dropna()
    if len(surplus) and is_layout_guessed:
        raise ValueError(
            f"line {surplus.index[0] + 1} has more than the table's {layout.width} values"
        )
    columns = [_parse_column(frame[i], decimal) for i in frame.columns]
    is_sample, is_vacant = _find_sample_rows(sheet, frame.index.to_numpy(), columns)

    table = Table(
        is_vacant=is_vacant,
        preamble=layout.preamble,
        sfreq=_stated_rate(layout.preamble),
    )
    text_titles = _add_columns(table, columns, layout, is_sample)
    if text_titles and is_layout_guessed:
        warn(f"Columns of text were left out: {list_names(text_titles)}.")
    _log_table(table, sheet, layout, decimal, n_skipped=int((~is_sample).sum()))
    return table
