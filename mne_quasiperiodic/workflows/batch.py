"""The ``batch`` command: one of the others over a whole study."""

import os
from contextlib import closing
from pathlib import Path
from typing import Any

from .._base.files import staged, write_table
from .._base.messages import list_names
from ._batch import (
    INDEX,
    TABLE,
    Job,
    Record,
    Study,
    claim,
    find_recordings,
    group_table,
    index_page,
    locked,
    on_a_cluster,
    on_this_machine,
)
from ._inputs import is_pattern
from ._outputs import Announce, Outcome


def _absolute(value: Any) -> Any:
    """Make a path valid in any process, without following a link."""
    if isinstance(value, Path) and not is_pattern(value):
        return Path(os.path.abspath(value))
    return value


def _run_jobs(
    jobs: list[Job], n_jobs: int, scheduler: str | None, announce: Announce
) -> list[Record]:
    """Return each job's record, from an earlier run if that is still valid."""
    records = {}
    waiting = {}
    for number, job in enumerate(jobs):
        record = job.finished_record()
        if record:
            records[number] = record
        else:
            waiting[number] = job
    announce(f"Found {len(jobs)} recordings, of which {len(records)} are already done.")

    results = (
        on_a_cluster(waiting, scheduler)
        if scheduler
        else on_this_machine(waiting, n_jobs)
    )
    try:
        with closing(results):
            for number, record in results:
                records[number] = record
                name = jobs[number].recording.name
                status = "FAILED" if "error" in record else record["verdict"][0]
                announce(f"[{len(records)}/{len(jobs)}] {name}: {status}")
    finally:
        for number, job in waiting.items():
            # A cluster's workers go on after an interruption, and still need their folders.
            may_be_running = scheduler and number not in records
            if not may_be_running:
                job.remove_scratch()
    return [records[number] for number in range(len(jobs))]


def _write_summary(
    study: Study, records: list[Record], command: str, folder: Path, output: Path
) -> Outcome:
    """Write the group table and the index page."""
    results = list(zip(study.recordings, records, strict=True))
    failures = [
        f"{recording.name}: {record['error']}"
        for recording, record in results
        if "error" in record
    ]
    n_done = len(results) - len(failures)
    headline = (
        f"{n_done} of {len(results)} recordings are done; {len(failures)} failed."
    )
    title = f"{command}: {folder.name}"
    page = index_page(title, command, headline, results, study.passed_over)
    with staged(output, True) as scratch:
        write_table(group_table(results), scratch / TABLE)
        (scratch / INDEX).write_text(page, encoding="utf-8", errors="replace")
    notes = []
    if study.passed_over:
        names = list_names(list(study.passed_over))
        notes.append(f"Passed over: {names}. {INDEX} lists each with the reason.")
    return Outcome([headline], notes, output / INDEX, failures)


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
    folder = Path(os.path.abspath(folder))
    output = output.resolve()
    if folder.resolve() == output:
        raise ValueError(
            "The results need a folder of their own, such as FOLDER/derivatives/mne-quasiperiodic."
        )
    settings = {key: _absolute(value) for key, value in settings.items()}
    study = find_recordings(over, folder, output, pattern)
    jobs = [
        Job(over, recording, output, settings, overwrite)
        for recording in study.recordings
    ]
    with locked(output):
        claim(output, folder, jobs, overwrite)
        records = _run_jobs(jobs, n_jobs, scheduler, announce)
        return _write_summary(study, records, over, folder, output)
