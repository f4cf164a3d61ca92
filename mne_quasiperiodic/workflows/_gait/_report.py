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

_SHOWN_DURATION = 12.0  # s of signal in the report
_STATISTICS = ("mean", "cv", "asymmetry")  # of each measure, for a bout or a recording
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
    summary = stride_summary(strides, by="bout", verbose="warning").set_index("bout")
    for measure, rows in summary.groupby("measure", sort=False):
        for statistic in _STATISTICS:
            table[f"{measure}_{statistic}"] = rows[statistic]
    return table.reset_index(drop=True)


def longest_bout(bouts: pd.DataFrame) -> pd.Series:
    """Return the row of the longest walk."""
    return bouts.loc[bouts.duration.idxmax()]


def _measure_lines(summary: pd.DataFrame, sensors: Sensors) -> list[str]:
    """Tell the main measures that the sensors give."""
    measures = summary.set_index("measure")
    means = measures["mean"]
    stride_time = measures.loc["stride_time"]
    variability = "too few steady strides for a CV"
    if np.isfinite(stride_time.cv):
        variability = (
            f"CV {stride_time.cv:.1f}% over {stride_time.n_steady:.0f} steady strides"
        )
    lines = [
        f"Stride time: {means['stride_time']:.3f} s, {variability}.",
        f"Cadence: {60 * means['cadence']:.0f} steps a minute.",
    ]
    if "speed" in means:
        lines.append(
            f"Speed: {means['speed']:.2f} m/s, with strides of {means['stride_length']:.2f} m."
        )
    elif sensors.trunk:
        lines.append(
            "In walking, --sensor-height gives the speed and the stride length."
        )
    if "step_length" in means:
        lines.append(f"Step length: {means['step_length']:.3f} m.")
    asymmetry = measures.asymmetry.get("step_time", np.nan)
    if np.isfinite(asymmetry):
        lines.append(
            f"Step-time asymmetry: {asymmetry:+.1f}% (positive if the left takes longer)."
        )
    return lines


def _caveat_lines(strides: pd.DataFrame, n_turns: int, sensors: Sensors) -> list[str]:
    """Tell what the measures leave out, and what the sensors cannot show."""
    lines = []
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
    if not sensors.show_turns():
        lines.append(
            "These sensors do not show turns, so any turn adds to the variability."
        )
    return lines


def verdict(
    strides: pd.DataFrame,
    summary: pd.DataFrame,
    n_strikes: int,
    n_turns: int,
    sensors: Sensors,
) -> list[str]:
    """Return the headline, and the lines under it."""
    walks = plural(strides.bout.nunique(), "unbroken walk")
    return [
        f"Found {n_strikes} heel strikes, and {plural(len(strides), 'stride')} in {walks}.",
        *_measure_lines(summary, sensors),
        *_caveat_lines(strides, n_turns, sensors),
    ]


def group_row(summary: pd.DataFrame, features: pd.DataFrame) -> dict[str, Any]:
    """Put a recording's measures side by side."""
    row = {"n_strides": summary.n.iloc[0]}
    for line in summary.itertuples():
        for statistic in _STATISTICS:
            row[f"{line.measure}_{statistic}"] = getattr(line, statistic)
    for line in features.itertuples():
        row[f"{line.feature} {line.channel}"] = line.value
    return row


def _leg_trace(
    raw: mne.io.BaseRaw, names: list[str], kind: str
) -> tuple[str, np.ndarray]:
    """Return the label and the samples of a signal that shows one leg's steps."""
    if kind == "force":
        return "Vertical force", raw.get_data(names).sum(axis=0)
    axes = names[-3:]  # a marker's coordinates, or an inertial sensor's gyroscope
    data = raw.get_data(axes)
    liveliest = np.nanstd(data, axis=1).argmax()
    unit = " (rad/s)" if kind == "imu" else ""
    return axes[liveliest] + unit, data[liveliest]


def _traces(raw: mne.io.BaseRaw, sensors: Sensors) -> dict[str, tuple[str, np.ndarray]]:
    """Return the label and the samples of a signal that shows each sensor's steps."""
    if sensors.plates:
        largest = np.abs(raw.get_data(sensors.plates)).max(axis=0)
        return {"plates": ("Largest force", largest)}
    if not sensors.legs:
        magnitude = np.linalg.norm(raw.get_data(sensors.trunk[:3]), axis=0)
        return {"trunk": ("Acceleration (g)", magnitude / np.nanmedian(magnitude))}
    traces = {}
    for side, names in sensors.legs.items():
        traces[side] = _leg_trace(raw, names, sensors.kind)
    return traces


def _bouts_html(bouts: pd.DataFrame) -> str:
    """Return the main columns of the walks as a table."""
    shown = bouts.filter(list(_BOUT_COLUMNS)).rename(columns=_BOUT_COLUMNS)
    shown["Onset (s)"] = bouts.onset.map("{:.1f}".format)
    return html_table(shown)


def _features_html(features: pd.DataFrame) -> str:
    """Return the features as a table with a column for each channel, in their first order."""
    wide = features.pivot(index="feature", columns="channel", values="value")
    wide = wide.loc[features.feature.unique(), features.channel.unique()]
    return html_table(wide.rename_axis(columns=None).reset_index(), blank="")


def write_report(
    path: Path,
    report: Report,
    raw: mne.io.BaseRaw,
    sensors: Sensors,
    events: pd.DataFrame,
    tables: dict[str, pd.DataFrame],
) -> None:
    """Add the figures and the tables, given under their files' endings, and save the page."""
    duration = raw.times[-1]
    longest = longest_bout(tables["bouts.tsv"])
    start = max(longest.onset + (longest.duration - _SHOWN_DURATION) / 2, 0)
    span = (start, min(start + _SHOWN_DURATION, duration))
    fig = plot_events(_traces(raw, sensors), events, raw.info["sfreq"], span)
    report.add_figure("Events", fig, "The middle of the longest walk.")
    fig = plot_strides(tables["strides.tsv"], duration)
    report.add_figure("Strides", fig, "Pauses and gaps are left out.")

    units = (
        "<p>Times in s, lengths in m, speed in m/s, cadence in steps/s; cv and asymmetry in "
        "percent. sd and cv leave out turns, and the first and last strides of each walk.</p>"
    )
    report.add_html("Summary", units + html_table(tables["summary.tsv"]))
    report.add_html("Walks", _bouts_html(tables["bouts.tsv"]))
    features = tables["features.tsv"]
    if len(features):
        text = f"<p>Of the longest walk, from {longest.onset:.0f} s, after tilt correction.</p>"
        report.add_html("Features", text + _features_html(features))
    report.save(path)
