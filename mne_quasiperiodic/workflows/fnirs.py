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
_OPTIONAL_ENDINGS = {  # and the flag that each needs
    "glm.tsv": "--glm",
    "regions.tsv": "--glm",
    "contrasts.tsv": "--contrast",
    "blocks.tsv": "--condition",
    "averages.tsv": "--condition",
    "connectivity.tsv": "--connectivity",
    "clean_nirs.snirf": "--snirf",
}


def _group_row(summary: dict[str, Any]) -> dict[str, Any]:
    """Flatten the summary into one row of a batch's table."""
    row = {key: value for key, value in summary.items() if key != "conditions"}
    for counts in summary["conditions"]:
        condition = counts["condition"]
        row[f"trials {condition}"] = counts["trials"]
        row[f"trials_lost {condition}"] = counts["flagged"] + counts["cut_off"]
    return row


def _quality(summary: dict[str, Any]) -> float:
    """Return the share of pairs that is good, times the share of time that is good."""
    good_pairs = 1 - summary["pairs_lost"] / summary["pairs"]
    good_time = 1 - summary["seconds_lost"] / summary["seconds"]
    return good_pairs * good_time


def _montage(info: mne.Info) -> dict[str, list[list[float]]]:
    """Return each pair's source and detector in metres, for a group's maps."""
    pairs, positions = pair_positions(info)
    rounded = np.nan_to_num(positions).round(4)
    return dict(zip(pairs, rounded.tolist(), strict=True))


def _wavelengths(info: mne.Info) -> list[float]:
    """Return the wavelengths that a recording states, each once."""
    wavelengths = find_layout(info).wavelengths
    return np.unique(wavelengths[wavelengths > 0]).tolist()


def _warn_of_stale_files(folder: Path, paths: dict[str, Path]) -> None:
    """Warn of optional results that an earlier run wrote, and that this one does not replace."""
    for ending, flag in _OPTIONAL_ENDINGS.items():
        name = paths[ending].name
        if (folder / name).exists() and not paths[ending].exists():
            warn(f"{name} is from an earlier run; add {flag} to renew it.")


def _recorded_settings(
    result: CleanResult, flags: dict[str, Any], analysis: Analysis
) -> dict[str, Any]:
    """Return the settings of the cleaning, the flags that were given, and those of the model."""
    given = {name: value for name, value in flags.items() if value is not None}
    model = asdict(analysis) if analysis.glm else {"glm": False}
    return result.settings | given | model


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
    reading = {key: options.pop(key) for key in _READING if key in options}
    sensor = None
    if body is not None:
        sensor = Body(body, offset, left, right, trunk, body_sfreq)

    endings = (*_ENDINGS, *_OPTIONAL_ENDINGS)
    stem = output_stem(source)
    with outputs(folder, stem, endings, overwrite, prefix) as (paths, notes):
        raw = read_fnirs(source, **reading)
        if bids or has_bids_name(source):
            apply_sidecars(raw, source)
        measure_gait = set_events(raw, source, events, condition, find_walking, sensor)

        announce(f"Cleaning {len(raw.ch_names)} channels of {raw.times[-1]:.0f} s ...")
        result = clean(raw, duration=duration, **options)
        if analysis.glm:
            announce("Fitting the general linear model ...")
        fit, tables = find_responses(result, analysis, measure_gait)
        correlations = None
        if connectivity:
            correlations = correlate(result)
            tables["connectivity.tsv"] = correlations.to_data_frame()
        tables["channels.tsv"] = result.to_data_frame()
        tables["artifacts.tsv"] = result.integrity.to_data_frame("spans")

        announce("Writing the report ...")
        for ending, table in tables.items():
            write_table(table, paths[ending])
        result.raw.save(paths["clean_raw.fif"])
        if snirf:
            write_snirf(result.raw, paths["clean_nirs.snirf"], _wavelengths(raw.info))
        _warn_of_stale_files(folder, paths)

        conditions = find_conditions(result, duration)
        summary = summarise(result, conditions)
        flags = {
            **reading,
            "condition": condition,
            "find_walking": find_walking or None,
            "events": events.name if events else None,
            "body": body.name if body else None,
            "offset": offset or None,
        }
        name = input_name(source)
        write_settings(
            paths["settings.json"],
            input=name,
            settings=_recorded_settings(result, flags, analysis),
            summary=summary,
            montage=_montage(result.raw.info),
            warnings=notes,
        )
        report = build_report(
            name, raw, result, conditions, fit, notes, tables, correlations
        )
        report.save(paths["report.html"])
    return Outcome(
        verdict(result, summary),
        notes,
        folder / paths["report.html"].name,
        quality=_quality(summary),
        rows=[_group_row(summary) | response_columns(tables)],
    )
