"""Reading the columns of a text or xlsx table as people save them."""

import re
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from ..._base.messages import some, warn
from .._text import decode, guess_encoding
from ._table_layout import (
    BLANKS,
    Rows,
    cell_kind,
    find_layout,
    find_separator,
    split_lines,
)

_HEAD = 2**20  # bytes in which the layout is sought
_HEAD_ROWS = 600


@dataclass
class Table:
    """A table's numeric columns, and what the file says about them.

    A column of dates holds seconds from its first one, and has the unit ``"date"``.
    """

    titles: list[str]
    units: list[str]
    columns: list[np.ndarray]
    preamble: Rows
    sfreq: float | None = None
    clock: int | None = None  # the column that the format names as its time
    headed: list[bool] = field(default_factory=list)


def _decimal_mark(rows: Rows, given: str | None) -> str:
    if given:
        return given
    cells = [c for row in rows for c in row if cell_kind(c) == "number"]
    marks = {found[1] for c in cells if (found := re.search(r"([.,])\d*([eE].*)?$", c))}
    if len(marks) < 2:
        return marks.pop() if marks else "."
    # One of the two marks must then group thousands, and stand before three digits.
    for decimal, other in (".,", ",."):
        if all(
            re.fullmatch(rf"[^{other}]*([{other}]\d{{3}})*([{decimal}].*)?", c)
            for c in cells
        ):
            return decimal
    raise ValueError("its numbers have both decimal points and commas; pass decimal=")


def _seconds(cells: pd.Series) -> np.ndarray:
    """Turn dates or times of day into seconds from the first."""
    text = cells.str.replace(r"(\d\d?:\d\d:\d\d)[:,](\d+)", r"\1.\2", regex=True)
    if re.fullmatch(r"[\d:.,]+", first := text.dropna().iloc[0]):
        hours = "0:" * (first.count(":") == 1)
        seconds = (
            pd.to_timedelta(hours + text.str.replace(",", "."))
            .dt.total_seconds()
            .to_numpy()
        )
        return seconds + 86400 * np.cumsum(
            np.diff(seconds, prepend=seconds[0]) < -43200
        )
    # Whether day or month comes first matters only across midnight: take the even reading.
    readings = []
    for options in (
        {"format": "ISO8601"},
        {"dayfirst": True},
        {"dayfirst": False},
        {"format": "mixed"},
    ):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            dates = pd.to_datetime(text, utc=True, errors="coerce", **options)
        if dates.isna().sum() == text.isna().sum():
            readings.append(
                (dates - dates.dropna().iloc[0]).dt.total_seconds().to_numpy()
            )
            if "format" in options or len(readings) == 2:
                break
    if not readings:
        raise ValueError(f"its dates, such as {first!r}, are not all in one known form")
    return min(readings, key=lambda seconds: np.nanmax(np.abs(seconds)))


def _as_numbers(cells: pd.Series, decimal: str) -> pd.Series:
    grouping = "," if decimal == "." else r"\."
    text = cells.str.replace(
        rf"(?<=\d)[{grouping} '\u00a0](?=\d{{3}}(\D|$))", "", regex=True
    )
    return pd.to_numeric(
        text.str.replace(decimal, ".").str.replace("−", "-"), errors="coerce"
    )


def _convert(
    frame: pd.DataFrame, titles: list[str], units: list[str], decimal: str
) -> Table:
    """Keep the columns of numbers or dates; the frame's index is the line number."""
    values, texts, dates = {}, {}, {}
    for i in frame.columns:
        if pd.api.types.is_numeric_dtype(frame[i]):
            values[i] = frame[i]
            continue
        cells = frame[i].astype("string").str.strip()
        cells = cells.mask(cells.str.lower().isin(BLANKS))
        sample = cells.dropna().iloc[:: max(cells.count() // 50, 1)]
        if len(sample) and sample.map(cell_kind).mode()[0] == "date":
            dates[i] = cells.where(cells.str.match(r"\d").fillna(False))
            values[i] = dates[i].str.len()
        else:
            values[i] = _as_numbers(cells, decimal)
        texts[i] = cells.where(values[i].isna())
    numbers = pd.DataFrame(values).astype(float)
    keep = numbers.notna().any(
        axis=1
    )  # the rest are comments, repeated headers or empty
    table, skipped = Table([], [], [], []), []
    for i in frame.columns:
        title = titles[i] or f"column_{i + 1}"
        odd = texts[i][keep].dropna() if i in texts else pd.Series()
        if len(odd) > numbers[i].count():
            skipped.append(title)
        elif len(odd):
            raise ValueError(
                f"line {odd.index[0]} has {odd.iloc[0]!r} under {title}, not a number"
            )
        elif numbers[i].count() or titles[i]:
            column = (
                _seconds(dates[i][keep]) if i in dates else numbers[i][keep].to_numpy()
            )
            table.titles.append(title)
            table.headed.append(bool(titles[i]))
            table.units.append("date" if i in dates else units[i])
            table.columns.append(np.where(np.isfinite(column), column, np.nan))
    if skipped:
        warn(f"Columns of text were left out: {some(skipped)}.")
    inner = frame[keep.cummax() & keep[::-1].cummax()[::-1] & ~keep]
    if len(inner) and len(table.columns) == 1 and inner.isna().all(axis=None):
        warn(
            f"{len(inner)} empty lines were skipped. If they are lost samples, write NaN there."
        )
    return table


def _one_column_of_commas(lines: list[str], decimal: str | None) -> bool:
    """Tell decimal commas in a single column from two columns of whole numbers."""
    lines = [line.strip() for line in lines if line.strip()]
    body = [line for line in lines if re.fullmatch(r"[-+]?\d+(,\d+)?", line)]
    if (
        decimal
        or len(body) < 0.8 * len(lines) - 2
        or not any("," in line for line in body)
    ):
        return decimal == "," and len(body) > 0.8 * len(lines) - 2
    if len(body) < len(lines):
        return "," not in lines[lines.index(body[0]) - 1]
    if (np.diff([int(line.split(",")[0]) for line in body]) > 0).all():
        return False
    raise ValueError(
        f"{body[0]!r} may be one number or two; pass decimal=',' or decimal='.'"
    )


def read_text_table(path: Path, decimal: str | None) -> Table:
    """Read a table with any common separator, encoding and decimal mark."""
    with path.open("rb") as file:
        head = file.read(_HEAD)
    lines = decode(head).replace("\x00", " ").split("\n")
    lines = lines[: -1 if len(head) == _HEAD else None][:_HEAD_ROWS]
    separator = "\t" if _one_column_of_commas(lines, decimal) else find_separator(lines)
    rows = split_lines(lines, separator)
    layout = find_layout(rows)
    decimal = _decimal_mark(rows[layout.start :], decimal)
    with path.open(encoding=guess_encoding(head[:65536]), errors="replace") as file:
        for _ in range(layout.start):
            file.readline()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            frame = pd.read_csv(
                file,
                sep=r"\s+" if separator == " " else separator,
                names=range(layout.width + 1),
                index_col=False,
                decimal=decimal,
                skip_blank_lines=False,
                skipinitialspace=separator != "\t",
            )
    frame.index += layout.start + 1
    extra = frame.pop(layout.width)
    if (beyond := pd.to_numeric(extra, errors="coerce").dropna()).size:
        raise ValueError(
            f"line {beyond.index[0]} has more than the table's {layout.width} values"
        )
    table = _convert(frame, layout.titles, layout.units, decimal)
    table.preamble = layout.preamble
    return table


def read_workbook(path: Path, sheet: str | None, decimal: str | None) -> Table:
    """Read the one sheet of an xlsx file that holds a table, or the named one."""
    with path.open("rb") as file:
        sheets = pd.read_excel(
            file, sheet_name=None, header=None, dtype=str, engine="openpyxl"
        )
    tables = {}
    for name, frame in sheets.items():
        rows = [
            [c.strip() for c in row]
            for row in frame.head(_HEAD_ROWS).fillna("").to_numpy()
        ]
        if (
            name == sheet
            or sum("number" in map(cell_kind, row) for row in rows) > 9
            or len(sheets) == 1
        ):
            tables[name] = frame, rows
    if sheet is None and len(tables) == 1:
        (sheet,) = tables
    if sheet not in tables:
        raise ValueError(
            f"its sheets are {some(list(sheets))}; pass sheet= (--sheet) to choose one"
        )
    frame, rows = tables[sheet]
    layout = find_layout(rows)
    frame = frame.iloc[layout.start :, : layout.width].rename(index=lambda i: i + 1)
    table = _convert(
        frame, layout.titles, layout.units, _decimal_mark(rows[layout.start :], decimal)
    )
    table.preamble = layout.preamble
    return table
