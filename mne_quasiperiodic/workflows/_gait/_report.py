"""What the ``gait`` command tells: its verdict, its tables of walks, and its page."""

from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import WALKING
from ..._base.messages import plural
from ...gait import stride_summary
from ...viz.gait import plot_events, plot_strides
from .._outputs import Report, html_table
from ._sensors import Sensors

_SHOWN = 12.0  # s of signal in the report
_BOUT_COLUMNS = {
    "onset": "Onset (s)",
    "duration": "Duration (s)",
    "n_strides": "Strides",
    "stride_time_mean": "Stride time (s)",
    "stride_time_cv": "Its CV (%)",
    "stride_length_mean": "Stride length (m)",
    "speed_mean": "Speed (m/s)",
}


def bout_table(strides: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each unbroken walk: its time as a BIDS event, and its measures."""
    bouts = strides.assign(end=strides.onset + strides.stride_time).groupby("bout")
    table = pd.DataFrame({"onset": bouts.onset.min()})
    table["duration"] = bouts.end.max() - table.onset
    table["trial_type"] = WALKING
    table["bout"] = table.index
    table["n_strides"] = bouts.size()
    for measure, rows in stride_summary(strides, by="bout").groupby(
        "measure", sort=False
    ):
        for key in ("mean", "cv", "asymmetry"):
            table[f"{measure}_{key}"] = rows.set_index("bout")[key]
    return table.reset_index(drop=True)


def verdict(
    strides: pd.DataFrame,
    summary: pd.DataFrame,
    n_strikes: int,
    n_turns: int,
    sensors: Sensors,
) -> list[str]:
    """Return the headline, and the lines under it."""
    rows = summary.set_index("measure")
    stride = rows.loc["stride_time"]
    spread = "too few steady strides for a CV"
    if np.isfinite(stride.cv):
        spread = f"CV {stride.cv:.1f}% over {stride.n_steady:.0f} steady strides"
    walks = plural(strides.bout.nunique(), "unbroken walk")
    lines = [
        f"Found {n_strikes} heel strikes, and {plural(len(strides), 'stride')} in {walks}.",
        f"Stride time: {stride['mean']:.3f} s, {spread}.",
        f"Cadence: {60 * rows['mean']['cadence']:.0f} steps a minute.",
    ]
    if "speed" in rows.index:
        length = rows["mean"]["stride_length"]
        lines.append(
            f"Speed: {rows['mean']['speed']:.2f} m/s, with strides of {length:.2f} m."
        )
    elif sensors.trunk:
        lines.append(
            "In walking, --sensor-height gives the speed and the stride length."
        )
    if "step_length" in rows.index:
        lines.append(f"Step length: {rows['mean']['step_length']:.3f} m.")
    if np.isfinite(asymmetry := rows.asymmetry.get("step_time", np.nan)):
        lines.append(
            f"Step-time asymmetry: {asymmetry:+.1f}% (positive if the left takes longer)."
        )
    if n_turns:
        turning = plural(strides.turning.sum(), "stride")
        lines.append(
            f"Found {plural(n_turns, 'turn')}; variability leaves out the {turning} in turns."
        )
    if (strides.side == "unknown").all():
        lines.append("The sides are unknown, so a stride is counted from every step.")
    elif not sensors.legs:
        lines.append(
            "The lower back times the steps less exactly than sensors on the legs do."
        )
    if sensors.kind == "force" or (not sensors.legs and len(sensors.trunk) < 6):
        lines.append(
            "These sensors do not show turns, so any turn adds to the variability."
        )
    return lines


def group_row(summary: pd.DataFrame, features: pd.DataFrame | None) -> dict[str, Any]:
    """Put a recording's measures side by side."""
    row = {"n_strides": summary.n.iloc[0]}
    for measure in summary.itertuples():
        for key in ("mean", "cv", "asymmetry"):
            row[f"{measure.measure}_{key}"] = getattr(measure, key)
    if features is not None:
        row |= dict(
            zip(features.feature + " " + features.channel, features.value, strict=True)
        )
    return row


def _traces(raw: mne.io.BaseRaw, sensors: Sensors) -> dict[str, tuple[str, np.ndarray]]:
    """Return the label and the samples of a signal that shows each sensor's steps."""
    if sensors.plates:
        return {
            "plates": (
                "Largest force",
                np.abs(raw.get_data(sensors.plates)).max(axis=0),
            )
        }
    if not sensors.legs:
        size = np.linalg.norm(raw.get_data(sensors.trunk[:3]), axis=0)
        return {"trunk": ("Acceleration (g)", size / np.nanmedian(size))}
    traces = {}
    for side, names in sensors.legs.items():
        if sensors.kind == "force":
            traces[side] = ("Vertical force", raw.get_data(names).sum(axis=0))
            continue
        data = raw.get_data(names[-3:])
        row = np.nanstd(data, axis=1).argmax()
        unit = " (rad/s)" if sensors.kind == "imu" else ""
        traces[side] = (names[-3:][row] + unit, data[row])
    return traces


def write_report(
    path: Path,
    report: Report,
    raw: mne.io.BaseRaw,
    sensors: Sensors,
    events: pd.DataFrame,
    tables: dict[str, pd.DataFrame],
) -> None:
    """Add the figures and the tables, given under their files' endings, and save the page."""
    bouts = tables["bouts.tsv"]
    longest = bouts.loc[bouts.duration.idxmax()]
    first = max(longest.onset + (longest.duration - _SHOWN) / 2, 0)
    span = (first, min(first + _SHOWN, raw.times[-1]))
    fig = plot_events(_traces(raw, sensors), events, raw.info["sfreq"], span)
    report.add_figure("Events", fig, "The middle of the longest walk.")
    fig = plot_strides(tables["strides.tsv"], raw.times[-1])
    report.add_figure("Strides", fig, "Pauses and gaps are left out.")
    units = (
        "<p>Times in s, lengths in m, speed in m/s, cadence in steps/s; cv and asymmetry in "
        "percent. sd and cv leave out turns, and the first and last strides of each walk.</p>"
    )
    report.add_html("Summary", units + html_table(tables["summary.tsv"]))
    shown = bouts.filter(list(_BOUT_COLUMNS)).rename(columns=_BOUT_COLUMNS)
    shown["Onset (s)"] = bouts.onset.map("{:.1f}".format)
    report.add_html("Walks", html_table(shown))
    features = tables["features.tsv"]
    if len(features):
        wide = features.pivot(index="feature", columns="channel", values="value")
        wide = wide.loc[features.feature.unique(), features.channel.unique()]
        text = f"<p>Of the longest walk, from {longest.onset:.0f} s, after tilt correction.</p>"
        table = html_table(wide.rename_axis(columns=None).reset_index(), blank="")
        report.add_html("Features", text + table)
    report.save(path)
