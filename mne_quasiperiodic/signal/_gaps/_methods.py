"""The ways to fill one gap, behind one interface."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..._utils.runs import bridge
from ._autoregressive import autoregressive_fill
from ._ccfa import ccfa_fill

METHODS = ("linear", "spline", "ccfa", "ccfa-weighted", "autoregressive")
_KNOTS = 100  # on each side: farther samples move a spline by less than rounding error


class Recipe(NamedTuple):
    """A method with its settings.

    CCFA's order is ``order`` samples plus ``stretch`` times the gap's length. The
    autoregressive model spans ``period`` samples.
    """

    method: str
    order: int = 0
    stretch: float = 0.0
    degree: int = 3
    period: float = 0.0

    def order_for(self, length: int) -> int:
        """Return CCFA's order for a gap."""
        return max(self.order + round(self.stretch * length), self.degree + 1, 2)

    def reach(self, length: int) -> int:
        """Return how many samples on each side can bear on a gap."""
        if self.method == "autoregressive":
            return round(15 * self.period) + 400
        return 2 * (self.order_for(length) + length) + _KNOTS


def candidates(
    method: str, order: int | None, degree: int | None, period: float
) -> list[Recipe]:
    """List the recipes to choose among, the simplest first."""
    degrees = (2, 3, 4, 5) if degree is None else (degree,)
    recipes = []
    for name in METHODS if method == "auto" else (method,):
        if not name.startswith("ccfa"):
            recipes.append(Recipe(name, period=period))
        elif order is not None:
            recipes += [Recipe(name, order, 0, p) for p in degrees if p < order]
        else:
            stretches = (1.0, 1.4, 2.0) if name == "ccfa-weighted" else (0.2, 1.0, 2.0)
            recipes += [
                Recipe(name, 2 * p + 2, s, p) for p in degrees for s in stretches
            ]
    return recipes


def _spline(x: np.ndarray) -> np.ndarray:
    """Fill all inner gaps with one cubic spline; the ends hold their nearest value."""
    known = np.flatnonzero(np.isfinite(x))
    return CubicSpline(known, x[known])(np.clip(np.arange(len(x)), known[0], known[-1]))


def fill_one(x: np.ndarray, gap: tuple[int, int], recipe: Recipe) -> np.ndarray:
    """Return values for an inner stretch of a signal, as if that stretch were NaN."""
    length = gap[1] - gap[0]
    first = max(gap[0] - recipe.reach(length), 0)
    local = x[first : gap[1] + recipe.reach(length)].copy()
    start = gap[0] - first
    stop = gap[1] - first
    local[start:stop] = np.nan
    if recipe.method == "linear":
        return np.linspace(local[start - 1], local[stop], length + 2)[1:-1]
    if recipe.method.startswith("ccfa"):
        order = recipe.order_for(length)
        weighted = recipe.method == "ccfa-weighted"
        known = np.isfinite(local)
        return ccfa_fill(
            bridge(local), known, (start, stop), order, recipe.degree, weighted
        )
    if recipe.method == "spline":
        return _spline(local)[start:stop]
    # Over a long gap a spline runs wild, so its guess is held near the measured range.
    low = np.nanmin(local)
    high = np.nanmax(local)
    guess = np.clip(_spline(local), 1.2 * low - 0.2 * high, 1.2 * high - 0.2 * low)
    return autoregressive_fill(local, guess, (start, stop), recipe.period)
