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
    df_column = table.columns.get_loc("df")
    table.insert(df_column, "t", table.beta / table.se)
    p_values = 2 * stats.t.sf(table.t.abs(), table.df)
    table.insert(df_column + 2, "p_value", p_values)
    families = table[table.p_value.notna()].groupby(["condition", "chromophore"])
    q_values = families.p_value.transform(stats.false_discovery_control)
    table.insert(df_column + 3, "q_value", q_values)
    return table


def _parse_sum(text: str, conditions: list[str]) -> dict[str, float] | None:
    """Read a sum such as ``0.5*a + 0.5*b - c``. A name may itself hold a minus."""
    longest_first = sorted(conditions, key=len, reverse=True)
    any_name = "|".join(re.escape(name) for name in longest_first)
    term = re.compile(
        r"\s*([+-]?)\s*"  # a sign
        r"(?:(\d*\.?\d+)\s*\*\s*)?"  # a factor
        rf"({any_name})\s*"
        r"(?=[+-]|$)"  # the next term, or the end
    )
    weights: dict[str, float] = {}
    position = 0
    while position < len(text):
        match = term.match(text, position)
        if match is None:
            return None
        sign, factor, name = match.groups()
        weight = float(factor) if factor else 1.0
        if sign == "-":
            weight = -weight
        weights[name] = weights.get(name, 0) + weight
        position = match.end()
    return weights


def contrast_weights(contrast: Contrast, conditions: list[str]) -> np.ndarray:
    """Return a weight for each condition."""
    weights = (
        _parse_sum(contrast, conditions) if isinstance(contrast, str) else contrast
    )
    if (
        weights is None
        or not set(weights) <= set(conditions)
        or not any(weights.values())
    ):
        raise ValueError(
            f"Cannot make the contrast {contrast!r} of the conditions "
            f"{list_names(conditions, limit=12)}. Write a sum such as 'dual-walk' or "
            "'0.5*left+0.5*right-rest'."
        )
    return np.array([weights.get(name, 0) for name in conditions], float)


def contrast_name(contrast: Contrast) -> str:
    """Return a contrast as it was typed, or as it could be."""
    if isinstance(contrast, str):
        return contrast
    terms = [f"{weight:+g}*{name}" for name, weight in contrast.items()]
    without_ones = "".join(terms).replace("+1*", "+").replace("-1*", "-")
    return without_ones.removeprefix("+")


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
    # A condition that is NaN must not spoil a contrast that leaves it out.
    is_used = weights != 0
    condition_betas = table.beta.to_numpy().reshape(-1, len(conditions))
    betas = condition_betas[:, is_used] @ weights[is_used]
    variances = np.einsum("i,cij,j->c", weights, uncertainty.covariances, weights)
    errors = np.sqrt(np.where(np.isnan(betas), np.nan, variances))

    channels = table[table.condition == conditions[0]]  # one row for each channel
    channels = channels.drop(columns=["t", "p_value", "q_value"])
    return channels.assign(condition=name, beta=betas, se=errors).reset_index(drop=True)


def in_regions(
    channels: pd.DataFrame,
    uncertainty: Uncertainty,
    regions: Mapping[str, Sequence[str]],
) -> list[dict]:
    """Average the rows of :func:`in_channels`, whose errors go together as the residuals do."""
    rows = []
    for region, pairs in regions.items():
        for chromophore, candidates in channels.groupby("chromophore"):
            members = candidates[candidates.pair.isin(pairs) & candidates.beta.notna()]
            error = np.nan
            if len(members):
                summed = members.se.to_numpy() @ uncertainty.residuals[members.index]
                error = float(np.linalg.norm(summed) / len(members))
            rows.append(
                {
                    "region": region,
                    "chromophore": chromophore,
                    "condition": channels.condition[0],
                    "beta": members.beta.mean(),
                    "se": error,
                    "df": members.df.min(),
                    "n_pairs": len(members),
                }
            )
    return rows
