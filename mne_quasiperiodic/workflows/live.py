"""The ``live`` command: a model on LSL streams."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.models import read_model
from ..io._any import READING, read_streams
from ..realtime import _run
from ._outputs import Announce, Outcome, recorded_warnings

_TROUBLES = {
    "stalled": "A stream stalled",
    "gap": "A stream had a gap",
    "dropped": "The model fell behind and skipped samples",
}


def run(
    *,
    model: Path | None = None,
    fnirs: bool = False,
    replay: Sequence[Path] | None = None,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Run until Ctrl-C, announcing each result; ``options`` go to ``realtime.run``."""
    reading = {key: options.pop(key) for key in READING if key in options}
    with recorded_warnings(lambda text: announce(f"warning: {text}")):
        counts = _run.run(
            "fnirs" if fnirs else model and read_model(model),
            replay=read_streams(replay or [], **reading),
            callback=lambda row: announce(_run.describe(row)),
            **options,
        )
    verdict = [
        "Stopped: " + ", ".join(f"{n} {kind}" for kind, n in counts.items()) + "."
    ]
    if options["record"]:
        verdict.append(f"Recording: {options['record']}")
    notes = [
        f"{trouble}, {counts[status]} times in all."
        for status, trouble in _TROUBLES.items()
        if counts.get(status)
    ]
    return Outcome(verdict, notes, None)
