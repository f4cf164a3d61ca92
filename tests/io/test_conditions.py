"""Conditions out of triggers."""

import mne
import numpy as np
import pytest

from mne_quasiperiodic.io import set_conditions
from mne_quasiperiodic.io._eeg import EEGReader
from mne_quasiperiodic.workflows._inputs import read_labelled
from support.recordings import spans


def recording():
    raw = mne.io.RawArray(
        np.zeros((2, 1000)), mne.create_info(["x", "STI"], 10, ["eeg", "stim"]), 70
    )
    raw[1, 850:860] = 7
    labels = ["2.0", "4", "2.0", "4", "a+1", "BAD_cough", "S  1"]
    return raw.set_annotations(
        mne.Annotations([10, 25, 40, 52, 60, 70, 80], [0, 0, 0, 0, 3, 2, 0], labels)
    )


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ("2..4", [[10, 25], [40, 52]]),
        ("2+5.5", [[10, 15.5], [40, 45.5]]),
        ("4..4", [[25, 52]]),
        ("a+1", [[60, 63]]),
        (["S 1+2", "7+1"], [[80, 82], [85, 86]]),
    ],
)
def test_rules(rule, expected):
    raw = recording()
    out = set_conditions(raw, {"walk": rule})
    np.testing.assert_allclose(spans(out, "walk"), expected)
    np.testing.assert_allclose(spans(out, "BAD_cough"), [[70, 72]])
    assert set(out.annotations.description) == {"walk", "BAD_cough"}
    assert len(raw.annotations) == 7


def test_a_missing_stop_does_not_make_a_long_block():
    with pytest.warns(RuntimeWarning, match="at 10.0 s has no 7"):
        np.testing.assert_allclose(
            spans(set_conditions(recording(), "w=2..7"), "w"), [[40, 85]]
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("walk", "NAME=LABEL"),
        ("w=10..40", "labels are: 2 .2."),
        ("bad=2", "an artifact"),
    ],
)
def test_errors(text, message):
    with pytest.raises(ValueError, match=message):
        set_conditions(recording(), [text])


def test_a_table_of_events(tmp_path):
    table = tmp_path / "a_events.tsv"
    table.write_text("onset;duration;trial_type;value\n5,5;10;go;3\n")
    np.testing.assert_allclose(
        spans(set_conditions(recording(), events=table), "go"), [[5.5, 15.5]]
    )
    with pytest.warns(RuntimeWarning, match="No trial matches d=2"):
        assert (
            len(spans(set_conditions(recording(), ["w=3", "d=2"], events=table), "w"))
            == 1
        )
    recording().save(tmp_path / "a_raw.fif")
    (raw,) = read_labelled(
        [tmp_path / "a_raw.fif"],
        [tmp_path / "{name}_events.tsv"],
        ["seizure=go"],
        EEGReader(),
    )
    np.testing.assert_allclose(spans(raw, "seizure"), [[5.5, 15.5]])
    table.write_text("onset\ttrial_type\n5500\tgo\n")
    with pytest.raises(ValueError, match="must be in seconds"):
        set_conditions(recording(), events=table)
