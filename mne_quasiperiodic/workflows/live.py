"""The ``live`` command: a model on Lab Streaming Layer (LSL) streams."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.messages import plural
from .._base.models import read_model
from ..io._any import READING, read_streams
from ..realtime import _run
from ._outputs import Announce, Outcome, recorded_warnings

_STATUS_WARNINGS = {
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
        live_model: Any = None  # Without a model, the streams are only recorded.
        if fnirs:
            live_model = "fnirs"
        elif model:
            live_model = read_model(model)
        counts = _run.run(
            live_model,
            replay=read_streams(replay or [], **reading),
            callback=lambda row: announce(_run.describe(row)),
            **options,
        )

    totals = ", ".join(f"{count} {kind}" for kind, count in counts.items())
    verdict = [f"Stopped: {totals}."]
    if options["record"]:
        verdict.append(f"Recording: {options['record']}")
    notes = [
        f"{warning}, {plural(counts[status], 'time')} in all."
        for status, warning in _STATUS_WARNINGS.items()
        if counts.get(status)
    ]
    return Outcome(verdict, notes, None)
