"""The table of a study's people, as spreadsheets save it."""

import csv
import io
import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from .._base.messages import list_names, warn
from ..io._errors import explained
from ..io._text import decode

_ID_COLUMNS = (  # in the order of preference
    "participant_id",
    "participant",
    "subject_id",
    "subject",
    "sub",
    "id",
    "person",
    "code",
)
_MISSING = ("", "n/a", "na", "nan", "#n/a", "-", "?", ".")
_FILE_NAMES = ("participants.tsv", "participants.csv", "participants.xlsx")
_SEARCH_DEPTH = 3  # folders: the given one, and two above it
_COMMENT_LINE = r'"?#|sep='  # Excel reads "sep=;" as the name of the separator.


def person_key(name: str) -> str:
    """Spell a person so that ``sub-01``, ``01`` and a spreadsheet's ``1`` are the same."""
    label = re.sub(r"^sub[-_]", "", name.strip().lower())
    is_number = re.fullmatch(r"\d+(\.0)?", label)
    return str(int(float(label))) if is_number else label


def _column_key(name: str) -> str:
    """Spell a column so that ``Subject ID`` and ``subject_id`` are the same."""
    return "_".join(str(name).lower().split())


def find_participants(folders: Iterable[Path]) -> Path | None:
    """Return the nearest table of participants in or above the folders."""
    folders = list(folders)
    for _ in range(_SEARCH_DEPTH):
        for folder in folders:
            for name in _FILE_NAMES:
                if (folder / name).is_file():
                    return folder / name
        folders = [folder.parent for folder in folders]
    return None


def _read_cells(path: Path) -> list[list[str]]:
    """Return the rows of a workbook or a text file, as text."""
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        sheet = pd.read_excel(path, header=None, dtype=str, keep_default_na=False)
        return sheet.to_numpy().tolist()

    lines = io.StringIO(decode(path.read_bytes()), newline=None).readlines()
    lines = [line for line in lines if not re.match(_COMMENT_LINE, line)]
    n_filled = len([line for line in lines if line.strip()])
    for separator in "\t;,":
        n_separated = len([line for line in lines if separator in line])
        if n_separated > n_filled / 2:
            return list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    return [line.split() for line in lines]


def _header_index(rows: list[list[str]]) -> int:
    """Return the first row that has a usual name for the people's column, or else row 0."""
    for index, row in enumerate(rows):
        if any(_column_key(cell) in _ID_COLUMNS for cell in row):
            return index
    return 0


def _read_table(path: Path) -> pd.DataFrame:
    """Read the rows under the header; short rows are filled with empty cells."""
    rows = []
    for cells in _read_cells(path):
        row = [cell.strip() for cell in cells]
        if any(row):
            rows.append(row)
    if len(rows) < 2:
        raise ValueError("it has no rows under a header")

    header, *body = rows[_header_index(rows) :]
    n_columns = len(header)
    filled_rows = []
    for row in body:
        if any(row[n_columns:]):
            raise ValueError(f"the row of {row[0]} has more cells than the header")
        padded = row + [""] * n_columns
        filled_rows.append(padded[:n_columns])
    return pd.DataFrame(filled_rows, columns=header)


def _id_column(table: pd.DataFrame) -> str:
    """Return the column that names the people; without a usual name, it is the first."""
    spellings = {_column_key(name): name for name in table.columns}
    for key in _ID_COLUMNS:
        if key in spellings:
            return spellings[key]
    return table.columns[0]


def read_participants(source: str | Path | pd.DataFrame) -> pd.DataFrame:
    """Return the cells as text or NaN, indexed by :func:`person_key`, with the names first."""
    if isinstance(source, pd.DataFrame):
        table = source.reset_index(drop=source.index.name is None).astype(str)
    else:
        with explained(Path(source), "a table of participants"):
            table = _read_table(Path(source))
    table = table.loc[:, ~table.columns.duplicated()].fillna("")
    table = table.mask(table.map(lambda cell: cell.lower() in _MISSING))

    id_column = _id_column(table)
    table = table.dropna(subset=id_column).drop_duplicates()
    table = table[[id_column, *table.columns.drop(id_column)]]
    table.index = pd.Index(table[id_column].map(person_key).tolist())
    if table.index.has_duplicates:
        repeated = list_names(table[id_column][table.index.duplicated()].tolist())
        raise ValueError(
            f"The participants' table has several rows for {repeated}. Keep one each."
        )
    return table


def find_column(people: pd.DataFrame, name: str) -> pd.Series | None:
    """Return a column, whatever the case of its name."""
    if name in people:
        return people[name]
    spellings = {_column_key(column): column for column in people.columns}
    spelling = spellings.get(_column_key(name))
    return None if spelling is None else people[spelling]


def _as_numbers(column: pd.Series) -> pd.Series:
    """Read cells with a decimal point or comma; any other text is NaN."""
    with_points = column.astype("string").str.replace(",", ".")
    return pd.to_numeric(with_points, errors="coerce").astype(float)


def as_levels(column: pd.Series) -> pd.Series:
    """Return a category with sorted levels; those that differ only in their case are merged."""
    filled = column.dropna()
    by_lower_case = filled.groupby(filled.str.lower())
    usual_spellings = by_lower_case.agg(lambda cells: cells.mode()[0])
    merged = column.map(lambda cell: usual_spellings[cell.lower()], na_action="ignore")
    if merged.nunique() < column.nunique():
        warn(
            f"In the column {column.name}, levels that differ only in their case were merged."
        )
    levels = pd.Series(sorted(usual_spellings), dtype=object)
    numbers = _as_numbers(levels)
    if numbers.notna().all():  # Sort by value, so that 2 comes before 10.
        levels = levels.iloc[numbers.argsort()]
    return merged.astype(pd.CategoricalDtype(levels.tolist()))


def as_covariate(column: pd.Series) -> pd.Series:
    """Return numbers if the cells are numbers, and levels if most are words."""
    numbers = _as_numbers(column)
    words = column[numbers.isna()].dropna()
    if len(words) > column.count() / 2:
        return as_levels(column)
    if len(words):
        raise ValueError(
            f"The column {column.name} holds numbers, but also "
            f"{list_names(words.unique().tolist())}. Correct those cells, or write n/a."
        )
    return numbers
