"""
From a sensor file to strides
=============================

Real data: an overground walk with an inertial measurement unit on each shoe, from gaitmap (MIT
licence), with events from motion capture. The finger tapping at the end is simulated.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import datasets, gait, io

mne.set_log_level("warning")
SFREQ = 204.8  # Hz
path = datasets.fetch("gait/foot_gaitmap/imu_sample.csv")
raw = io.read_motion(path, sfreq=SFREQ, units={"*acc*": "m/s^2", "*gyr*": "deg/s"})

# Each foot has three accelerometer and three gyroscope channels, which we select by patterns.
detector = gait.LimbEvents(
    left=["left*acc*", "left*gyr*"], right=["right*acc*", "right*gyr*"]
)
walk = detector.fit_transform(raw)

# %%
# Events beside the reference
# ---------------------------
# The reference gives heel strikes as initial contacts (``ic``) and toe-offs as terminal
# contacts (``tc``), both in samples.
reference = pd.read_csv(datasets.fetch("gait/foot_gaitmap/stride_events_sample.csv"))
left_reference = reference.query("foot == 'left'")
left_events = detector.events_.query("side == 'left'")
rotation = raw.get_data("left_sensor_gyr_y")[0]

fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
ax.plot(raw.times, rotation, c="0.3", lw=1)
for event, column, colour in (
    ("heel_strike", "ic", "#0072B2"),
    ("toe_off", "tc", "#E69F00"),
):
    name = event.replace("_", " ")
    event_times = left_events.time[left_events.event == event]
    heights = np.interp(event_times, raw.times, rotation)
    ax.plot(event_times, heights, "o", c=colour, label=name)
    reference_times = left_reference[column] / SFREQ
    ax.vlines(reference_times, -8, 11, colour, ":", label=f"{name}, reference")
ax.set(xlim=(5, 11), xlabel="Time (s)", ylabel="Left foot's rotation (rad/s)")
fig.legend(loc="outside upper center", ncols=4, frameon=False)
plt.show()

# %%
# Strides
# -------
# Times are in seconds. The coefficient of variation (``cv``) and the ``asymmetry`` are in percent.
strides = gait.stride_table(walk)
gait.stride_summary(strides).round(3)

# %%
# Finger tapping (simulated)
# --------------------------
# The finger taps twice a second. The taps fade, the sensor drifts, and the finger hesitates once.
TAPPING_SFREQ = 50  # Hz
times = np.arange(0, 15, 1 / TAPPING_SFREQ)
is_hesitating = np.abs(times - 8.5) < 0.5
tap_rate = np.where(is_hesitating, 0, 2.0)
n_taps = np.cumsum(tap_rate) / TAPPING_SFREQ
fading = 1 - times / 25
drift = 0.03 * times
noise = np.random.default_rng(0).normal(0, 0.01, len(times))
angle = np.sin(np.pi * n_taps) ** 2 * fading + drift + noise

info = mne.create_info(["angle (rad)"], TAPPING_SFREQ, "misc")
taps = gait.tapping(mne.io.RawArray([angle], info))
taps.plot()
taps.to_data_frame().round(3)
