"""The gait transformers' cases for the contract test."""

from .walker import FEET, LIMBS, forces, stumble, walk


def walker():
    raw = stumble(walk(bouts=((4, 26),), sfreq=50)[0], 20)
    raw.annotations.append(20, 0, "obstacle")
    return raw


def insoles():
    return forces(walk(bouts=((4, 26),))[1], sfreq=50)


def trunk():
    return walker().pick(["trunk_x", "trunk_y", "trunk_z"])


EVENTS = {"kinds": ("raw",), "recording": walker, "learns": False}
CASES = {
    "gait.MarkerEvents": EVENTS | {"params": FEET},
    "gait.LimbEvents": EVENTS | {"params": LIMBS, "jump": 0},
    "gait.TrunkEvents": EVENTS | {"params": {"picks": "trunk*"}, "jump": 0},
    "gait.WalkingBouts": EVENTS | {"params": {"picks": "trunk*"}, "jump": 0},
    "gait.ForceEvents": EVENTS
    | {
        "params": {"left": "left_grf", "right": "right_grf"},
        "recording": insoles,
        "jump": 0,
    },
    "gait.ObstacleSegmenter": EVENTS | {"params": FEET},
    "gait.AbnormalSteps": EVENTS | {"params": FEET, "learns": True},
    "gait.TiltCorrection": {"recording": trunk},
}
