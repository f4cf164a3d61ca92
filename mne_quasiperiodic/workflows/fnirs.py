"""The ``fnirs`` command: clean one recording."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._base.files import write_table
from .._base.messages import warn
from .._base.optodes import pair_positions
from ..fnirs import CleanResult, clean
from ..fnirs import connectivity as correlate
from ..fnirs._layout import find_layout
from ..io import read_fnirs
from ..io._bids import apply_sidecars, has_bids_name
from ..io._conditions import Definitions
from ..io._snirf import write_snirf
from ._fnirs import (
    Analysis,
    Body,
    build_report,
    find_conditions,
    find_responses,
    response_columns,
    set_events,
    summarise,
    verdict,
)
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
)
_OPTIONAL = {  # each ending, and what it needs
    "glm.tsv": "--glm",
    "regions.tsv": "--glm",
    "contrasts.tsv": "--contrast",
    "blocks.tsv": "--condition",
    "averages.tsv": "--condition",
    "connectivity.tsv": "--connectivity",
    "clean_nirs.snirf": "--snirf",
}


def _outcome(
    result: CleanResult,
    summary: dict[str, Any],
    responses: dict[str, float],
    notes: list[str],
    page: Path,
) -> Outcome:
    row = {key: value for key, value in summary.items() if key != "conditions"}
    for trials in summary["conditions"]:
        row[f"trials {trials['condition']}"] = trials["trials"]
        row[f"trials_lost {trials['condition']}"] = (
            trials["flagged"] + trials["cut_off"]
        )
    good_pairs = 1 - row["pairs_lost"] / row["pairs"]
    good_time = 1 - row["seconds_lost"] / row["seconds"]
    return Outcome(
        verdict(result, summary),
        notes,
        page,
        quality=good_pairs * good_time,
        rows=[row | responses],
    )


def _montage(info: mne.Info) -> dict[str, list[list[float]]]:
    """Return each pair's source and detector in metres, for a group's maps."""
    pairs, positions = pair_positions(info)
    return dict(zip(pairs, np.nan_to_num(positions).round(4).tolist(), strict=True))


def run(
    source: Path,
    folder: Path,
    *,
    glm: bool = False,
    snirf: bool = False,
    bids: bool = False,
    duration: float | None = None,
    events: Path | None = None,
    condition: Definitions | None = None,
    find_walking: bool = False,
    body: Path | None = None,
    offset: float = 0.0,
    left: Sequence[str] | None = None,
    right: Sequence[str] | None = None,
    trunk: Sequence[str] | None = None,
    body_sfreq: float | None = None,
    contrast: Definitions | None = None,
    region: Definitions | None = None,
    hrf_model: str | None = None,
    regressors: Sequence[str] | None = None,
    connectivity: bool = False,
    prefix: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Clean a file and write all outputs, or none; ``options`` go to the reader and ``clean``."""
    analysis = Analysis.from_flags(glm, contrast, region, hrf_model, regressors)
    endings = (*_ENDINGS, *_OPTIONAL)
    with outputs(folder, output_stem(source), endings, overwrite, prefix) as (
        paths,
        notes,
    ):
        reading = {key: options.pop(key) for key in _READING if key in options}
        raw = read_fnirs(source, **reading)
        if bids or has_bids_name(source):
            apply_sidecars(raw, source)
        sensor = (
            None if body is None else Body(body, offset, left, right, trunk, body_sfreq)
        )
        gait_of_blocks = set_events(
            raw, source, events, condition, find_walking, sensor
        )
        announce(f"Cleaning {len(raw.ch_names)} channels of {raw.times[-1]:.0f} s ...")
        result = clean(raw, duration=duration, **options)
        if analysis.glm:
            announce("Fitting the GLM ...")
        fit, tables = find_responses(result, analysis, gait_of_blocks)
        links = correlate(result) if connectivity else None
        if links is not None:
            tables["connectivity.tsv"] = links.to_data_frame()
        tables["channels.tsv"] = result.to_data_frame()
        tables["artifacts.tsv"] = result.integrity.to_data_frame("spans")

        announce("Writing the report ...")
        for ending, table in tables.items():
            write_table(table, paths[ending])
        result.raw.save(paths["clean_raw.fif"])
        if snirf:
            found = find_layout(raw.info).wavelengths
            write_snirf(
                result.raw,
                paths["clean_nirs.snirf"],
                np.unique(found[found > 0]).tolist(),
            )
        for ending, flag in _OPTIONAL.items():
            if (folder / paths[ending].name).exists() and not paths[ending].exists():
                warn(
                    f"{paths[ending].name} is from an earlier run; add {flag} to renew it."
                )
        conditions = find_conditions(result, duration)
        summary = summarise(result, conditions)
        given = reading | {"condition": condition, "find_walking": find_walking or None}
        given |= {"events": events and events.name, "body": body and body.name}
        given |= {"offset": offset or None}
        settings = result.settings | {
            key: value for key, value in given.items() if value is not None
        }
        settings |= asdict(analysis) if analysis.glm else {"glm": False}
        write_settings(
            paths["settings.json"],
            input=input_name(source),
            settings=settings,
            summary=summary,
            montage=_montage(result.raw.info),
            warnings=notes,
        )
        report = build_report(
            input_name(source), raw, result, conditions, fit, notes, tables, links
        )
        report.save(paths["report.html"])
    page = folder / paths["report.html"].name
    return _outcome(result, summary, response_columns(tables), notes, page)
