import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.io import read_xdf
from support.walker import walk
from support.xdf import write_xdf


def run(source, folder, *flags):
    return main(["gait", str(source), "-o", str(folder), *flags])


def saved(raw, path):
    raw.to_data_frame().to_csv(path, index=False)
    return path


@pytest.mark.parametrize(
    ("flags", "measures"),
    [
        ([], 6),
        (["--left", "left_x", "--right", "right_x", "--trunk", "trunk*"], 9),
        (["--trunk", "trunk*", "--units", "trunk*=m/s2"], 3),
    ],
)
def test_outputs(tmp_path, flags, measures):
    source = saved(walk(belt=False)[0], tmp_path / "w.csv")
    assert run(source, tmp_path / "out", *flags) == 0
    tables = {
        f.stem[2:]: pd.read_csv(f, sep="\t") for f in (tmp_path / "out").glob("*.tsv")
    }
    assert tables["events"].trial_type.str.startswith("heel_strike").sum() == 60
    assert tables["strides"].stride_time.mean() == pytest.approx(1.1, abs=0.01)
    assert len(tables["summary"]) == measures
    assert ("lyapunov" in set(tables["features"].feature)) == ("--trunk" in flags)
    assert "Found 60 heel strikes" in (tmp_path / "out/w_report.html").read_text(
        "utf-8"
    )
    assert run(source, tmp_path / "out", *flags) == 1


@pytest.mark.parametrize(
    ("channels", "start", "message"),
    [(["left_x"], 3, "--left and --right"), ("all", 99, "no walking")],
)
def test_failures_leave_nothing(tmp_path, capsys, channels, start, message):
    source = saved(walk(bouts=((start, 20),))[0].pick(channels), tmp_path / "w.csv")
    assert run(source, tmp_path / "out") == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["w.xdf", "w.XDF"])
def test_an_xdf_file_is_refused_with_a_cure_that_works(tmp_path, capsys, name):
    raw = walk()[0].pick(["trunk_x", "trunk_y", "trunk_z"])
    channels = [(f"acc_{axis}", "m/s^2") for axis in "xyz"]
    stream = ("Back", "Accelerometer", 100, channels, raw.times, raw.get_data().T)
    source = write_xdf(tmp_path / name, [stream])
    assert run(source, tmp_path / "out") == 1
    message = capsys.readouterr().err
    assert "is an XDF file" in message
    assert "read_xdf(path)" in message
    assert 'to_data_frame().to_csv("walk.csv", index=False)' in message
    assert not (tmp_path / "out").exists()

    table = saved(read_xdf(source)["Back"], tmp_path / "walk.csv")
    assert run(table, tmp_path / "out") == 0
    assert "Found 60 heel strikes" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("file", "flags", "stride"),
    [
        ("treadmill_gaitalytics/treadmill_events.c3d", [], 1.13),
        ("foot_gaitmap/imu_sample.csv", ["--sfreq", "204.8"], 1.09),
        ("stroke_xsens/pp02_lumbar.txt", ["--sfreq", "100"], 0.95),
        ("vendor/user1_backpocket_1506422470497.csv", [], 1.18),
    ],
)
def test_real_recordings(real, tmp_path, file, flags, stride):
    assert run(real / "gait" / file, tmp_path, *flags) == 0
    strides = pd.read_csv(next(tmp_path.glob("*_strides.tsv")), sep="\t")
    assert strides.stride_time.median() == pytest.approx(stride, rel=0.05)
