import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from support.walker import walk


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
