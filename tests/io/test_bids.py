import numpy as np
import pytest

from mne_quasiperiodic.io import read_motion
from mne_quasiperiodic.io._bids import read_events, sidecar
from support.recordings import spans


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "onset\tduration\ttrial_type\tvalue\n1.5\tn/a\tgö\t1\n3\t2\tn/a\t7\n",
            "utf-8",
        ),
        (
            'Walk 1\r\n\r\n"Onset";Duration;Trial Type;Value\r\n1,5;;gö;1\r\n;;;\r\n3;2;;7',
            "utf-16",
        ),
    ],
)
def test_events_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "a.tsv").write_bytes(text.encode(encoding))
    notes = read_events(tmp_path / "a.tsv", both=False)
    assert [list(notes.onset), list(notes.duration), list(notes.description)] == [
        [1.5, 3],
        [0, 2],
        ["gö", "7"],
    ]


def test_a_missing_onset_is_reported(tmp_path):
    (tmp_path / "a.tsv").write_text("onset\tvalue\nn/a\t1\n2\t1\n")
    with pytest.warns(RuntimeWarning, match="no onset"):
        assert len(read_events(tmp_path / "a.tsv", both=True)) == 1


def data_set(root, files):
    for name, text in (files | {"dataset_description.json": "{}"}).items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


RECORDING = "sub-01/ses-a/nirs/sub-01_ses-a_task-w_run-01_nirs.snirf"


@pytest.mark.parametrize(
    "folder", ["ds", "my [new] study_sub-02", "sub-09/derivatives/x"]
)
@pytest.mark.parametrize(
    ("names", "applies"),
    [
        (["events.tsv"], 0),
        (["task-w_events.tsv", "task-other_events.tsv"], 0),
        (["task-w_events.tsv", "sub-01/sub-01_task-w_events.tsv"], 1),
        (["sub-01/ses-a/nirs/sub-01_ses-a_task-w_run-1_events.tsv", "events.tsv"], 0),
        (["sub-01/ses-a/nirs/sub-01_ses-a_task-w_acq-b_events.tsv"], None),
        (["sub-01/ses-b/sub-01_task-w_events.tsv", "sub-02/task-w_events.tsv"], None),
        (["../task-w_events.tsv"], None),
    ],
)
def test_inheritance(tmp_path, folder, names, applies):
    (tmp_path / folder).mkdir(parents=True)
    root = data_set(tmp_path / folder, dict.fromkeys([RECORDING, *names], ""))
    expected = None if applies is None else root / names[applies]
    assert sidecar(root / RECORDING, "events") == expected


def test_motion_inherits_all_its_sidecars(tmp_path):
    name = "sub-01/motion/sub-01_task-w_tracksys-o_motion.tsv"
    files = {
        name: "n/a\tn/a\n" * 3 + "1\t2\n" * 20,
        "tracksys-o_motion.json": '{"SamplingFrequency": 50, "TaskName": "w"}',
        "sub-01/sub-01_tracksys-o_motion.json": '{"SamplingFrequency": 10}',
        "tracksys-o_channels.tsv": "name\ttype\tunits\tstatus\nl\tPOS\tcm\tbad\nr\tPOS\tm\tn/a\n",
        "task-w_events.tsv": "onset\tduration\n1\t0.5\n",
    }
    raw = read_motion(data_set(tmp_path, files) / name)
    assert (raw.ch_names, raw.info["bads"], raw.info["sfreq"]) == (
        ["l", "r"],
        ["l"],
        10,
    )
    np.testing.assert_allclose(raw.get_data()[:, 2:4], [[np.nan, 0.01], [np.nan, 2]])
    np.testing.assert_allclose(spans(raw, "event"), [[1, 1.5]])
