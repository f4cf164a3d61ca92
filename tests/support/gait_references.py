"""The real gait recordings, scored against their reference events."""

import mne
import numpy as np
import pandas as pd
from scipy.io import loadmat

from mne_quasiperiodic.gait import LimbEvents, MarkerEvents, TrunkEvents
from mne_quasiperiodic.io import read_motion

from .gait import match
from .recordings import spans, tolerant

SIDES = ("left", "right")


def read(path, **options):
    with tolerant():
        return read_motion(path, **options)


def pooled(pairs, tolerance):
    """Return the mean F1 and all errors of (found, reference) times."""
    scores, errors = zip(*(match(*pair, tolerance) for pair in pairs), strict=True)
    return np.mean(scores), np.concatenate(errors)


def times(raw, label):
    return spans(raw, label)[:, 0]


def foot_imu(real, kind="heel_strike"):
    raw = read(real / "gait/foot_gaitmap/imu_sample.csv", sfreq=204.8)
    out = LimbEvents(**{s: [f"{s}*acc*", f"{s}*gyr*"] for s in SIDES}).transform(raw)
    table = pd.read_csv(real / "gait/foot_gaitmap/stride_events_sample.csv")
    columns = ["pre_ic", "ic"] if kind == "heel_strike" else ["tc"]
    reference = {
        s: table[table.foot == s][columns].stack().dropna().unique() / 204.8
        for s in SIDES
    }
    return pooled([(times(out, f"{kind}/{s}"), reference[s]) for s in SIDES], 0.15)


def markers_moore(real, kind="heel_strike"):
    raw = read(real / "gait/treadmill_moore/UnpertPre_data.csv")
    out = MarkerEvents(left="LeftFoot_x", right="RightFoot_x").transform(raw)
    table = pd.read_csv(real / "gait/treadmill_moore/UnpertPre__event.csv")
    code = "hs" if kind == "heel_strike" else "to"
    return pooled(
        [
            (times(out, f"{kind}/{s}"), table[s[0] + code].dropna().to_numpy())
            for s in SIDES
        ],
        0.15,
    )


def markers_c3d(real, file, channel, kind="heel_strike"):
    raw = read(real / "gait" / file, sfreq=100)
    out = MarkerEvents(left="L" + channel, right="R" + channel).transform(raw)
    return pooled(
        [(times(out, f"{kind}/{s}"), times(raw, f"{kind}/{s}")) for s in SIDES], 0.15
    )


def back_bouts(real, person):
    """Yield each walking bout with 1 s on either side, and its INDIP contacts in seconds."""
    tests = loadmat(real / f"gait/back_mobgap/{person}_data.mat", simplify_cells=True)
    for test in tests["data"]["TimeMeasure1"].values():
        for trial in test.values():
            acc = trial["SU"]["LowerBack"]["Acc"].T
            bouts = trial["Standards"]["INDIP"]["ContinuousWalkingPeriod"]
            for bout in [bouts] if isinstance(bouts, dict) else bouts:
                first = max(round(bout["Start"] * 100) - 101, 0)
                last = round(bout["End"] * 100) + 100
                contacts = bout["InitialContact_Event"]
                raw = mne.io.RawArray(
                    acc[:, first:last], mne.create_info(3, 100, "misc")
                )
                yield raw, contacts[np.isfinite(contacts)] - (first + 1) / 100


def lower_back(real, person):
    """Return F1 over all contacts of all bouts, and the errors."""
    errors = []
    n_events = 0
    for raw, contacts in back_bouts(real, person):
        score, own = match(
            times(TrunkEvents().transform(raw), "heel_strike"), contacts, 0.25
        )
        errors += own.tolist()
        n_events += 2 * len(own) / score if score else len(contacts)
    return 2 * len(errors) / n_events, np.array(errors)
