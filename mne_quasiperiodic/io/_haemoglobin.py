"""Bringing stored haemoglobin to mol/l."""

from collections.abc import Sequence

import numpy as np

from .._base.messages import logger, warn
from .._base.optodes import unit_error
from ._errors import UnsuitedError
from ._summary import count_each
from ._units import molar_factor

_DEFAULT_DISTANCE = 0.03  # m, for pairs without positions, as fnirs.clean assumes
# The light's path over the optodes' distance, as fnirs.clean assumes by default.
_PATH_FACTOR = 6.0
# Haemoglobin varies by some hundredths to some micromoles a litre. Each unit is taken up to
# a standard deviation, in the file's numbers, that it could not plausibly exceed.
_MAX_MOLAR_SPREAD = 2e-5
_MAX_MILLIMOLAR_SPREAD = 1e-2
_UNIT_NAMES = {"mM": "millimolar", "uM": "micromolar"}
_CURE = "pass units= (--units), such as 'uM', 'mM' or 'mM*mm'"


def _median_spread(data: np.ndarray) -> float:
    """Return the median standard deviation of the channels that vary; 0 if none does."""
    spreads = []
    for channel in data:
        values = channel[np.isfinite(channel)]
        spread = np.std(values) if len(values) else 0.0
        if spread > 0:
            spreads.append(spread)
    return float(np.median(spreads)) if spreads else 0.0


def _unit_by_size(data: np.ndarray, stated: str) -> str:
    """Guess the unit of haemoglobin from how much it varies; warn unless it is molar."""
    spread = _median_spread(data)
    if spread < _MAX_MOLAR_SPREAD:
        return "M"
    unit = "mM" if spread < _MAX_MILLIMOLAR_SPREAD else "uM"
    problem = f"the unknown unit {stated!r}" if stated else "no unit"
    warn(
        f"The file gives {problem} for haemoglobin, which varies by about {spread:.2g}. "
        f"It was read as {_UNIT_NAMES[unit]}; if that is wrong, {_CURE}."
    )
    return unit


def _usable_distances(distances: np.ndarray | None, n_channels: int) -> np.ndarray:
    """Return each channel's distance in metres, with a default where it is unknown."""
    if distances is None:
        distances = np.full(n_channels, np.nan)
    distances = np.where(distances > 0, distances, np.nan)
    return np.nan_to_num(distances * unit_error(distances), nan=_DEFAULT_DISTANCE)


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
    origin = "units=" if given else "the file"
    unknown_rows = [row for row, unit in enumerate(units) if not molar_factor(unit)]
    if unknown_rows:
        origin = f"the size of {len(unknown_rows)} channels"
        guess = _unit_by_size(data[unknown_rows], units[unknown_rows[0]])
        for row in unknown_rows:
            units[row] = guess

    distances = _usable_distances(distances, len(data))
    unit_with_path = None
    for row, unit in enumerate(units):
        concentration = molar_factor(unit)
        assert concentration is not None
        factor = concentration.factor
        if concentration.has_path:
            factor /= _PATH_FACTOR * distances[row]
            unit_with_path = unit
        data[row] *= factor
    if unit_with_path:
        warn(
            f"Haemoglobin is stored in {unit_with_path}, times the light's path. That was "
            f"taken as {_PATH_FACTOR:g} times a distance of about "
            f"{np.median(distances) * 1e3:.0f} mm."
        )
    logger.info(f"Unit of the stored haemoglobin, from {origin}: {count_each(units)}.")
