"""What the readers say that they decided."""

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.io import read_fnirs, read_motion, read_xdf, set_conditions
from mne_quasiperiodic.io._any import read_streams
from support.fnirs_files import write_snirf
from support.xdf import write_xdf


@pytest.fixture
def log_of(capsys):
    """Return a function that makes a call at the level "info", and gives its log."""

    def call_and_log(function, *args, **kwargs):
        capsys.readouterr()
        function(*args, **kwargs, verbose="info")
        return capsys.readouterr().out

    return call_and_log


@pytest.fixture
def walk(tmp_path):
    """Write 2 s at 50 Hz, with a title, a counter, a comment and a trigger."""
    rows = [f"{i};{20 * i};{i},5;{'go' if i == 10 else ''}" for i in range(100)]
    rows.insert(50, "# battery low")
    lines = ["My walk", "", "frame;time (ms);heel (mm);event", *rows]
    path = tmp_path / "walk.csv"
    path.write_text("\n".join(lines), "utf-16")
    return path


def test_a_motion_table(walk, log_of):
    log = log_of(read_motion, walk)
    assert (
        "Table (utf-16 text, separator ';', decimal mark ','): 100 rows from line 4; "
        "1 line without values skipped; triggers in event."
    ) in log
    assert "Time comes from the column 'time', in ms." in log
    assert "counters are left out: frame." in log
    assert "before conversion to SI: mm (1)." in log
    assert (
        "Read walk.csv as a table: 2.0 s at 50 Hz; channels: misc (1); annotations: go (1)."
    ) in log


def test_the_level_is_kept_by_default(walk, capsys):
    read_motion(walk)
    assert not capsys.readouterr().out


def test_a_trial_reading_is_not_logged(walk, capsys):
    with mne.use_log_level("info"):
        read_streams([walk], units={"heel": "cm"})
    log = capsys.readouterr().out
    assert log.count("Read walk.csv") == 1
    assert "cm (1)" in log


@pytest.mark.parametrize(
    ("header", "options", "expected"),
    [
        ("Rate: 25 Hz\nindex,x (m)", {}, "the counter 'index', at the stated 25 Hz."),
        ("time,x (m)", {"time_column": False, "sfreq": 8}, "rows, at the given 8 Hz."),
        ("time,x (m)", {"time_unit": "ms"}, "the column 'time', in ms."),
    ],
)
def test_the_source_of_time(tmp_path, log_of, header, options, expected):
    path = tmp_path / "a.csv"
    path.write_text("\n".join([header, *(f"{i},0.5" for i in range(30))]))
    assert expected in log_of(read_motion, path, **options)


def test_a_device_and_units_by_size(tmp_path, log_of):
    path = tmp_path / "a.txt"
    header = ["// Sample rate: 100 Hz", "PacketCounter\tAcc_X\tAcc_Y\tAcc_Z"]
    path.write_text("\n".join(header + [f"{i}\t0.1\t0.2\t9.8" for i in range(30)]))
    assert "as a table of Xsens: 0.3 s at 100 Hz" in log_of(read_motion, path)

    path.write_text(path.read_text().replace("PacketCounter", "index"))
    assert "m/s^2 by their size (3)" in log_of(read_motion, path)


def test_a_haemoglobin_table(tmp_path, log_of):
    columns = {"time (s)": np.arange(50) / 10}
    for title in ("S1_D1 HbO (uM)", "S1_D1 HbR (uM)", "S1_D1 HbT (uM)"):
        columns[title] = np.sin(np.arange(50))
    path = tmp_path / "hb.xlsx"
    pd.DataFrame(columns).to_excel(path, sheet_name="Run", index=False)
    log = log_of(read_fnirs, path)
    assert "sheet 'Run'" in log
    assert "haemoglobin, from the file: uM (2)." in log
    assert "left out: S1_D1 HbT." in log
    assert (
        "as a table of haemoglobin: 5.0 s at 10 Hz; channels: hbo (1), hbr (1);" in log
    )
    assert "from units=: mM (2)." in log_of(read_fnirs, path, units="mM")


def test_snirf(tmp_path, log_of):
    path = tmp_path / "a.snirf"
    write_snirf(path)
    raw = read_fnirs(path)
    log = log_of(read_fnirs, path)
    assert "SNIRF block /nirs/data1" in log
    assert (
        f"Read a.snirf as SNIRF: {raw.duration:.1f} s at {raw.info['sfreq']:g} Hz"
        in log
    )


def test_xdf(tmp_path, log_of):
    times = np.arange(500) / 100
    samples = np.zeros((500, 1))
    streams = [
        ("amp", "EEG", 100, [("Cz", "microvolts")], 10 + times, samples),
        ("imu", "Mocap", 100, [("acc_x", "g")], 12 + times, samples),
        ("cues", "Markers", 0, [], [11, 13], [["go"], ["stop"]]),
    ]
    log = log_of(read_xdf, write_xdf(tmp_path / "a.xdf", streams))
    assert "2 streams of samples, and 2 markers in 1 other stream." in log
    assert (
        "Stream imu, from 2.000 s: 5.0 s at 100 Hz; channels: misc (1); annotations: stop (1)."
    ) in log


def test_conditions(log_of):
    raw = mne.io.RawArray(np.zeros((1, 1000)), mne.create_info(1, 10.0))
    raw.set_annotations(mne.Annotations([10, 30, 40, 60, 85], 0, list("19219")))
    log = log_of(set_conditions, raw, {"walk": "1..9", "rest": "2+15"})
    assert "Conditions from the recording's triggers: walk (2), rest (1)." in log
