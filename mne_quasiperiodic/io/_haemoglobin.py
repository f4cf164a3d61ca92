"""Bringing stored haemoglobin to mol/l."""

from collections.abc import Sequence

import numpy as np

from .._base.messages import warn
from .._base.optodes import unit_error
from ._errors import UnsuitedError
from ._units import molar_factor

_USUAL_DISTANCE = 0.03  # m
_PATH_FACTOR = 6.0  # as clean assumes by default
# Haemoglobin varies by some hundredths to some micromoles a litre. Each unit is taken up to
# a spread, in the file's numbers, that it could not plausibly exceed.
_BY_SPREAD = ((2e-5, "M"), (1e-2, "mM"), (np.inf, "uM"))
_NAMES = {"mM": "millimolar", "uM": "micromolar"}
_CURE = "pass units= (--units), such as 'uM', 'mM' or 'mM*mm'"


def _unit_by_size(data: np.ndarray, stated: str) -> str:
    spreads = [np.std(x[np.isfinite(x)]) for x in data if np.isfinite(x).any()]
    varying = [spread for spread in spreads if spread > 0]
    spread = float(np.median(varying)) if varying else 0.0
    unit = next(unit for limit, unit in _BY_SPREAD if spread < limit)
    if unit != "M":
        reason = f"the unknown unit {stated!r}" if stated else "no unit"
        warn(
            f"The file gives {reason} for haemoglobin, which varies by about {spread:.2g}. "
            f"It was read as {_NAMES[unit]}; if that is wrong, {_CURE}."
        )
    return unit


def to_molar(
    data: np.ndarray,
    stated: Sequence[str],
    given: str | None,
    distances: np.ndarray | None = None,
) -> None:
    """Scale (n_channels, n_times) data in place, by the given, stated or evident unit.

    A concentration times a path is divided by six times each pair's distance in metres.
    """
    if given is not None and not molar_factor(given):
        raise UnsuitedError(f"{given!r} is not a unit of concentration; {_CURE}")
    units = [given] * len(data) if given else list(stated)
    unknown = [row for row, unit in enumerate(units) if not molar_factor(unit)]
    if unknown:
        guess = _unit_by_size(data[unknown], units[unknown[0]])
        for row in unknown:
            units[row] = guess
    lengths = np.full(len(data), np.nan) if distances is None else distances
    lengths = np.where(lengths > 0, lengths, np.nan)
    lengths = np.nan_to_num(lengths * unit_error(lengths), nan=_USUAL_DISTANCE)
    with_path = None
    for row, unit in enumerate(units):
        factor, has_path = molar_factor(unit) or (1.0, False)
        if has_path:
            factor /= _PATH_FACTOR * lengths[row]
            with_path = unit
        data[row] *= factor
    if with_path:
        warn(
            f"Haemoglobin is stored in {with_path}, times the light's path. That was taken as "
            f"{_PATH_FACTOR:g} times a distance of about {np.median(lengths) * 1e3:.0f} mm."
        )
