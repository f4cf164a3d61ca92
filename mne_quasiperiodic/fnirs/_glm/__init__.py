"""A first-level general linear model that respects the integrity map."""

from ._result import GLMResult
from ._run import run_glm
from ._short import remove_scalp

__all__ = ["GLMResult", "remove_scalp", "run_glm"]
