"""Running jobs on this machine or on a Dask cluster, through the death of a worker."""

from collections.abc import Iterator, Mapping

from joblib import Parallel, delayed, effective_n_jobs
from joblib.externals.loky.process_executor import TerminatedWorkerError

from ..._base.extras import require
from ._job import Job, Record

Results = Iterator[tuple[int, Record]]
_CRASHED = {
    "error": "Its worker died on it, as happens when memory runs out or a file is damaged."
}


def _numbered(number: int, job: Job) -> tuple[int, Record]:
    return number, job()


def on_this_machine(jobs: Mapping[int, Job], n_jobs: int) -> Results:
    """Yield each job's number and record as it ends."""
    waiting, suspects = dict(jobs), 0
    while waiting:
        # A crash ends all running jobs, so those are tried again one by one.
        chosen = list(waiting.items())[: 1 if suspects else None]
        try:
            pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
            for number, record in pool(delayed(_numbered)(*item) for item in chosen):
                del waiting[number]
                yield number, record
        except TerminatedWorkerError:
            if not suspects:
                suspects = effective_n_jobs(n_jobs) + 1
            else:
                del waiting[chosen[0][0]]
                yield chosen[0][0], _CRASHED
        suspects = max(suspects - 1, 0)


def on_a_cluster(jobs: Mapping[int, Job], address: str) -> Results:
    """Yield the same; Dask gives a dead worker's jobs to the others."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=20, set_as_default=False)
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {address}. Start one, or use --n-jobs."
        ) from error
    with client:
        futures = {
            client.submit(_numbered, *item, pure=False): item[0]
            for item in jobs.items()
        }
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield futures[future], _CRASHED
            future.release()
