"""The ``live`` command: a model on LSL streams."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .._base.models import read_model
from ..io._any import read_streams
from ..realtime import _run
from ._outputs import Announce, Outcome, recorded_warnings


def run(
    *,
    model: Path | None = None,
    fnirs: bool = False,
    replay: Sequence[Path] | None = None,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Run until Ctrl-C, announcing each result; ``options`` go to ``realtime.run``."""
    with recorded_warnings(lambda text: announce(f"warning: {text}")):
        counts = _run.run(
            "fnirs" if fnirs else model and read_model(model),
            replay=read_streams(replay or []),
            callback=lambda row: announce(_run.describe(row)),
            **options,
        )
    verdict = [
        "Stopped: " + ", ".join(f"{n} {kind}" for kind, n in counts.items()) + "."
    ]
    return Outcome(
        verdict + [f"Recording: {options['record']}"] * bool(options["record"]),
        [],
        None,
    )
