"""The table of every effect on every measure."""

import re

import pandas as pd
from scipy.stats import false_discovery_control

from .._base.messages import list_names, progress, warn
from ._models import Design, Effect

Q_THRESHOLD = 0.05  # the q value below which the log and the report count an effect
# The measures of gait that every brain measure is regressed on.
MAIN_GAIT = (
    "speed_mean",
    "cadence_mean",
    "stride_time_cv",
    "block_cadence",
    "block_stride_time_cv",
)
_KEYS = ["kind", "measure", "region", "chromophore"]
_PAIR_NAME = r"S\d+_D\d+"


def is_pair(region: str) -> bool:
    """Tell whether a name is that of a single source-detector pair, and not of a region."""
    return re.fullmatch(_PAIR_NAME, region) is not None


def _gait_of_task(label: str, gait: pd.DataFrame) -> pd.DataFrame:
    """Return the measures of gait of the same task, or of no task in particular."""
    task = re.sub(r"/\S+", "", label)  # "a/walking - b/walking" becomes "a - b"
    return gait[gait.label.isin([label, task, ""])]


def _slopes_on_gait(
    brain: pd.Series, gait: pd.DataFrame, design: Design
) -> list[Effect]:
    """Return the slope of a brain measure on each measure of gait, within the groups."""
    slopes = []
    for name, rows in gait.groupby("measure", sort=False):
        gait_values = rows.set_index("person").value.rename(name)
        brain_values = brain[brain.index.isin(gait_values.index)]
        if name in design.covariates or brain_values.empty:
            continue
        for effect in design.with_covariate(gait_values).fit(brain_values):
            if effect.effect == name:
                slopes.append(effect)
    return slopes


def _q_values(statistics: pd.DataFrame) -> pd.Series:
    """Adjust over the pairs, the regions or the channels of a measure, or over all of gait."""
    tested = statistics[statistics.p_value.notna()]
    is_gait = tested.kind == "gait"
    # All measures of gait are one family, and so are the slopes on them.
    measure = tested.measure.mask(is_gait, "")
    is_slope_on_gait = tested.effect.isin(tested.measure[is_gait])
    effect = tested.effect.mask(is_slope_on_gait, "gait")
    is_single_pair = tested.region.map(is_pair)
    families = [tested.kind, measure, tested.chromophore, effect, is_single_pair]
    return tested.p_value.groupby(families).transform(false_discovery_control)


def _check_estimates(statistics: pd.DataFrame) -> None:
    """Raise if no effect has an estimate, and warn if only a part has."""
    if statistics.estimate.isna().all():
        raise ValueError(
            "Too few people share any measure for this model. Check that their conditions have "
            "the same names, or use fewer covariates."
        )
    untested = statistics[statistics.estimate.isna()]
    if len(untested):
        names = (untested.measure + " " + untested.region).str.strip().unique().tolist()
        warn(
            f"{len(untested)} effects have no estimate, such as in {list_names(names, 3)}: too few "
            "people have the measure, or a covariate does not vary among them."
        )


def fit_all(values: pd.DataFrame, design: Design) -> pd.DataFrame:
    """Fit the design to each measure of a table with a row for each person and measure."""
    main_gait = values[(values.kind == "gait") & values.quantity.isin(MAIN_GAIT)]
    measures = values.sort_values("kind", kind="stable").groupby(_KEYS, sort=False)
    rows = []
    for keys, table in progress(measures, "Fitting", len(measures)):
        kind, measure, region, _ = keys
        if measure in design.covariates:
            continue
        by_person = table.set_index("person").value.sort_index()
        effects = list(design.fit(by_person))
        if kind != "gait" and not is_pair(region):
            gait = _gait_of_task(table.label.iloc[0], main_gait)
            effects += _slopes_on_gait(by_person, gait, design)
        rows += [(*keys, *effect) for effect in effects]

    statistics = pd.DataFrame(rows, columns=[*_KEYS, *Effect._fields])
    statistics["q_value"] = _q_values(statistics)
    _check_estimates(statistics)
    places = statistics[["region", "chromophore"]]
    statistics[["region", "chromophore"]] = places.mask(places == "")
    return statistics[[*statistics.columns.drop("kind"), "kind"]]
