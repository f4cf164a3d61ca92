"""What the names of body-sensor channels tell."""

import re

GRAVITY = 9.80665  # m/s^2

# The patterns ignore case. ``(?<!x)`` means "not after x", and ``(?!x)`` "not before x".
_NOT_WITHOUT_GRAVITY = (
    r"(?<!free)(?<!free_)(?<!lin)(?<!lin_)(?<!linear)(?<!linear[ _])(?<!user)"
)
_PATTERNS = {
    "acc": (
        _NOT_WITHOUT_GRAVITY + r"acc(?!ura)",  # Acc_X, but not FreeAcc_X or accuracy
        r"(?<![a-z])a_?[xyz]\b",  # ax, a_x
    ),
    "gyro": (
        r"gyr",
        r"ang(ular)?[ _]?vel",  # AngVel, angular velocity
        r"(?<![a-z])g_?[xyz]\b",  # gx, g_x
    ),
}


def sensor_kind(name: str) -> str | None:
    """Return ``"acc"`` for an accelerometer with gravity, ``"gyro"``, or None."""
    for kind, patterns in _PATTERNS.items():
        if any(re.search(pattern, name, re.IGNORECASE) for pattern in patterns):
            return kind
    return None


def body_side(name: str) -> str | None:
    """Return ``"left"``, ``"right"`` or None."""
    for side in ("left", "right"):
        initial = side[0].upper()
        lone_initial = rf"(?i)(?<![a-z]){initial}(?![a-z])"  # as in foot_l
        prefix = rf"(?<![A-Za-z]){initial}(?=[A-Z])"  # as in LHEE
        if side in name.lower():
            return side
        if re.search(lone_initial, name) or re.search(prefix, name):
            return side
    return None
