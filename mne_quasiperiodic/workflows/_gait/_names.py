"""What the names of channels and files tell about a sensor and its place."""

import re
from collections.abc import Iterable

from ..._base.sensors import body_side

# Patterns for each part of the body, in a name that is split into words. The first match counts.
_PLACES = {
    "arm": r"wrist|hand|arm(?![a-z])|finger",
    "thigh": r"thigh|upper ?leg|femur",
    "foot": r"foot|feet|shoe|heel|instep|\b[lr]f\b",
    "shank": r"shank|ankle|tibia|shin|calf|\bleg\b|(left|right|lower)leg",
    "back": r"back(?!ground| ?pocket|ward)|lumb|trunk|waist|sacr|pelvis|\blb\b|\bl [345]\b",
    "upper body": r"head\b|chest|stern",
}
# An x, y or z that is a name's last letter, or has no letter beside it.
_AXIS = re.compile(r"(?i)[xyz](?=[^a-z]*$)|(?<![a-z])[xyz](?![a-z])")
# A word in lower case or with a capital, a word in capitals, or a number.
_WORD = r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+"
# The words that tell what a channel measures, and not which device it belongs to.
_KIND_WORDS = r"\b(acc\w*|gyr\w*|ang\w*|vel\w*|[ag]|raw|cal|rate)\b"
# Short forms with the side's letter, such as "lhee" at a name's start, and the word "rf".
_SIDE_PREFIX = r"([lr])(hee|cal|ank|foo|grf)"
_SIDE_OF_FOOT = r"\b([lr])f\b"


def _words(name: str) -> str:
    """Return a name as lower-case words and numbers with spaces between them."""
    return " ".join(re.findall(_WORD, name)).lower()


def without_subject(name: str) -> str:
    """Remove the subject that motion-capture software puts first, as in ``Anna:LHEE``."""
    return name.rpartition(":")[2]


def place_of(name: str) -> str | None:
    """Return the part of the body that a name speaks of, if it does."""
    words = _words(name)
    for place, pattern in _PLACES.items():
        if re.search(pattern, words):
            return place
    return None


def side_of(name: str) -> str | None:
    """Return the side, also of short forms such as ``Anna:lhee`` and ``walk_rf``."""
    label = without_subject(name)
    short_form = re.match(_SIDE_PREFIX, label.lower())
    if short_form is None:
        short_form = re.search(_SIDE_OF_FOOT, _words(label))
    if short_form is None:
        return body_side(label)
    return "left" if short_form[1] == "l" else "right"


def without_axis(name: str) -> str:
    """Return a channel's name without its x, y or z."""
    matches = list(_AXIS.finditer(name))
    if not matches:
        return name
    axis = matches[-1]
    return name[: axis.start()] + name[axis.end() :]


def by_vector(names: Iterable[str]) -> dict[str, list[str]]:
    """Group the channels whose names differ only in their axis."""
    vectors: dict[str, list[str]] = {}
    for name in names:
        vectors.setdefault(without_axis(name), []).append(name)
    return vectors


def device_of(name: str) -> str:
    """Return what is left of a name without the words for acceleration and rotation."""
    remainder = re.sub(_KIND_WORDS, "", _words(name))
    return " ".join(remainder.split())
