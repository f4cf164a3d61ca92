"""Reading the folders that ``batch`` wrote."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ..io._errors import explained

KINDS = ("fnirs", "gait", "grp")
_LABEL_COLUMNS = ("recording", "condition", "region", "pair", "ch_name", "error")
# Tables are written with an apostrophe before each label that a spreadsheet would run.
_FORMULA_GUARD = r"^'(?=\s*[=+\-@])"


def _read_table(path: Path) -> pd.DataFrame:
    """Read a table of results, in which the labels stay text."""
    with explained(path, "a table of results"):
        table = pd.read_csv(
            path,
            sep="\t",
            dtype=dict.fromkeys(_LABEL_COLUMNS, str),
            keep_default_na=False,
            na_values=["n/a"],
        )
    for column in table.columns.intersection(_LABEL_COLUMNS):
        table[column] = table[column].str.replace(_FORMULA_GUARD, "", regex=True)
    return table


def _read_json(path: Path) -> Any:
    with explained(path, "JSON"):
        return json.loads(path.read_text("utf-8"))


@dataclass
class Recording:
    """One recording's results, or why it has none."""

    kind: str  # the command that the batch ran
    name: str  # the recording's path within the study
    stem: str  # the start of its results' names
    folder: Path  # where those are
    rows: list[dict[str, Any]] = field(default_factory=list)  # its rows of group.tsv
    stored: dict[str, Any] = field(default_factory=dict)  # its settings.json
    problem: str | None = None
    person: str = ""
    session: str = ""
    task: str = ""

    def table(self, ending: str) -> pd.DataFrame | None:
        """Return one of its tables, if the batch wrote it."""
        path = self.folder / f"{self.stem}_desc-{self.kind}_{ending}"
        return _read_table(path) if path.is_file() else None


def _read_recording(results: Path, kind: str, name: str, error: Any) -> Recording:
    """Find the results of a recording that ``group.tsv`` lists; ``error`` is text or NaN."""
    path = PurePosixPath(name)
    folder = results / path.parent
    usual_stem = PurePosixPath(path.name.removesuffix(".gz")).stem.removesuffix("_raw")
    if isinstance(error, str):
        return Recording(kind, name, usual_stem, folder, problem=f"it failed: {error}")

    possible_stems = (
        path.name.replace(".", "-"),  # if two files differ only in their endings
        usual_stem,
        path.name,  # if the recording is a folder
        path.name.rpartition("_")[0],  # in BIDS
    )
    for stem in possible_stems:
        record_path = folder / f"{stem}_desc-{kind}_batch.json"
        settings_path = folder / f"{stem}_desc-{kind}_settings.json"
        if not (record_path.is_file() and settings_path.is_file()):
            continue
        record = _read_json(record_path)
        if "rows" in record:  # The record of an interrupted run has none.
            stored = _read_json(settings_path)
            return Recording(kind, name, stem, folder, record["rows"], stored)
    problem = "its results are missing; run the batch again"
    return Recording(kind, name, usual_stem, folder, problem=problem)


def _first_entry(description: dict[str, Any], key: str) -> dict[str, Any]:
    entries = description.get(key)
    return entries[0] if entries else {}


def read_batch(results: Path) -> tuple[list[Recording], Path | None]:
    """Return the recordings of a folder's last batch, and the study's folder if that is known."""
    description_path = results / "dataset_description.json"
    description = _read_json(description_path) if description_path.is_file() else {}
    kind = _first_entry(description, "GeneratedBy").get("Description")
    if kind not in KINDS or not (results / "group.tsv").is_file():
        raise ValueError(
            f"{results} holds no results of 'batch fnirs', 'batch gait' or 'batch grp'. Name the "
            "folder that was given to it with -o."
        )
    listed = _read_table(results / "group.tsv").drop_duplicates("recording")
    recordings = [
        _read_recording(results, kind, row.recording, row.error)
        for row in listed.itertuples()
    ]
    path_to_study = _first_entry(description, "SourceDatasets").get("URL")
    if not path_to_study:
        return recordings, None
    return recordings, Path(os.path.normpath(results.resolve() / path_to_study))
