"""The electrodes and muscles that the balance-loss detector reads."""

import mne

from ..._base.electrodes import by_electrode
from ..._base.messages import list_names
from ..._base.sensors import body_side

GROUPS = (  # the functional cortical groups of Mezzina and De Venuto 2019
    ("F3", "Fz", "F4"),
    ("C3", "Cz", "C4"),
    ("CP5", "CP1", "CP2", "CP6"),
    ("P3", "Pz", "P4"),
)
_SIDES = (
    ("F3", "C3", "P3"),
    ("F4", "C4", "P4"),
)  # the sides' comparison needs one of each
_MOST_LISTED = 12  # channels in an error


def electrode_side(name: str) -> str:
    """Return "left", "right" or "midline" for a 10-20 name."""
    if name.endswith("z"):
        return "midline"
    is_odd = int(name[-1]) % 2 == 1
    return "left" if is_odd else "right"


def choose_electrodes(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Map each of the groups' electrodes that has a good channel to that channel."""
    good = [name for name in raw.ch_names if name not in raw.info["bads"]]
    channel_of = by_electrode(good)
    for needed in (*GROUPS, *_SIDES):
        if not any(electrode in channel_of for electrode in needed):
            raise ValueError(
                f"BalanceLossDetector needs a good channel among {list_names(needed)}; "
                f"there are {list_names(raw.ch_names, _MOST_LISTED)}."
            )
    chosen = {}
    for group in GROUPS:
        for electrode in group:
            if electrode in channel_of:
                chosen[electrode] = channel_of[electrode]
    return chosen


def _muscles_by_name(raw: mne.io.BaseRaw) -> dict[str, str]:
    """Map each side to its EMG channel, if the name of exactly one tells that side."""
    kinds = zip(raw.ch_names, raw.get_channel_types(), strict=True)
    emg_names = [name for name, kind in kinds if kind == "emg"]
    muscles = {}
    for side in ("left", "right"):
        on_side = [name for name in emg_names if body_side(name) == side]
        if len(on_side) == 1:
            muscles[side] = on_side[0]
    return muscles


def choose_muscles(
    raw: mne.io.BaseRaw, left: str | None, right: str | None
) -> dict[str, str]:
    """Map one side or both to the channel of its calf muscle."""
    given = {"left": left, "right": right}
    muscles = {side: name for side, name in given.items() if name}
    if not muscles:
        muscles = _muscles_by_name(raw)
    if not muscles or not set(muscles.values()) <= set(raw.ch_names):
        last_first = raw.ch_names[::-1]  # EMG channels usually follow the EEG
        raise ValueError(
            "Name each gastrocnemius's channel with left= and right=; there are "
            f"{list_names(last_first, _MOST_LISTED)}."
        )
    return muscles
