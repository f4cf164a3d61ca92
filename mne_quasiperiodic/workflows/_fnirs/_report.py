"""The report on a cleaned fNIRS recording."""

import mne
import numpy as np
import pandas as pd
from scipy.signal import detrend

from ..._base.optodes import pair_positions
from ..._utils.runs import bridge
from ...fnirs import CleanResult, ConnectivityResult, GLMResult
from ...fnirs._haemoglobin import to_haemoglobin
from ...fnirs._layout import find_layout
from ...viz.averages import plot_block_averages
from ...viz.integrity import plot_before_after
from ...viz.optodes import plot_layout, plot_t_maps
from .._outputs import Report, html_table, recorded_warnings
from ._trials import AFTER, BEFORE, Condition, block_averages
from ._verdict import summarise, verdict

_MOST_TRACES = 10
_MOST_MAPS = 12


def _add_traces(report: Report, raw: mne.io.BaseRaw, result: CleanResult) -> None:
    integrity = result.integrity
    settings = result.settings
    shown = np.flatnonzero(integrity.good & ~integrity.measures["short"])
    which = "good long pairs"
    if not shown.size:
        shown = np.arange(len(integrity.pairs))
        which = "pairs, none of them good and long,"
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


def _in_micromolar(table: pd.DataFrame) -> pd.DataFrame:
    scaled = table.assign(beta=table.beta * 1e6, se=table.se * 1e6)
    return scaled.rename(columns={"beta": "beta (µM)", "se": "se (µM)"})


def _add_blocks(report: Report, blocks: pd.DataFrame, regions: np.ndarray) -> None:
    blocks = blocks[blocks.region.isin(regions)]
    keys = ["condition", "block"]
    changes = (
        blocks.pivot(index=keys, columns=["region", "chromophore"], values="change")
        * 1e6
    )
    changes.columns = [f"{region}, {kind} (µM)" for region, kind in changes.columns]
    each = blocks.groupby(keys).first().sort_values("onset")
    shown = {
        "onset (s)": each.onset.map("{:.1f}".format),
        "duration (s)": each.duration,
    }
    gait = {
        "steps a minute": 60 * each.cadence,
        "stride time CV (%)": each.stride_time_cv,
    }
    shown |= {label: values for label, values in gait.items() if values.count()}
    table = pd.DataFrame(shown).join(changes).reset_index()
    text = (
        "<p>The mean from 5 s after each block's onset to its end, minus that of the 5 s before "
        "it. The region 'all' holds the good long pairs.</p>"
    )
    report.add_html("Blocks", text + html_table(table))


def _add_glm(report: Report, glm: GLMResult, contrasts: pd.DataFrame | None) -> None:
    table = pd.concat([glm.to_data_frame(), contrasts])
    caption = (
        "Red is a rise and blue a fall. A cross is a bad pair, or has no estimate."
    )
    if table.condition.nunique() <= _MOST_MAPS:
        kind = table.chromophore.min()  # HbO, if there is any
        fig = plot_t_maps(
            *pair_positions(glm.info), table[table.chromophore == kind], kind
        )
        report.add_figure("GLM map", fig, caption)
    table = table.sort_values("p_value").drop(columns=["pair", "chromophore"])
    report.add_html("GLM table", html_table(_in_micromolar(table)))


def build_report(
    name: str,
    raw: mne.io.BaseRaw,
    result: CleanResult,
    conditions: list[Condition],
    glm: GLMResult | None,
    notes: list[str],
    tables: dict[str, pd.DataFrame],
    links: ConnectivityResult | None,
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
    if "blocks.tsv" in tables:
        _add_blocks(
            report, tables["blocks.tsv"], tables["averages.tsv"].region.unique()
        )
    if glm is not None:
        report.add_html("Regions", html_table(_in_micromolar(tables["regions.tsv"])))
        _add_glm(report, glm, tables.get("contrasts.tsv"))
    if links is not None:
        caption = "Correlations of HbO above 0.7, over the samples that are sound in both pairs."
        report.add_figure("Connectivity", links.plot(show=False), caption)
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
