"""Which sensors the gait command takes, and when it asks."""

import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.workflows._gait import find_sensors
from support.daily_life import IMU
from support.gait_references import read
from support.recordings import tolerant
from support.walker import forces, heel, named, rigid_foot, walk

T = np.arange(4001) / 100
FOOT = rigid_foot(T, 1.3)
BACK = walk()[0].get_data(["trunk_x", "trunk_y", "trunk_z"])
STILL = np.random.default_rng(0).normal(0, 0.05, (3, len(T)))


def guess(raw, file_name="trial"):
    with tolerant():
        return find_sensors(raw, file_name, None, None, None)


def columns(names, data):
    return dict(zip(names, data, strict=True))


@pytest.mark.parametrize(
    "form",
    [
        "{S}HEE_{a}",
        "{S}CAL_{a}",
        "{S}_FCC_{a}",
        "{S}.Heel_{a}",
        "Anna R:{S}ANK_{a}",
        "{s}hee{a}",
        "{S}LM_{a}",
    ],
)
def test_the_usual_marker_sets(form):
    feet = {
        side: [form.format(S=side[0].upper(), s=side[0], a=a) for a in "xyz"]
        for side in ("left", "right")
    }
    others = {"LAnkleAngles_x": T, "LKNE_x": T}
    raw = named(
        **others, **{name: heel(T) for names in feet.values() for name in names}
    )
    assert guess(raw).legs == feet


@pytest.mark.parametrize("form", ["{d}_{k}_{a}", "{k}_{a}_{d}", "{d} {k} {a}"])
def test_devices_are_not_mixed(form):
    devices = {"wrist": FOOT[::-1], "lumbar": np.r_[BACK, STILL], "left_foot": FOOT}
    channels = {}
    for row, name in enumerate(IMU):  # interleaved
        for device, data in devices.items():
            channels[form.format(d=device, k=name[:3], a=name[-1])] = data[row]
    sensors = guess(named(**channels))
    assert [len(sensors.trunk), len(sensors.legs["left"])] == [6, 6]
    assert all("lumbar" in name for name in sensors.trunk)
    assert all("left_foot" in name for name in sensors.legs["left"])


def test_an_unnamed_accelerometer_after_its_gyroscope():
    upright = [9.81 + np.sin(12 * T), STILL[0], STILL[1]]
    assert guess(named(**columns("abcdef", [*STILL, *upright]))).trunk == list("def")


@pytest.mark.parametrize(
    ("file_name", "side"), [("p1_rf", "right"), ("LeftShank", "left")]
)
def test_a_lone_leg_has_the_side_of_its_file(file_name, side):
    assert list(guess(named(**columns(IMU, FOOT)), file_name).legs) == [side]


QUATERNION = [
    np.cos(0.4 * np.sin(6 * T)),
    0.1 * STILL[0],
    0.1 * STILL[1],
    np.sin(0.4 * np.sin(6 * T)),
]


@pytest.mark.parametrize(
    ("channels", "file_name", "message"),
    [
        (columns(IMU, FOOT), "trial", "no name tells on which"),
        (columns(IMU, FOOT), "lumbar", "swing like a leg"),
        (columns(IMU[:3], FOOT[:3]), "left_shank", "need a gyroscope"),
        (columns(IMU[:3], BACK), "wrist", "on the arm"),
        (columns("abcd", QUATERNION), "trial", "Cannot tell"),
        (columns("abcdef", [*BACK, *BACK]), "trial", "Cannot tell"),
        (
            columns(
                "xyz",
                [0.1 * np.sin(6 * T), 0.1 * np.cos(6 * T), 1 + 0.02 * np.sin(12 * T)],
            ),
            "trial",
            "Cannot tell",
        ),
    ],
)
def test_it_asks_rather_than_guesses(channels, file_name, message):
    with pytest.raises(ValueError, match=message):
        guess(named(**channels), file_name)


def test_named_channels_are_told_apart_by_their_shape():
    left, right = forces(walk()[1]).get_data()
    raw = named(a=left, b=right, c=heel(T, belt=True) + 1, d=heel(T))
    assert find_sensors(raw, "", ["a"], ["b"], None).kind == "force"
    assert find_sensors(raw, "", ["c"], ["d"], None).kind == "marker"
    with pytest.raises(ValueError, match="of one kind"):
        find_sensors(raw, "", ["a"], ["d"], None)


def test_an_insoles_cells_are_summed():
    left, right = forces(walk()[1]).get_data()
    cells = {
        f"{s}_pressure_{i}": x / 4
        for s, x in (("L", left), ("R", right))
        for i in range(4)
    }
    sensors = guess(named(**cells))
    assert (sensors.kind, len(sensors.legs["right"])) == ("force", 4)


@pytest.mark.parametrize(
    ("file", "kind", "left"),
    [
        ("force/GaCo01_01.txt", "force", "column_18"),
        ("mocap_run/grf_run.mot", "force", "L_ground_force_vy"),
        ("mocap_run/motion_capture_run.trc", "marker", "LCAL_x"),
        ("mocap_short/Gait.c3d", "marker", "LHEE_x"),
        ("foot_back_ipol/10-1_lf.txt", "imu", "Acc_X"),
    ],
)
def test_real_files(real, file, kind, left):
    path = real / "gait" / file
    sensors = guess(read(path), path.stem)
    assert (sensors.kind, sensors.legs["left"][0]) == (kind, left)


def test_real_plates_and_runner(real):
    raw = read(real / "gait/mocap_short/test_walking.c3d")
    assert guess(raw.pick(raw.ch_names[-12:])).plates == ["Fz1", "Fz2"]
    assert guess(read(real / "gait/phone/phyphox_run.csv")).trunk == ["X", "Y", "Z"]


def test_a_real_stiff_shank_is_not_taken_for_the_back(real, tmp_path, capsys):
    source = tmp_path / "trial.txt"
    source.write_bytes(
        (real / "gait/stroke_xsens/pp03_002_rightshank.txt").read_bytes()
    )
    assert (
        main(["gait", str(source), "-o", str(tmp_path / "out"), "--sfreq", "100"]) == 1
    )
    assert "does not move like a lower back" in capsys.readouterr().err


def test_real_speed_turns_and_bouts(real, tmp_path):
    source = real / "gait/foot_back_ipol/10-1_lb.txt"
    flags = ["--trunk", "Acc*", "--sensor-height", "0.96"]
    assert main(["gait", str(source), "-o", str(tmp_path), *flags]) == 0
    strides, bouts, turns = (
        pd.read_csv(tmp_path / f"10-1_lb_{name}.tsv", sep="\t")
        for name in ("strides", "bouts", "turns")
    )
    assert set(strides.side) == {"left", "right"}
    assert abs(turns.angle.item()) == pytest.approx(np.pi, rel=0.15)
    assert strides.turning.sum() == 3
    assert bouts.speed_mean.item() == pytest.approx(1.19, abs=0.15)  # from the feet
