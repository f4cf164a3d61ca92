"""Whether the recordings of a study were made and processed alike."""

import json
from collections import defaultdict
from typing import Any

import numpy as np

from .._base.messages import list_names, warn
from ._results import Recording

_COMPARED = {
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
_OTHER_PLACE = 0.02  # m, beyond what digitising or a head's size explains


def settings_in_use(
    recordings: list[Recording], kind: str
) -> dict[str, dict[str, list[str]]]:
    """Return for each setting its values as text, and the recordings that have each."""
    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for recording in recordings:
        if recording.kind != kind:
            continue
        own: dict[str, Any] = {
            key: recording.stored["settings"].get(key) for key in _COMPARED[kind]
        }
        own["release"] = recording.stored["versions"]["mne-quasiperiodic"]
        for key, value in own.items():
            text = (
                value
                if isinstance(value, str)
                else json.dumps(value, ensure_ascii=False)
            )
            found[key][f"{value:.2g}" if isinstance(value, float) else text].append(
                recording.name
            )
    return {key: dict(values) for key, values in found.items()}


def check_settings(recordings: list[Recording]) -> None:
    """Warn of each setting that is not the same in all recordings of a kind."""
    for kind in _COMPARED:
        for key, values in settings_in_use(recordings, kind).items():
            if len(values) > 1:
                listed = "; ".join(
                    f"{value} in {list_names(names, 2)}"
                    for value, names in values.items()
                )
                warn(
                    f"The {kind} recordings differ in {key}, which can pass for an effect: "
                    f"{listed}. Process them with one setting."
                )


def common_montage(recordings: list[Recording]) -> dict[str, np.ndarray]:
    """Return each pair's usual source and detector, and warn of recordings that differ."""
    montages = {
        r.name: r.stored["montage"] for r in recordings if "montage" in r.stored
    }
    places = defaultdict(list)
    for montage in montages.values():
        for pair, ends in montage.items():
            places[pair].append(ends)
    usual = {pair: np.median(ends, axis=0) for pair, ends in places.items()}
    common = {pair for pair, ends in places.items() if len(ends) > len(montages) / 2}
    odd = []
    for name, montage in montages.items():
        moves = [
            np.linalg.norm(ends - usual[pair], axis=1).max()
            for pair, ends in montage.items()
        ]
        if set(montage) != common or np.median(moves) > _OTHER_PLACE:
            odd.append(name)
    if odd:
        warn(
            f"The montage of {list_names(odd, 4)} differs from the others. Pairs are matched by name, "
            "so check that a name is the same place, or compare regions that --region defines."
        )
    return usual
