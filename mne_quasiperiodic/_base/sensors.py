"""What the names of body-sensor channels tell."""

import re

GRAVITY = 9.80665  # m/s^2

_KINDS = {
    "acc": r"(?<!free)(?<!free_)(?<!lin)(?<!lin_)(?<!linear)(?<!linear[ _])(?<!user)"
    r"acc(?!ura)|(?<![a-z])a_?[xyz]\b",
    "gyro": r"gyr|ang(ular)?[ _]?vel|(?<![a-z])g_?[xyz]\b",
}


def sensor_kind(name: str) -> str | None:
    """Return ``"acc"`` for an accelerometer with gravity, ``"gyro"``, or None."""
    return next(
        (k for k, form in _KINDS.items() if re.search(form, name, re.IGNORECASE)), None
    )


def body_side(name: str) -> str | None:
    """Return ``"left"``, ``"right"`` or None."""
    for side in ("left", "right"):
        letter = side[0]
        short = (
            rf"(?i:(?<![a-z]){letter}(?![a-z]))|(?<![A-Za-z]){letter.upper()}(?=[A-Z])"
        )
        if side in name.lower() or re.search(short, name):
            return side
    return None
