import shutil

import mne
import numpy as np
import pytest
from mne.preprocessing.nirs import source_detector_distances
from scipy.io import loadmat, savemat

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.io import read_fnirs
from support import recordings as files
from support.fnirs_files import LIGHT, boxy_text, hitachi_text, write_homer, write_snirf
from support.recordings import read, spans, tolerant

NAMES = ["S1_D3 690", "S4_D3 690", "S1_D3 830", "S4_D3 830"]


@pytest.mark.parametrize("write", [write_homer, write_snirf])
def test_format_is_told_from_content(tmp_path, write):
    raw = read_fnirs(write(tmp_path / "sübject 1.dat"))
    assert (raw.ch_names, raw.info["sfreq"]) == (NAMES, pytest.approx(10))
    np.testing.assert_array_equal(raw.get_data(), LIGHT.T)
    np.testing.assert_allclose(source_detector_distances(raw.info), [0.03, 0.008] * 2)


def test_homer_events_names_and_manual_marks(tmp_path):
    path = write_homer(
        tmp_path / "a.nirs",
        CondNames=np.array(["tap", "rest"], object),
        tIncMan=np.arange(50) < 45,
        aux=np.ones((50, 2)),
        probe={"MeasListAct": [1, 0, 1, 1]},
    )
    raw = read_fnirs(path)
    np.testing.assert_allclose(spans(raw, "tap"), [[0.5, 0.5], [2, 2]])
    np.testing.assert_allclose(spans(raw, "rest"), [[3, 4]])
    np.testing.assert_allclose(spans(raw, "BAD_manual"), [[4.5, 5]])
    assert raw.info["bads"] == ["S4_D3 690", "S4_D3 830"]
    assert raw.get_channel_types()[-2:] == ["misc", "misc"]


def test_homer_rejected_trials_and_missing_unit(tmp_path):
    stimuli = np.zeros(50)
    stimuli[[5, 20]] = 1, -1
    path = write_homer(tmp_path / "a.nirs", s=stimuli, probe={"SpatialUnit": None})
    with pytest.warns(RuntimeWarning) as caught:
        raw = read_fnirs(path)
    assert ["length unit" in str(w.message) for w in caught] == [True, False]
    assert len(raw.annotations) == 1
    assert source_detector_distances(raw.info)[0] == pytest.approx(0.03)


def test_wrong_length_unit_is_corrected(tmp_path):
    with pytest.warns(RuntimeWarning, match="wrong unit"):
        raw = read_fnirs(write_homer(tmp_path / "a.nirs", probe={"SpatialUnit": "mm"}))
    assert source_detector_distances(raw.info)[0] == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"d": LIGHT[:, :3]}, "4 rows in SD.MeasList"),
        ({"t": np.zeros(50)}, "do not increase"),
        ({"probe": {"SrcPos": np.ones((2, 3))}}, "optode 4"),
        ({"probe": {"Lambda": None}}, "Lambda"),
    ],
)
def test_inconsistent_homer_file(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        read_fnirs(write_homer(tmp_path / "a.nirs", **changes))


@pytest.mark.parametrize(
    "options",
    [
        {"time": 500 + np.arange(50) / 10, "stimuli": [[501, 2, 1]]},
        {"time": 1.6e9 + np.arange(50) / 10},
        {"time": [0, 100.0], "unit": "ms"},
        {"time": np.arange(50) * 100.0, "unit": "ms", "stimuli": [[1000, 2000, 1]]},
    ],
)
def test_snirf_events_follow_the_clock(tmp_path, options):
    raw = read_fnirs(write_snirf(tmp_path / "a.snirf", **options))
    np.testing.assert_allclose(spans(raw, "task"), [[1, 3]], atol=1e-5)


def test_a_pause_in_the_clock_becomes_a_gap(tmp_path):
    time = np.r_[0:20, 40:70] / 10
    with pytest.warns(RuntimeWarning, match="unevenly"):
        raw = read_fnirs(
            write_snirf(tmp_path / "a.snirf", time=time, stimuli=[[6, 0, 1]])
        )
    np.testing.assert_allclose(spans(raw, "BAD_gap"), [[2, 4]])
    np.testing.assert_allclose(raw.get_data()[:, 40:], LIGHT[20:].T)
    assert spans(raw, "task")[0, 0] == 6


def test_repeated_events_and_unitless_haemoglobin(tmp_path):
    path = write_snirf(
        tmp_path / "a.snirf", stimuli=[[1, 2, 1]] * 2, labels=["HbO", "HbR"]
    )
    with pytest.warns(RuntimeWarning, match="micromolar|stored twice") as caught:
        raw = read_fnirs(path)
    assert (len(caught), len(raw.annotations)) == (2, 1)
    np.testing.assert_allclose(raw.get_data(), LIGHT.T * 1e-6)


@pytest.mark.parametrize(
    "save",
    [
        lambda s: s.encode("cp1252"),
        lambda s: s.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda s: s.replace(",", "\t").encode("utf-16"),
        lambda s: s.replace(",", ";").replace(".", ",").encode(),
        lambda s: ("My study\n\n" + s.replace("\n", ",,\n") + ",,,\n\n").encode(),
    ],
)
def test_hitachi_however_it_was_saved(tmp_path, save):
    text, light = hitachi_text()
    (tmp_path / "a.csv").write_bytes(save(text))
    raw = read_fnirs(tmp_path / "a.csv")
    np.testing.assert_array_equal(raw.get_data("fnirs"), light)
    np.testing.assert_allclose(spans(raw, "2"), [[0.5, 0.5], [2, 2]])
    assert (len(raw.annotations), raw.info["sfreq"]) == (2, 10)


def test_hitachi_blocks_and_probes(tmp_path):
    (tmp_path / "a.csv").write_text(hitachi_text("STIM")[0], "utf-8")
    raw = read_fnirs([tmp_path / "a.csv"] * 2)
    assert len(raw.get_data("fnirs")) == 88
    np.testing.assert_allclose(spans(raw, "2"), [[0.5, 2]])


def test_hitachi_with_a_deleted_row(tmp_path):
    lines = hitachi_text()[0].splitlines()
    (tmp_path / "a.csv").write_text("\n".join(lines[:20] + lines[21:]), "utf-8")
    with pytest.raises(ValueError, match="goes from 6 to 8"):
        read_fnirs(tmp_path / "a.csv")


def test_boxy_is_read_and_cleaning_says_what_it_lacks(tmp_path):
    (tmp_path / "a.001").write_text(boxy_text())
    raw = read_fnirs(tmp_path / "a.001")
    np.testing.assert_array_equal(raw.get_data("fnirs_cw_amplitude"), LIGHT[:, :2].T)
    with pytest.raises(ValueError, match="BOXY files store neither wavelengths"):
        clean(raw)


@pytest.mark.parametrize("share", [0.3, 0.6, 0.98])
@pytest.mark.parametrize("kind", ["nirs", "snirf", "fif", "fif.gz", "csv", "boxy"])
def test_truncated_files_are_refused(tmp_path, light, kind, share):
    path = tmp_path / f"a_raw.{kind}"
    {
        "nirs": write_homer,
        "snirf": write_snirf,
        "csv": lambda p: p.write_text(hitachi_text()[0], "utf-8"),
        "boxy": lambda p: p.write_text(boxy_text()),
    }.get(kind, light.save)(path)
    assert read_fnirs(path).n_times >= 30
    content = path.read_bytes()
    path.write_bytes(content[: int(len(content) * share)])
    with pytest.raises(ValueError, match="Cannot read"):
        read_fnirs(path)


def test_foreign_files_are_refused(tmp_path):
    savemat(tmp_path / "other.mat", {"x": 1})
    (tmp_path / "empty").touch()
    (tmp_path / "table.csv").write_text("a,b\n1,2\n")
    mne.io.RawArray(np.ones((1, 9)), mne.create_info(1, 9, "eeg")).save(
        tmp_path / "e_raw.fif"
    )
    for name, message in {
        "other.mat": "without Homer's d, t, SD",
        "empty": "is empty",
        "table.csv": "not an fNIRS recording",
        "e_raw.fif": "no fNIRS channels, only eeg",
        ".": "folder without NIRx",
    }.items():
        with pytest.raises(ValueError, match=message):
            read_fnirs(tmp_path / name)
    with pytest.raises(FileNotFoundError):
        read_fnirs(tmp_path / "absent.snirf")


@pytest.mark.parametrize(
    ("file", "reader", "n_events"),
    [
        (files.MOTION_1, mne.io.read_raw_snirf, 12),
        (files.GOWER, mne.io.read_raw_snirf, 9),
        (files.ARTINIS, mne.io.read_raw_snirf, 7),
        (files.HITACHI, mne.io.read_raw_hitachi, 71),
        (files.NIRX, mne.io.read_raw_nirx, 5),
        (files.NIRX + "/NIRS-2021-04-28_009.hdr", mne.io.read_raw_nirx, 5),
    ],
)
def test_real_files_equal_mne(real, file, reader, n_events):
    raw = read(real / file)
    with tolerant():
        expected = reader(real / file)
    if reader is mne.io.read_raw_snirf:
        raw.pick("fnirs")
    assert (raw.ch_names, len(raw.annotations)) == (expected.ch_names, n_events)
    np.testing.assert_array_equal(raw.get_data(), expected.get_data())
    assert set(expected.annotations.onset.round(4)) <= set(
        raw.annotations.onset.round(4)
    )


@pytest.mark.parametrize(
    ("file", "n_short"), [(files.TAPPING_1, 30), (files.TASK_1, 16)]
)
def test_real_homer_files(real, file, n_short):
    raw = read_fnirs(real / file)
    stored = loadmat(real / file)
    np.testing.assert_array_equal(raw.get_data("fnirs"), stored["d"].T)
    onsets = np.rint(raw.annotations.onset * raw.info["sfreq"])
    np.testing.assert_array_equal(onsets, np.nonzero(stored["s"])[0])
    assert mne.preprocessing.nirs.short_channels(raw.info).sum() == n_short


def test_truncated_nirx_folder(real, tmp_path):
    folder = shutil.copytree(
        real / files.NIRX, tmp_path / "n", copy_function=shutil.copyfile
    )
    (file,) = folder.glob("*.wl1")
    file.write_text("".join(file.read_text().splitlines(keepends=True)[:100]))
    with pytest.raises(ValueError, match="truncated"):
        read(folder)
    folder.chmod(0o700)
