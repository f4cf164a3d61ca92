"""Bouts, turns, sides and speed in uncut recordings."""

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import gaussian_filter1d

from mne_quasiperiodic import gait, signal
from support import daily_life
from support.daily_life import IMU, strikes_of
from support.gait_references import read
from support.recordings import spans, tolerant
from support.walker import LIMBS, named, rigid_foot, walk

T = np.arange(6000) / 100


def imu(data):
    return named(**dict(zip(IMU, data, strict=False)))


@pytest.mark.parametrize("picks", ["trunk*", LIMBS["left"], LIMBS["right"]])
def test_bouts_from_the_trunk_or_a_leg(picks):
    raw, strikes = walk(bouts=((3, 12), (30, 10)), duration=50, belt=False)
    raw.annotations.append(20, 5, "walking")
    finder = gait.WalkingBouts(picks=picks)
    found = spans(finder.fit_transform(raw), "walking")
    truth = [
        [strikes["left"][0], strikes["right"][11]],
        [strikes["left"][12], strikes["right"][-1]],
    ]
    np.testing.assert_allclose(found, truth, atol=0.7)
    np.testing.assert_allclose(finder.bouts_.cadence, 2 / 1.1, rtol=0.01)
    np.testing.assert_allclose(finder.bouts_.n_steps, [24, 20], atol=1)
    assert finder.bouts_.stride_time_cv.between(0.2, 1.5).all()
    assert len(finder.set_params(max_break=20).fit(raw).bouts_) == 1
    assert len(finder.set_params(max_break=3, min_duration=11.5).fit(raw).bouts_) == 1


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("ride", ["standing", "car", "train"])
def test_no_walking_in_a_vehicle(ride, seed):
    noise = np.random.default_rng(seed).normal(size=(3, len(T)))
    slow = gaussian_filter1d(noise, 8)
    acc = {
        "standing": 0.03 * noise,
        "car": 0.5 * noise + 3 * slow,
        "train": 0.2 * noise + 2 * slow[::-1],
    }[ride]
    raw = imu(acc + [[0], [0], [9.81]])
    assert not len(gait.WalkingBouts().fit_transform(raw).annotations)
    assert not len(strikes_of(gait.TrunkEvents(), raw))


def test_a_pedalling_leg_does_not_walk():
    crank = 2 * np.pi * 1.2 * T
    raw = imu(
        [
            8 * np.cos(crank),
            0 * T,
            9.81 + 8 * np.sin(crank),
            0 * T,
            3 * np.sin(crank),
            0 * T,
        ]
    )
    assert not len(strikes_of(gait.LimbEvents(left=IMU), raw))
    assert not len(gait.WalkingBouts().fit(raw).bouts_)


@pytest.mark.parametrize(("length", "seed"), [(0.4, 0), (1.0, 1), (1.6, 2)])
def test_a_rigid_foot_gives_its_stride_length(length, seed):
    raw = imu(rigid_foot(T[:2000], length, seed))
    raw.annotations.append(np.arange(1, 19), 0, "heel_strike/left")
    strides = gait.stride_table(raw, left=IMU)
    np.testing.assert_allclose(strides.stride_length, length, atol=0.02)
    np.testing.assert_allclose(strides.speed, length, atol=0.02)


def test_another_devices_gyroscope_gives_no_lengths():
    raw = imu(np.r_[rigid_foot(T, 1.4)[:3], rigid_foot(T + 0.5, 1.4, 1)[3:]])
    raw.annotations.append(np.arange(1, 19), 0, "heel_strike/left")
    with pytest.warns(RuntimeWarning, match="do not fit each other"):
        assert not gait.stride_table(raw, left=IMU).stride_length.count()


@pytest.mark.parametrize("hover", [0.0, 0.06, 0.12])
def test_a_hovering_foot_strikes_at_its_impact(hover):
    data = rigid_foot(T[:2000], 1.2)
    swing_ends = strikes_of(gait.LimbEvents(left=IMU), imu(data)).time.to_numpy()
    impacts = np.rint(100 * (swing_ends + 0.02 + hover)).astype(int)
    data[0, impacts] += 150
    found = strikes_of(gait.LimbEvents(left=IMU), imu(data)).time
    np.testing.assert_allclose(found, impacts / 100, atol=0.015)


def test_the_published_ankle_rule():
    """The least medio-lateral rate before the forward acceleration's peak in the stance."""
    phase = T[:2000] % 1

    def bump(at, width):
        return np.exp(-0.5 * (((phase - at + 0.5) % 1 - 0.5) / width) ** 2)

    rate = 5 * bump(0.8, 0.07) - 3 * bump(0.03, 0.03) - 4 * bump(0.55, 0.06)
    forward = 9 * bump(0.1, 0.02) - 2 * bump(0.9, 0.1)
    raw = imu([forward, 0 * rate, 9.81 + 4 * bump(0.8, 0.1), 0 * rate, -rate, 0 * rate])
    literal = []
    for start in range(95, 1900, 100):
        peak = start + np.argmax(forward[start : start + 40])
        literal.append((start + np.argmin(rate[start:peak])) / 100)
    found = strikes_of(gait.LimbEvents(left=IMU, method="published"), raw).time
    np.testing.assert_allclose(found[: len(literal)], literal, atol=0.011)


def test_variability_leaves_out_turns_and_the_ends_of_bouts():
    raw = named(x=T)
    durations = [1.3, 1.0, 1.02, 0.98, 1.4, 1.01, 0.99, 1.25]
    for start in (1, 30):
        strikes = start + np.cumsum([0, *durations])
        raw.annotations.append(strikes, 0, "heel_strike/left")
        raw.annotations.append(strikes[4] + 0.2, 0.9, "turn")
    strides = gait.stride_table(raw)
    assert strides.turning.tolist() == 2 * [i == 4 for i in range(8)]
    steady = [1.0, 1.02, 0.98, 1.01, 0.99]
    whole = gait.stride_summary(strides).iloc[0]
    assert whole[["n", "n_steady"]].tolist() == [16, 10]
    assert whole["mean"] == pytest.approx(np.mean(durations))
    assert whole.cv == pytest.approx(100 * np.std(2 * steady, ddof=1))
    bouts = gait.stride_summary(strides, by="bout").query("measure == 'stride_time'")
    np.testing.assert_allclose(bouts.sd, 2 * [np.std(steady, ddof=1)])
    older = strides.drop(columns=["turning", "speed", "stride_length"])
    assert gait.stride_summary(older).n_steady[0] == 12
    with pytest.raises(ValueError, match="not a column"):
        gait.stride_summary(strides, by="task")


@pytest.mark.parametrize("options", [{"sensor_height": 96}, {"trunk": "trunk*"}])
def test_the_sensors_height_is_in_metres(options):
    raw = gait.TrunkEvents(picks="trunk*").transform(walk()[0])
    with pytest.raises(ValueError, match="above the floor, in metres"):
        gait.stride_table(raw, **options)


@pytest.mark.parametrize(
    ("person", "f1", "speed"), [("HA001", 0.75, 0.13), ("MS001", 0.79, 0.1)]
)
def test_real_daily_activities(real, person, f1, speed):
    """These guard the documented figures; HA001 misses the benchmark's 0.10 m/s."""
    raw, bouts = daily_life.daily_activities(real, person)
    scores = daily_life.trunk_scores(daily_life.our_trunk(raw), bouts)
    assert scores["f1"] >= f1
    assert scores["sides"] >= 0.9
    assert scores["speed"] <= speed


@pytest.mark.parametrize(("trial", "leg"), daily_life.STROKE_TRIALS)
def test_real_stroke_strides(real, trial, leg):
    back, own = daily_life.stroke_stride_times(real, trial, leg)
    assert back == pytest.approx(own, rel=0.05)
    raw = read(real / f"gait/stroke_xsens/{trial}_{leg}.txt", sfreq=100)
    assert gait.WalkingBouts().fit(raw).bouts_.cadence.mean() == pytest.approx(
        2 / own, rel=0.05
    )


def test_real_changes_of_posture(real):
    false_strikes, kept = daily_life.waist_activities(real)
    assert false_strikes < 5
    assert kept > 0.95


@pytest.mark.parametrize("place", ["back", "feet"])
@pytest.mark.parametrize("trial", range(10, 14))
def test_real_u_turns(real, trial, place):
    (errors,) = daily_life.u_turn_errors(real, trial, place)
    assert np.abs(errors).max() < 0.5


def test_real_foot_stride_lengths(real):
    errors = daily_life.foot_length_errors(real)
    assert len(errors) > 55
    assert np.abs(errors).mean() < 0.04


def test_real_cycling_and_running(real):
    cycling = read(real / "gait/phone/phyphox_cycling.csv")
    assert (
        gait.WalkingBouts().fit(cycling).bouts_.duration.sum()
        < 0.03 * cycling.times[-1]
    )
    running = gait.TrunkEvents().transform(read(real / "gait/phone/phyphox_run.csv"))
    strides = gait.stride_table(running, sensor_height=1)
    assert strides.stride_time.median() == pytest.approx(0.72, abs=0.02)
    assert strides.speed.count() < 0.05 * len(strides)  # a runner is no pendulum


def test_real_walks_from_the_head(real):
    raw = read(real / "fnirs/walking/walk_blocks.snirf")
    marks = pd.Series(raw.annotations.onset, raw.annotations.description)
    with tolerant():
        found = spans(gait.WalkingBouts().transform(raw), "walking")
    np.testing.assert_allclose(found[:10], np.c_[marks["2"], marks["4"]], atol=2)


@pytest.mark.parametrize("channel", ["Acc_X", "Acc_Y", "Acc_Z"])
def test_real_lyapunov_over_the_length_of_a_walk(real, channel):
    x = read(real / "gait/stroke_xsens/pp03_002_lumbar.txt", sfreq=100).get_data(
        channel
    )[0]
    values = [signal.lyapunov(x[500 : 500 + n], 100) for n in (1000, 3000, 11000)]
    assert max(values) < 1.5 * min(values)


@pytest.mark.parametrize(("person", "cycles"), [(1, 58), (2, 35), (3, 40), (4, 76)])
def test_real_taps_with_flat_tops(real, person, cycles):
    speed = np.loadtxt(real / f"gait/tapping/person_{person}.csv", skiprows=1)
    result = gait.tapping(named(200, angle=np.cumsum(speed - speed.mean())))
    assert abs(len(result.times) - cycles) <= 1


def test_a_flat_top_is_one_tap_in_its_middle():
    ripple = np.random.default_rng(0).normal(0, 0.01, 2000)
    angle = np.minimum(-np.cos(2 * np.pi * 2 * T[:2000]), -0.2) + ripple
    np.testing.assert_allclose(
        gait.tapping(named(angle=angle)).times, np.arange(0.25, 20, 0.5), atol=0.01
    )
