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
from .._inputs import events_beside
from ._inputs import Recording

FORMAT_VERSION = 1
_ONE_AT_A_TIME = threading.Lock()  # threads would share figures and warning filters
_DIGESTED = 2**20  # bytes
Record = dict[str, Any]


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
        """Fill in the files that belong to this recording."""
        source = self.recording.source
        options = dict(self.settings)
        for key, value in options.items():
            if isinstance(value, Path) and "{name}" in str(value):
                options[key] = source.parent / str(value).replace(
                    "{name}", self.recording.stem
                )
        if (
            self.command == "grp"
            and not options.get("events")
            and not options.get("body")
        ):
            options["events"] = events_beside(source)
        if self.command != "gait":
            options["bids"] = self.recording.bids
        return options

    def _fingerprint(self) -> str:
        """Digest the release, the settings, and the size and time of every input."""
        source = self.recording.source
        options = self._options()
        stem = self.recording.stem if self.recording.bids else source.stem
        files = [
            *source.glob("*"),
            *source.parent.glob(
                glob.escape(stem) + ("_*" if self.recording.bids else ".*")
            ),
        ]
        files += [value for value in options.values() if isinstance(value, Path)]
        if self.recording.bids or has_bids_name(source):
            datatype = source.name.partition(".")[0].rpartition("_")[2]
            for kind, ending in (
                ("events", ".tsv"),
                ("channels", ".tsv"),
                (datatype, ".json"),
            ):
                files += sidecars(source, kind, ending)
        stamps = sorted(
            {
                (f.name, f.stat().st_size, f.stat().st_mtime_ns // 10**6)
                for f in files
                if f.is_file()
            }
        )
        named = {
            key: value.name if isinstance(value, Path) else value
            for key, value in options.items()
        }
        return hashlib.sha256(
            json.dumps([__version__, named, stamps], sort_keys=True).encode()
        ).hexdigest()

    def _source_digest(self) -> str:
        """Digest the size and the first bytes of the recording, which copying does not change."""
        source = self.recording.source
        digest = hashlib.sha256()
        for path in sorted(source.glob("*.wl1")) if source.is_dir() else [source]:
            with path.open("rb") as file:
                digest.update(str(path.stat().st_size).encode() + file.read(_DIGESTED))
        return digest.hexdigest()

    def has_same_source(self) -> bool:
        """Tell whether the stored results are of a file with this content."""
        with suppress(OSError):
            return self._stored().get("source") == self._source_digest()
        return False

    def remove_scratch(self) -> None:
        """Delete what a run that was killed has left."""
        for stale in self._folder.glob(f".partial-{glob.escape(self._prefix)}*"):
            shutil.rmtree(stale, ignore_errors=True)

    def _stored(self) -> Record:
        with suppress(OSError, ValueError):
            record = json.loads(self.record_path.read_text("utf-8"))
            if record["format_version"] <= FORMAT_VERSION:
                return record
        return {"files": []}

    def _store(self, record: Record) -> None:
        with staged(self._folder, True, self._prefix) as scratch:
            text = json.dumps({"format_version": FORMAT_VERSION} | record, indent=1)
            (scratch / self.record_path.name).write_text(text, "utf-8")

    def finished(self) -> Record | None:
        """Return the record of an earlier run with the same inputs and settings, if it is whole."""
        record = self._stored()
        whole = all((self._folder / name).exists() for name in record["files"])
        with suppress(Exception):  # the run itself names what is wrong with the inputs
            if (
                whole
                and not self.overwrite
                and record.get("fingerprint") == self._fingerprint()
            ):
                return record
        return None

    def _run(self) -> Record:
        self.remove_scratch()
        fingerprint = self._fingerprint()
        source = self._source_digest()
        own = self._stored()["files"]
        workflow = importlib.import_module(f"..{self.command}", __package__)
        with staged(self._folder, True, self._prefix) as scratch:
            # The files get their final names at once, because MNE links the parts of a large
            # FIF file by name.
            outcome = workflow.run(
                self.recording.source, scratch, prefix=self._prefix, **self._options()
            )
            files = sorted(file.name for file in scratch.iterdir())
            refuse_existing(
                (self._folder / name for name in files if name not in own),
                self.overwrite,
            )
            self._store({"files": sorted({*own, *files}), "source": source})
        for name in set(own) - set(files):  # of other settings
            (self._folder / Path(name).name).unlink(missing_ok=True)
        record = {
            "files": files,
            "source": source,
            "fingerprint": fingerprint,
            "report": (self._folder / f"{self._prefix}report.html")
            .relative_to(self.output)
            .as_posix(),
            "quality": outcome.quality,
            "verdict": outcome.verdict,
            "warnings": outcome.notes,
            "rows": [
                {key: plain(value) for key, value in row.items()}
                for row in outcome.rows
            ],
        }
        self._store(record)
        return record

    def __call__(self) -> Record:
        """Do the work, in whatever process this is; a failure is returned as ``error``."""
        matplotlib.use("agg")
        try:
            with _ONE_AT_A_TIME, mne.use_log_level("warning"):
                return self._run()
        except Exception as error:
            return {"error": one_line(error)}
