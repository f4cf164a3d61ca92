"""Whether the recordings of a study were made and processed alike."""

import json
from collections import defaultdict
from typing import Any

import numpy as np

from .._base.messages import list_names, warn
from ._results import Recording

_COMPARED_SETTINGS = {
    "fnirs": (
        "preset",
        "l_freq",
        "h_freq",
        "systemic",
        "ppf",
        "min_coupling",
        "glm",
        "hrf_model",
        "regressors",
        "contrasts",
        "regions",
    ),
    "gait": ("detector",),
    "grp": ("event", "conditions"),
}
_MAX_OPTODE_SHIFT = 0.02  # m; digitising or a head's size does not explain more


def _as_text(value: Any) -> str:
    """Spell a setting; floats that agree in two digits are spelled alike."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.2g}"
    return json.dumps(value, ensure_ascii=False)


def settings_in_use(
    recordings: list[Recording], kind: str
) -> dict[str, dict[str, list[str]]]:
    """Return for each setting its values as text, and the recordings that have each."""
    in_use: dict[str, dict[str, list[str]]] = {}
    for recording in recordings:
        if recording.kind != kind:
            continue
        stored = recording.stored["settings"]
        settings = {name: stored.get(name) for name in _COMPARED_SETTINGS[kind]}
        settings["release"] = recording.stored["versions"]["mne-quasiperiodic"]
        for name, value in settings.items():
            by_value = in_use.setdefault(name, {})
            by_value.setdefault(_as_text(value), []).append(recording.name)
    return in_use


def check_settings(recordings: list[Recording]) -> None:
    """Warn of each setting that is not the same in all recordings of a kind."""
    for kind in _COMPARED_SETTINGS:
        for setting, by_value in settings_in_use(recordings, kind).items():
            if len(by_value) == 1:
                continue
            uses = [
                f"{value} in {list_names(names, 2)}"
                for value, names in by_value.items()
            ]
            warn(
                f"The {kind} recordings differ in {setting}, which can be mistaken for an "
                f"effect: {'; '.join(uses)}. Process them with one setting."
            )


def _median_shift(montage: dict[str, Any], usual: dict[str, np.ndarray]) -> float:
    """Return how far a typical pair's source or detector is from its usual place, in metres."""
    shifts = []
    for pair, optodes in montage.items():
        distances = np.linalg.norm(optodes - usual[pair], axis=1)
        shifts.append(distances.max())
    return float(np.median(shifts))


def common_montage(recordings: list[Recording]) -> dict[str, np.ndarray]:
    """Return each pair's usual source and detector, and warn of recordings that differ."""
    montages = {
        recording.name: recording.stored["montage"]
        for recording in recordings
        if "montage" in recording.stored
    }
    positions = defaultdict(list)
    for montage in montages.values():
        for pair, optodes in montage.items():
            positions[pair].append(optodes)
    usual = {pair: np.median(positions[pair], axis=0) for pair in positions}
    usual_pairs = {
        pair for pair in positions if len(positions[pair]) > len(montages) / 2
    }

    differing = []
    for name, montage in montages.items():
        has_other_pairs = set(montage) != usual_pairs
        if has_other_pairs or _median_shift(montage, usual) > _MAX_OPTODE_SHIFT:
            differing.append(name)
    if differing:
        warn(
            f"The montage of {list_names(differing, 4)} differs from the others. Pairs are "
            "matched by name, so check that a name is the same place, or compare regions that "
            "--region defines."
        )
    return usual
