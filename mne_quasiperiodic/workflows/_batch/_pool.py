"""Running jobs on this machine or on a Dask cluster, even if a worker dies."""

import os
import threading
import time
import warnings
from collections.abc import Generator, Iterator, Mapping
from concurrent.futures import as_completed
from contextlib import closing, contextmanager, suppress

from joblib import cpu_count, effective_n_jobs
from joblib.externals.loky import BrokenProcessPool, get_reusable_executor

from ..._base.extras import require
from ._job import Job, Record

Results = Generator[tuple[int, Record], None, None]  # each job's number and record
_CRASHED = {
    "error": "The process that worked on it died, as happens when memory runs out or a reader "
    "crashes."
}
_PARENT_CHECK_INTERVAL = 0.1  # s between a worker's checks that the batch is alive
_CONNECT_TIMEOUT = 20  # s to wait for a Dask scheduler
_THREADED_LIBRARIES = ("OMP", "OPENBLAS", "MKL", "NUMBA")


def _run_numbered(number: int, job: Job) -> tuple[int, Record]:
    return number, job()


def _exit_with_parent(parent_pid: int) -> None:
    """Make this worker end when the batch is killed, so that it cannot disturb the next."""

    def wait_and_exit() -> None:
        while os.getppid() == parent_pid:
            time.sleep(_PARENT_CHECK_INTERVAL)
        os._exit(1)

    threading.Thread(target=wait_and_exit, daemon=True).start()


def _thread_limits(n_workers: int) -> dict[str, str]:
    """Return variables that share the cores among the workers, unless the user has set them."""
    n_threads = max(cpu_count() // n_workers, 1)
    variables = [f"{library}_NUM_THREADS" for library in _THREADED_LIBRARIES]
    return {name: os.environ.get(name, str(n_threads)) for name in variables}


@contextmanager
def _replacing_workers_quietly() -> Iterator[None]:
    """Drop the warning that loky gives when it replaces an idle or a grown worker.

    No job is lost then, and a large recording after a small one is enough to cause it. The
    warning comes from the thread that hands out the jobs, so with ``-W error`` it would end
    that thread, and the batch would wait forever.
    """
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
        yield


def _in_processes(jobs: Mapping[int, Job], n_workers: int) -> Results:
    """Run jobs in other processes, also with one worker, so that a crash spares this one."""
    executor = get_reusable_executor(
        n_workers,
        env=_thread_limits(n_workers),
        initializer=_exit_with_parent,
        initargs=(os.getpid(),),
    )
    try:
        with _replacing_workers_quietly():
            futures = [
                executor.submit(_run_numbered, number, job)
                for number, job in jobs.items()
            ]
            for future in as_completed(futures):
                yield future.result()
    except BaseException:
        executor.shutdown(wait=True, kill_workers=True)
        raise


def _run_alone(number: int, job: Job, n_workers: int) -> Record:
    """Run one job while no other runs, so that a crash can only be its own."""
    try:
        return dict(_in_processes({number: job}, n_workers))[number]
    except BrokenProcessPool:
        return _CRASHED


def on_this_machine(jobs: Mapping[int, Job], n_jobs: int) -> Results:
    """Yield each job's number and record as it ends."""
    n_workers = effective_n_jobs(n_jobs)
    waiting = dict(jobs)
    while waiting:
        with (
            suppress(BrokenProcessPool),
            closing(_in_processes(dict(waiting), n_workers)) as results,
        ):
            for number, record in results:
                del waiting[number]
                yield number, record
        # Jobs are left only after a crash, which ends all that were running. Those are the
        # first in the queue, and trying them one by one finds the culprit.
        for number in list(waiting)[:n_workers]:
            yield number, _run_alone(number, waiting.pop(number), n_workers)


def on_a_cluster(jobs: Mapping[int, Job], address: str) -> Results:
    """Yield each job's number and record; Dask gives a dead worker's jobs to the others."""
    distributed = require("distributed", "cluster")
    try:
        client = distributed.Client(
            address, timeout=_CONNECT_TIMEOUT, set_as_default=False
        )
    except OSError as error:
        raise OSError(
            f"No Dask scheduler answers at {address}. Start one, or use --n-jobs."
        ) from error
    with client:
        numbers = {}
        for number, job in jobs.items():
            future = client.submit(_run_numbered, number, job, pure=False)
            numbers[future] = number
        for future in distributed.as_completed(numbers, loop=client.loop):
            try:
                yield future.result()
            except distributed.KilledWorker:
                yield numbers[future], _CRASHED
            future.release()
