"""Units as files spell them, and their factors to SI."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .._base.channels import match_patterns
from .._base.messages import list_names, logger, warn
from .._base.sensors import GRAVITY, sensor_kind
from ._summary import count_each

_DEGREE = np.pi / 180
# Each factor to SI, with the units that have it. Units are in lower case, so "nm" is
# the newton metre.
_UNITS_BY_FACTOR = (
    (1, "m m/s m/s2 ms-2 rad rad/s rad/s2 n nm v w t pa kg s hz ohm lux degc c"),
    (1, "% au 1 none n/kg nm/kg w/kg bpm"),
    (1e-2, "cm cm/s cm/s2"),
    (1e-3, "mm mm/s mm/s2 nmm nmm/kg mv mw mt ms millis"),
    (1e-4, "gauss"),
    (1e-6, "um uv uw ut us micros"),
    (1e-9, "nv nw nt ns nanos"),
    (1e-12, "pw"),
    (1e2, "hpa mbar"),
    (1e3, "kn kohm kpa"),
    (60, "min"),
    (0.0254, "inches"),
    (GRAVITY, "g"),
    (GRAVITY / 1000, "mg"),
    (_DEGREE, "deg deg/s dps deg/s2"),
    (_DEGREE / 1000, "mdps mdeg/s"),
)
_FACTORS = {
    unit: factor for factor, units in _UNITS_BY_FACTOR for unit in units.split()
}
# Each pattern is replaced in turn, which brings a unit to the spelling of _FACTORS.
_SPELLINGS = (
    (r"[µμ]|micro(?!s$)", "u"),
    (r"milli(?!s$)", "m"),
    (r"nano(?!s$)", "n"),
    ("centi", "c"),
    ("kilo", "k"),
    (r"°c|(degrees?[ _]?)?celsius", "degc"),
    (r"[°º]|degrees?", "deg"),
    (r"radians?", "rad"),
    (r"met(er|re)s?", "m"),
    (r"seconds?|secs?", "s"),
    (r"volts?", "v"),
    (r"watts?", "w"),
    (r"newtons?", "n"),
    (r"teslas?", "t"),
    ("percent", "%"),
    (r"[ _]per[ _]", "/"),
    ("²|squared", "2"),
    (r"[\s^*._·()\[\]]", ""),
    ("/s/s$", "/s2"),
    ("(rad|deg)s-1", r"\1/s"),
)
_PREFIXES = {"": 1.0, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12}
_CONCENTRATION = re.compile(
    r"(?P<amount>[munp]?)(?:mol(?:ar|es?)?|m)(?P<before>[cm]m)?"
    r"(?:/?(?P<volume>l|lit(?:er|re)|dm3|m3)(?:-1)?)?(?P<after>[cm]m)?"
)
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_BRACKETED = re.compile(r"(?P<name>.*?)\s*[(\[（](?P<unit>[^()\[\]]*)[)\]）]\s*")
_SUFFIX = re.compile(
    r".+[_ ](?P<unit>mm|cm|m|deg|rad|dps|g|mg|ms|us|ns|s|sec|seconds)", re.IGNORECASE
)
_AXIS_LETTER = re.compile(r"(?i)[xyz](?![a-z])")
# An accelerometer is in the unit that puts its median magnitude between these.
_MIN_MEDIAN_ACCELERATION = 0.8  # g
_MAX_MEDIAN_ACCELERATION = 1.6  # g
# A gyroscope is in degrees if its peak magnitude lies between these.
_MAX_RADIANS = 40.0  # rad/s: beyond any limb
_MAX_DEGREES = 4000  # deg/s: the unit of larger numbers stays unknown


class Concentration(NamedTuple):
    """The meaning of a unit of concentration."""

    factor: float  # turns it into mol/l, or into mol/l times metres
    has_path: bool  # whether it is a concentration times the length of the light's path


def _plain_spelling(unit: str) -> str:
    spelling = unit.strip().lower()
    for pattern, replacement in _SPELLINGS:
        spelling = re.sub(pattern, replacement, spelling)
    return spelling


def si_factor(unit: str) -> float | None:
    """Return what turns a unit into SI; None if it is not known."""
    return _FACTORS.get(_plain_spelling(unit))


def molar_factor(unit: str) -> Concentration | None:
    """Read a unit such as ``µM``, ``mmol/L`` or ``mM·cm``; None if it is no concentration."""
    match = _CONCENTRATION.fullmatch(_plain_spelling(unit).replace("×", ""))
    if not match:
        return None
    factor = _PREFIXES[match["amount"]]
    if match["volume"] == "m3":
        factor /= 1000
    length_unit = match["before"] or match["after"]
    if length_unit:
        factor *= _PREFIXES[length_unit[0]]
    return Concentration(factor, has_path=bool(length_unit))


def is_unit(text: str) -> bool:
    """Tell whether a text is a known unit, of a concentration or of anything else."""
    return bool(si_factor(text) or molar_factor(text))


def split_unit(title: str) -> tuple[str, str]:
    """Return the name and the unit in a title like ``acc x (g)`` or ``acc_x_g``.

    A unit in brackets is taken out of the name, and a suffix stays in it.
    """
    bracketed = _BRACKETED.fullmatch(title)
    if bracketed and bracketed["name"] and is_unit(bracketed["unit"]):
        return bracketed["name"], bracketed["unit"]
    if suffixed := _SUFFIX.fullmatch(title):
        return title, suffixed["unit"]
    return title, ""


def _unit_by_size(kind: str | None, axes: np.ndarray) -> str | None:
    """Return the evident unit of a sensor's data, shape (3, n_times), or None."""
    magnitudes = np.linalg.norm(axes, axis=0)
    magnitudes = magnitudes[np.isfinite(magnitudes)]
    if not magnitudes.size:
        return None
    if kind == "acc":
        median = np.median(magnitudes)
        for unit in ("m/s^2", "g", "mg"):
            median_in_g = median * _FACTORS[_plain_spelling(unit)] / GRAVITY
            if _MIN_MEDIAN_ACCELERATION < median_in_g < _MAX_MEDIAN_ACCELERATION:
                return unit
    if kind == "gyro" and _MAX_RADIANS < magnitudes.max() < _MAX_DEGREES:
        return "deg/s"
    return None


def evident_units(
    names: list[str], data: np.ndarray, unknown_rows: list[int]
) -> dict[int, str]:
    """Tell g from m/s^2 by gravity, and degrees from radians by what a limb can do.

    Only sensors with three axes can be judged. The result maps their rows to their units.
    """
    rows_by_sensor = defaultdict(list)
    for row in unknown_rows:
        sensor_name = _AXIS_LETTER.sub("", names[row])
        rows_by_sensor[sensor_kind(names[row]), sensor_name].append(row)
    units: dict[int, str] = {}
    for (kind, _), rows in rows_by_sensor.items():
        if len(rows) != 3:
            continue
        if unit := _unit_by_size(kind, data[rows]):
            units |= dict.fromkeys(rows, unit)
    return units


def _override_units(
    names: list[str], stated: list[str], given: str | Mapping[str, str] | None
) -> list[str]:
    """Return each channel's unit, with the user's units in place of the file's."""
    if isinstance(given, str):
        given = {"*": given}
    units = list(stated)
    for pattern, unit in (given or {}).items():
        if si_factor(unit) is None:
            raise ValueError(
                f"the unit {unit!r} is not known; give units= (--units) one of m, mm, g, deg/s "
                "and so on"
            )
        for name in match_patterns(pattern, names):
            units[names.index(name)] = unit
    return units


def _report_units(names: list[str], units: list[str], inferred: dict[int, str]) -> None:
    """Log the units that were used, and warn of those that are guessed or unknown."""
    for unit in sorted(set(inferred.values()) - {"m/s^2"}):
        converted = [names[row] for row in inferred if inferred[row] == unit]
        warn(
            f"By their size, {list_names(converted)} are in {unit}, and were converted. "
            "If not, pass units= (--units)."
        )
    unconverted = []
    descriptions = []
    for row, unit in enumerate(units):
        if row in inferred:
            descriptions.append(f"{inferred[row]} by their size")
        elif si_factor(unit) is None:
            descriptions.append("unknown")
            unconverted.append(names[row])
        elif unit == "1":
            descriptions.append("no conversion needed")
        else:
            descriptions.append(unit)
    if unconverted:
        warn(
            f"The unit of {list_names(unconverted)} is not known, so they are as stored. "
            "Unless that is SI, pass it like units={'acc*': 'g'} (--units 'acc*=g')."
        )
    logger.info(
        f"Units of the channels, before conversion to SI: {count_each(descriptions)}."
    )


def convert_to_si(
    names: list[str],
    data: np.ndarray,
    stated: list[str],
    given: str | Mapping[str, str] | None,
    *,
    quiet: bool = False,
) -> None:
    """Scale rows in place: by the user's units, else the file's, else the evident ones."""
    units = _override_units(names, stated, given)
    unknown_rows = [row for row, unit in enumerate(units) if si_factor(unit) is None]
    inferred = evident_units(names, data, unknown_rows)
    for row, unit in enumerate(units):
        data[row] *= si_factor(inferred.get(row, unit)) or 1
    if not quiet:
        _report_units(names, units, inferred)
