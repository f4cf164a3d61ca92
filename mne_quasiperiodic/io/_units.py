"""Units of body sensors, and their factors to SI."""

import re
from collections.abc import Mapping

import numpy as np

from .._base.channels import match_patterns
from .._base.messages import some, warn
from .._base.sensors import GRAVITY, sensor_kind

_DEGREE = np.pi / 180
_FACTORS = {
    unit: factor
    for factor, units in (
        (1, "m m/s m/s2 m/s/s ms-2 rad rad/s rad/s2 radians n nm v w t pa kg s hz"),
        (1, "ohm lux degc c % au 1 none n/kg nm/kg w/kg meters metres sec seconds"),
        (1e-2, "cm cm/s cm/s2"),
        (1e-3, "mm mm/s mm/s2 nmm nmm/kg mv ms msec millis milliseconds millimeters"),
        (1e-4, "gauss"),
        (1e-6, "uv ut us usec micros microseconds"),
        (1e-9, "ns nanos nanoseconds"),
        (1e3, "kn kohm kpa"),
        (60, "min"),
        (GRAVITY, "g"),
        (GRAVITY / 1000, "mg"),
        (_DEGREE, "deg degree degrees deg/s degrees/s dps deg/s2"),
        (_DEGREE / 1000, "mdps"),
    )
    for unit in units.split()
}
TIME_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_BRACKETED = re.compile(r"(.*?)\s*[(\[（]([^()\[\]]*)[)\]）]\s*")
_SUFFIX = re.compile(
    r".+[_ ](mm|cm|m|deg|rad|dps|g|mg|ms|us|ns|s|sec|seconds)", re.IGNORECASE
)
_FASTEST_TURN = 40.0  # rad/s: beyond any limb, and any gyroscope's range


def si_factor(unit: str) -> float | None:
    """Return what turns a unit into SI; None if it is not known."""
    key = unit.strip().lower()
    for old, new in (
        ("°c", "degc"),
        ("°", "deg"),
        ("²", "2"),
        ("µ", "u"),
        ("μ", "u"),
        ("/sec", "/s"),
    ):
        key = key.replace(old, new)
    return _FACTORS.get(re.sub(r"[\s^*.·()\[\]]", "", key))


def split_unit(title: str) -> tuple[str, str]:
    """Take the unit out of ``acc x (g)``, or read it off ``acc_x_g``."""
    if (found := _BRACKETED.fullmatch(title)) and found[1] and si_factor(found[2]):
        return found[1], found[2]
    found = _SUFFIX.fullmatch(title)
    return title, found[1] if found else ""


def _inferred(names: list[str], data: np.ndarray, unknown: list[int]) -> dict[int, str]:
    """Tell g from m/s^2 by gravity, and degrees from radians by what a limb can do."""
    sensors: dict[tuple[str | None, str], list[int]] = {}
    for row in unknown:
        stem = re.sub(r"(?i)[xyz](?![a-z])", "", names[row])
        sensors.setdefault((sensor_kind(names[row]), stem), []).append(row)
    units: dict[int, str] = {}
    for (kind, _), rows in sensors.items():
        sizes = np.linalg.norm(data[rows], axis=0)
        sizes = sizes[np.isfinite(sizes)]
        if len(rows) != 3 or not sizes.size:
            continue
        if kind == "acc":
            for unit in ("m/s^2", "g", "mg"):
                if 0.8 < np.median(sizes) * (si_factor(unit) or 0) / GRAVITY < 1.6:
                    units |= dict.fromkeys(rows, unit)
        elif kind == "gyro" and _FASTEST_TURN < sizes.max() < 4000:
            units |= dict.fromkeys(rows, "deg/s")
    return units


def convert_to_si(
    names: list[str],
    data: np.ndarray,
    stated: list[str],
    given: str | Mapping[str, str] | None,
) -> None:
    """Scale rows in place: by the user's units, else the file's, else the evident ones."""
    units = list(stated)
    for pattern, unit in (
        {"*": given} if isinstance(given, str) else given or {}
    ).items():
        if si_factor(unit) is None:
            raise ValueError(
                f"units has {unit!r}, which is not one of m, mm, g, deg/s and so on"
            )
        for name in match_patterns(pattern, names):
            units[names.index(name)] = unit
    unknown = [i for i, unit in enumerate(units) if si_factor(unit) is None]
    inferred = _inferred(names, data, unknown)
    for unit in sorted(set(inferred.values()) - {"m/s^2"}):
        which = some([names[row] for row in inferred if inferred[row] == unit])
        warn(
            f"By their size, {which} are in {unit}, and were converted. If not, pass units=."
        )
    if left := [names[row] for row in unknown if row not in inferred]:
        warn(
            f"The unit of {some(left)} is not known, so they are as stored. Unless that is "
            "SI, pass units= (--units), for example {'acc*': 'g'}."
        )
    for row, unit in enumerate(units):
        data[row] *= si_factor(inferred.get(row, unit)) or 1
