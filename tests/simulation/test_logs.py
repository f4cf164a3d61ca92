"""The simulations' logs state what they planted."""

import logging

import mne
import pytest

from mne_quasiperiodic import simulation
from mne_quasiperiodic.simulation._study import write_study


@pytest.fixture
def log(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mne"), "handlers", [caplog.handler])
    return caplog


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        (
            "simulate_fnirs",
            {"n_pairs": 12, "duration": 200},
            "12 pairs (3 faulty), with 6 trials and 4 artifacts in 200 s",
        ),
        (
            "simulate_brain_body",
            {"n_trials": 2, "lag": 3},
            "2 trials in 50 s, with HbO 3 s behind",
        ),
        ("simulate_seizures", {"n_seizures": 1, "duration": 50}, "1 seizure in 50 s"),
        ("simulate_slips", {"interval": 60}, "3 slips among 327 steps"),
        (
            "simulate_walking_blocks",
            {"cadences": [1.55], "duration": 10},
            "1 walk of 10 s with 15 steps",
        ),
        ("simulate_walking_eeg", {"heel_strikes": [0, 1, 2.5]}, "2 strides in 2.5 s"),
    ],
)
def test_one_line_gives_the_truth(name, options, expected, log):
    getattr(simulation, name)(**options, random_state=0, verbose="info")
    assert len(log.messages) == 1
    assert expected in log.messages[0]


def test_a_study_logs_no_line_for_each_person(tmp_path, log):
    with mne.use_log_level("info"):
        write_study(tmp_path, n_people=2, random_state=0)
    assert log.messages == []
