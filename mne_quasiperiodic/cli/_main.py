"""Running a command: messages and exit codes."""

import atexit
import gc
import importlib
import logging
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TextIO

from ._arguments import make_parser
from ._batch import read_config

FAILED = 1
INTERRUPTED = 130
TERMINATED = 143
# The number of new objects between two garbage collections. Python's default is 700.
_GC_THRESHOLD = 100_000


class _Terminated(KeyboardInterrupt):
    """The process was asked to end; all code treats that like Ctrl-C."""


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an exception, so that scratch folders and workers are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        # A second signal must not cut the tidying short.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        raise _Terminated

    previous = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _collect_garbage_rarely() -> None:
    """Keep Python from searching the libraries' objects for garbage, again and again.

    In a short command that takes a sixth of the time, mostly in the imports and at the exit.
    """
    gc.set_threshold(_GC_THRESHOLD)
    atexit.register(gc.freeze)


def _print_line(text: str, stream: TextIO) -> None:
    """Print one line, and escape any character that the terminal cannot show."""
    encoding = stream.encoding or "utf-8"
    line = text.replace("\n", " ")
    printable = line.encode(encoding, "backslashreplace").decode(encoding)
    print(printable, file=stream, flush=True)


@contextmanager
def _without_log(quiet: bool) -> Iterator[None]:
    """Hold back all log lines, MNE's and this package's, but show progress bars unless quiet."""
    import mne

    def drop(record: logging.LogRecord) -> bool:
        return False

    # Progress bars need the level "info", so the lines are dropped by a filter.
    logger = logging.getLogger("mne")
    logger.addFilter(drop)
    try:
        with mne.use_log_level("warning" if quiet else "info"):
            yield
    finally:
        logger.removeFilter(drop)


def _run_command(options: dict[str, Any]) -> int:
    """Hand the options to the command's workflow, print its outcome, and return the exit code."""
    import matplotlib

    matplotlib.use("agg")
    command = options.pop("command")
    quiet = options.pop("quiet")
    workflow = importlib.import_module(f"..workflows.{command}", __package__)
    action = getattr(workflow, options.pop("action", "run"))
    paths = [options.pop(name) for name in ("file", "output") if name in options]

    def announce(line: str) -> None:
        if line.startswith("warning: "):
            _print_line(line, sys.stderr)
        elif not quiet:
            _print_line(line, sys.stdout)

    with _without_log(quiet):
        outcome = action(*paths, announce=announce, **options)
    for note in outcome.notes:
        _print_line(f"warning: {note}", sys.stderr)
    for failure in outcome.failures:
        _print_line(f"error: {failure}", sys.stderr)
    for line in outcome.verdict:
        announce(line)
    if outcome.report:
        announce(f"Report: {outcome.report}")
    return FAILED if outcome.failures else 0


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line.

    Parameters
    ----------
    argv : list of str | None
        The arguments; by default those of the process.

    Returns
    -------
    code : int
        0 on success, 1 on failure, 130 if interrupted, 143 if terminated. Wrong usage exits
        with 2.
    """
    options = vars(make_parser().parse_args(argv))
    if argv is None:  # The process runs nothing but this command.
        _collect_garbage_rarely()
    debug = options["debug"]
    try:
        if options.get("config"):
            # The file's settings become the defaults, so that the flags override them.
            settings = read_config(options["config"], options["over"])
            options = vars(make_parser(settings).parse_args(argv))
        options.pop("config", None)
        options.pop("debug")
        with _tidy_on_sigterm():
            return _run_command(options)
    except _Terminated:
        _print_line("error: terminated.", sys.stderr)
        return TERMINATED
    except KeyboardInterrupt:
        _print_line("error: interrupted.", sys.stderr)
        return INTERRUPTED
    except Exception as error:
        if debug:
            raise
        from .._base.messages import (
            one_line,
        )  # This imports MNE, which --help does not need.

        _print_line(f"error: {one_line(error)}", sys.stderr)
        return FAILED
