"""Cumulative curve fitting approximation (Patashov 2021)."""

from ._general import ccfa, check_order, check_times
from ._linear import PADDINGS, ccfa_trend, half_amplitude
from ._loop import CurveFit, Weights, fit_polynomial, polynomial_pass
from ._resample import ccfa_interpolate

__all__ = [
    "CurveFit",
    "PADDINGS",
    "Weights",
    "ccfa",
    "ccfa_interpolate",
    "ccfa_trend",
    "check_order",
    "check_times",
    "fit_polynomial",
    "half_amplitude",
    "polynomial_pass",
]
