import json

import ezc3d
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.io import read_motion
from mne_quasiperiodic.io._motion import _read as _motion
from support.gait_references import read
from support.recordings import assert_close, spans

VALUES = np.random.default_rng(0).normal(0, 900, (40, 2)).round(3)
ROWS = "".join(f"{i / 50},{a},{b}\n" for i, (a, b) in enumerate(VALUES))
BARE = "".join(f"{a},{b}\n" for a, b in VALUES)
TEXT = "Time (s),Höhe (mm),z [mm]\n" + ROWS


def written(tmp_path, content, name="a.csv"):
    (tmp_path / name).write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return tmp_path / name


@pytest.mark.parametrize(
    "content",
    [
        TEXT,
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
        TEXT.replace("\n", "\r"),
        TEXT.replace(",", "\t").encode("utf-16"),
        TEXT.replace(",", ";").replace(".", ","),
        TEXT.replace("\n", ",,\n") + ",,,,\n\n",
        TEXT.replace("\n", "\n\n"),
        '"' + TEXT.replace(",", '","').replace(".", ",").replace("\n", '"\n"')[:-1],
        "My walk\nHeight,180\nWeight,70\nAge,31\n\n" + TEXT + "# the end\n",
        "# made by a logger\n# " + TEXT,
        "Time,Höhe,z\ns,mm,mm\n" + ROWS,
        TEXT.replace("\n", "\n-,-,-\n", 1),
        "Sampling\u00a0rate: 50 Hz\nHöhe (mm),z (mm)\n" + BARE,
        "Sampling rate: 50 Hz\nHöhe (mm),z (mm)\n" + BARE,
        "Time(s) Höhe(mm) z(mm)\n" + ROWS.replace(",", "   "),
    ],
)
def test_tables_as_people_save_them(tmp_path, content):
    raw = read_motion(written(tmp_path, content))
    assert (raw.ch_names, raw.info["sfreq"]) == (["Höhe", "z"], 50)
    assert_close(raw.get_data(), VALUES.T / 1000)


def test_workbooks(tmp_path):
    table = pd.read_csv(written(tmp_path, TEXT))
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"note": ["hello"]}).to_excel(book, sheet_name="Notes")
        table.to_excel(book, sheet_name="One", startrow=2, startcol=1, index=False)
    assert_close(read_motion(tmp_path / "a.xlsx").get_data(), VALUES.T / 1000)
    with pd.ExcelWriter(tmp_path / "a.xlsx", mode="a") as book:
        table.to_excel(book, sheet_name="Two")
    with pytest.raises(ValueError, match="Notes, One, Two; pass sheet="):
        read_motion(tmp_path / "a.xlsx")
    assert read_motion(tmp_path / "a.xlsx", sheet="Two").ch_names == ["Höhe", "z"]


START = pd.Timestamp("2024-03-01 23:59:59.7")


@pytest.mark.parametrize(
    "stamp",
    [
        lambda i: 1_700_000_000_000 + 20 * i,
        lambda i: 1_700_000_000_000_000_000 + 20_000_000 * i,
        lambda i: 20_000 * i,
        lambda i: (START + pd.Timedelta(milliseconds=20 * i)).isoformat(),
        lambda i: (START + pd.Timedelta(milliseconds=20 * i)).strftime(
            "%d/%m/%Y %H:%M:%S.%f"
        ),
        lambda i: (START + pd.Timedelta(milliseconds=20 * i)).strftime("%H:%M:%S.%f"),
    ],
)
@pytest.mark.parametrize("header", ["timestamp,a,b\n", ""])
def test_clocks(tmp_path, stamp, header):
    rows = "".join(f"{stamp(i)},{a},{b}\n" for i, (a, b) in enumerate(VALUES))
    raw = read(written(tmp_path, header + rows))
    assert raw.info["sfreq"] == 50
    assert_close(raw.get_data(), VALUES.T)


def test_dropped_packets_and_empty_cells(tmp_path):
    kept = [i for i in range(40) if not (5 <= i < 8 or 20 <= i < 30)]
    lines = [
        f"{(65530 + i) % 65536}\t\t{VALUES[i, 0]}\t{'' if i == 35 else 90}"
        for i in kept
    ]
    text = (
        "// Update Rate: 50.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\tRoll\n"
        + "\n".join(lines)
    )
    with pytest.warns(
        RuntimeWarning, match="0.06 s without samples are bridged.*0.2 s"
    ):
        raw = read_motion(written(tmp_path, text, "a.txt"))
    np.testing.assert_array_equal(raw.get_data()[0, kept], VALUES[kept, 0])
    assert np.nanmax(raw.get_data()[1]) == pytest.approx(np.pi / 2)
    np.testing.assert_allclose(spans(raw, "BAD_gap"), [[0.4, 0.6], [0.7, 0.72]])
    np.testing.assert_allclose(spans(raw, "gap_filled"), [[0.1, 0.16]])


def test_units_are_given_evident_or_reported(tmp_path):
    text = "acc_x,acc_y,acc_z,gyr_x,gyr_y,gyr_z,knee\n" + "0,0.6,0.8,180,0,0,90\n" * 9
    with pytest.warns(RuntimeWarning) as caught:
        raw = read_motion(written(tmp_path, text), sfreq=10)
    assert all("units=" in str(w.message) for w in caught)
    assert "unit of knee is not known" in str(caught[-1].message)
    np.testing.assert_allclose(raw.get_data()[[2, 3, 6], 0], [0.8 * 9.80665, np.pi, 90])
    raw = read_motion(tmp_path / "a.csv", sfreq=10, columns=["k*"], units="deg")
    assert raw.get_data()[0, 0] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (BARE, {}, "pass sfreq="),
        ("time,a\n" + "".join(f"{i},0.{i}\n" for i in range(9)), {}, "time_unit="),
        (TEXT, {"sfreq": 100}, "gives 50 Hz"),
        (TEXT, {"units": "furlong"}, "furlong"),
        (TEXT, {"columns": "y"}, "No channel is named 'y'"),
        (
            TEXT.replace(str(VALUES[9, 1]), "#DIV/0!"),
            {},
            "line 11 has '#DIV/0!' under z",
        ),
        (TEXT + ROWS, {}, "start over at sample 41"),
        ("3,5\n1,25\n7,5\n", {"sfreq": 1}, "decimal="),
        ("just words\n", {}, "no rows of numbers"),
        ("", {}, "empty"),
    ],
)
def test_ambiguity_and_faults_are_named(tmp_path, content, options, message):
    with pytest.raises(ValueError, match=message):
        read_motion(written(tmp_path, content), **options)


def test_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_motion, "MAX_BYTES", 100)
    with pytest.raises(ValueError, match="the limit is"):
        read_motion(written(tmp_path, TEXT))


def test_trc_mot_and_bids(tmp_path):
    trc = (
        "PathFileType\t4\t(X/Y/Z)\ta.trc\nDataRate\tCameraRate\tNumFrames\tNumMarkers\tUnits\n"
        "50\t50\t40\t2\tmm\nFrame#\tTime\tL.Heel\t\t\tLost\t\t\n\t\tX1\tY1\tZ1\tX2\tY2\tZ2\n\n"
    ) + "".join(
        f"{i + 1}\t{i / 50}\t{a}\t{b}\t5\t\t\t\n" for i, (a, b) in enumerate(VALUES)
    )
    raw = read_motion(written(tmp_path, trc, "a.trc"))
    assert (raw.ch_names[:2], raw.info["bads"]) == (
        ["L.Heel_x", "L.Heel_y"],
        ["Lost_x", "Lost_y", "Lost_z"],
    )
    assert_close(raw.get_data()[:2], VALUES.T / 1000)

    mot = "walk\nnRows=40\ninDegrees=yes\nendheader\ntime\tpelvis_tx\tknee_angle_r\n"
    raw = read_motion(written(tmp_path, mot + ROWS.replace(",", "\t"), "a.mot"))
    assert_close(raw.get_data(), [VALUES[:, 0], np.radians(VALUES[:, 1])])

    written(
        tmp_path,
        "name\ttype\tunits\nhip\tPOS\tcm\nknee\tJNTANG\tdeg\n",
        "sub-1_channels.tsv",
    )
    written(tmp_path, json.dumps({"SamplingFrequency": 60}), "sub-1_motion.json")
    raw = read_motion(written(tmp_path, BARE.replace(",", "\t"), "sub-1_motion.tsv"))
    assert (raw.ch_names, raw.info["sfreq"]) == (["hip", "knee"], 60)
    assert_close(raw.get_data(), [VALUES[:, 0] / 100, np.radians(VALUES[:, 1])])


def test_c3d(tmp_path):
    content = ezc3d.c3d()
    for group, rate, label, unit in (
        ("POINT", 50, "LHEE", "mm"),
        ("ANALOG", 200, "EMG", "mV"),
    ):
        for key, value in (("RATE", rate), ("LABELS", label), ("UNITS", unit)):
            content["parameters"][group][key]["value"] = [value]
    points = np.ones((4, 1, 40))
    points[0, 0] = VALUES[:, 0]
    points[:3, 0, 10:15] = np.nan
    content["data"]["points"] = points
    content["data"]["analogs"] = np.full((1, 1, 160), 2.0)
    content.add_event([0, 0.5], "Left", "Foot Strike")
    content.write(str(tmp_path / "a.c3d"))
    raw = read_motion(tmp_path / "a.c3d")
    assert (raw.ch_names, raw.info["sfreq"]) == (
        ["LHEE_x", "LHEE_y", "LHEE_z", "EMG"],
        200,
    )
    assert_close(raw.get_data()[0, ::4], points[0, 0] / 1000, 1e-6)
    raw = read_motion(tmp_path / "a.c3d", sfreq=50)
    np.testing.assert_allclose(raw.get_data("EMG"), 2e-3, rtol=1e-3)
    np.testing.assert_allclose(
        [spans(raw, "BAD_gap")[0], spans(raw, "heel_strike/left")[0]],
        [[0.2, 0.3], [0.5, 0.5]],
    )
    with pytest.raises(ValueError, match="truncated"):
        read_motion(
            written(tmp_path, (tmp_path / "a.c3d").read_bytes()[:-900], "b.c3d")
        )


@pytest.mark.parametrize(
    ("file", "given", "sfreq", "seconds", "acc"),
    [
        ("foot_gaitmap/imu_sample.csv", 204.8, 204.8, 38.7, None),
        ("stroke_xsens/pp02_lumbar.txt", 100, 100, 122.5, [0, 1, 2]),
        ("vendor/geneactiv_back.csv", None, 50, 168.5, [0, 1, 2]),
        ("vendor/user1_backpocket_1506422470497.csv", None, 100, 206.9, [0, 1, 2]),
        ("vendor/sample_OptiTrack_walking.c3d", None, 160, 21, None),
        ("treadmill_moore/UnpertPre_data.csv", None, 100, 60, None),
    ],
)
def test_real_files(real, file, given, sfreq, seconds, acc):
    raw = read(real / "gait" / file, sfreq=given)
    assert (raw.info["sfreq"], raw.times[-1]) == (
        sfreq,
        pytest.approx(seconds, abs=0.06),
    )
    if acc:
        assert np.nanmedian(np.linalg.norm(raw.get_data(acc), axis=0)) == pytest.approx(
            9.8, abs=1
        )


def test_real_c3d_events_sit_on_the_force(real):
    raw = read(real / "gait/treadmill_gaitalytics/treadmill_events.c3d")
    loaded = raw.times[1:][np.diff(1 * (raw.get_data("Force.Fz1")[0] < -30)) > 0]
    strikes = spans(raw, "heel_strike/left")[:-1, 0]
    assert np.abs(strikes[:, None] - loaded).min(axis=1).max() < 0.01
