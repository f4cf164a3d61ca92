"""The ways to fill one gap, behind one interface."""

from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from ..._utils.runs import bridge
from ._autoregressive import autoregressive_fill
from ._ccfa import ccfa_fill

METHODS = ("linear", "spline", "ccfa", "ccfa-weighted", "autoregressive")
_KNOTS = 100  # on each side: farther samples move a spline by less than rounding error
# The autoregressive fill is shown the sum of these on each side, which covers its context.
_MODEL_PERIODS = 15
_MODEL_SAMPLES = 400
_OVERSHOOT = 0.2  # share of the measured range by which its first guess may leave it

# CCFA's settings to choose among: degrees, and window lengths in lengths of the gap.
_DEGREES = (2, 3, 4, 5)
_STRETCHES = {"ccfa": (0.2, 1.0, 2.0), "ccfa-weighted": (1.0, 1.4, 2.0)}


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
            return round(_MODEL_PERIODS * self.period) + _MODEL_SAMPLES
        return 2 * (self.order_for(length) + length) + _KNOTS


def _ccfa_recipes(method: str, order: int | None, degree: int | None) -> list[Recipe]:
    """List a CCFA method's recipes, varying the settings that are not given."""
    degrees = _DEGREES if degree is None else (degree,)
    recipes = []
    for each_degree in degrees:
        if order is None:
            two_for_each_coefficient = 2 * (each_degree + 1)
            for stretch in _STRETCHES[method]:
                recipes.append(
                    Recipe(method, two_for_each_coefficient, stretch, each_degree)
                )
        elif each_degree < order:
            recipes.append(Recipe(method, order, stretch=0, degree=each_degree))
    return recipes


def candidate_recipes(
    method: str, order: int | None, degree: int | None, period: float
) -> list[Recipe]:
    """List the recipes to choose among, the simplest first."""
    names = METHODS if method == "auto" else (method,)
    recipes = []
    for name in names:
        if name.startswith("ccfa"):
            recipes += _ccfa_recipes(name, order, degree)
        else:
            recipes.append(Recipe(name, period=period))
    return recipes


def _spline(x: np.ndarray) -> np.ndarray:
    """Fill all inner gaps with one cubic spline; the ends hold their nearest value."""
    known = np.flatnonzero(np.isfinite(x))
    places = np.clip(np.arange(len(x)), known[0], known[-1])
    return CubicSpline(known, x[known])(places)


def _bounded_spline(x: np.ndarray) -> np.ndarray:
    """Keep the spline near the measured range, which it can leave far in a long gap."""
    lowest = np.nanmin(x)
    highest = np.nanmax(x)
    lower_bound = (1 + _OVERSHOOT) * lowest - _OVERSHOOT * highest
    upper_bound = (1 + _OVERSHOOT) * highest - _OVERSHOOT * lowest
    return np.clip(_spline(x), lower_bound, upper_bound)


def fill_one(x: np.ndarray, gap: tuple[int, int], recipe: Recipe) -> np.ndarray:
    """Return values for an inner stretch of a signal, as if that stretch were NaN."""
    length = gap[1] - gap[0]
    reach = recipe.reach(length)
    first = max(gap[0] - reach, 0)
    local = x[first : gap[1] + reach].copy()
    start = gap[0] - first
    stop = gap[1] - first
    local[start:stop] = np.nan
    if recipe.method == "linear":
        return np.linspace(local[start - 1], local[stop], length + 2)[1:-1]
    if recipe.method == "spline":
        return _spline(local)[start:stop]
    if recipe.method.startswith("ccfa"):
        order = recipe.order_for(length)
        weighted = recipe.method == "ccfa-weighted"
        known = np.isfinite(local)
        return ccfa_fill(
            bridge(local), known, (start, stop), order, recipe.degree, weighted
        )
    guess = _bounded_spline(local)
    return autoregressive_fill(local, guess, (start, stop), recipe.period)
