"""Warnings, log level and progress bars."""

import functools
import inspect
import logging
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import mne
from tqdm.auto import tqdm

T = TypeVar("T")
Arguments = ParamSpec("Arguments")
Verbose = bool | str | int | None

logger = logging.getLogger("mne")

_PACKAGE_FOLDER = f"{Path(__file__).parents[1]}{os.sep}"
_PROGRESS_DELAY = 2  # s of work before a progress bar appears
# The lists of all the ``collect_notes`` blocks that are open, from the outermost on.
_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())


def _caller_stacklevel() -> int:
    """Return the ``stacklevel`` at which ``warn`` names the first line outside this package."""
    frame = inspect.currentframe()
    level = 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame = frame.f_back
        level += 1
    return level


def warn(message: str) -> None:
    """Issue a RuntimeWarning, and hand it to whoever collects notes."""
    for notes in _collectors.get():
        if message not in notes:
            notes.append(message)
    warnings.warn(message, RuntimeWarning, stacklevel=_caller_stacklevel())


@contextmanager
def collect_notes() -> Iterator[list[str]]:
    """Keep this package's warnings in a list, whatever the warning filters say."""
    notes: list[str] = []
    token = _collectors.set((*_collectors.get(), notes))
    try:
        yield notes
    finally:
        _collectors.reset(token)


def log_level(verbose: Verbose) -> AbstractContextManager[Any]:
    """Set MNE's log level for a block; None leaves it alone."""
    return nullcontext() if verbose is None else mne.use_log_level(verbose)


def applies_verbose(function: Callable[Arguments, T]) -> Callable[Arguments, T]:
    """Run a function at the log level that its keyword-only ``verbose`` gives."""

    @functools.wraps(function)
    def run_at_level(*args: Arguments.args, **kwargs: Arguments.kwargs) -> T:
        verbose: Any = kwargs.get("verbose")
        with log_level(verbose):
            return function(*args, **kwargs)

    return run_at_level


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """Show a progress bar once the work has taken two seconds."""
    quiet = not logger.isEnabledFor(logging.INFO)
    return tqdm(
        items,
        desc=label,
        total=total,
        delay=_PROGRESS_DELAY,
        leave=False,
        disable=quiet,
    )


def list_names(names: Sequence[Any], limit: int = 6) -> str:
    """List a few names for a message."""
    shown = ", ".join(str(name) for name in names[:limit])
    return shown if len(names) <= limit else f"{shown} and {len(names) - limit} more"


def plural(count: int, noun: str) -> str:
    """Return a count with its noun, such as ``"1 turn"`` or ``"2 turns"``."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def one_line(error: Exception) -> str:
    """Describe an error in one line.

    Bad input raises a ValueError, an OSError or an ImportError. Any other error is probably
    a bug, so its type is named too.
    """
    text = " ".join(str(error).split())
    if isinstance(error, ValueError | OSError | ImportError):
        return text
    return f"{type(error).__name__}: {text} (--debug shows where)"
