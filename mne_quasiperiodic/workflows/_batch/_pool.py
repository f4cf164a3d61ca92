"""Running jobs on this machine or on a Dask cluster, through the death of a worker."""

import os
import threading
import time
from collections.abc import Generator, Mapping
from concurrent.futures import as_completed
from contextlib import closing

from joblib import cpu_count, effective_n_jobs
from joblib.externals.loky import BrokenProcessPool, get_reusable_executor

from ..._base.extras import require
from ._job import Job, Record

Results = Generator[tuple[int, Record], None, None]
_CRASHED = {
    "error": "Its process died on it, as happens when memory runs out or a reader crashes."
}
_WATCHED_EVERY = 0.1  # s
_THREADED = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def _numbered(number: int, job: Job) -> tuple[int, Record]:
    return number, job()


def _end_with(parent: int) -> None:
    """Make this worker end when the batch is killed, so that it cannot disturb the next."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(_WATCHED_EVERY)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_processes(jobs: Mapping[int, Job], n_workers: int) -> Results:
    """Run jobs in other processes, also with one worker, so that a crash spares this one."""
    n_threads = str(max(cpu_count() // n_workers, 1))
    names = [f"{library}_NUM_THREADS" for library in _THREADED]
    limits = {name: os.environ.get(name, n_threads) for name in names}
    executor = get_reusable_executor(
        n_workers, env=limits, initializer=_end_with, initargs=(os.getpid(),)
    )
    try:
        futures = [
            executor.submit(_numbered, number, job) for number, job in jobs.items()
        ]
        for future in as_completed(futures):
            yield future.result()
    except BaseException:
        executor.shutdown(wait=True, kill_workers=True)
        raise


def on_this_machine(jobs: Mapping[int, Job], n_jobs: int) -> Results:
    """Yield each job's number and record as it ends."""
    n_workers = effective_n_jobs(n_jobs)
    waiting = dict(jobs)
    n_suspects = 0  # a crash ends all running jobs, so those are tried again one by one
    while waiting:
        first = next(iter(waiting))
        chosen = {first: waiting[first]} if n_suspects else dict(waiting)
        try:
            with closing(_in_processes(chosen, n_workers)) as results:
                for number, record in results:
                    del waiting[number]
                    yield number, record
        except BrokenProcessPool:
            if n_suspects:
                del waiting[first]
                yield first, _CRASHED
            else:
                n_suspects = n_workers + 1
        n_suspects = max(n_suspects - 1, 0)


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
