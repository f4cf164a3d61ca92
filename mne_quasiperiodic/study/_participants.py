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

_IDS = (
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
_NAMES = ("participants.tsv", "participants.csv", "participants.xlsx")
_DEPTH = 3  # folders upward


def person_key(name: str) -> str:
    """Spell a person so that ``sub-01``, ``01`` and a spreadsheet's ``1`` are one."""
    short = re.sub(r"^sub[-_]", "", name.strip().lower())
    return str(int(float(short))) if re.fullmatch(r"\d+(\.0)?", short) else short


def _column_key(name: str) -> str:
    return "_".join(str(name).lower().split())


def find_participants(folders: Iterable[Path]) -> Path | None:
    """Return the nearest table of participants in or above some folders."""
    chains = [[folder, *folder.parents][:_DEPTH] for folder in folders]
    for depth in range(_DEPTH):
        for chain in chains:
            for name in _NAMES:
                if depth < len(chain) and (chain[depth] / name).is_file():
                    return chain[depth] / name
    return None


def _cells(path: Path) -> list[list[str]]:
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return (
            pd.read_excel(path, header=None, dtype=str, keep_default_na=False)
            .to_numpy()
            .tolist()
        )
    lines = io.StringIO(decode(path.read_bytes()), newline=None).readlines()
    lines = [line for line in lines if not re.match(r'"?#|sep=', line)]
    text = "".join(lines)
    n_filled = sum(bool(line.strip()) for line in lines)
    for separator in "\t;,":
        if sum(separator in line for line in lines) > n_filled / 2:
            return list(
                csv.reader(
                    io.StringIO(text), delimiter=separator, skipinitialspace=True
                )
            )
    return [line.split() for line in lines]


def _as_table(path: Path) -> pd.DataFrame:
    """Read the rows under the header, which is the first line that names the people."""
    rows = [[cell.strip() for cell in row] for row in _cells(path)]
    rows = [row for row in rows if any(row)]
    if len(rows) < 2:
        raise ValueError("it has no rows under a header")
    first = next(
        (i for i, row in enumerate(rows) if set(map(_column_key, row)) & set(_IDS)), 0
    )
    header = rows[first]
    body = []
    for row in rows[first + 1 :]:
        if any(row[len(header) :]):
            raise ValueError(f"the row of {row[0]} has more cells than the header")
        body.append((row + [""] * len(header))[: len(header)])
    return pd.DataFrame(body, columns=header)


def read_participants(source: str | Path | pd.DataFrame) -> pd.DataFrame:
    """Return the cells as text or NaN, indexed by :func:`person_key`, with the ids first."""
    if isinstance(source, pd.DataFrame):
        table = source.reset_index(drop=source.index.name is None).astype(str)
    else:
        with explained(Path(source), "a table of participants"):
            table = _as_table(Path(source))
    table = table.loc[:, ~table.columns.duplicated()].fillna("")
    table = table.mask(table.map(lambda cell: cell.lower() in _MISSING))
    keys = {_column_key(name): name for name in table.columns}
    id_column = next((keys[key] for key in _IDS if key in keys), table.columns[0])
    table = table.dropna(subset=id_column).drop_duplicates()
    table = table[[id_column, *table.columns.drop(id_column)]]
    table.index = pd.Index(table[id_column].map(person_key).tolist())
    if table.index.has_duplicates:
        twice = list_names(table[id_column][table.index.duplicated()].tolist())
        raise ValueError(
            f"The participants' table has several rows for {twice}. Keep one each."
        )
    return table


def find_column(people: pd.DataFrame, name: str) -> pd.Series | None:
    """Return a column, whatever the case of its name."""
    spelled = {_column_key(column): column for column in people.columns}
    found = name if name in people else spelled.get(_column_key(name))
    return None if found is None else people[found]


def as_numbers(column: pd.Series) -> pd.Series:
    """Read cells with a decimal point or comma; any other text is NaN."""
    return pd.to_numeric(
        column.astype("string").str.replace(",", "."), errors="coerce"
    ).astype(float)


def as_levels(column: pd.Series) -> pd.Series:
    """Return an ordered category; levels that differ only in their case are one."""
    usual = (
        column.dropna()
        .groupby(column.dropna().str.lower())
        .agg(lambda own: own.mode()[0])
    )
    merged = column.map(lambda cell: usual[cell.lower()], na_action="ignore")
    if merged.nunique() < column.nunique():
        warn(
            f"In the column {column.name}, levels that differ only in their case are one."
        )
    levels = pd.Series(sorted(usual), dtype=object)
    if as_numbers(levels).notna().all():
        levels = levels.iloc[as_numbers(levels).argsort()]
    return merged.astype(pd.CategoricalDtype(levels.tolist()))


def as_covariate(column: pd.Series) -> pd.Series:
    """Return numbers if the cells are numbers, and levels if they are words."""
    numbers = as_numbers(column)
    words = column[numbers.isna()].dropna()
    if len(words) > column.count() / 2:
        return as_levels(column)
    if len(words):
        raise ValueError(
            f"The column {column.name} holds numbers, but also {list_names(words.unique().tolist())}. "
            "Correct those cells, or write n/a."
        )
    return numbers
