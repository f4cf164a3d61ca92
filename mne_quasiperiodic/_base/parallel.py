"""Running independent pieces of compiled work on threads."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from joblib import Parallel, delayed

from .messages import progress

T = TypeVar("T")
R = TypeVar("R")


def map_threads(
    function: Callable[[T], R], items: Sequence[T], n_jobs: int | None, label: str
) -> list[R]:
    """Apply a function to each item in order, showing progress."""
    pool = Parallel(n_jobs, require="sharedmem", return_as="generator")
    results = pool(delayed(function)(item) for item in items)
    return list(progress(results, label, total=len(items)))
