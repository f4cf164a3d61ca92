"""The ``gait`` command: events, strides and features of one body-sensor file."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.files import write_table
from .._base.messages import warn
from ..gait import TiltCorrection, accelerometry_features, stride_summary, stride_table
from ..io import read_motion
from ..viz.gait import plot_events, plot_strides
from ._gait_sensors import Names, Sensors, find_sensors
from ._outputs import (
    Announce,
    Outcome,
    Report,
    html_table,
    output_stem,
    outputs,
    write_settings,
)

_ENDINGS = (
    "events.tsv",
    "strides.tsv",
    "summary.tsv",
    "features.tsv",
    "settings.json",
    "report.html",
)
_SHOWN = 12.0  # s of signal in the report
_LONGEST_WALK = 600.0  # s from which features are taken


def _longest_bout(strides: pd.DataFrame) -> tuple[float, float]:
    bouts = strides.assign(end=strides.onset + strides.stride_time).groupby("bout")
    spans = pd.concat([bouts.onset.min(), bouts.end.max()], axis=1)
    return tuple(spans.loc[(spans.end - spans.onset).idxmax()])


def _features(
    raw: mne.io.BaseRaw, trunk: list[str], bout: tuple[float, float]
) -> pd.DataFrame | None:
    start, stop = (
        max(bout[0] - 0.05, 0),
        min(bout[1] + 0.05, bout[0] + _LONGEST_WALK, raw.times[-1]),
    )
    if stop - start < 5:
        warn("No walk lasts 5 s, so there are no accelerometry features.")
        return None
    walk = raw.copy().pick(trunk).crop(start, stop)
    return accelerometry_features(TiltCorrection().fit_transform(walk))


def _traces(raw: mne.io.BaseRaw, sensors: Sensors) -> dict[str, tuple[str, np.ndarray]]:
    if not sensors.legs:
        size = np.linalg.norm(raw.get_data(sensors.trunk), axis=0)
        return {"unknown": ("Acceleration (g)", size / np.nanmedian(size))}
    traces = {}
    for side, names in sensors.legs.items():
        data = raw.get_data(names[-3:])
        row = np.nanstd(data, axis=1).argmax()
        traces[side] = (
            f"{names[-3:][row]} ({'m' if sensors.are_markers else 'rad/s'})",
            data[row],
        )
    return traces


def _verdict(strides: pd.DataFrame, summary: pd.DataFrame, n_strikes: int) -> list[str]:
    rows = summary.set_index("measure")
    stride, bouts = rows.loc["stride_time"], strides.bout.nunique()
    lines = [
        f"Found {n_strikes} heel strikes, and {len(strides)} strides in {bouts} "
        f"unbroken walk{'s' * (bouts > 1)}.",
        f"Stride time: {stride['mean']:.3f} s, CV {stride.cv:.1f}%.",
        f"Cadence: {60 * rows['mean']['cadence']:.0f} steps a minute.",
    ]
    if "step_length" in rows.index:
        lines.append(f"Step length: {rows['mean']['step_length']:.3f} m.")
    if np.isfinite(asymmetry := rows.asymmetry.get("step_time", np.nan)):
        lines.append(
            f"Step-time asymmetry: {asymmetry:+.1f}% (positive if the left takes longer)."
        )
    if (strides.side == "unknown").all():
        lines.append("The sides are unknown, so a stride is counted from every step.")
    return lines


def _row(summary: pd.DataFrame, features: pd.DataFrame | None) -> dict[str, Any]:
    """Put a recording's measures side by side."""
    row = {"n_strides": summary.n.iloc[0]}
    for own in summary.itertuples():
        row |= {
            f"{own.measure}_{key}": getattr(own, key)
            for key in ("mean", "cv", "asymmetry")
        }
    if features is not None:
        row |= dict(
            zip(features.feature + " " + features.channel, features.value, strict=True)
        )
    return row


def run(
    source: Path,
    folder: Path,
    *,
    left: Names = None,
    right: Names = None,
    trunk: Names = None,
    prefix: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **reading: Any,
) -> Outcome:
    """Analyse a file and write all outputs, or none; ``reading`` goes to ``read_motion``."""
    with outputs(folder, output_stem(source), _ENDINGS, overwrite, prefix) as (
        paths,
        notes,
    ):
        raw = read_motion(source, **reading)
        sensors = find_sensors(raw, source.stem, left, right, trunk)
        announce(f"Finding gait events in {raw.times[-1]:.0f} s ...")
        detector = sensors.detector()
        raw = detector.fit_transform(raw)
        events = detector.events_
        n_strikes = int((events.event == "heel_strike").sum())
        feet: dict[str, Any] = {}
        if sensors.are_markers and len(sensors.legs) == 2:
            feet = {side: names[0] for side, names in sensors.legs.items()}
        strides = stride_table(raw, **feet) if n_strikes else pd.DataFrame()
        if not len(strides):
            raise ValueError(
                f"{source} shows no walking in the channels taken: {sensors}."
            )
        summary, bout = stride_summary(strides), _longest_bout(strides)
        features = _features(raw, sensors.trunk, bout) if sensors.trunk else None
        announce("Writing the report ...")
        labels = (events.event + "/" + events.side).str.removesuffix("/unknown")
        tables = {
            "events.tsv": pd.DataFrame(
                {"onset": events.time, "duration": 0, "trial_type": labels}
            ),
            "strides.tsv": strides,
            "summary.tsv": summary,
            "features.tsv": pd.DataFrame(columns=["feature", "channel", "value"])
            if features is None
            else features,
        }
        for ending, table in tables.items():
            write_table(table, paths[ending])
        settings = (
            reading
            | sensors.legs
            | {"trunk": sensors.trunk, "detector": type(detector).__name__}
        )
        write_settings(
            paths["settings.json"],
            input=source.name,
            settings=settings,
            warnings=notes,
        )
        verdict = _verdict(strides, summary, n_strikes)
        report = Report(f"Gait: {source.name}")
        report.add_verdict(verdict, notes)
        first = max(sum(bout) / 2 - _SHOWN / 2, 0)
        fig = plot_events(
            _traces(raw, sensors),
            events,
            raw.info["sfreq"],
            (first, min(first + _SHOWN, raw.times[-1])),
        )
        report.add_figure("Events", fig, "The middle of the longest walk.")
        report.add_figure(
            "Strides",
            plot_strides(strides, raw.times[-1]),
            "Pauses and gaps are left out.",
        )
        units = "<p>Times in s, lengths in m, cadence in steps/s; cv and asymmetry in percent.</p>"
        report.add_html("Summary", units + html_table(summary))
        if features is not None:
            wide = features.pivot(
                index="feature", columns="channel", values="value"
            ).reindex(features.feature.unique())
            text = f"<p>Of the longest walk, from {bout[0]:.0f} s, after tilt correction.</p>"
            report.add_html(
                "Features",
                text
                + html_table(
                    wide[features.channel.unique()]
                    .rename_axis(columns=None)
                    .reset_index(),
                    blank="",
                ),
            )
        report.save(paths["report.html"])
    page, quality = folder / paths["report.html"].name, len(strides) / n_strikes
    return Outcome(
        verdict, notes, page, quality=quality, rows=[_row(summary, features)]
    )
