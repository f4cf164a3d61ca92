"""
From a sensor file to strides
=============================

Real data: an overground walk with an IMU on each shoe, from gaitmap (MIT licence), with
events from motion capture. The finger tapping at the end is simulated.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import datasets, gait, io

mne.set_log_level("warning")
raw = io.read_motion(
    datasets.fetch("gait/foot_gaitmap/imu_sample.csv"),
    sfreq=204.8,
    units={"*acc*": "m/s^2", "*gyr*": "deg/s"},
)
detector = gait.LimbEvents(
    left=["left*acc*", "left*gyr*"], right=["right*acc*", "right*gyr*"]
)
walk = detector.fit_transform(raw)

# %%
# Events beside the reference
# ---------------------------
reference = pd.read_csv(datasets.fetch("gait/foot_gaitmap/stride_events_sample.csv"))
reference = reference[reference.foot == "left"]
found = detector.events_.query("side == 'left'")
gyro = next(name for name in raw.ch_names if "left" in name and name.endswith("gyr_y"))
rate = raw.get_data(gyro)[0]

fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
ax.plot(raw.times, rate, c="0.3", lw=1)
for event, column, colour in (
    ("heel_strike", "ic", "#0072B2"),
    ("toe_off", "tc", "#E69F00"),
):
    times = found.time[found.event == event]
    name = event.replace("_", " ")
    ax.plot(times, np.interp(times, raw.times, rate), "o", c=colour, label=name)
    ax.vlines(
        reference[column] / 204.8, -8, 11, colour, ":", label=f"{name}, reference"
    )
ax.set(xlim=(5, 11), xlabel="Time (s)", ylabel="Left foot's rotation (rad/s)")
fig.legend(loc="outside upper center", ncols=4, frameon=False)
plt.show()

# %%
# Strides
# -------
# Times are in seconds; ``cv`` and ``asymmetry`` are in percent.
gait.stride_summary(gait.stride_table(walk)).round(3)

# %%
# Finger tapping (simulated)
# --------------------------
# The taps fade, the sensor drifts, and the finger hesitates once.
t = np.arange(0, 15, 0.02)
phase = np.cumsum(np.where(np.abs(t - 8.5) < 0.5, 0, 2.0)) * 0.02
angle = np.sin(np.pi * phase) ** 2 * (1 - t / 25) + 0.03 * t
angle += np.random.default_rng(0).normal(0, 0.01, len(t))
taps = gait.tapping(
    mne.io.RawArray([angle], mne.create_info(["angle (rad)"], 50, "misc"))
)
taps.plot()
taps.to_data_frame().round(3)
