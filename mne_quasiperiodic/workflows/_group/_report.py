"""The report on a study."""

from html import escape
from typing import Any

import numpy as np
import pandas as pd

from ..._base.messages import plural
from ...study import GroupResult
from ...study._group import describe_people
from ...study._statistics import MAIN_GAIT, Q_THRESHOLD, is_pair
from ...viz.optodes import plot_t_maps
from ...viz.study import plot_grand_averages, plot_people, plot_relations
from .._outputs import Report, html_list, html_table
from ._methods import methods

_MAX_PANELS = 12  # in one figure
_MAX_FINDINGS = 6  # lines of the verdict, which the kinds of recording share
_UNITS = (  # a pattern of measures' names, the factor from SI, and the unit; the first match wins
    ("cost of|_cv|_asymmetry|_latency", 1.0, "%"),
    ("^speed", 1.0, "m/s"),
    ("cadence", 60.0, "steps/min"),
    ("_length_mean", 1.0, "m"),
    ("_time_mean", 1.0, "s"),
    ("^p._amplitude", 1e6, "µV"),
)
_MAIN_QUANTITIES = (*MAIN_GAIT, "p1_amplitude", "p2_amplitude")
_SECTION_TITLES = {
    "fnirs": "Responses",
    "gait": "Gait",
    "grp": "Gait-related potentials",
}


def _for_display(table: pd.DataFrame) -> pd.DataFrame:
    """Drop the single pairs, and give each row a ``title``, a ``unit`` and its ``factor``."""
    table = table.fillna({"region": "", "chromophore": ""})
    is_single_pair = table.region.map(is_pair).astype(bool)
    table = table[~is_single_pair].assign(factor=1.0, unit="")
    for pattern, factor, unit in reversed(_UNITS):
        matches = table.measure.str.contains(pattern)
        table.loc[matches, ["factor", "unit"]] = (factor, unit)
    table.loc[table.kind == "fnirs", ["factor", "unit"]] = (1e6, "µM")

    chromophores = table.chromophore.replace({"hbo": "HbO", "hbr": "HbR"})
    titles = []
    for parts in zip(table.measure, table.region, chromophores, strict=True):
        titles.append(", ".join(part for part in parts if part))
    return table.assign(title=titles)


def _main_rows(table: pd.DataFrame) -> pd.DataFrame:
    """Keep HbO, the main measures of gait, and the potentials' peaks."""
    quantities = table.measure.str.partition(" ")[0]
    return table[(table.chromophore == "hbo") | quantities.isin(_MAIN_QUANTITIES)]


def _main_effects(result: GroupResult) -> pd.DataFrame:
    """Return the effects that the verdict counts."""
    table = _main_rows(_for_display(result.statistics))
    is_slope_on_gait = table.effect.isin(result.values.measure)
    table = table[~is_slope_on_gait]
    is_mean = table.effect == "mean"
    if result.settings["between"]:
        return table[~is_mean]
    # A mean is a finding for a response or a difference, but not for a speed, say.
    is_change = (table.kind == "fnirs") | table.measure.str.contains(" - ")
    return table[is_change | ~is_mean]


def _finding_line(row: Any) -> str:
    estimate = row.factor * row.estimate
    low = row.factor * row.ci_low
    high = row.factor * row.ci_high
    return (
        f"{row.title}; {row.effect}: {estimate:+.3g} {row.unit} (95% interval {low:.3g} to "
        f"{high:.3g}; q = {row.q_value:.2g})."
    )


def verdict(result: GroupResult) -> list[str]:
    """Say who was analysed, and what differs; the first line is the headline."""
    people = describe_people(result.settings)
    n_recordings = sum(result.settings["recordings"].values())
    lines = [f"Analysed {people}, from {plural(n_recordings, 'recording')}."]
    if len(result.excluded):
        n_excluded = result.excluded.person.nunique()
        lines.append(f"Left out, wholly or in part: {n_excluded} of the people.")

    effects = _main_effects(result)
    findings = effects[effects.q_value < Q_THRESHOLD].sort_values(["kind", "q_value"])
    lines.append(
        f"Main effects with q < {Q_THRESHOLD}: {len(findings)} of {effects.q_value.count()}."
    )
    lines_per_kind = _MAX_FINDINGS // max(findings.kind.nunique(), 1)
    strongest = findings.groupby("kind").head(lines_per_kind)
    return lines + [_finding_line(row) for row in strongest.itertuples()]


def _first_panels(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Keep the rows of as many panels as fit; each combination of the keys is a panel."""
    panel_numbers = table.groupby(keys, sort=False).ngroup()
    return table[panel_numbers < _MAX_PANELS]


def _add_averages(report: Report, averages: pd.DataFrame, groups: list[str]) -> None:
    if averages.empty:
        return
    fig = plot_grand_averages(_first_panels(averages, ["region", "measure"]), groups)
    caption = (
        "Oxygenated (HbO) and deoxygenated (HbR) haemoglobin: the means over people, with their "
        "95% confidence intervals."
    )
    report.add_figure("Grand averages", fig, caption)


def _add_maps(report: Report, result: GroupResult) -> None:
    table = result.statistics
    table = table[(table.chromophore == "hbo") & table.region.isin(result.montage)]
    if table.empty:
        return
    table = table.assign(
        pair=table.region,
        t=table.estimate / table.se,
        condition=table.measure + ": " + table.effect,
    )
    pairs = list(result.montage)
    positions = np.array(list(result.montage.values()))
    fig = plot_t_maps(pairs, positions, _first_panels(table, ["condition"]), "hbo")
    caption = (
        "The t value of each effect in each source-detector pair. A cross marks a short pair, or "
        "one that too few people have."
    )
    report.add_figure("Maps", fig, caption)


def _add_people(report: Report, values: pd.DataFrame, groups: list[str]) -> None:
    caption = "Each dot is a person. The square is the mean, with its 95% confidence interval."
    for kind, rows in _main_rows(values).groupby("kind"):
        rows = _first_panels(rows.sort_values("region", kind="stable"), ["title"])
        report.add_figure(_SECTION_TITLES[kind], plot_people(rows, groups), caption)


def _add_relations(
    report: Report, values: pd.DataFrame, statistics: pd.DataFrame, groups: list[str]
) -> None:
    gait_values = values[values.kind == "gait"]
    slopes = _main_rows(statistics)
    slopes = slopes[slopes.effect.isin(gait_values.measure) & (slopes.kind != "gait")]
    slopes = slopes.dropna(subset="estimate").head(_MAX_PANELS)
    if slopes.empty:
        return
    panels = []
    for slope in slopes.itertuples():
        brain = values[values.title == slope.title].set_index("person")
        gait = gait_values[gait_values.measure == slope.effect].set_index("person")
        points = pd.DataFrame({"x": gait.value, "y": brain.value, "group": brain.group})
        x_label = f"{slope.effect} ({gait.unit.iloc[0]})\n"
        x_label += f"slope within groups: p = {slope.p_value:.2g}"
        y_label = f"{slope.title} ({slope.unit})"
        panels.append(points.dropna().assign(x_label=x_label, y_label=y_label))
    fig = plot_relations(pd.concat(panels), groups)
    caption = (
        "The brain's measures against the gait of the same task. Each dot is a person."
    )
    report.add_figure("Brain and gait", fig, caption)


def _add_statistics(report: Report, statistics: pd.DataFrame) -> None:
    table = _main_rows(statistics).copy()
    scaled = ["estimate", "ci_low", "ci_high"]
    for column in scaled:
        table[column] *= table.factor
    table = table[["title", "effect", *scaled, "unit", "n", "p_value", "q_value"]]
    table = table.rename(columns={"title": "measure"})
    explanation = (
        "ci_low and ci_high bound the 95% confidence interval, and n counts the people. The "
        "effect of a covariate or of a measure of gait is the change for one unit of it: the "
        "unit of the participants' table, or that of values.tsv."
    )
    report.add_table("Statistics", table, explanation)


def build_report(result: GroupResult, notes: list[str]) -> Report:
    """Put the verdict first, then the evidence, then the methods."""
    report = Report("Study")
    remark = (
        "Each finding names a measure, and then the effect on it. q is the p value adjusted for "
        "the false discovery rate. The main effects are those on oxygenated haemoglobin (HbO) in "
        "regions, on speed, cadence and the stride time's coefficient of variation (cv), and on "
        f"the peaks of gait-related potentials. A figure shows at most {_MAX_PANELS} panels; "
        "statistics.tsv holds everything."
    )
    report.add_verdict(verdict(result), notes, remark)

    groups = list(result.settings["groups"])
    values = _for_display(result.values)
    values["value"] *= values.factor
    statistics = _for_display(result.statistics)
    _add_averages(report, result.averages, groups)
    _add_maps(report, result)
    _add_people(report, values, groups)
    _add_relations(report, values, statistics, groups)
    _add_statistics(report, statistics)

    left_out = "<p>Nobody was left out.</p>"
    if len(result.excluded):
        left_out = html_table(result.excluded.fillna(""))
    report.add_html("Left out", left_out)
    paragraph, references = methods(result.settings)
    report.add_html("Methods", f"<p>{escape(paragraph)}</p>{html_list(references)}")
    return report
