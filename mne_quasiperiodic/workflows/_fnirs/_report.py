"""The report on a cleaned fNIRS recording."""

import mne
import numpy as np
import pandas as pd
from scipy.signal import detrend

from ..._base.optodes import pair_positions
from ..._utils.runs import bridge
from ...fnirs import CleanResult, GLMResult
from ...fnirs._haemoglobin import to_haemoglobin
from ...fnirs._layout import find_layout
from ...viz.averages import plot_block_averages
from ...viz.integrity import plot_before_after
from ...viz.optodes import plot_layout
from .._outputs import Report, html_table, recorded_warnings
from ._trials import AFTER, BEFORE, Condition, block_averages
from ._verdict import summarise, verdict

_MOST_TRACES = 10
_MOST_MAPS = 12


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
            (integrity.lost & ~integrity.motion)[shown],
            integrity.sfreq,
            repaired=integrity.repaired[shown],
        )
    caption = (
        f"{len(shown)} {which} from the one with most artifacts to the one with fewest. "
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
    caption = (
        "Repaired spans are used like any other. What is lost in one pair costs only "
        "that pair; what is lost in all lies under a BAD annotation."
    )
    report.add_figure("Integrity map", integrity.plot(show=False), caption)
    layout = plot_layout(*pair_positions(result.raw.info), integrity.bads)
    caption = "Bad pairs around one optode point to that optode."
    report.add_figure("Optode layout", layout, caption)
    _add_traces(report, raw, result)
    if averages := block_averages(result, conditions):
        caption = (
            "Thin lines: each good long pair. Thick lines: their mean, with its standard "
            f"error over trials. {len(averages)} of {len(conditions)} conditions. A pair's "
            "trials are left out where it alone is lost."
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
        if v not in (None, ())
    }
    settings = pd.DataFrame(shown.items(), columns=["setting", "value"])
    report.add_html("Settings", html_table(settings))
    return report
