"""The cells of a text file or of a workbook's sheet, behind one interface."""

import itertools
import re
import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from ..._base.messages import list_names
from .._errors import UnsuitedError
from .._text import decode, guess_encoding
from ._layout import (
    Rows,
    TableLayout,
    cell_kind,
    find_separator,
    plain_cell,
    split_lines,
)
from ._options import TableOptions

_HEAD_BYTES = 2**20  # in which the layout is sought
_HEAD_ROWS = 600  # with a digit in them
_FEWEST_ROWS = 10  # of numbers, for a sheet to hold a table and not notes
_OTHER_FORMATS = (b"\xd0\xcf", b"MATLAB", b"\x89HDF", b"\x1f\x8b")


class Sheet(ABC):
    """Rows of cells, counted from zero.

    Attributes
    ----------
    head : list of list of str
        The first some hundred rows.
    """

    head: Rows

    @abstractmethod
    def rows(self) -> Iterator[list[str]]:
        """Yield every row; this is slow for a long file."""

    @abstractmethod
    def worded_rows(self) -> dict[int, list[str]]:
        """Return the rows that begin with a letter, by their number."""

    @abstractmethod
    def some_rows(self, numbers: set[int]) -> dict[int, list[str]]:
        """Return the rows with these numbers."""

    @abstractmethod
    def frame(self, layout: TableLayout, decimal: str) -> pd.DataFrame:
        """Return a table's cells, indexed by their row, and one column beyond them."""


def _first_rows(lines: list[str]) -> list[str]:
    n_numeric = np.cumsum([bool(re.search(r"\d", line)) for line in lines])
    return lines[: np.searchsorted(n_numeric, _HEAD_ROWS) + 1]


def _is_one_column_of_commas(lines: list[str], decimal: str | None) -> bool:
    """Tell decimal commas in a single column from two columns of whole numbers."""
    lines = [line.strip() for line in lines if line.strip()]
    body = [line for line in lines if re.fullmatch(r"[-+]?\d+(,\d+)?", line)]
    is_mostly_so = len(body) > 0.8 * len(lines) - 2
    if decimal or not is_mostly_so or not any("," in line for line in body):
        return decimal == "," and is_mostly_so
    if len(body) < len(lines):
        return "," not in lines[lines.index(body[0]) - 1]
    if (np.diff([int(line.split(",")[0]) for line in body]) > 0).all():
        return False
    raise UnsuitedError(
        f"{body[0]!r} may be one number or two; pass decimal=',' or decimal='.' (--decimal)"
    )


class _Text(Sheet):
    def __init__(self, path: Path, start: bytes, decimal: str | None) -> None:
        self._path = path
        self._encoding = guess_encoding(start[:65536])
        lines = decode(start).replace("\x00", " ").split("\n")
        if len(start) == _HEAD_BYTES:
            lines.pop()  # it was cut
        lines = _first_rows(lines)
        self._separator = "\t"
        if not _is_one_column_of_commas(lines, decimal):
            self._separator = find_separator(lines)
        self.head = split_lines(lines, self._separator)

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            for line in file:
                yield line.rstrip("\n").replace("\x00", " ")

    def _cells(self, line: str) -> list[str]:
        return split_lines([line], self._separator)[0]

    def rows(self) -> Iterator[list[str]]:
        return map(self._cells, self._lines())

    def worded_rows(self) -> dict[int, list[str]]:
        numbered = enumerate(self._lines())
        return {
            i: self._cells(s) for i, s in numbered if s.lstrip(' "\ufeff')[:1].isalpha()
        }

    def some_rows(self, numbers: set[int]) -> dict[int, list[str]]:
        numbered = enumerate(
            itertools.islice(self._lines(), max(numbers, default=-1) + 1)
        )
        return {i: self._cells(line) for i, line in numbered if i in numbers}

    def frame(self, layout: TableLayout, decimal: str) -> pd.DataFrame:
        n_rows = None if layout.stop is None else layout.stop - layout.start
        with (
            self._path.open(encoding=self._encoding, errors="replace") as file,
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)
            warnings.simplefilter("ignore", pd.errors.ParserWarning)
            for _ in range(layout.start):
                file.readline()
            frame = pd.read_csv(
                file,
                sep=r"\s+" if self._separator == " " else self._separator,
                names=range(layout.width + 1),
                nrows=n_rows,
                index_col=False,
                decimal=decimal,
                skip_blank_lines=False,
                skipinitialspace=self._separator != "\t",
            )
        frame.index += layout.start
        return frame


class _Worksheet(Sheet):
    def __init__(self, cells: pd.DataFrame) -> None:
        self._cells = cells
        self.head = list(itertools.islice(self.rows(), _HEAD_ROWS))

    def rows(self) -> Iterator[list[str]]:
        for row in self._cells.itertuples(index=False):
            yield [plain_cell(cell) if isinstance(cell, str) else "" for cell in row]

    def worded_rows(self) -> dict[int, list[str]]:
        return {i: row for i, row in enumerate(self.rows()) if row[0][:1].isalpha()}

    def some_rows(self, numbers: set[int]) -> dict[int, list[str]]:
        return {i: row for i, row in enumerate(self.rows()) if i in numbers}

    def frame(self, layout: TableLayout, decimal: str) -> pd.DataFrame:
        cells = self._cells.iloc[layout.start : layout.stop, : layout.width]
        return cells.reindex(columns=range(layout.width + 1))


def _open_workbook(path: Path, wanted: str | None) -> Sheet:
    """Open the one sheet that holds a table, or the named one."""
    with path.open("rb") as file:
        stored = pd.read_excel(
            file, None, header=None, dtype=str, keep_default_na=False, engine="openpyxl"
        )
    sheets = {name: _Worksheet(cells) for name, cells in stored.items()}
    if wanted is None:
        with_tables = []
        for name, sheet in sheets.items():
            n_numeric = sum("number" in map(cell_kind, row) for row in sheet.head)
            if n_numeric >= _FEWEST_ROWS or len(sheets) == 1:
                with_tables.append(name)
        if len(with_tables) == 1:
            wanted = with_tables[0]
    if wanted not in sheets:
        raise UnsuitedError(
            f"its sheets are {list_names(list(sheets))}; pass sheet= (--sheet) to choose one"
        )
    return sheets[wanted]


def open_sheet(path: Path, options: TableOptions) -> Sheet:
    """Open a workbook, or text with any common separator and encoding."""
    with path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
    if not start.strip():
        raise ValueError("it is empty")
    if start.startswith(b"PK\x03\x04"):
        return _open_workbook(path, options.sheet)
    if start.startswith(_OTHER_FORMATS):
        raise UnsuitedError("it is neither text nor xlsx; save it as CSV or xlsx")
    return _Text(path, start, options.decimal)
