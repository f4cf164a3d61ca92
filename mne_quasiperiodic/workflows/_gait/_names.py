"""What the names of channels and files tell about a sensor and its place."""

import re
from collections.abc import Iterable

from ..._base.sensors import body_side

_PLACES = {
    "arm": r"wrist|hand|arm(?![a-z])|finger",
    "thigh": r"thigh|upper ?leg|femur",
    "foot": r"foot|feet|shoe|heel|instep|\b[lr]f\b",
    "shank": r"shank|ankle|tibia|shin|calf|\bleg\b|(left|right|lower)leg",
    "back": r"back(?!ground| ?pocket|ward)|lumb|trunk|waist|sacr|pelvis|\blb\b|\bl [345]\b",
    "upper body": r"head\b|chest|stern",
}
_AXIS = re.compile(r"(?i)[xyz](?=[^a-z]*$)|(?<![a-z])[xyz](?![a-z])")
_KIND_WORDS = r"\b(acc\w*|gyr\w*|ang\w*|vel\w*|[ag]|raw|cal|rate)\b"


def _words(name: str) -> str:
    """Return a name as lower-case words and numbers with spaces between them."""
    return " ".join(re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+", name)).lower()


def place_of(name: str) -> str | None:
    """Return the part of the body that a name speaks of, if it does."""
    words = _words(name)
    return next(
        (place for place, form in _PLACES.items() if re.search(form, words)), None
    )


def side_of(name: str) -> str | None:
    """Return the side, also of short forms such as ``Anna:lhee`` and ``walk_rf``."""
    own = name.rpartition(":")[2]
    short = re.match(r"([lr])(hee|cal|ank|foo|grf)", own.lower())
    short = short or re.search(r"\b([lr])f\b", _words(own))
    if short:
        return "left" if short[1] == "l" else "right"
    return body_side(own)


def without_axis(name: str) -> str:
    """Return a channel's name without its x, y or z."""
    axes = list(_AXIS.finditer(name))
    return name[: axes[-1].start()] + name[axes[-1].end() :] if axes else name


def by_vector(names: Iterable[str]) -> dict[str, list[str]]:
    """Group the channels whose names differ only in their axis."""
    vectors: dict[str, list[str]] = {}
    for name in names:
        vectors.setdefault(without_axis(name), []).append(name)
    return vectors


def device_of(name: str) -> str:
    """Return what is left of a name without the words for acceleration and rotation."""
    return " ".join(re.sub(_KIND_WORDS, "", _words(name)).split())
