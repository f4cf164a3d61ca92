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
_SHORTEST_WALK = 5.0  # s from which features are taken
_LONGEST_WALK = 600.0  # s
_SLIVER = 0.05  # of the recording
_MARGIN = 0.05  # s, which keeps the first and the last strike inside


def _refuse_xdf(source: Path) -> None:
    """Say how to get a sensor's stream out of an XDF file, which is no table."""
    if source.suffix.lower() in (".xdf", ".xdfz") and source.is_file():
        raise ValueError(
            f"{source} is an XDF file, which can hold several streams, and the gait command "
            "reads only the file of one recording system. Save the body sensor's stream as a "
            "table, and pass that. In Python, mne_quasiperiodic.io.read_xdf(path) gives the "
            'streams by name, and stream.to_data_frame().to_csv("walk.csv", index=False) '
            "saves one."
        )


def _features(
    raw: mne.io.BaseRaw, trunk: list[str], bouts: pd.DataFrame
) -> pd.DataFrame | None:
    """Return the accelerometry features of the longest walk."""
    longest = bouts.loc[bouts.duration.idxmax()]
    start = max(longest.onset - _MARGIN, 0)
    stop = min(
        longest.onset + min(longest.duration + _MARGIN, _LONGEST_WALK), raw.times[-1]
    )
    if stop - start < _SHORTEST_WALK:
        warn("No walk lasts 5 s, so there are no accelerometry features.")
        return None
    walk = raw.copy().pick(trunk[:3]).crop(start, stop)
    return accelerometry_features(TiltCorrection().fit_transform(walk))


def _strides(
    raw: mne.io.BaseRaw, sensors: Sensors, sensor_height: float | None
) -> pd.DataFrame:
    """List the strides, with all the lengths that the sensors give."""
    lengths: dict[str, Any] = {} if sensors.kind == "force" else dict(sensors.legs)
    if sensor_height is not None:
        lengths |= {"trunk": sensors.trunk, "sensor_height": sensor_height}
    return stride_table(raw, **lengths)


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
    _refuse_xdf(source)
    if sensor_height is not None:
        check_sensor_height(sensor_height, "--sensor-height")
    with outputs(folder, output_stem(source), _ENDINGS, overwrite, prefix) as (
        paths,
        notes,
    ):
        raw = read_motion(source, **reading)
        sensors = find_sensors(raw, source.stem, left, right, trunk)
        if sensor_height is not None and not sensors.trunk:
            raise ValueError(
                "--sensor-height needs a sensor on the lower back; name it with --trunk."
            )
        announce(f"Finding gait events in {raw.times[-1]:.0f} s ...")
        raw, detector = find_events(raw, sensors)
        events = detector.events_
        n_strikes = int((events.event == HEEL_STRIKE).sum())
        strides = _strides(raw, sensors, sensor_height) if n_strikes else pd.DataFrame()
        if not len(strides):
            raise ValueError(
                f"{source} shows no walking: {plural(n_strikes, 'heel strike')} and no whole "
                f"stride, with {sensors}."
            )
        for side in sensors.legs.keys() - set(strides.side):
            warn(
                f"The {side} leg has no strides. Check {', '.join(sensors.legs[side])}."
            )
        summary = stride_summary(strides)
        bouts = bout_table(strides)
        if not summary.n_steady[0] and bouts.duration.sum() < _SLIVER * raw.times[-1]:
            warn(
                f"Only {bouts.duration.sum():.0f} s hold steps, and none are steady. This may "
                "not be walking."
            )
        features = _features(raw, sensors.trunk, bouts) if sensors.trunk else None

        announce("Writing the report ...")
        no_features = pd.DataFrame(columns=["feature", "channel", "value"])
        tables = {
            "events.tsv": pd.DataFrame(
                {
                    "onset": events.time,
                    "duration": 0,
                    "trial_type": event_labels(events),
                }
            ),
            "strides.tsv": strides,
            "summary.tsv": summary,
            "bouts.tsv": bouts,
            "turns.tsv": detector.turns_.assign(trial_type=TURN),
            "features.tsv": no_features if features is None else features,
        }
        for ending, table in tables.items():
            write_table(table, paths[ending])
        settings = reading | sensors.legs
        settings |= {"trunk": sensors.trunk, "plates": sensors.plates}
        settings |= {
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
    return Outcome(
        lines,
        notes,
        page,
        quality=len(strides) / n_strikes,
        rows=[group_row(summary, features)],
    )
