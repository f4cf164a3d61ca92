import mne
import numpy as np
import pytest

from mne_quasiperiodic.fusion import plot_brain_body
from mne_quasiperiodic.fusion._skeleton import Skeleton
from support.gait_references import read

TIMES = np.arange(200) / 50
ANGLE = 0.4 * np.sin(2 * np.pi * TIMES)


def leg(names, order=(0, 1, 2), upwards=1):
    """Return a straight leg of two 0.4 m bones that swings as its hip advances along x."""
    hip = np.array([1.2 * TIMES, 0 * TIMES, 1 + 0 * TIMES])
    bone = 0.4 * np.array([np.sin(ANGLE), 0 * TIMES, -np.cos(ANGLE)])
    joints = np.array([hip, hip + bone, hip + 2 * bone])
    joints[:, 2] *= upwards
    channels = [f"{name}_{axis}" for name in names for axis in "xyz"]
    return mne.io.RawArray(
        np.vstack(joints[:, order]), mne.create_info(channels, 50, "misc")
    )


@pytest.mark.parametrize(
    ("names", "order", "upwards"),
    [
        (("LASI", "LKNE", "LANK"), (0, 1, 2), 1),
        (("Ann:left_hip", "Ann:LeftKnee", "Ann:ankle_l"), (1, 2, 0), -1),
    ],
)
def test_a_leg_is_drawn_from_the_side_in_any_frame(names, order, upwards):
    fig = plot_brain_body(leg(names, order, upwards), 1.24, show=False)
    thigh, shank = (line.get_xydata() for line in fig.axes[-1].lines)
    across, up = (shank[1] - thigh[0]) / 0.8
    assert abs(across) == pytest.approx(np.sin(ANGLE[62]))
    assert up == pytest.approx(-np.cos(ANGLE[62]))
    np.testing.assert_array_equal(thigh[1], shank[0])


def test_other_markers_are_joined_on_request():
    raw = leg(("a", "b", "c"))
    raw[3:6, 50:60] = np.nan
    assert Skeleton(raw, None).names == []
    assert Skeleton(raw, [["a", "b", "c"]]).names == ["b", "c"]
    fig = plot_brain_body(raw, 1.1, skeleton=[["a", "b", "c"]], show=False)
    assert np.isnan(fig.axes[-1].lines[0].get_xydata()[1]).all()
    with pytest.raises(ValueError, match=r"names d, but .* a, b, c"):
        plot_brain_body(raw, skeleton=[["a", "d"]])
    with pytest.raises(ValueError, match="list of chains"):
        plot_brain_body(raw, skeleton=["a", "b"])


def test_signals_that_only_bear_a_joints_name_are_not_drawn():
    raw = leg(("LHip", "LKnee", "LAnkle"))
    raw[:, :] = np.random.default_rng(0).normal(size=(9, 200))
    assert Skeleton(raw, None).names == []


@pytest.mark.parametrize(
    "name",
    [
        "emg_gaitalytics/test_small.c3d",
        "treadmill_gaitalytics/treadmill_events.c3d",
        "mocap_short/Gait.c3d",
        "mocap_short/test_walking.c3d",
        "mocap_short/walk.trc",
    ],
)
def test_real_marker_sets_stand_upright(real, name):
    skeleton = Skeleton(read(real / "gait" / name), None)
    for side in ("left", "right"):
        thigh = skeleton.bones[skeleton.names.index(f"{side} knee")]
        assert 0.3 < np.nanmedian(thigh[0, 1] - thigh[1, 1]) < 0.6
