"""The ``gait`` command: events, strides and features of one body-sensor file."""

from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.annotations import HEEL_STRIKE, TURN
from .._base.files import write_table
from .._base.messages import plural, warn
from ..gait import TiltCorrection, accelerometry_features, stride_summary, stride_table
from ..gait._events import event_labels
from ..gait._lengths import check_sensor_height
from ..io import read_motion
from ._gait import (
    Names,
    Sensors,
    bout_table,
    find_events,
    find_sensors,
    group_row,
    longest_bout,
    verdict,
    write_report,
)
from ._outputs import Announce, Outcome, Report, output_stem, outputs, write_settings

_ENDINGS = (
    "events.tsv",
    "strides.tsv",
    "summary.tsv",
    "bouts.tsv",
    "turns.tsv",
    "features.tsv",
    "settings.json",
    "report.html",
)
_FEATURE_COLUMNS = ["feature", "channel", "value"]
_MIN_FEATURE_WALK = 5.0  # s; a shorter walk gives no accelerometry features
_MAX_FEATURE_WALK = 600.0  # s of the longest walk, from which they are taken
_CROP_MARGIN = 0.05  # s, which keeps the walk's first and last strike inside
# Share of the recording. Fewer steps, none of them steady, get a warning.
_MIN_WALKING_SHARE = 0.05


def _list_strides(
    raw: mne.io.BaseRaw, sensors: Sensors, sensor_height: float | None
) -> pd.DataFrame:
    """List the strides, with all the lengths that the sensors give."""
    length_sources: dict[str, Any] = {}
    if sensors.kind != "force":
        length_sources |= sensors.legs
    if sensor_height is not None:
        length_sources |= {"trunk": sensors.trunk, "sensor_height": sensor_height}
    return stride_table(raw, **length_sources)


def _warn_of_doubts(
    strides: pd.DataFrame,
    summary: pd.DataFrame,
    bouts: pd.DataFrame,
    sensors: Sensors,
    duration: float,
) -> None:
    """Warn of a leg without strides, and of steps that may not be walking."""
    for side, names in sensors.legs.items():
        if side not in set(strides.side):
            warn(f"The {side} leg has no strides. Check {', '.join(names)}.")
    walking_time = bouts.duration.sum()
    has_steady_strides = summary.n_steady[0] > 0
    if not has_steady_strides and walking_time < _MIN_WALKING_SHARE * duration:
        warn(
            f"Only {walking_time:.0f} s hold steps, and none are steady. This may not be "
            "walking."
        )


def _features_of_longest_walk(
    raw: mne.io.BaseRaw, trunk: list[str], bouts: pd.DataFrame
) -> pd.DataFrame:
    """Return the accelerometry features; no rows without a trunk sensor or a long walk."""
    if not trunk:
        return pd.DataFrame(columns=_FEATURE_COLUMNS)
    longest = longest_bout(bouts)
    duration = min(longest.duration + _CROP_MARGIN, _MAX_FEATURE_WALK)
    start = max(longest.onset - _CROP_MARGIN, 0)
    stop = min(longest.onset + duration, raw.times[-1])
    if stop - start < _MIN_FEATURE_WALK:
        warn(
            f"No walk lasts {_MIN_FEATURE_WALK:g} s, so there are no accelerometry features."
        )
        return pd.DataFrame(columns=_FEATURE_COLUMNS)
    walk = raw.copy().pick(trunk[:3]).crop(start, stop)
    return accelerometry_features(TiltCorrection().fit_transform(walk))


def _bids_events(events: pd.DataFrame) -> pd.DataFrame:
    """Return a detector's events in the layout of BIDS."""
    columns = {"onset": events.time, "duration": 0, "trial_type": event_labels(events)}
    return pd.DataFrame(columns)


def run(
    source: Path,
    folder: Path,
    *,
    left: Names = None,
    right: Names = None,
    trunk: Names = None,
    sensor_height: float | None = None,
    prefix: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **reading: Any,
) -> Outcome:
    """Analyse a file and write all outputs, or none; ``reading`` goes to ``read_motion``."""
    if sensor_height is not None:
        check_sensor_height(sensor_height, "--sensor-height")
    stem = output_stem(source)
    with outputs(folder, stem, _ENDINGS, overwrite, prefix) as (paths, notes):
        raw = read_motion(source, **reading)
        duration = raw.times[-1]
        sensors = find_sensors(raw, source.stem, left, right, trunk)
        if sensor_height is not None and not sensors.trunk:
            raise ValueError(
                "--sensor-height needs a sensor on the lower back; name it with --trunk."
            )

        announce(f"Finding gait events in {duration:.0f} s ...")
        raw, detector = find_events(raw, sensors)
        events = detector.events_
        n_strikes = int((events.event == HEEL_STRIKE).sum())
        strides = pd.DataFrame()
        if n_strikes:
            strides = _list_strides(raw, sensors, sensor_height)
        if strides.empty:
            raise ValueError(
                f"{source} shows no walking: {plural(n_strikes, 'heel strike')} and no whole "
                f"stride, with {sensors}."
            )
        summary = stride_summary(strides)
        bouts = bout_table(strides)
        _warn_of_doubts(strides, summary, bouts, sensors, duration)
        features = _features_of_longest_walk(raw, sensors.trunk, bouts)

        announce("Writing the report ...")
        tables = {
            "events.tsv": _bids_events(events),
            "strides.tsv": strides,
            "summary.tsv": summary,
            "bouts.tsv": bouts,
            "turns.tsv": detector.turns_.assign(trial_type=TURN),
            "features.tsv": features,
        }
        for ending, table in tables.items():
            write_table(table, paths[ending])
        settings = {
            **reading,
            **sensors.legs,
            "trunk": sensors.trunk,
            "plates": sensors.plates,
            "sensor_height": sensor_height,
            "detector": type(detector).__name__,
        }
        write_settings(
            paths["settings.json"], input=source.name, settings=settings, warnings=notes
        )
        lines = verdict(strides, summary, n_strikes, len(detector.turns_), sensors)
        report = Report(f"Gait: {source.name}")
        report.add_verdict(lines, notes)
        write_report(paths["report.html"], report, raw, sensors, events, tables)

    page = folder / paths["report.html"].name
    quality = len(strides) / n_strikes
    row = group_row(summary, features)
    return Outcome(lines, notes, page, quality=quality, rows=[row])
