"""Empirical mode decomposition (Huang et al. 1998)."""

from ._decompose import METHODS, draw_seed, emd, iter_modes

__all__ = ["METHODS", "draw_seed", "emd", "iter_modes"]
