import mne
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from mne_quasiperiodic.gait import LimbEvents, MarkerEvents, TiltCorrection, TrunkEvents
from support import gait_references as references
from support.gait import match
from support.gait_references import read, times
from support.recordings import changed, spans
from support.walker import FEET, LIMBS, SIDES, walk

DETECTORS = [MarkerEvents(**FEET), LimbEvents(**LIMBS), TrunkEvents(picks="trunk*")]
each = pytest.mark.parametrize("detector", DETECTORS, ids=lambda d: type(d).__name__)


def found_strikes(raw):
    labels = ("heel_strike", "heel_strike/left", "heel_strike/right")
    return np.sort(np.concatenate([times(raw, label) for label in labels]))


@each
@pytest.mark.parametrize(
    ("stride", "sfreq", "seed"), [(1.1, 100, 0), (0.8, 50, 1), (2.4, 200, 2)]
)
def test_walks_with_a_pause_in_any_orientation(detector, stride, sfreq, seed):
    raw, strikes = walk(
        stride=stride,
        bouts=((3, 12), (42, 10)),
        duration=72,
        sfreq=sfreq,
        belt=False,
        seed=seed,
    )
    truth = np.sort(np.r_[strikes["left"], strikes["right"]])
    out = detector.transform(raw)
    assert match(found_strikes(out), truth, 0.07 * stride, inside=False)[0] == 1
    if not isinstance(detector, TrunkEvents):
        for side in SIDES:
            assert (
                match(times(out, f"heel_strike/{side}"), strikes[side], 0.07 * stride)[
                    0
                ]
                == 1
            )
            assert len(times(out, f"toe_off/{side}")) == len(strikes[side])


@each
@pytest.mark.parametrize("seed", range(3))
def test_no_steps_in_standing(detector, seed):
    raw = walk(bouts=((99, 1),), seed=seed)[0]
    sway = gaussian_filter1d(
        np.random.default_rng(seed).normal(size=raw.get_data().shape), 40
    )
    raw[:, :] = raw.get_data() + 0.3 * sway
    assert len(detector.fit_transform(raw).annotations) == len(detector.events_) == 0


@each
def test_a_gap_is_marked_and_holds_no_events(detector):
    raw, strikes = walk()
    out = detector.transform(changed(raw, "all", 15, 18, lambda x: x * np.nan))
    np.testing.assert_allclose(spans(out, "BAD_gap"), [[15, 18]])
    truth = np.r_[strikes["left"], strikes["right"]]
    assert not np.any(np.abs(found_strikes(out) - 16.5) < 1.5)
    assert match(found_strikes(out), truth[np.abs(truth - 16.5) > 1.6], 0.1)[0] > 0.96


@pytest.mark.parametrize("belt", [True, False])
def test_either_direction_one_leg_and_old_events(belt):
    raw = walk(belt=belt)[0]
    raw.annotations.append([1, 2], 0, ["heel_strike/left", "heel_strike/right"])
    forward = MarkerEvents(left="left_x").transform(raw)
    backward = MarkerEvents(left="left_x").transform(
        raw.apply_function(lambda x: 7 - 1000 * x, "all")
    )
    np.testing.assert_allclose(
        backward.annotations.onset, forward.annotations.onset, atol=1e-6
    )
    assert times(forward, "heel_strike/right").tolist() == [2]
    assert times(forward, "heel_strike/left")[0] > 3


def test_there_and_back():
    raw, strikes = walk(bouts=((3, 6), (12, 6)), duration=24, belt=False)
    turn = raw.get_data("left_x")[0, 1150]
    out = MarkerEvents(left="left_x").transform(
        changed(raw, ["left_x"], 11.5, 25, lambda x: 2 * turn - x)
    )
    assert (
        match(times(out, "heel_strike/left"), strikes["left"], 0.08, inside=False)[0]
        == 1
    )


def test_wrong_channels_are_named():
    raw = walk()[0]
    for detector, message in (
        (MarkerEvents(), "at least one leg"),
        (MarkerEvents(left="LHEE"), "No channel is named 'LHEE'"),
        (LimbEvents(left="left_acc*"), "then three gyroscope"),
        (TrunkEvents(), "got 17"),
    ):
        with pytest.raises(ValueError, match=message):
            detector.fit(raw)
    with pytest.raises(ValueError, match="do not hold gravity"):
        TrunkEvents(picks="trunk*").fit(
            TiltCorrection(picks="trunk*").fit_transform(raw)
        )
    with pytest.raises(TypeError, match="continuous"):
        TrunkEvents().fit(mne.make_fixed_length_epochs(raw))


def test_real_foot_sensors(real):
    for kind in ("heel_strike", "toe_off"):
        f1, errors = references.foot_imu(real, kind)
        assert f1 >= 0.97
        assert np.median(np.abs(errors)) <= 0.03


def test_real_markers(real):
    treadmill = "treadmill_gaitalytics/treadmill_events.c3d"
    for (f1, errors), expected in (
        (references.markers_moore(real), 1),
        (references.markers_c3d(real, "emg_gaitalytics/test_small.c3d", "HEE_x"), 1),
        # One of the right foot's 11 strikes is 0.06 s in, so its swing was not recorded.
        (references.markers_c3d(real, treadmill, "HEE_y"), (1 + 20 / 21) / 2),
    ):
        assert f1 == pytest.approx(expected)
        assert np.median(np.abs(errors)) <= 0.025


@pytest.mark.parametrize(
    ("person", "f1", "error"), [("HA001", 0.95, 0.07), ("MS001", 0.86, 0.05)]
)
def test_real_lower_back(real, person, f1, error):
    score, errors = references.lower_back(real, person)
    assert score > f1
    assert np.median(np.abs(errors)) < error


def test_real_sensors_agree_after_a_stroke(real):
    foot, shank, back = (
        read(real / f"gait/stroke_xsens/pp02_{place}.txt", sfreq=100)
        for place in ("leftfoot", "leftshank", "lumbar")
    )
    limb = LimbEvents(left=["Acc*", "Gyr*"])
    strikes = found_strikes(limb.transform(foot))
    lags = match(found_strikes(limb.transform(shank)), strikes, 0.04)[1]
    assert len(lags) > 0.97 * len(strikes)
    assert 0 < np.median(lags) < 0.025  # the shock takes that long to reach the shank
    assert np.std(lags) < 0.01
    steps = found_strikes(TrunkEvents(picks="Acc*").transform(back))
    assert len(match(steps, strikes, 0.15)[1]) > 0.95 * len(strikes)
    assert len(steps) == pytest.approx(2 * len(strikes), rel=0.03)
