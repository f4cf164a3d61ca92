"""The table of every effect on every measure."""

import re

import pandas as pd
from scipy.stats import false_discovery_control

from .._base.messages import list_names, progress, warn
from ._models import RESULT_COLUMNS, Design

# The measures of gait that brain measures are set against, unasked.
MAIN_GAIT = (
    "speed_mean",
    "cadence_mean",
    "stride_time_cv",
    "block_cadence",
    "block_stride_time_cv",
)
_KEYS = ["kind", "measure", "region", "chromophore"]
_PAIR = r"S\d+_D\d+"


def is_pair(region: str) -> bool:
    """Tell a single pair from a region."""
    return re.fullmatch(_PAIR, region) is not None


def _gait_beside(label: str, gait: pd.DataFrame) -> pd.DataFrame:
    """Return the main measures of gait of the same task, or of no task in particular."""
    task = re.sub(r"/\S+", "", label)
    return gait[gait.label.isin([label, task, ""])]


def _relations(
    label: str, own: pd.Series, gait: pd.DataFrame, design: Design
) -> list[tuple]:
    """Return the slope of a brain measure on each measure of gait, within the groups."""
    rows = []
    for name, walking in _gait_beside(label, gait).groupby("measure", sort=False):
        walking = walking.set_index("person").value.rename(name)
        both = own[own.index.isin(walking.index)]
        if name not in design.covariates and len(both):
            rows += [
                row
                for row in design.with_covariate(walking).fit(both)
                if row[0] == name
            ]
    return rows


def _q_values(table: pd.DataFrame) -> pd.Series:
    """Adjust over the pairs, the regions or the channels of a measure, or over all of gait."""
    table = table[table.p_value.notna()]
    measure = table.measure.where(table.kind != "gait", "")
    effect = table.effect.mask(
        table.effect.isin(table.measure[table.kind == "gait"]), "gait"
    )
    families = [
        table.kind,
        measure,
        table.chromophore,
        effect,
        table.region.map(is_pair),
    ]
    return table.p_value.groupby(families).transform(false_discovery_control)


def fit_all(values: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Fit the design to each measure of a table with a row for each person and measure."""
    gait = values[(values.kind == "gait") & values.quantity.isin(MAIN_GAIT)]
    measures = values.sort_values("kind", kind="stable").groupby(_KEYS, sort=False)
    rows = []
    for keys, table in progress(measures, "Fitting", len(measures)):
        kind, measure, region, _ = keys
        if measure in design.covariates:
            continue
        own = table.set_index("person").value.sort_index()
        found = list(design.fit(own))
        if kind != "gait" and not is_pair(region):
            found += _relations(table.label.iloc[0], own, gait, design)
        rows += [(*keys, *row) for row in found]
    table = pd.DataFrame(rows, columns=[*_KEYS, *RESULT_COLUMNS])
    table["q_value"] = _q_values(table)
    if table.estimate.isna().all():
        raise ValueError(
            "Too few people share any measure for this model. Check that their conditions have "
            "the same names, or use fewer covariates."
        )
    if len(untested := table[table.estimate.isna()]):
        names = (untested.measure + " " + untested.region).str.strip().unique().tolist()
        warn(
            f"{len(untested)} effects have no estimate, such as in {list_names(names, 3)}: too few "
            "people have the measure, or a covariate does not vary among them."
        )
    table[["region", "chromophore"]] = table[["region", "chromophore"]].mask(
        lambda own: own == ""
    )
    return table[[*table.columns.drop("kind"), "kind"]]
