"""One recording of a batch, with the record that lets a later run skip it.

The record, ``NAME_desc-COMMAND_batch.json``, names the results before they are moved into place,
and gets its fingerprint afterwards. So a run that is killed at any moment can be resumed.
"""

import glob
import hashlib
import importlib
import json
import shutil
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import mne

from ... import __version__
from ..._base.files import plain, refuse_existing, staged
from ..._base.messages import one_line
from ...io._bids import has_bids_name, sidecars
from .._inputs import events_beside, is_pattern, path_for
from ._inputs import Recording

FORMAT_VERSION = 1
_ONE_AT_A_TIME = threading.Lock()  # Threads would share figures and warning filters.
_DIGESTED_BYTES = (
    2**20
)  # from the start of a file, by which a moved study is recognised
_NS_PER_MS = 10**6
Record = dict[str, Any]


def _json_row(row: Mapping[str, Any]) -> dict[str, Any]:
    return {key: plain(value) for key, value in row.items()}


@dataclass(frozen=True)
class Job:
    """A command on one recording; ``output`` is the study's results folder."""

    command: str
    recording: Recording
    output: Path
    settings: dict[str, Any]
    overwrite: bool

    @property
    def _folder(self) -> Path:
        return (self.output / self.recording.name).parent

    @property
    def _prefix(self) -> str:
        return f"{self.recording.stem}_desc-{self.command}_"

    @property
    def record_path(self) -> Path:
        """Where the record is kept."""
        return self._folder / f"{self._prefix}batch.json"

    def _options(self) -> dict[str, Any]:
        """Return the settings, with the files that belong to this recording filled in."""
        source = self.recording.source
        options = dict(self.settings)
        for key, value in self.settings.items():
            if is_pattern(value):
                options[key] = path_for(value, source, self.recording.stem)
        if self.command == "grp" and not (options.get("events") or options.get("body")):
            options["events"] = events_beside(source)
        if self.command != "gait":
            options["bids"] = self.recording.bids
        return options

    def _input_files(self, options: dict[str, Any]) -> list[Path]:
        """List the recording, its companions and sidecars, and the files that options name."""
        source = self.recording.source
        if self.recording.bids:
            companions = glob.escape(self.recording.stem) + "_*"
        else:
            companions = glob.escape(source.stem) + ".*"
        paths = list(source.glob("*"))  # The recording may be a folder.
        paths += source.parent.glob(companions)
        paths += [value for value in options.values() if isinstance(value, Path)]
        if self.recording.bids or has_bids_name(source):
            datatype = source.name.partition(".")[0].rpartition("_")[2]
            paths += sidecars(source, "events", ".tsv")
            paths += sidecars(source, "channels", ".tsv")
            paths += sidecars(source, datatype, ".json")
        return [path for path in paths if path.is_file()]

    def _fingerprint(self) -> str:
        """Digest the release, the settings, and the size and time of every input."""
        options = self._options()
        stamps = set()
        for path in self._input_files(options):
            status = path.stat()
            stamps.add((path.name, status.st_size, status.st_mtime_ns // _NS_PER_MS))
        # Only the names of files count, so that a study can be moved.
        portable_options = {
            key: value.name if isinstance(value, Path) else value
            for key, value in options.items()
        }
        content = [__version__, portable_options, sorted(stamps)]
        text = json.dumps(content, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def _source_digest(self) -> str:
        """Digest the size and the first bytes of the recording, which copying does not change."""
        source = self.recording.source
        paths = [source]
        if source.is_dir():  # A NIRx folder has its light in .wl1 files.
            paths = sorted(source.glob("*.wl1"))
        digest = hashlib.sha256()
        for path in paths:
            digest.update(str(path.stat().st_size).encode())
            with path.open("rb") as file:
                digest.update(file.read(_DIGESTED_BYTES))
        return digest.hexdigest()

    def has_same_source(self) -> bool:
        """Tell whether the stored results are of a file with this content."""
        with suppress(OSError):
            return self._read_record().get("source") == self._source_digest()
        return False

    def remove_scratch(self) -> None:
        """Delete what a run that was killed has left."""
        for stale in self._folder.glob(f".partial-{glob.escape(self._prefix)}*"):
            shutil.rmtree(stale, ignore_errors=True)

    def _read_record(self) -> Record:
        """Return the stored record, or an empty one if it is missing, damaged or too new."""
        with suppress(OSError, ValueError):
            record = json.loads(self.record_path.read_text("utf-8"))
            if record["format_version"] <= FORMAT_VERSION:
                return record
        return {"files": []}

    def _write_record(self, record: Record) -> None:
        with staged(self._folder, True, self._prefix) as scratch:
            text = json.dumps({"format_version": FORMAT_VERSION} | record, indent=1)
            (scratch / self.record_path.name).write_text(text, "utf-8")

    def finished_record(self) -> Record | None:
        """Return the record of an earlier run, if its results are complete and still valid."""
        record = self._read_record()
        is_complete = all((self._folder / name).exists() for name in record["files"])
        if self.overwrite or not is_complete:
            return None
        with suppress(Exception):  # If the inputs are faulty, running the job says how.
            if record.get("fingerprint") == self._fingerprint():
                return record
        return None

    def _run(self) -> Record:
        self.remove_scratch()
        fingerprint = self._fingerprint()
        source_digest = self._source_digest()
        old_files = self._read_record()["files"]
        workflow = importlib.import_module(f"..{self.command}", __package__)

        with staged(self._folder, True, self._prefix) as scratch:
            # The files get their final names at once, because MNE links the parts of a large
            # FIF file by name.
            outcome = workflow.run(
                self.recording.source, scratch, prefix=self._prefix, **self._options()
            )
            files = sorted(file.name for file in scratch.iterdir())
            # Only the files that this job wrote earlier may be replaced without --overwrite.
            added = [self._folder / name for name in files if name not in old_files]
            refuse_existing(added, self.overwrite)
            claimed = sorted({*old_files, *files})
            self._write_record({"files": claimed, "source": source_digest})

        # Remove the results that only the earlier settings gave.
        for name in set(old_files) - set(files):
            (self._folder / Path(name).name).unlink(missing_ok=True)

        report = self._folder / f"{self._prefix}report.html"
        record = {
            "files": files,
            "source": source_digest,
            "fingerprint": fingerprint,
            "report": report.relative_to(self.output).as_posix(),
            "quality": outcome.quality,
            "verdict": outcome.verdict,
            "warnings": outcome.notes,
            "rows": [_json_row(row) for row in outcome.rows],
        }
        self._write_record(record)
        return record

    def __call__(self) -> Record:
        """Do the work, in whatever process this is; a failure is returned as ``error``."""
        matplotlib.use("agg")
        try:
            with _ONE_AT_A_TIME, mne.use_log_level("warning"):
                return self._run()
        except Exception as error:
            return {"error": one_line(error)}
