"""Uncut real recordings: steps, sides, speed and turns, beside mobgap's pipelines."""

import mne
import numpy as np
import pandas as pd
from _measure import Sheet, data_folder, peak_bytes, seconds, use_test_helpers
from mobgap.data import GaitDatasetFromData
from mobgap.pipeline import MobilisedPipelineHealthy, MobilisedPipelineImpaired

use_test_helpers()
from support import daily_life

sheet = Sheet()
real = data_folder()
TEN_HOURS = 3_600_000  # samples at 100 Hz
PIPELINES = (MobilisedPipelineHealthy, MobilisedPipelineImpaired)


def mobgap(raw: mne.io.BaseRaw, pipeline: type, cohort: str) -> tuple:
    """Return what ``our_trunk`` does, from a pipeline with its defaults."""
    data = raw.get_data()
    table = pd.DataFrame(
        np.r_[data[:3], np.degrees(data[3:])].T, columns=daily_life.IMU
    )
    person = {
        "sensor_height_m": daily_life.SENSOR_HEIGHT,
        "height_m": 1.65,
        "cohort": cohort,
    }
    setting = {"measurement_condition": "laboratory"}
    dataset = GaitDatasetFromData(
        {"a": {"LowerBack": table}}, 100.0, {"a": person}, {"a": setting}
    )
    done = pipeline().run(dataset[0])
    speeds = done.raw_per_sec_parameters_.walking_speed_mps
    centres = speeds.index.get_level_values("sec_center_samples")
    return done.raw_ic_list_.ic / 100, done.raw_ic_list_.lr_label, centres / 100, speeds


for person in ("HA001", "MS001"):
    raw, bouts = daily_life.daily_activities(real, person)
    ours = daily_life.trunk_scores(daily_life.our_trunk(raw), bouts)
    peers = pd.DataFrame(
        [
            daily_life.trunk_scores(mobgap(raw, kind, person[:2]), bouts)
            for kind in PIPELINES
        ]
    )
    sheet.show(f"{person}: mobgap's better F1", peers.f1.max())
    sheet.at_least(f"{person}: F1", ours["f1"], peers.f1.max() + 0.05)
    sheet.show(f"{person}: mobgap's better share of right sides", peers.sides.max())
    sheet.at_least(f"{person}: share of right sides", ours["sides"], 0.9)
    sheet.show(f"{person}: mobgap's better speed error (m/s)", peers.speed.min())
    label = f"{person}: speed error (m/s) in {ours['bouts']} of {len(bouts)} bouts"
    sheet.at_most(label, ours["speed"], 0.1)

for trial, leg in daily_life.STROKE_TRIALS:
    from_back, from_leg = daily_life.stroke_stride_times(real, trial, leg)
    percent = 100 * abs(from_back / from_leg - 1)
    sheet.at_most(f"stroke, {trial}: stride time off the leg's (%)", percent, 5)
false_strikes, kept = daily_life.waist_activities(real)
sheet.at_most("changes of posture: false strikes a minute", false_strikes, 5)
sheet.at_least("level walking: share inside bouts", kept, 0.95)
errors = daily_life.foot_length_errors(real)
sheet.at_most(
    "foot IMUs: stride length, mean error (cm)", 100 * np.abs(errors).mean(), 4
)
for place in ("back", "feet"):
    errors = np.concatenate(
        [daily_life.u_turn_errors(real, trial, place) for trial in range(10, 14)]
    )
    sheet.at_most(
        f"U-turns, {place}: worst end of {len(errors)} (s)", np.abs(errors).max(), 0.5
    )

# Ten hours are the last recording over and over.
n_repeats = TEN_HOURS // raw.n_times + 1
day = mne.io.RawArray(np.tile(raw.get_data(), n_repeats)[:, :TEN_HOURS], raw.info)
our_time = seconds(lambda: daily_life.our_trunk(day), 1)
peer_time = min(
    seconds(lambda kind=kind: mobgap(day, kind, "MS"), 1) for kind in PIPELINES
)
sheet.show("ten hours (s)", our_time)
sheet.at_least("ten hours: mobgap's faster pipeline / ours", peer_time / our_time, 1)
memory = peak_bytes(lambda: daily_life.our_trunk(day)) + day.get_data().nbytes
sheet.at_most("ten hours: memory with the recording (MB)", memory / 1e6, 1000)
raise SystemExit(sheet.missed)
