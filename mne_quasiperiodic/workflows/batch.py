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
from ._outputs import Announce, Outcome


def _absolute(value: Any) -> Any:
    """Make a path valid in any process, without following a link."""
    if isinstance(value, Path) and "{name}" not in str(value):
        return Path(os.path.abspath(value))
    return value


def _work(
    jobs: list[Job], n_jobs: int, scheduler: str | None, announce: Announce
) -> list[Record]:
    """Return each job's record, from an earlier run if that is still valid."""
    records = {i: record for i, job in enumerate(jobs) if (record := job.finished())}
    waiting = {i: job for i, job in enumerate(jobs) if i not in records}
    announce(f"Found {len(jobs)} recordings, of which {len(records)} are already done.")
    results = (
        on_a_cluster(waiting, scheduler)
        if scheduler
        else on_this_machine(waiting, n_jobs)
    )
    try:
        with closing(results):
            for i, record in results:
                records[i] = record
                news = "FAILED" if "error" in record else record["verdict"][0]
                announce(
                    f"[{len(records)}/{len(jobs)}] {jobs[i].recording.name}: {news}"
                )
    finally:
        for i, job in waiting.items():
            if (
                not scheduler or i in records
            ):  # a cluster's workers may still be writing
                job.remove_scratch()
    return [records[i] for i in range(len(jobs))]


def _summarise(
    study: Study, records: list[Record], over: str, folder: Path, output: Path
) -> Outcome:
    """Write the group table and the index page."""
    done = list(zip(study.recordings, records, strict=True))
    failures = [
        f"{recording.name}: {record['error']}"
        for recording, record in done
        if "error" in record
    ]
    n_done = len(done) - len(failures)
    headline = f"{n_done} of {len(done)} recordings are done; {len(failures)} failed."
    page = index_page(f"{over}: {folder.name}", over, headline, done, study.passed_over)
    with staged(output, True) as scratch:
        write_table(group_table(done), scratch / TABLE)
        (scratch / INDEX).write_text(page, "utf-8", "replace")
    notes = []
    if study.passed_over:
        notes.append(
            f"Passed over: {list_names(list(study.passed_over))}. {INDEX} lists each with the reason."
        )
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
        records = _work(jobs, n_jobs, scheduler, announce)
        return _summarise(study, records, over, folder, output)
