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
from .._text import ENCODING_BYTES, decode, guess_encoding
from ._cells import Rows, cell_kind, find_separator, has_digit, plain_cell, split_line
from ._layout import TableLayout
from ._options import TableOptions

# The layout is sought in a file's head, which ends at the first of these limits.
_HEAD_BYTES = 2**20
_HEAD_ROWS = 600  # in text, only those with a digit count
_MIN_TABLE_ROWS = 10  # of numbers, for a sheet to hold a table and not notes
# A file may be one column with decimal commas if enough lines look like "12" or "12,5".
_MIN_SINGLE_NUMBER_SHARE = 0.8
_N_HEADER_LINES = 2  # that need not look so, however short the file
_XLSX_START = b"PK\x03\x04"
_BINARY_STARTS = (
    b"\xd0\xcf",
    b"MATLAB",
    b"\x89HDF",
    b"\x1f\x8b",
)  # xls, mat, HDF5, gzip


class Sheet(ABC):
    """Rows of cells, counted from zero.

    Attributes
    ----------
    head : list of list of str
        The first few hundred rows.
    description : str
        How the cells are stored, for the log.
    """

    head: Rows
    description: str

    @abstractmethod
    def rows(self) -> Iterator[list[str]]:
        """Yield every row; this is slow for a long file."""

    @abstractmethod
    def rows_with_words(self) -> dict[int, list[str]]:
        """Return the rows that begin with a letter, by their number."""

    @abstractmethod
    def rows_at(self, numbers: set[int]) -> dict[int, list[str]]:
        """Return the rows with these numbers."""

    @abstractmethod
    def frame(self, layout: TableLayout, decimal: str) -> pd.DataFrame:
        """Return a table's cells, indexed by their row, and one column beyond them."""


def _head_lines(head: bytes) -> list[str]:
    """Return the whole lines in which the layout is sought."""
    lines = decode(head).replace("\x00", " ").split("\n")
    if len(head) == _HEAD_BYTES:
        lines.pop()  # The last line was cut.
    n_with_digits = np.cumsum([has_digit(line) for line in lines])
    return lines[: np.searchsorted(n_with_digits, _HEAD_ROWS) + 1]


def _is_one_column_of_commas(lines: list[str], decimal: str | None) -> bool:
    """Tell decimal commas in a single column from two columns of whole numbers."""
    lines = [line.strip() for line in lines if line.strip()]
    numbers = [line for line in lines if re.fullmatch(r"[-+]?\d+(,\d+)?", line)]
    if len(numbers) <= _MIN_SINGLE_NUMBER_SHARE * len(lines) - _N_HEADER_LINES:
        return False
    if decimal:
        return decimal == ","
    if not any("," in line for line in numbers):
        return False
    if len(numbers) < len(lines):  # A header tells by whether it has two titles.
        header = lines[lines.index(numbers[0]) - 1]
        return "," not in header
    before_commas = [int(line.partition(",")[0]) for line in numbers]
    if (np.diff(before_commas) > 0).all():  # These are a clock or a counter.
        return False
    raise UnsuitedError(
        f"{numbers[0]!r} may be one number or two; pass decimal=',' or decimal='.' (--decimal)"
    )


class _TextSheet(Sheet):
    """A text file, of which only the head is kept in memory."""

    def __init__(self, path: Path, head: bytes, decimal: str | None) -> None:
        self._path = path
        self._encoding = guess_encoding(head[:ENCODING_BYTES])
        lines = _head_lines(head)
        if _is_one_column_of_commas(lines, decimal):
            self._separator = "\t"
        else:
            self._separator = find_separator(lines)
        self.head = [self._cells(line) for line in lines]
        self.description = f"{self._encoding} text, separator {self._separator!r}"

    def _lines(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            for line in file:
                yield line.rstrip("\n").replace("\x00", " ")

    def _cells(self, line: str) -> list[str]:
        return split_line(line, self._separator)

    def rows(self) -> Iterator[list[str]]:
        return map(self._cells, self._lines())

    def rows_with_words(self) -> dict[int, list[str]]:
        rows = {}
        for number, line in enumerate(self._lines()):
            first_character = line.lstrip(' "\ufeff')[:1]
            if first_character.isalpha():
                rows[number] = self._cells(line)
        return rows

    def rows_at(self, numbers: set[int]) -> dict[int, list[str]]:
        n_lines = max(numbers, default=-1) + 1
        lines = itertools.islice(self._lines(), n_lines)
        return {i: self._cells(line) for i, line in enumerate(lines) if i in numbers}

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
    """One sheet of a workbook, with all its cells as text."""

    def __init__(self, name: str, cells: pd.DataFrame) -> None:
        self._cells = cells
        self.description = f"sheet {name!r}"
        self.head = list(itertools.islice(self.rows(), _HEAD_ROWS))

    def rows(self) -> Iterator[list[str]]:
        for row in self._cells.itertuples(index=False):
            yield [plain_cell(cell) if isinstance(cell, str) else "" for cell in row]

    def rows_with_words(self) -> dict[int, list[str]]:
        return {i: row for i, row in enumerate(self.rows()) if row[0][:1].isalpha()}

    def rows_at(self, numbers: set[int]) -> dict[int, list[str]]:
        return {i: row for i, row in enumerate(self.rows()) if i in numbers}

    def frame(self, layout: TableLayout, decimal: str) -> pd.DataFrame:
        cells = self._cells.iloc[layout.start : layout.stop, : layout.width]
        return cells.reindex(columns=range(layout.width + 1))


def _holds_table(sheet: Sheet) -> bool:
    rows_with_numbers = [row for row in sheet.head if "number" in map(cell_kind, row)]
    return len(rows_with_numbers) >= _MIN_TABLE_ROWS


def _open_workbook(path: Path, wanted: str | None) -> Sheet:
    """Open the one sheet that holds a table, or the named one."""
    with path.open("rb") as file:
        stored = pd.read_excel(
            file, None, header=None, dtype=str, keep_default_na=False, engine="openpyxl"
        )
    sheets = {name: _Worksheet(name, cells) for name, cells in stored.items()}
    if wanted is None:
        candidates = list(sheets)
        if len(candidates) > 1:
            candidates = [name for name in candidates if _holds_table(sheets[name])]
        if len(candidates) == 1:
            wanted = candidates[0]
    if wanted not in sheets:
        raise UnsuitedError(
            f"its sheets are {list_names(list(sheets))}; pass sheet= (--sheet) to choose one"
        )
    return sheets[wanted]


def open_sheet(path: Path, options: TableOptions) -> Sheet:
    """Open a workbook, or text with any common separator and encoding."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head.strip():
        raise ValueError("it is empty")
    if head.startswith(_XLSX_START):
        return _open_workbook(path, options.sheet)
    if head.startswith(_BINARY_STARTS):
        raise UnsuitedError("it is neither text nor xlsx; save it as CSV or xlsx")
    return _TextSheet(path, head, options.decimal)
