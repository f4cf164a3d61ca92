"""Argument checks whose errors name the cause."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def check_option(name: str, value: Any, allowed: Collection[Any]) -> None:
    """Refuse a value that is not among the allowed ones."""
    if not any(value is a or (isinstance(value, str) and value == a) for a in allowed):
        choices = ", ".join(repr(a) for a in allowed)
        raise ValueError(f"{name} must be one of {choices}; got {value!r}.")


def check_positive(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite number above zero (or at zero, if allowed) as a float."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if np.isfinite(number) and (number > 0 or (zero and number == 0)):
            return number
    bound = "zero or more" if zero else "above zero"
    raise ValueError(f"{name} must be a finite number {bound}; got {value!r}.")


def check_integer(name: str, value: Any, minimum: int) -> int:
    """Return a whole number of at least ``minimum``."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= minimum:
            return number
    raise ValueError(f"{name} must be an integer of at least {minimum}; got {value!r}.")


def as_samples(x: ArrayLike, name: str = "x") -> np.ndarray:
    """Return real samples as float64 with time last; may share memory with ``x``."""
    if np.ma.isMaskedArray(x):
        x = np.ma.filled(np.ma.asarray(x, dtype=float), np.nan)
    array = np.asarray(x)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}.")
    if array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"{name} must have shape (..., n_times) and hold samples; "
            f"got shape {array.shape}."
        )
    return array.astype(np.float64, copy=False)
