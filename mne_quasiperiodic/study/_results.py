"""Reading the folders that ``batch`` wrote."""

import json
import os
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from ..io._errors import explained

KINDS = ("fnirs", "gait", "grp")
_LABELS = ("recording", "condition", "region", "pair", "ch_name", "error")


def read_result(path: Path) -> pd.DataFrame:
    """Read a result table; labels stay text, without the apostrophe that guards spreadsheets."""
    with explained(path, "a table of results"):
        table = pd.read_csv(
            path,
            sep="\t",
            dtype=dict.fromkeys(_LABELS, str),
            keep_default_na=False,
            na_values=["n/a"],
        )
    for column in table.columns.intersection(_LABELS):
        table[column] = table[column].str.replace(r"^'(?=\s*[=+\-@])", "", regex=True)
    return table


def _read_json(path: Path) -> Any:
    with explained(path, "JSON"):
        return json.loads(path.read_text("utf-8"))


@dataclass
class Recording:
    """One recording's results, or why it has none.

    ``name`` is its path within the study, and ``stem`` starts its results' names.
    """

    kind: str
    name: str
    stem: str
    folder: Path
    rows: list[dict[str, Any]]
    stored: dict[str, Any]
    problem: str | None = None
    person: str = ""
    session: str = ""
    task: str = ""

    def table(self, ending: str) -> pd.DataFrame | None:
        """Return one of its tables, if the batch wrote it."""
        path = self.folder / f"{self.stem}_desc-{self.kind}_{ending}"
        return read_result(path) if path.is_file() else None


def _recording(results: Path, kind: str, name: str, error: Any) -> Recording:
    path = PurePosixPath(name)
    folder = results / path.parent
    plain = PurePosixPath(path.name.removesuffix(".gz")).stem.removesuffix("_raw")
    if isinstance(error, str):
        return Recording(kind, name, plain, folder, [], {}, f"it failed: {error}")
    for stem in (
        path.name.replace(".", "-"),
        plain,
        path.name,
        path.name.rpartition("_")[0],
    ):
        record = folder / f"{stem}_desc-{kind}_batch.json"
        settings = folder / f"{stem}_desc-{kind}_settings.json"
        if (
            record.is_file()
            and settings.is_file()
            and "rows" in (stored := _read_json(record))
        ):
            return Recording(
                kind, name, stem, folder, stored["rows"], _read_json(settings)
            )
    return Recording(
        kind,
        name,
        plain,
        folder,
        [],
        {},
        "its results are missing; run the batch again",
    )


def read_batch(results: Path) -> tuple[list[Recording], Path | None]:
    """Return the recordings of a folder's last batch, and the study's folder if that is known."""
    description = results / "dataset_description.json"
    stored = _read_json(description) if description.is_file() else {}
    kind = (stored.get("GeneratedBy") or [{}])[0].get("Description")
    if kind not in KINDS or not (results / "group.tsv").is_file():
        raise ValueError(
            f"{results} holds no results of 'batch fnirs', 'batch gait' or 'batch grp'. Name the "
            "folder that was given to it with -o."
        )
    listed = read_result(results / "group.tsv").drop_duplicates("recording")
    recordings = [
        _recording(results, kind, row.recording, row.error)
        for row in listed.itertuples()
    ]
    link = (stored.get("SourceDatasets") or [{}])[0].get("URL")
    return recordings, link and Path(os.path.normpath(results.resolve() / link))
