"""Argument checks whose errors name the cause."""

from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike


def check_option(name: str, value: Any, allowed: Collection[Any]) -> None:
    """Refuse a value that is not among the allowed ones."""
    for option in allowed:
        # Only text is compared by value, since an array would be compared by element.
        if value is option or (isinstance(value, str) and value == option):
            return
    choices = ", ".join(repr(option) for option in allowed)
    raise ValueError(f"{name} must be one of {choices}; got {value!r}.")


def check_positive(name: str, value: Any, *, zero: bool = False) -> float:
    """Return a finite number above zero (or at zero, if allowed) as a float."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        is_large_enough = number >= 0 if zero else number > 0
        if np.isfinite(number) and is_large_enough:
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
    if array.dtype.kind not in "fiub":  # float, integer, unsigned or boolean
        raise TypeError(f"{name} must hold real numbers; got dtype {array.dtype}.")
    if array.ndim == 0 or array.size == 0:
        raise ValueError(
            f"{name} must have shape (..., n_times) and hold samples; "
            f"got shape {array.shape}."
        )
    return array.astype(np.float64, copy=False)


def check_varies(x: np.ndarray, name: str = "The signal") -> None:
    """Refuse a signal that is all NaN or constant."""
    if is_flat_or_empty(x):
        state = "constant" if np.isfinite(x).any() else "all NaN"
        raise ValueError(f"{name} is {state}, so there is nothing to work on.")


def is_flat_or_empty(x: np.ndarray) -> bool:
    """Tell whether a signal is all NaN or constant."""
    known = np.isfinite(x)
    finite = x if known.all() else x[known]
    return not finite.size or finite.min() == finite.max()


def as_rows(x: np.ndarray) -> np.ndarray:
    """Return (n_signals, n_times), refusing a row that is all NaN or constant."""
    rows = x.reshape(-1, x.shape[-1])
    for i, row in enumerate(rows):
        check_varies(row, "The signal" if x.ndim == 1 else f"Signal {i}")
    return rows


def as_series(x: ArrayLike, name: str = "x") -> np.ndarray:
    """Return one finite signal that varies, shape (n_times,)."""
    series = as_samples(x, name)
    if series.ndim != 1:
        raise ValueError(
            f"{name} must be one signal, (n_times,); got shape {series.shape}."
        )
    check_varies(series, name)
    if not np.isfinite(series).all():
        raise ValueError(
            f"{name} holds NaN or infinite samples; fill or cut them out first."
        )
    return series
