"""A results folder belongs to one command, one study, and one batch at a time."""

import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ... import __version__
from ..._base.files import refuse_existing, staged
from ._job import Job

DESCRIPTION = "dataset_description.json"
TABLE = "group.tsv"
INDEX = "index.html"
_LOCK = ".batch.lock"


@contextmanager
def locked(output: Path) -> Iterator[None]:
    """Lock a results folder; the system releases the lock if this process dies."""
    if output.exists() and not output.is_dir():
        raise NotADirectoryError(f"{output} is a file; the output needs a folder.")
    output.mkdir(parents=True, exist_ok=True)
    lock = FileLock(output / _LOCK, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise FileExistsError(
            f"Another batch is writing to {output}. Wait for it to end, or choose another "
            "folder with -o."
        ) from None
    except NotImplementedError:  # Some network drives have no locks.
        pass
    try:
        yield
    finally:
        with suppress(OSError):
            (output / _LOCK).unlink()
        lock.release()


def _read_description(output: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        description = json.loads((output / DESCRIPTION).read_text("utf-8"))
        if isinstance(description, dict):
            return description
    return {}


def _first_entry(description: dict[str, Any], key: str) -> dict[str, Any]:
    entries = description.get(key)
    return entries[0] if isinstance(entries, list) and entries else {}


def _path_to_study(study: Path, output: Path) -> str:
    """Return the path from the results to the study, which stays valid if both are moved."""
    try:
        return Path(os.path.relpath(study.resolve(), output.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return study.resolve().as_posix()


def _study_name_in_index(output: Path) -> str | None:
    """Return the study's name from the index page's heading, escaped as it is there."""
    try:
        page = (output / INDEX).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return None
    heading = re.search(r"<h1>\w+: (.*)</h1>", page)
    return heading[1] if heading else None


def _holds_this_study(
    output: Path, study: Path, stored_path: str | None, jobs: Sequence[Job]
) -> bool:
    """Tell whether the results in a folder are of these recordings, wherever they now are."""
    n_records = len(list(output.rglob(f"*_desc-{jobs[0].command}_batch.json")))
    if not n_records or stored_path == _path_to_study(study, output):
        return True
    if stored_path is not None:
        matching_jobs = [job for job in jobs if job.has_same_source()]
        return len(matching_jobs) == n_records
    # Release 0.1 kept only the study's name, in the index page.
    stored_name = _study_name_in_index(output)
    if stored_name is not None:
        return stored_name in (escape(study.name), escape(study.resolve().name))
    return any(job.record_path.exists() for job in jobs)


def claim(output: Path, study: Path, jobs: Sequence[Job], overwrite: bool) -> None:
    """Mark the folder as these jobs' derivatives, unless it holds something else."""
    command = jobs[0].command
    maker = {"Name": "mne-quasiperiodic", "Description": command}
    stored = _read_description(output)
    stored_maker = _first_entry(stored, "GeneratedBy")
    is_ours = all(stored_maker.get(key) == value for key, value in maker.items())
    stored_path = _first_entry(stored, "SourceDatasets").get("URL")
    if not is_ours:
        refuse_existing(
            [output / name for name in (DESCRIPTION, TABLE, INDEX)], overwrite
        )
    elif not overwrite and not _holds_this_study(output, study, stored_path, jobs):
        where = f" ({os.path.normpath(output / stored_path)})" if stored_path else ""
        raise FileExistsError(
            f"{output} holds the results of another study{where}. Choose another folder with "
            "-o, or pass --overwrite to replace them."
        )
    description: dict[str, Any] = {
        "Name": f"mne-quasiperiodic {command}",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
    }
    if is_ours:
        description |= stored  # Keep what a user has added, such as the authors.
    description["GeneratedBy"] = [maker | {"Version": __version__}]
    description["SourceDatasets"] = [{"URL": _path_to_study(study, output)}]
    if description != stored:
        with staged(output, True) as scratch:
            text = json.dumps(description, indent=2) + "\n"
            (scratch / DESCRIPTION).write_text(text, "utf-8")
