"""The report on a cleaned fNIRS recording."""

from collections import Counter
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.signal import detrend

from .._base.annotations import annotated_times, is_bad
from .._base.optodes import pair_positions
from ..fnirs import CleanResult, GLMResult
from ..fnirs._haemoglobin import to_haemoglobin
from ..fnirs._layout import find_layout
from ..signal._runs import bridge
from ..viz.averages import plot_block_averages
from ..viz.integrity import plot_before_after
from ..viz.optodes import plot_layout
from ._fnirs_trials import AFTER, BEFORE, Condition, block_averages, trial_table
from ._outputs import Report, html_table, recorded_warnings

_MOST_TRACES = 10
_MOST_MAPS = 12


def summarise(result: CleanResult, conditions: list[Condition]) -> dict[str, Any]:
    """Count what was lost."""
    raw = result.raw
    return {
        "pairs": len(result.integrity.pairs),
        "pairs_lost": len(result.integrity.bads),
        "seconds": raw.n_times / raw.info["sfreq"],
        "seconds_lost": annotated_times(raw, is_bad).sum() / raw.info["sfreq"],
        "conditions": trial_table(conditions).to_dict("records"),
    }


def verdict(result: CleanResult, summary: dict[str, Any]) -> list[str]:
    """Say in plain sentences what was lost; the first one is the headline."""
    pairs = summary["pairs_lost"] / summary["pairs"]
    time = summary["seconds_lost"] / summary["seconds"]
    skipped = result.settings["skipped"]
    if pairs == 1:
        headline = "No pair of this recording is usable."
    elif "motion" in skipped:
        headline = "This recording could not be fully checked."
    elif max(pairs, time) >= 0.5:
        headline = "Half or more of this recording's pairs or time is lost."
    elif max(pairs, time) >= 0.2:
        headline = "A large part of this recording is lost."
    else:
        headline = "Most of this recording is usable."
    causes = Counter(reason.split(" (")[0] for reason in result.integrity.bads.values())
    why = ", ".join(f"{count} {cause}" for cause, count in causes.most_common())
    lines = [
        headline,
        f"Pairs lost: {summary['pairs_lost']} of {summary['pairs']}"
        + (f" ({why})." if why else "."),
        f"Time lost: {summary['seconds_lost']:.0f} of {summary['seconds']:.0f} s ({time:.0%}).",
    ]
    for row in summary["conditions"]:
        cut = f" ({row['cut_off']} cut off by an end of the recording)" * bool(
            row["cut_off"]
        )
        lost = row["flagged"] + row["cut_off"]
        lines.append(
            f'Trials lost in "{row["condition"]}": {lost} of {row["trials"]}{cut}.'
        )
    if not summary["conditions"]:
        lines.append("Trials lost: none, because the recording has no task events.")
    if skipped:
        lines.append(f"Not checked: {', '.join(skipped)}.")
    return lines


def _add_traces(report: Report, raw: mne.io.BaseRaw, result: CleanResult) -> None:
    integrity, settings = result.integrity, result.settings
    shown = np.flatnonzero(integrity.good & ~integrity.measures["short"])
    which = "good long pairs"
    if not shown.size:
        shown, which = (
            np.arange(len(integrity.pairs)),
            "pairs, none of them good and long,",
        )
    ranked = shown[np.argsort(-integrity.spikes[shown].mean(axis=1), kind="stable")]
    shown = ranked[np.unique(np.linspace(0, len(ranked) - 1, _MOST_TRACES).astype(int))]
    with recorded_warnings():  # they were given when the recording was cleaned
        plain = to_haemoglobin(raw, ppf=settings["ppf"], distance=settings["distance"])
        before, after = (
            hb.get_data(find_layout(hb.info).rows[shown, 0]) * 1e6
            for hb in (plain, result.raw)
        )
        before = np.array(
            [np.where(np.isfinite(x), detrend(bridge(x)), np.nan) for x in before]
        )
        pairs = [integrity.pairs[i] for i in shown]
        fig = plot_before_after(
            pairs,
            before,
            after,
            integrity.motion,
            integrity.spikes[shown],
            integrity.sfreq,
        )
    caption = (
        f"{len(shown)} {which} from the one with most spikes to the one with fewest. "
        f"Band {settings['l_freq']:.2g} to {settings['h_freq']:.2g} Hz."
    )
    report.add_figure("Before and after", fig, caption)


def _add_glm(report: Report, glm: GLMResult) -> None:
    table = glm.to_data_frame()
    caption = (
        "Red is a rise and blue a fall. A cross is a bad pair, or has no estimate."
    )
    conditions = table.condition.unique()
    if len(conditions) <= _MOST_MAPS:
        report.add_figure("GLM map", glm.plot(show=False), caption)
    table = table.sort_values("p_value").drop(columns=["pair", "chromophore"])
    table[["beta", "se"]] *= 1e6
    names = {"beta": "beta (µM)", "se": "se (µM)"}
    report.add_html("GLM table", html_table(table.rename(columns=names)))


def build_report(
    name: str,
    raw: mne.io.BaseRaw,
    result: CleanResult,
    conditions: list[Condition],
    glm: GLMResult | None,
    notes: list[str],
) -> Report:
    """Put the verdict first, then the evidence."""
    integrity = result.integrity
    report = Report(f"fNIRS cleaning: {name}")
    remark = (
        "Lost time lies under a BAD annotation. A trial is lost if that touches it between "
        f"{BEFORE:g} s before its onset and {AFTER:g} s after its end. Nothing is deleted: "
        "the cleaned file holds all pairs and samples."
    )
    report.add_verdict(verdict(result, summarise(result, conditions)), notes, remark)
    caption = "Motion affects all pairs. A spike costs only its own pair."
    report.add_figure("Integrity map", integrity.plot(show=False), caption)
    layout = plot_layout(*pair_positions(result.raw.info), integrity.bads)
    caption = "Bad pairs around one optode point to that optode."
    report.add_figure("Optode layout", layout, caption)
    _add_traces(report, raw, result)
    if averages := block_averages(result, conditions):
        caption = (
            "Thin lines: each good long pair. Thick lines: their mean, with its standard "
            f"error over trials. {len(averages)} of {len(conditions)} conditions."
        )
        report.add_figure("Block averages", plot_block_averages(averages), caption)
    if glm is not None:
        _add_glm(report, glm)
    table = integrity.to_data_frame()
    units = {"distance": (1e3, "distance (mm)"), "mve_score": (1e6, "mve_score (µM)")}
    for column, (factor, label) in units.items():
        if column in table:
            table = table.assign(**{column: table[column] * factor})
            table = table.rename(columns={column: label})
    report.add_html("Pairs", html_table(table))
    shown = {
        k: f"{v:.4g}" if isinstance(v, float) else str(v)
        for k, v in result.settings.items()
    }
    settings = pd.DataFrame(shown.items(), columns=["setting", "value"])
    report.add_html("Settings", html_table(settings))
    return report
