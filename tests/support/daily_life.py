"""Real uncut recordings with turns, speeds, sides and other activities, and their scores."""

import json

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

from mne_quasiperiodic import gait

from .gait import match
from .gait_references import SIDES, read, times

IMU = [f"{kind}_{axis}" for kind in ("acc", "gyr") for axis in "xyz"]
SENSOR_HEIGHT = 0.96  # m; the files do not state it
TOLERANCE = 0.25  # s


def strikes_of(detector, raw):
    events = detector.fit(raw).events_
    return events[events.event == "heel_strike"]


def daily_activities(real, person):
    """Return Mobilise-D's Test11 in SI units, and its bouts by INDIP."""
    tests = loadmat(real / f"gait/back_mobgap/{person}_data.mat", simplify_cells=True)
    trial = tests["data"]["TimeMeasure1"]["Test11"]["Trial1"]
    sensor = trial["SU"]["LowerBack"]
    data = np.r_[9.80665 * sensor["Acc"].T, np.radians(sensor["Gyr"].T)]
    raw = mne.io.RawArray(data, mne.create_info(IMU, 100, "misc"))
    return raw, trial["Standards"]["INDIP"]["ContinuousWalkingPeriod"]


def our_trunk(raw):
    """Return the strikes' times and sides, and the times and values of the speeds."""
    detector = gait.TrunkEvents()
    strides = gait.stride_table(
        detector.fit_transform(raw), sensor_height=SENSOR_HEIGHT
    )
    middles = strides.onset + strides.stride_time / 2
    return detector.events_.time, detector.events_.side, middles, strides.speed


def trunk_scores(found, bouts):
    """Return F1, the share of right sides, and the bouts' mean speed error in m/s."""
    strikes, sides, speed_times, speeds = map(np.asarray, found)
    truth = np.concatenate([bout["InitialContact_Event"] for bout in bouts]) - 0.01
    true_sides = np.concatenate([bout["InitialContact_LeftRight"] for bout in bouts])
    true_sides = np.char.lower(true_sides[np.isfinite(truth)].astype(str))
    truth = truth[np.isfinite(truth)]
    distances = np.abs(strikes[:, None] - truth)
    are_right = sides == true_sides[distances.argmin(axis=1)]
    errors = []
    for bout in bouts:
        inside = pd.Series(
            speeds[(speed_times > bout["Start"]) & (speed_times < bout["End"])]
        )
        errors.append(abs(inside.mean() - bout["WalkingSpeed"]))
    return {
        "f1": match(strikes, truth, TOLERANCE, inside=False)[0],
        "sides": are_right[distances.min(axis=1) <= TOLERANCE].mean(),
        "speed": np.nanmean(errors),
        "bouts": np.isfinite(errors).sum(),
    }


def stroke_stride_times(real, trial, leg):
    """Return the mean stride time from the lower back, and from a leg."""
    means = []
    for place, detector in (
        ("lumbar", gait.TrunkEvents()),
        (leg, gait.LimbEvents(left=["Acc*", "Gyr*"])),
    ):
        raw = read(real / f"gait/stroke_xsens/{trial}_{place}.txt", sfreq=100)
        means.append(gait.stride_table(detector.transform(raw)).stride_time.mean())
    return means


STROKE_TRIALS = (
    ("pp01_000", "leftshank"),
    ("pp02", "leftshank"),
    ("pp03_002", "rightshank"),
)


def waist_activities(real):
    """Return false strikes a minute in changes of posture, and the share of walking in bouts."""
    labels = np.loadtxt(real / "gait/waist_hapt/labels.txt", dtype=int)
    n_false = 0
    minutes = 0.0
    kept = []
    for path in sorted(real.glob("gait/waist_hapt/acc_*.txt")):
        raw = read(path, sfreq=50)
        strikes = strikes_of(gait.TrunkEvents(), raw).time * 50
        is_walking = np.zeros(raw.n_times, bool)
        for bout in gait.WalkingBouts().fit(raw).bouts_.itertuples():
            is_walking[
                round(50 * bout.onset) : round(50 * (bout.onset + bout.duration))
            ] = True
        for activity, start, stop in labels[labels[:, 0] == int(path.name[7:9]), 2:]:
            if activity >= 7:
                n_false += strikes.between(start, stop).sum()
                minutes += (stop - start) / 50 / 60
            elif activity == 1:
                kept += is_walking[start:stop].tolist()
    return n_false / minutes, np.mean(kept)


def u_turn_errors(real, trial, place):
    """Return by how many seconds each turn's start and end miss those of the U-turn."""
    stem = real / f"gait/foot_back_ipol/{trial}-1"
    truth = (
        np.array(json.loads(stem.with_suffix(".json").read_text())["UTurnBoundaries"])
        / 100
    )
    if place == "back":
        turns = gait.TrunkEvents().fit(read(f"{stem}_lb.txt")).turns_
    else:
        feet = [read(f"{stem}_{foot}.txt").get_data()[:6] for foot in ("lf", "rf")]
        shortest = min(foot.shape[1] for foot in feet)
        data = np.concatenate([foot[:, :shortest] for foot in feet])
        raw = mne.io.RawArray(data, mne.create_info(12, 100, "misc"))
        turns = gait.LimbEvents(left=range(6), right=range(6, 12)).fit(raw).turns_
    return np.c_[turns.onset, turns.onset + turns.duration] - truth


def foot_length_errors(real):
    """Return the foot sensors' stride lengths minus those of the heel markers, in metres."""
    feet = {side: [f"{side}*acc*", f"{side}*gyr*"] for side in SIDES}
    raw = read(real / "gait/foot_gaitmap/imu_sample.csv", sfreq=204.8)
    strides = gait.stride_table(gait.LimbEvents(**feet).transform(raw), **feet)
    markers = read(real / "gait/foot_gaitmap/mocap_sample.csv", sfreq=100, units="mm")
    errors = []
    for stride in strides.dropna(subset="stride_length").itertuples():
        heel = markers.get_data(
            [f"{stride.side[0].upper()}_FCC_{axis}" for axis in "xy"]
        )
        flat = np.rint(
            100 * (stride.onset + 0.25 + np.array([0, stride.stride_time]))
        ).astype(int)
        errors.append(stride.stride_length - np.linalg.norm(np.diff(heel[:, flat])))
    return np.array(errors)


def force_errors(real, kind="heel_strike"):
    """Return F1 and the errors against the events that come with the treadmill's forces."""
    raw = read(real / "gait/treadmill_moore/UnpertPre_data.csv")
    out = gait.ForceEvents(left="LeftGRF_y", right="RightGRF_y").transform(raw)
    table = pd.read_csv(real / "gait/treadmill_moore/UnpertPre__event.csv")
    truth = table["lhs" if kind == "heel_strike" else "lto"].dropna().to_numpy()
    return match(times(out, f"{kind}/left"), truth, 0.15)
