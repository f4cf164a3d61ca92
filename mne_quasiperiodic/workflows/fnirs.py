"""The ``fnirs`` command: clean one recording."""

from pathlib import Path
from typing import Any

import numpy as np

from .._base.files import write_table
from .._base.messages import warn
from ..fnirs import clean, run_glm
from ..fnirs._layout import find_layout
from ..io import read_fnirs
from ..io._bids import apply_sidecars, has_bids_name
from ..io._snirf import write_snirf
from ._fnirs import build_report, find_conditions, summarise, verdict
from ._outputs import (
    Announce,
    Outcome,
    input_name,
    output_stem,
    outputs,
    write_settings,
)

_READING = ("block", "units", "sfreq", "time_column", "time_unit", "decimal", "sheet")
_ENDINGS = (
    "clean_raw.fif",
    "channels.tsv",
    "artifacts.tsv",
    "settings.json",
    "report.html",
    "glm.tsv",
    "clean_nirs.snirf",
)


def run(
    source: Path,
    folder: Path,
    *,
    glm: bool = False,
    snirf: bool = False,
    bids: bool = False,
    duration: float | None = None,
    prefix: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Clean a file and write all outputs, or none; ``options`` go to the reader and ``clean``."""
    with outputs(folder, output_stem(source), _ENDINGS, overwrite, prefix) as (
        paths,
        notes,
    ):
        reading = {key: options.pop(key) for key in _READING if key in options}
        raw = read_fnirs(source, **reading)
        if bids or has_bids_name(source):
            apply_sidecars(raw, source)
        announce(f"Cleaning {len(raw.ch_names)} channels of {raw.times[-1]:.0f} s ...")
        result = clean(raw, duration=duration, **options)
        conditions = find_conditions(result, duration)
        fit = None
        if glm:
            announce("Fitting the GLM ...")
            fit = run_glm(result)
            write_table(fit.to_data_frame(), paths["glm.tsv"])
        if snirf:
            found = find_layout(raw.info).wavelengths
            write_snirf(
                result.raw,
                paths["clean_nirs.snirf"],
                np.unique(found[found > 0]).tolist(),
            )
        for ending, flag in (("glm.tsv", "glm"), ("clean_nirs.snirf", "snirf")):
            if (folder / paths[ending].name).exists() and not paths[ending].exists():
                warn(
                    f"{paths[ending].name} is from an earlier run; add --{flag} to renew it."
                )
        announce("Writing the report ...")
        summary = summarise(result, conditions)
        result.raw.save(paths["clean_raw.fif"])
        write_table(result.to_data_frame(), paths["channels.tsv"])
        write_table(result.integrity.to_data_frame("spans"), paths["artifacts.tsv"])
        write_settings(
            paths["settings.json"],
            input=input_name(source),
            settings=result.settings
            | {"glm": glm}
            | {key: value for key, value in reading.items() if value is not None},
            summary=summary,
            warnings=notes,
        )
        report = build_report(input_name(source), raw, result, conditions, fit, notes)
        report.save(paths["report.html"])
    row = {key: value for key, value in summary.items() if key != "conditions"}
    for trials in summary["conditions"]:
        row[f"trials {trials['condition']}"] = trials["trials"]
        row[f"trials_lost {trials['condition']}"] = (
            trials["flagged"] + trials["cut_off"]
        )
    quality = (1 - row["pairs_lost"] / row["pairs"]) * (
        1 - row["seconds_lost"] / row["seconds"]
    )
    page = folder / paths["report.html"].name
    return Outcome(verdict(result, summary), notes, page, quality=quality, rows=[row])
