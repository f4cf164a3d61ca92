import pytest

from mne_quasiperiodic.io._bids import read_events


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
