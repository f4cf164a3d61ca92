"""The ``batch`` command: one of the others over a whole study."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from .. import __version__
from .._base.files import refuse_existing, staged, write_table
from ._batch import (
    Job,
    find_recordings,
    group_table,
    index_page,
    on_a_cluster,
    on_this_machine,
)
from ._outputs import Announce, Outcome

_DESCRIPTION, _TABLE, _INDEX = "dataset_description.json", "group.tsv", "index.html"


def _claim(output: Path, command: str, overwrite: bool) -> None:
    """Mark the folder as this command's derivatives, unless it holds something else."""
    maker, ours = {"Name": "mne-quasiperiodic", "Description": command}, False
    with suppress(OSError, ValueError, LookupError):
        ours = (
            maker.items()
            <= json.loads((output / _DESCRIPTION).read_text("utf-8"))["GeneratedBy"][
                0
            ].items()
        )
    if not ours:
        refuse_existing(
            [output / name for name in (_DESCRIPTION, _TABLE, _INDEX)], overwrite
        )
    description = {
        "Name": f"mne-quasiperiodic {command}",
        "BIDSVersion": "1.10.0",
        "DatasetType": "derivative",
        "GeneratedBy": [maker | {"Version": __version__}],
    }
    if not ours:
        with staged(output, True) as scratch:
            (scratch / _DESCRIPTION).write_text(
                json.dumps(description, indent=2) + "\n", "utf-8"
            )


def run(
    folder: Path,
    output: Path,
    *,
    over: str,
    pattern: str | None = None,
    n_jobs: int = 1,
    scheduler: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **settings: Any,
) -> Outcome:
    """Run the command ``over`` on each recording that has no current results."""
    folder, output = folder.resolve(), output.resolve()
    if folder == output:
        raise ValueError(
            "The results need a folder of their own, such as FOLDER/derivatives/mne-quasiperiodic."
        )
    settings = {
        k: v.resolve() if isinstance(v, Path) and "{name}" not in str(v) else v
        for k, v in settings.items()
    }
    recordings = find_recordings(over, folder, output, pattern)
    _claim(output, over, overwrite)
    jobs = [
        Job(over, recording, output, settings, overwrite) for recording in recordings
    ]
    records = {i: record for i, job in enumerate(jobs) if (record := job.finished())}
    waiting, n_kept = (
        {i: job for i, job in enumerate(jobs) if i not in records},
        len(records),
    )
    announce(f"Found {len(jobs)} recordings, of which {n_kept} are already done.")
    for i, record in (
        on_a_cluster(waiting, scheduler)
        if scheduler
        else on_this_machine(waiting, n_jobs)
    ):
        records[i] = record
        news = "FAILED" if "error" in record else record["verdict"][0]
        announce(f"[{len(records)}/{len(jobs)}] {recordings[i].name}: {news}")
    done = [(recording, records[i]) for i, recording in enumerate(recordings)]
    failures = [
        f"{recording.name}: {record['error']}"
        for recording, record in done
        if "error" in record
    ]
    n, lost = len(done), len(failures)
    headline = f"{n - lost} of {n} recordings are done; {lost} failed."
    with staged(output, True) as scratch:
        write_table(group_table(done), scratch / _TABLE)
        (scratch / _INDEX).write_text(
            index_page(f"{over}: {folder.name}", over, headline, done),
            "utf-8",
            "replace",
        )
    return Outcome([headline], [], output / _INDEX, failures)
