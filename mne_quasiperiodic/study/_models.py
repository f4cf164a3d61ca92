"""Linear models over people."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

FEWEST = 3  # people
FEWEST_IN_GROUP = 2
_SPARE = 2  # people beyond the number of terms
RESULT_COLUMNS = ["effect", "estimate", "se", "ci_low", "ci_high", "n", "df", "p_value"]


class Design:
    """Each person's group and covariates; it fits any measure on those who have it."""

    def __init__(self, groups: pd.Series | None, covariates: pd.DataFrame) -> None:
        self.groups = groups
        self.covariates = covariates
        self._made: dict[tuple, tuple[np.ndarray, dict[str, np.ndarray]]] = {}

    def _cells(self, people: pd.Index) -> pd.DataFrame:
        """Return a column of ones for each group."""
        if self.groups is None:
            return pd.DataFrame({"all": 1.0}, people)
        return pd.get_dummies(self.groups[people], dtype=float)

    def _slopes(self, people: pd.Index) -> pd.DataFrame:
        """Return centred covariates; one of words has a column for each level but the first."""
        columns = {}
        for name, values in self.covariates.loc[people].items():
            if isinstance(values.dtype, pd.CategoricalDtype):
                first, *others = values.cat.categories
                for level in others:
                    columns[f"{name}: {level} - {first}"] = (values == level).astype(
                        float
                    )
            else:
                columns[name] = values
        slopes = pd.DataFrame(columns, people, dtype=float)
        return slopes - slopes.mean()

    def _matrix(self, people: pd.Index) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """Return the columns, and the weights that each effect gives their coefficients."""
        if tuple(people) not in self._made:
            cells = self._cells(people)
            slopes = self._slopes(people)
            spreads = slopes.std().replace(0, 1).fillna(1)
            matrix = np.c_[cells, slopes / spreads]
            unit = np.eye(matrix.shape[1])
            effects = {"mean": unit[: cells.shape[1]].mean(axis=0)}
            for (i, a), (j, b) in combinations(enumerate(cells.columns), 2):
                effects[f"{b} - {a}"] = unit[j] - unit[i]
            for i, name in enumerate(slopes.columns, cells.shape[1]):
                effects[name] = unit[i] / spreads[name]
            self._made[tuple(people)] = (matrix, effects)
        return self._made[tuple(people)]

    def with_covariate(self, values: pd.Series) -> "Design":
        """Return the design with one more covariate."""
        return Design(self.groups, self.covariates.assign(**{str(values.name): values}))

    def is_confounded(self, people: pd.Index) -> bool:
        """Tell whether a covariate only repeats the groups or other covariates."""
        matrix = self._matrix(people)[0]
        return bool(
            np.linalg.matrix_rank(matrix) < np.count_nonzero(matrix.any(axis=0))
        )

    def fit(self, values: pd.Series) -> Iterator[tuple]:
        """Yield a row of ``RESULT_COLUMNS`` for each effect; NaN if the people cannot tell it."""
        from statsmodels.regression.linear_model import OLS

        matrix, effects = self._matrix(values.index)
        n_cells = 1 if self.groups is None else len(self.groups.cat.categories)
        is_used = np.count_nonzero(matrix, axis=0) > 0
        is_known = is_used.copy()
        is_known[:n_cells] = matrix[:, :n_cells].sum(axis=0) >= FEWEST_IN_GROUP
        fit = None
        if len(values) >= is_used.sum() + _SPARE and not self.is_confounded(
            values.index
        ):
            fit = OLS(values.to_numpy(), matrix[:, is_used]).fit()
        for effect, weights in effects.items():
            row = [np.nan] * 6
            if fit is not None and not weights[~is_known].any():
                own = weights[is_used]
                se = np.sqrt(own @ fit.cov_params() @ own)
                row = _tested(own @ fit.params, se, fit.df_resid, np.abs(values).max())
            yield (effect, *row[:4], len(values), *row[4:])


def _tested(estimate: float, se: float, df: float, size: float) -> list[float]:
    """Return the estimate, its error and 95% interval, the degrees of freedom, and p."""
    reach = stats.t.ppf(0.975, df) * se
    varies = se > 1e-12 * size
    p_value = 2 * stats.t.sf(abs(estimate) / se, df) if varies else np.nan
    return [estimate, se, estimate - reach, estimate + reach, df, p_value]
