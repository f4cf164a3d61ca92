"""The report on a cleaned fNIRS recording."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy.signal import detrend

from ..._base.optodes import pair_positions
from ..._utils.runs import bridge
from ...fnirs import CleanResult, ConnectivityResult, GLMResult, IntegrityMap
from ...fnirs._haemoglobin import to_haemoglobin
from ...fnirs._layout import find_layout
from ...viz.averages import plot_block_averages
from ...viz.integrity import plot_before_after
from ...viz.optodes import plot_layout, plot_t_maps
from .._outputs import Report, html_table, recorded_warnings
from ._responses import region_blocks
from ._trials import AFTER, BEFORE, Condition, block_averages
from ._verdict import summarise, verdict

_MAX_TRACES = 10  # pairs in the figure "Before and after"
_MAX_MAPS = 12  # conditions and contrasts; with more, the figure is left out
_PAIR_UNITS = {
    "distance": (1e3, "mm"),
    "mve_score": (1e6, "µM"),
}  # factor from SI, and unit


def _add_integrity(report: Report, result: CleanResult) -> None:
    caption = (
        "What was found in each pair over time. Repaired spans are used like any other. A span "
        "that is lost in one pair is left out of only that pair; one that is lost in all pairs "
        "gets a BAD annotation."
    )
    report.add_figure("Integrity map", result.integrity.plot(show=False), caption)
    pairs, positions = pair_positions(result.raw.info)
    layout = plot_layout(pairs, positions, result.integrity.bads)
    caption = "If the bad pairs share a source or a detector, check that optode."
    report.add_figure("Optode layout", layout, caption)


def _spread_by_spikes(integrity: IntegrityMap, candidates: np.ndarray) -> np.ndarray:
    """Choose pairs evenly, from the one with the most spikes to the one with the fewest."""
    spike_shares = integrity.spikes[candidates].mean(axis=1)
    ranked = candidates[np.argsort(-spike_shares, kind="stable")]
    ranks = np.linspace(0, len(ranked) - 1, _MAX_TRACES).astype(int)
    return ranked[np.unique(ranks)]


def _micromolar_traces(haemoglobin: mne.io.BaseRaw, pairs: np.ndarray) -> np.ndarray:
    """Return the first chromophore of the pairs with these indices, in µM."""
    rows = find_layout(haemoglobin.info).rows[pairs, 0]
    return haemoglobin.get_data(rows) * 1e6


def _detrended(trace: np.ndarray) -> np.ndarray:
    """Remove a straight line, and leave the missing samples missing."""
    return np.where(np.isfinite(trace), detrend(bridge(trace)), np.nan)


def _add_traces(report: Report, raw: mne.io.BaseRaw, result: CleanResult) -> None:
    integrity = result.integrity
    settings = result.settings
    candidates = np.flatnonzero(integrity.good & ~integrity.measures["short"])
    description = "good long pairs"
    if not candidates.size:
        candidates = np.arange(len(integrity.pairs))
        description = "pairs (none is both good and long)"
    shown = _spread_by_spikes(integrity, candidates)

    # These warnings are dropped, because the cleaning has already given them.
    with recorded_warnings():
        uncleaned = to_haemoglobin(
            raw, ppf=settings["ppf"], distance=settings["distance"]
        )
        before = [_detrended(trace) for trace in _micromolar_traces(uncleaned, shown)]
        is_lost_alone = integrity.lost & ~integrity.motion
        fig = plot_before_after(
            [integrity.pairs[index] for index in shown],
            np.array(before),
            _micromolar_traces(result.raw, shown),
            integrity.motion,
            is_lost_alone[shown],
            integrity.sfreq,
            repaired=integrity.repaired[shown],
        )
    caption = (
        f"{len(shown)} {description}, from the one with the most artifacts to the one with the "
        f"fewest. The cleaned traces hold {settings['l_freq']:.2g} to "
        f"{settings['h_freq']:.2g} Hz."
    )
    report.add_figure("Before and after", fig, caption)


def _add_averages(
    report: Report, result: CleanResult, conditions: list[Condition]
) -> None:
    averages = block_averages(result, conditions)
    if not averages:
        return
    caption = (
        "Oxygenated (HbO) and deoxygenated (HbR) haemoglobin. The thin lines are the good long "
        "pairs, each without the trials that it has lost. The thick lines are their mean, with "
        f"its standard error over trials. Conditions shown: {len(averages)} of {len(conditions)}."
    )
    report.add_figure("Block averages", plot_block_averages(averages), caption)


def _add_blocks(report: Report, blocks: pd.DataFrame) -> None:
    keys = ["condition", "block"]
    changes = blocks.pivot(
        index=keys, columns=["region", "chromophore"], values="change"
    )
    changes.columns = [
        f"{region}, {chromophore} (µM)" for region, chromophore in changes.columns
    ]
    each_block = blocks.groupby(keys).first().sort_values("onset")
    columns = {
        "onset (s)": each_block.onset.map("{:.1f}".format),
        "duration (s)": each_block.duration,
    }
    if each_block.cadence.count():
        columns["steps a minute"] = 60 * each_block.cadence
    if each_block.stride_time_cv.count():
        columns["stride time variability (%)"] = each_block.stride_time_cv
    table = pd.DataFrame(columns).join(changes * 1e6).reset_index()
    explanation = (
        "Each change is the mean from 5 s after the block's onset to its end, minus the mean of "
        "the 5 s before the block. The region 'all' holds the good long pairs."
    )
    report.add_table("Blocks", table, explanation)


def _in_micromolar(table: pd.DataFrame) -> pd.DataFrame:
    scaled = table.assign(beta=table.beta * 1e6, se=table.se * 1e6)
    return scaled.rename(columns={"beta": "beta (µM)", "se": "se (µM)"})


def _add_glm(report: Report, glm: GLMResult, tables: dict[str, pd.DataFrame]) -> None:
    explanation = (
        "The general linear model (GLM) in each region. beta is the size of the response, se its "
        "standard error, df the degrees of freedom, and q_value the p value adjusted for the "
        "false discovery rate."
    )
    report.add_table("Regions", _in_micromolar(tables["regions.tsv"]), explanation)

    table = pd.concat([tables["glm.tsv"], tables.get("contrasts.tsv")])
    if table.condition.nunique() <= _MAX_MAPS:
        chromophore = table.chromophore.min()  # "hbo" sorts before "hbr"
        pairs, positions = pair_positions(glm.info)
        rows = table[table.chromophore == chromophore]
        fig = plot_t_maps(pairs, positions, rows, chromophore)
        caption = (
            "Each pair's t value: red is a rise and blue a fall. A cross marks a pair that is "
            "bad or has no estimate."
        )
        report.add_figure("GLM map", fig, caption)

    table = table.sort_values("p_value").drop(columns=["pair", "chromophore"])
    explanation = (
        "The same model in each channel, with the lowest p values first. used_fraction is the "
        "share of the time that was neither left out nor doubtful."
    )
    report.add_table("GLM table", _in_micromolar(table), explanation)


def _add_pairs(report: Report, integrity: IntegrityMap) -> None:
    table = integrity.to_data_frame()
    for column, (factor, unit) in _PAIR_UNITS.items():
        if column in table:
            table[column] = table[column] * factor
            table = table.rename(columns={column: f"{column} ({unit})"})
    explanation = (
        "The measures behind each pair's verdict. mve_score is the maximal variability "
        "expectation, which is high in a noisy pair. The fractions are shares of the time."
    )
    report.add_table("Pairs", table, explanation)


def _add_settings(report: Report, settings: dict[str, Any]) -> None:
    rows = []
    for name, value in settings.items():
        if value not in (None, ()):
            text = f"{value:.4g}" if isinstance(value, float) else str(value)
            rows.append((name, text))
    table = pd.DataFrame(rows, columns=["setting", "value"])
    report.add_html("Settings", html_table(table))


def build_report(
    name: str,
    raw: mne.io.BaseRaw,
    result: CleanResult,
    conditions: list[Condition],
    glm: GLMResult | None,
    notes: list[str],
    tables: dict[str, pd.DataFrame],
    correlations: ConnectivityResult | None,
) -> Report:
    """Put the verdict first, then the evidence."""
    report = Report(f"fNIRS cleaning: {name}")
    remark = (
        "A pair is one source and one detector. Lost time is marked by an annotation whose name "
        f"starts with BAD. A trial is lost if any time is lost from {BEFORE:g} s before its "
        f"onset to {AFTER:g} s after its end. Nothing is deleted: the cleaned file holds all "
        "pairs and samples."
    )
    report.add_verdict(verdict(result, summarise(result, conditions)), notes, remark)
    _add_integrity(report, result)
    _add_traces(report, raw, result)
    _add_averages(report, result, conditions)
    if "blocks.tsv" in tables:
        _add_blocks(report, region_blocks(tables))
    if glm is not None:
        _add_glm(report, glm, tables)
    if correlations is not None:
        caption = (
            "Correlations of oxygenated haemoglobin above 0.7, over the samples that are usable "
            "in both pairs."
        )
        report.add_figure("Connectivity", correlations.plot(show=False), caption)
    _add_pairs(report, result.integrity)
    _add_settings(report, result.settings)
    return report
