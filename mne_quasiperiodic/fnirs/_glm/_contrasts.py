"""Weighted sums of conditions, in channels and in regions."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from ..._base.messages import list_names

Contrast = str | Mapping[str, float]


def add_tests(table: pd.DataFrame) -> pd.DataFrame:
    """Insert ``t``, the two-sided ``p_value``, and ``q_value`` around a table's ``df``."""
    place = table.columns.get_loc("df")
    table.insert(place, "t", table.beta / table.se)
    table.insert(place + 2, "p_value", 2 * stats.t.sf(table.t.abs(), table.df))
    tested = table[table.p_value.notna()].groupby(["condition", "chromophore"]).p_value
    table.insert(place + 3, "q_value", tested.transform(stats.false_discovery_control))
    return table


def _parsed(text: str, conditions: list[str]) -> dict[str, float] | None:
    """Read a sum such as ``0.5*a + 0.5*b - c``. A name may itself hold a minus."""
    names = "|".join(map(re.escape, sorted(conditions, key=len, reverse=True)))
    term = re.compile(rf"\s*([+-]?)\s*(?:(\d*\.?\d+)\s*\*\s*)?({names})\s*(?=[+-]|$)")
    weights: dict[str, float] = {}
    position = 0
    while position < len(text):
        if (found := term.match(text, position)) is None:
            return None
        sign, factor, name = found.groups()
        weights[name] = weights.get(name, 0) + float(sign + (factor or "1"))
        position = found.end()
    return weights


def contrast_weights(contrast: Contrast, conditions: list[str]) -> np.ndarray:
    """Return a weight for each condition."""
    weights = _parsed(contrast, conditions) if isinstance(contrast, str) else contrast
    if (
        weights is None
        or not set(weights) <= set(conditions)
        or not any(weights.values())
    ):
        raise ValueError(
            f"Cannot make the contrast {contrast!r} of the conditions {list_names(conditions, 12)}. "
            "Write a sum such as 'dual-walk' or '0.5*left+0.5*right-rest'."
        )
    return np.array([weights.get(name, 0) for name in conditions], float)


def contrast_name(contrast: Contrast) -> str:
    """Return a contrast as it was typed, or as it could be."""
    if isinstance(contrast, str):
        return contrast
    terms = [f"{weight:+g}*{name}" for name, weight in contrast.items()]
    return "".join(terms).replace("+1*", "+").replace("-1*", "-").removeprefix("+")


@dataclass(frozen=True)
class Uncertainty:
    """How the estimates vary together.

    Attributes
    ----------
    covariances : ndarray, shape (n_channels, n_conditions, n_conditions)
        Of each channel's estimates, in (mol/l)^2.
    residuals : ndarray, shape (n_channels, n_bins)
        Each channel's residuals with a length of one, and zero where it was not used.
    """

    covariances: np.ndarray
    residuals: np.ndarray


def in_channels(
    table: pd.DataFrame, uncertainty: Uncertainty, contrast: Contrast, name: str
) -> pd.DataFrame:
    """Return a row for each channel of a GLM's table, without the tests."""
    conditions = table.condition.unique().tolist()
    weights = contrast_weights(contrast, conditions)
    used = weights != 0
    betas = table.beta.to_numpy().reshape(-1, len(conditions))[:, used] @ weights[used]
    variances = np.einsum("i,cij,j->c", weights, uncertainty.covariances, weights)
    rows = table[table.condition == conditions[0]].drop(
        columns=["t", "p_value", "q_value"]
    )
    errors = np.sqrt(np.where(np.isnan(betas), np.nan, variances))
    return rows.assign(condition=name, beta=betas, se=errors).reset_index(drop=True)


def in_regions(
    channels: pd.DataFrame,
    uncertainty: Uncertainty,
    regions: Mapping[str, Sequence[str]],
) -> list[dict]:
    """Average the rows of :func:`in_channels`, whose errors go together as the residuals do."""
    rows = []
    for region, pairs in regions.items():
        for chromophore, own in channels.groupby("chromophore"):
            own = own[own.pair.isin(pairs) & own.beta.notna()]
            summed = own.se.to_numpy() @ uncertainty.residuals[own.index]
            rows.append(
                {
                    "region": region,
                    "chromophore": chromophore,
                    "condition": channels.condition[0],
                    "beta": own.beta.mean(),
                    "se": np.linalg.norm(summed) / len(own) if len(own) else np.nan,
                    "df": own.df.min(),
                    "n_pairs": len(own),
                }
            )
    return rows
