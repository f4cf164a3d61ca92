"""The report on a study."""

from html import escape

import numpy as np
import pandas as pd

from ..._base.messages import plural
from ...study import GroupResult
from ...study._statistics import MAIN_GAIT, is_pair
from ...viz.optodes import plot_t_maps
from ...viz.study import plot_grand_averages, plot_people, plot_relations
from .._outputs import Report, html_table
from ._methods import methods

_MOST_PANELS = 12
_MOST_LINES = 6
_SIGNIFICANT = 0.05
_UNITS = (  # the first that matches a measure's name
    ("cost of|_cv|_asymmetry|_latency", 1.0, "%"),
    ("^speed", 1.0, "m/s"),
    ("cadence", 60.0, "steps/min"),
    ("_length_mean", 1.0, "m"),
    ("_time_mean", 1.0, "s"),
    ("^p._amplitude", 1e6, "µV"),
)


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    """Keep all but the single pairs, and give each row a title, a unit and its factor from SI."""
    table = table.fillna({"region": "", "chromophore": ""})
    table = table[~table.region.map(is_pair).astype(bool)].assign(factor=1.0, unit="")
    for form, factor, unit in reversed(_UNITS):
        table.loc[table.measure.str.contains(form), ["factor", "unit"]] = (factor, unit)
    table.loc[table.kind == "fnirs", ["factor", "unit"]] = (1e6, "µM")
    chromophores = table.chromophore.replace({"hbo": "HbO", "hbr": "HbR"})
    titles = [
        ", ".join(filter(None, parts))
        for parts in zip(table.measure, table.region, chromophores, strict=True)
    ]
    return table.assign(title=titles)


def _is_main(table: pd.DataFrame) -> pd.Series:
    """Flag HbO, the main measures of gait, and the potentials' peaks."""
    quantities = table.measure.str.partition(" ")[0]
    return (table.chromophore == "hbo") | quantities.isin(
        [*MAIN_GAIT, "p1_amplitude", "p2_amplitude"]
    )


def verdict(result: GroupResult) -> list[str]:
    """Say who was analysed, and what differs; the first line is the headline."""
    settings = result.settings
    sizes = ", ".join(f"{size} {name}" for name, size in settings["groups"].items())
    people = f"{sum(settings['groups'].values())} people" + (
        f" ({sizes})" if settings["between"] else ""
    )
    lines = [
        f"Analysed {people}, from {plural(sum(settings['recordings'].values()), 'recording')}."
    ]
    if len(result.excluded):
        lines.append(
            f"Left out, wholly or in part: {result.excluded.person.nunique()} of the people."
        )
    table = _shown(result.statistics)
    table = table[_is_main(table) & ~table.effect.isin(result.values.measure)]
    if settings["between"]:
        table = table[table.effect != "mean"]
    else:  # that people walk at some speed is no finding
        table = table[
            (table.kind == "fnirs")
            | table.measure.str.contains(" - ")
            | (table.effect != "mean")
        ]
    found = table[table.q_value < _SIGNIFICANT].sort_values(["kind", "q_value"])
    lines.append(
        f"Main effects with q < 0.05: {len(found)} of {table.q_value.count()}."
    )
    for row in (
        found.groupby("kind")
        .head(_MOST_LINES // max(found.kind.nunique(), 1))
        .itertuples()
    ):
        estimate, low, high = row.factor * np.array(
            [row.estimate, row.ci_low, row.ci_high]
        )
        lines.append(
            f"{row.title}; {row.effect}: {estimate:+.3g} {row.unit} (95% interval {low:.3g} to "
            f"{high:.3g}; q = {row.q_value:.2g})."
        )
    return lines


def _first_panels(table: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return table[table.groupby(keys, sort=False).ngroup() < _MOST_PANELS]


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
    positions = np.array(list(result.montage.values()))
    fig = plot_t_maps(
        list(result.montage), positions, _first_panels(table, ["condition"]), "hbo"
    )
    report.add_figure(
        "Maps",
        fig,
        "Each effect over people. A cross is a short pair, or has too few people.",
    )


def _add_people(report: Report, values: pd.DataFrame, groups: list[str]) -> None:
    titles = {"fnirs": "Responses", "gait": "Gait", "grp": "Gait-related potentials"}
    for kind, own in values[_is_main(values)].groupby("kind"):
        own = _first_panels(own.sort_values("region", kind="stable"), ["title"])
        fig = plot_people(own, groups)
        report.add_figure(
            titles[kind],
            fig,
            "Each dot is a person; the bar is the mean's 95% interval.",
        )


def _add_relations(
    report: Report, values: pd.DataFrame, statistics: pd.DataFrame, groups: list[str]
) -> None:
    gait = values[values.kind == "gait"]
    relations = statistics[_is_main(statistics) & statistics.effect.isin(gait.measure)]
    parts = []
    for row in (
        relations[relations.kind != "gait"]
        .dropna(subset="estimate")
        .head(_MOST_PANELS)
        .itertuples()
    ):
        brain = values[values.title == row.title].set_index("person")
        walking = gait[gait.measure == row.effect].set_index("person")
        points = pd.DataFrame(
            {"x": walking.value, "y": brain.value, "group": brain.group}
        ).dropna()
        x_label = f"{row.effect} ({walking.unit.iloc[0]})\n"
        x_label += f"slope within groups: p = {row.p_value:.2g}"
        parts.append(
            points.assign(x_label=x_label, y_label=f"{row.title} ({row.unit})")
        )
    if parts:
        report.add_figure(
            "Brain and gait",
            plot_relations(pd.concat(parts), groups),
            "Each dot is a person.",
        )


def build_report(result: GroupResult, notes: list[str]) -> Report:
    """Put the verdict first, then the evidence, then the methods."""
    report = Report("Study")
    remark = (
        "Main effects are those on HbO in regions, on speed, cadence and its variability, and on "
        f"the potentials' peaks. A figure shows at most {_MOST_PANELS} panels; "
        "statistics.tsv holds everything."
    )
    report.add_verdict(verdict(result), notes, remark)
    groups = list(result.settings["groups"])
    if len(result.averages):
        fig = plot_grand_averages(
            _first_panels(result.averages, ["region", "measure"]), groups
        )
        report.add_figure(
            "Grand averages", fig, "Means over people, with their 95% intervals."
        )
    _add_maps(report, result)
    values = _shown(result.values)
    values["value"] *= values.factor
    statistics = _shown(result.statistics)
    _add_people(report, values, groups)
    _add_relations(report, values, statistics, groups)

    table = statistics[_is_main(statistics)].copy()
    for column in ("estimate", "ci_low", "ci_high"):
        table[column] *= table.factor
    table = table[
        [
            "title",
            "effect",
            "estimate",
            "ci_low",
            "ci_high",
            "unit",
            "n",
            "p_value",
            "q_value",
        ]
    ]
    text = "<p>The effect of a covariate or of gait is for one SI unit of it.</p>"
    report.add_html(
        "Statistics", text + html_table(table.rename(columns={"title": "measure"}))
    )
    left_out = (
        html_table(result.excluded.fillna(""))
        if len(result.excluded)
        else "<p>Nobody.</p>"
    )
    report.add_html("Left out", left_out)
    paragraph, references = methods(result.settings)
    cited = "".join(f"<li>{escape(reference)}</li>" for reference in references)
    report.add_html("Methods", f"<p>{escape(paragraph)}</p><ul>{cited}</ul>")
    return report
