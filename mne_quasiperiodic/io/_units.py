"""Units as files spell them, and their factors to SI."""

import re
from collections.abc import Mapping

import numpy as np

from .._base.channels import match_patterns
from .._base.messages import list_names, warn
from .._base.sensors import GRAVITY, sensor_kind

_DEGREE = np.pi / 180
_FACTORS = {
    unit: factor
    for factor, units in (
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
    for unit in units.split()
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
_BRACKETED = re.compile(r"(.*?)\s*[(\[（]([^()\[\]]*)[)\]）]\s*")
_SUFFIX = re.compile(
    r".+[_ ](mm|cm|m|deg|rad|dps|g|mg|ms|us|ns|s|sec|seconds)", re.IGNORECASE
)
_FASTEST_TURN = 40.0  # rad/s: beyond any limb, and any gyroscope's range


def _plain_spelling(unit: str) -> str:
    key = unit.strip().lower()
    for pattern, replacement in _SPELLINGS:
        key = re.sub(pattern, replacement, key)
    return key


def si_factor(unit: str) -> float | None:
    """Return what turns a unit into SI; None if it is not known."""
    return _FACTORS.get(_plain_spelling(unit))


def molar_factor(unit: str) -> tuple[float, bool] | None:
    """Read the unit of a concentration, such as ``µM``, ``mmol/L`` or ``mM·cm``.

    Returns
    -------
    factor : float
        What turns it into mol/l, or into mol/l times metres.
    has_path : bool
        Whether it is a concentration times the length of the light's path.
    """
    found = _CONCENTRATION.fullmatch(_plain_spelling(unit).replace("×", ""))
    if not found:
        return None
    factor = _PREFIXES[found["amount"]]
    if found["volume"] == "m3":
        factor /= 1000
    length = found["before"] or found["after"]
    if length:
        factor *= _PREFIXES[length[0]]
    return factor, bool(length)


def split_unit(title: str) -> tuple[str, str]:
    """Take the unit out of ``acc x (g)``, or read it off ``acc_x_g``."""
    found = _BRACKETED.fullmatch(title)
    if found and found[1] and (si_factor(found[2]) or molar_factor(found[2])):
        return found[1], found[2]
    found = _SUFFIX.fullmatch(title)
    return title, found[1] if found else ""


def evident_units(
    names: list[str], data: np.ndarray, unknown: list[int]
) -> dict[int, str]:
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
    *,
    quiet: bool = False,
) -> None:
    """Scale rows in place: by the user's units, else the file's, else the evident ones."""
    units = list(stated)
    for pattern, unit in (
        {"*": given} if isinstance(given, str) else given or {}
    ).items():
        if si_factor(unit) is None:
            raise ValueError(
                f"the unit {unit!r} is not known; give units= (--units) one of m, mm, g, deg/s "
                "and so on"
            )
        for name in match_patterns(pattern, names):
            units[names.index(name)] = unit
    unknown = [i for i, unit in enumerate(units) if si_factor(unit) is None]
    inferred = evident_units(names, data, unknown)
    for row, unit in enumerate(units):
        data[row] *= si_factor(inferred.get(row, unit)) or 1
    if quiet:
        return
    for unit in sorted(set(inferred.values()) - {"m/s^2"}):
        which = list_names([names[row] for row in inferred if inferred[row] == unit])
        warn(
            f"By their size, {which} are in {unit}, and were converted. If not, pass "
            "units= (--units)."
        )
    if left := [names[row] for row in unknown if row not in inferred]:
        warn(
            f"The unit of {list_names(left)} is not known, so they are as stored. Unless that is "
            "SI, pass it like units={'acc*': 'g'} (--units 'acc*=g')."
        )
