"""The ``fnirs`` command: clean one recording."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from .._base.files import refuse_existing, staged, write_table
from .._base.messages import warn
from ..fnirs import clean, run_glm
from ..io import read_fnirs
from ._fnirs_report import build_report, summarise, verdict
from ._fnirs_trials import find_conditions
from ._outputs import Outcome, output_stem, recorded_warnings, write_settings

_ENDINGS = (
    "clean_raw.fif",
    "channels.tsv",
    "artifacts.tsv",
    "settings.json",
    "report.html",
)


def run(
    source: Path,
    folder: Path,
    *,
    glm: bool = False,
    duration: float | None = None,
    overwrite: bool = False,
    announce: Callable[[str], None] = lambda step: None,
    **options: Any,
) -> Outcome:
    """Clean a file and write all outputs, or none; ``options`` go to ``clean``."""
    stem = output_stem(source)
    names = {ending: f"{stem}_{ending}" for ending in (*_ENDINGS, "glm.tsv")}
    refuse_existing((folder / name for name in names.values()), overwrite)
    with recorded_warnings() as notes, staged(folder, overwrite) as scratch:
        raw = read_fnirs(source)
        announce(f"Cleaning {len(raw.ch_names)} channels of {raw.times[-1]:.0f} s")
        result = clean(raw, **options)
        conditions = find_conditions(result, duration)
        fit = None
        if glm:
            announce("Fitting the GLM")
            fit = run_glm(result, duration=duration)
            write_table(fit.to_data_frame(), scratch / names["glm.tsv"])
        elif (folder / names["glm.tsv"]).exists():
            warn(f"{names['glm.tsv']} is from an earlier run; add --glm to renew it.")
        announce("Writing the report")
        summary = summarise(result, conditions)
        result.raw.save(scratch / names["clean_raw.fif"])
        write_table(result.to_data_frame(), scratch / names["channels.tsv"])
        write_table(
            result.integrity.to_data_frame("spans"), scratch / names["artifacts.tsv"]
        )
        write_settings(
            scratch / names["settings.json"],
            input=source.resolve().name,
            settings=result.settings | {"glm": glm, "duration": duration},
            summary=summary,
            warnings=notes,
        )
        report = build_report(
            source.resolve().name, raw, result, conditions, fit, notes
        )
        report.save(scratch / names["report.html"])
    return Outcome(verdict(result, summary), notes, folder / names["report.html"])
