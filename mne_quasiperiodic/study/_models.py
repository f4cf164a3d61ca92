"""Linear models over people."""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

# The fewest residual degrees of freedom, which are the people beyond the number of terms.
_MIN_DF = 2
MIN_PEOPLE = 1 + _MIN_DF  # for a model whose only term is the mean
MIN_GROUP_SIZE = 2  # people; a smaller group's effects get no estimate
_ROUNDING = 1e-12  # of the largest value; a smaller standard error is only rounding


class Effect(NamedTuple):
    """One row of the statistics; NaN where the people do not allow an estimate."""

    effect: str
    estimate: float = np.nan
    se: float = np.nan
    ci_low: float = np.nan
    ci_high: float = np.nan
    n: int = 0
    df: float = np.nan
    p_value: float = np.nan


class _Model(NamedTuple):
    """A design matrix, and the weights that each effect gives its columns' coefficients."""

    matrix: np.ndarray
    effects: dict[str, np.ndarray]


def _t_test(
    name: str, estimate: float, se: float, df: float, values: pd.Series
) -> Effect:
    """Add the 95% interval and the p value to an estimate from these values."""
    half_width = stats.t.ppf(0.975, df) * se
    p_value = np.nan
    if se > _ROUNDING * np.abs(values).max():
        p_value = 2 * stats.t.sf(abs(estimate) / se, df)
    return Effect(
        name,
        estimate,
        se,
        ci_low=estimate - half_width,
        ci_high=estimate + half_width,
        n=len(values),
        df=df,
        p_value=p_value,
    )


class Design:
    """Each person's group and covariates. It fits a measure on the people who have it."""

    def __init__(self, groups: pd.Series | None, covariates: pd.DataFrame) -> None:
        self.groups = groups
        self.covariates = covariates
        self._models: dict[tuple, _Model] = {}  # by people, whom most measures share

    def _group_columns(self, people: pd.Index) -> pd.DataFrame:
        """Return a column for each group, which is 1 for its people and 0 for the others."""
        if self.groups is None:
            return pd.DataFrame({"all": 1.0}, people)
        return pd.get_dummies(self.groups[people], dtype=float)

    def _covariate_columns(self, people: pd.Index) -> pd.DataFrame:
        """Return the centred covariates; a category has a column for each level but the first."""
        columns = {}
        for name, values in self.covariates.loc[people].items():
            if isinstance(values.dtype, pd.CategoricalDtype):
                reference, *levels = values.cat.categories
                for level in levels:
                    has_level = values == level
                    columns[f"{name}: {level} - {reference}"] = has_level.astype(float)
            else:
                columns[name] = values
        table = pd.DataFrame(columns, people, dtype=float)
        return table - table.mean()

    def _make_model(self, people: pd.Index) -> _Model:
        groups = self._group_columns(people)
        covariates = self._covariate_columns(people)
        # Scaling keeps a covariate's unit from deciding the matrix's numerical rank.
        scales = covariates.std().replace(0, 1).fillna(1)
        matrix = np.c_[groups, covariates / scales]

        n_groups = groups.shape[1]
        identity = np.eye(matrix.shape[1])
        effects = {"mean": identity[:n_groups].mean(axis=0)}
        for first, second in combinations(range(n_groups), 2):
            name = f"{groups.columns[second]} - {groups.columns[first]}"
            effects[name] = identity[second] - identity[first]
        for column, name in enumerate(covariates.columns, start=n_groups):
            effects[name] = identity[column] / scales[name]
        return _Model(matrix, effects)

    def _model(self, people: pd.Index) -> _Model:
        key = tuple(people)
        if key not in self._models:
            self._models[key] = self._make_model(people)
        return self._models[key]

    def with_covariate(self, values: pd.Series) -> "Design":
        """Return the design with one more covariate."""
        return Design(self.groups, self.covariates.assign(**{str(values.name): values}))

    def is_confounded(self, people: pd.Index) -> bool:
        """Tell whether a covariate only repeats the groups or other covariates."""
        matrix = self._model(people).matrix
        n_used_columns = np.count_nonzero(matrix.any(axis=0))
        return bool(np.linalg.matrix_rank(matrix) < n_used_columns)

    def fit(self, values: pd.Series) -> Iterator[Effect]:
        """Yield each effect on a measure, given its values by person."""
        from statsmodels.regression.linear_model import OLS

        matrix, effects = self._model(values.index)
        n_groups = 1 if self.groups is None else len(self.groups.cat.categories)
        is_used = np.count_nonzero(matrix, axis=0) > 0
        is_estimable = is_used.copy()
        is_estimable[:n_groups] = matrix[:, :n_groups].sum(axis=0) >= MIN_GROUP_SIZE

        fit = None
        has_enough_people = len(values) >= is_used.sum() + _MIN_DF
        if has_enough_people and not self.is_confounded(values.index):
            fit = OLS(values.to_numpy(), matrix[:, is_used]).fit()

        for name, weights in effects.items():
            if fit is None or weights[~is_estimable].any():
                yield Effect(name, n=len(values))
                continue
            contrast = weights[is_used]
            estimate = contrast @ fit.params
            se = np.sqrt(contrast @ fit.cov_params() @ contrast)
            yield _t_test(name, estimate, se, fit.df_resid, values)
