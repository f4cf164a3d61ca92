"""Gait events and finger taps in real recordings, against their references."""

from functools import partial

import numpy as np
from _measure import Sheet, data_folder, use_test_helpers

from mne_quasiperiodic import gait

use_test_helpers()
from support import daily_life
from support import gait_references as references
from support.walker import named

N_TAPS = {1: 58, 2: 35, 3: 40, 4: 76}  # cycles in each person's recording

sheet = Sheet()
real = data_folder()
c3d = references.markers_c3d
for name, score, least_f1, most_ms in (
    ("forces, treadmill", daily_life.force_errors, 0.97, 15),
    ("foot IMU", references.foot_imu, 0.97, 30),
    ("markers, treadmill table", references.markers_moore, 0.97, 25),
    (
        "markers, treadmill C3D",
        partial(
            c3d, file="treadmill_gaitalytics/treadmill_events.c3d", channel="HEE_y"
        ),
        0.97,
        25,
    ),
    (
        "markers, overground C3D",
        partial(c3d, file="emg_gaitalytics/test_small.c3d", channel="HEE_x"),
        0.97,
        25,
    ),
    ("lower back, HA001", partial(references.lower_back, person="HA001"), 0.95, 70),
    ("lower back, MS001", partial(references.lower_back, person="MS001"), 0.86, 50),
):
    f1, errors = score(real)
    sheet.at_least(f"{name}: heel strikes, F1", f1, least_f1)
    sheet.at_most(
        f"{name}: median error (ms)", 1e3 * np.median(np.abs(errors)), most_ms
    )
    if "back" not in name:
        f1, errors = score(real, kind="toe_off")
        sheet.show(f"{name}: toe-offs, F1", f1)
        sheet.show(f"{name}: median error (ms)", 1e3 * np.median(np.abs(errors)))

cycling = references.read(real / "gait/phone/phyphox_cycling.csv")
walking = gait.WalkingBouts().fit(cycling).bouts_.duration.sum()
sheet.at_most("cycling: taken for walking (%)", 100 * walking / cycling.duration, 3)

for person, n_taps in N_TAPS.items():
    speed = np.loadtxt(real / f"gait/tapping/person_{person}.csv", skiprows=1)
    angle = np.cumsum(speed - speed.mean())
    n_found = len(gait.tapping(named(200, angle=angle)).times)
    sheet.at_most(f"person {person}: error in {n_taps} taps", abs(n_found - n_taps), 1)
raise SystemExit(sheet.missed)
