"""Finding and filling the gaps in signals."""

from ._ccfa import errors_on_grid
from ._fill import (
    check_settings,
    fill_all,
    fill_gaps,
    fillable,
    learn_recipe,
    longest_gap,
    mark_missing,
)
from ._methods import Recipe

__all__ = [
    "Recipe",
    "check_settings",
    "errors_on_grid",
    "fill_all",
    "fill_gaps",
    "fillable",
    "learn_recipe",
    "longest_gap",
    "mark_missing",
]
