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
_YOUNG_OBJECTS = 100_000  # between two collections; the default is 700


class _Terminated(KeyboardInterrupt):
    """The process was asked to end; all code treats that like Ctrl-C."""


@contextmanager
def _tidy_on_sigterm() -> Iterator[None]:
    """Turn SIGTERM into an exception, so that scratch folders and workers are removed."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_: object) -> None:
        signal.signal(
            signal.SIGTERM, signal.SIG_IGN
        )  # another must not cut the tidying short
        raise _Terminated

    previous = signal.signal(signal.SIGTERM, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous or signal.SIG_DFL)


def _spare_the_collector() -> None:
    """Keep Python from searching the libraries' objects for garbage, again and again.

    In a short command that takes a sixth of the time, mostly in the imports and at the exit.
    """
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)


def _say(text: str, stream: TextIO) -> None:
    """Print one line, also where the terminal cannot show a character of it."""
    encoding = stream.encoding or "utf-8"
    line = (
        " ".join(text.split("\n")).encode(encoding, "backslashreplace").decode(encoding)
    )
    print(line, file=stream, flush=True)


def _run(command: str, quiet: bool, options: dict[str, Any]) -> int:
    import matplotlib
    import mne

    matplotlib.use("agg")
    workflow = importlib.import_module(f"..workflows.{command}", __package__)
    work = getattr(workflow, options.pop("action", "run"))
    paths = [options.pop(name) for name in ("file", "output") if name in options]

    def tell(line: str) -> None:
        if line.startswith("warning: "):
            _say(line, sys.stderr)
        elif not quiet:
            _say(line, sys.stdout)

    def silence(record: logging.LogRecord) -> bool:
        return False

    # At the level "info" progress bars show; MNE's own lines are held back.
    logger = logging.getLogger("mne")
    logger.addFilter(silence)
    try:
        with mne.use_log_level("warning" if quiet else "info"):
            outcome = work(*paths, announce=tell, **options)
    finally:
        logger.removeFilter(silence)
    for note in outcome.notes:
        _say(f"warning: {note}", sys.stderr)
    for failure in outcome.failures:
        _say(f"error: {failure}", sys.stderr)
    for line in [
        *outcome.verdict,
        *[f"Report: {outcome.report}"] * bool(outcome.report),
    ]:
        tell(line)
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
    if argv is None:  # the process is this command's own
        _spare_the_collector()
    debug = options["debug"]
    try:
        if config := options.get("config"):
            options = vars(
                make_parser(read_config(config, options["over"])).parse_args(argv)
            )
        for key in ("config", "debug"):
            options.pop(key, None)
        with _tidy_on_sigterm():
            return _run(options.pop("command"), options.pop("quiet"), options)
    except _Terminated:
        _say("error: terminated.", sys.stderr)
        return TERMINATED
    except KeyboardInterrupt:
        _say("error: interrupted.", sys.stderr)
        return INTERRUPTED
    except Exception as error:
        if debug:
            raise
        from .._base.messages import one_line

        _say(f"error: {one_line(error)}", sys.stderr)
        return FAILED
