"""A program written against a release keeps working."""

import copy
import json
from pathlib import Path

import pytest

from support.interface import breaks, describe

RELEASES = sorted(Path(__file__).parent.glob("*.json"))
CLEAN = "mne_quasiperiodic.fnirs.clean"
PRESET = "mne-quasiperiodic fnirs --preset"


@pytest.fixture(scope="module")
def current():
    return describe()


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)
def test_nothing_released_is_gone(release, current):
    assert breaks(json.loads(release.read_text()), current) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda api: api["python"].pop("mne_quasiperiodic.fnirs.CSV.fit"),
        lambda api: api["python"].pop("mne_quasiperiodic.viz.gait"),
        lambda api: api["python"][CLEAN].remove("keyword l_freq=None"),
        lambda api: api["python"][CLEAN].insert(0, "first=None"),
        lambda api: api["python"][CLEAN].append("keyword needed"),
        lambda api: api["flags"].pop(PRESET),
        lambda api: api["flags"][PRESET]["choices"].pop(),
        lambda api: api["flags"][PRESET].update(required=True),
        lambda api: api["flags"].update({f"{PRESET}2": {"required": True}}),
    ],
)
def test_a_break_is_noticed(change, current):
    assert RELEASES
    changed = copy.deepcopy(current)
    change(changed)
    assert breaks(current, changed)
