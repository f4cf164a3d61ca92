"""
Obstacles and abnormal steps
============================

Real data with simulated obstacles: a treadmill walk by Moore, Hnat and van den Bogert (2015;
MIT licence), in which we lengthen the strides around two moments. This redraws Figures 5 and
22 of Patashov 2021.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_quasiperiodic import datasets, gait, io
from mne_quasiperiodic.signal import sdet

mne.set_log_level("warning")
LEFT = "LeftFoot_x"
RIGHT = "RightFoot_x"
path = datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv")
raw = io.read_motion(path, columns="*Foot_x", units="m")
raw.crop(tmin=5)
raw.set_annotations(None)
times = raw.times

# Around each obstacle, the feet swing up to 60% further from their mean position.
obstacle_times = [15, 40]  # s
gain = np.ones(len(times))
for obstacle_time in obstacle_times:
    gain += 0.6 * np.exp(-0.5 * (times - obstacle_time) ** 2)


def lengthen_strides(position):
    return position.mean() + (position - position.mean()) * gain


raw.apply_function(lengthen_strides, picks="all")

segmenter = gait.ObstacleSegmenter(obstacles=obstacle_times, left=LEFT, right=RIGHT)
segments = segmenter.fit(raw).segments_
segments.round(2)

# %%
# One segment and its envelopes (Figure 5)
# ----------------------------------------
# An envelope joins the peaks, or the troughs, of both feet.
positions = raw.get_data([LEFT, RIGHT])


def envelope(kind):
    """Return the times and the positions of both feet's extrema, in order of time."""
    points = []
    for position in positions:
        for sample in sdet(position, raw.info["sfreq"], kind=kind):
            points.append((times[sample], position[sample]))
    return np.transpose(sorted(points))


fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
ax.plot(times, positions.T, c="0.7", lw=1)
ax.plot(*envelope("max"), c="#0072B2", label="top envelope")
ax.plot(*envelope("min"), c="#009E73", label="bottom envelope")
first = segments.iloc[0]
ax.axvspan(first.start, first.stop, fc="#E69F00", alpha=0.3, label="segment")
ax.set(xlim=(7, 23), xlabel="Time (s)", ylabel="Foot position (m)")
fig.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()

# %%
# Phases and abnormal steps of each foot (Figure 22)
# --------------------------------------------------
steps = gait.AbnormalSteps(left=LEFT, right=RIGHT).fit(raw).steps_

fig, axes = plt.subplots(2, figsize=(9, 4.5), sharex=True, layout="constrained")
for ax, side, position in zip(axes, ("left", "right"), positions, strict=True):
    ax.plot(times, position, c="0.3", lw=1)
    for segment in segments.itertuples():
        before = ax.axvspan(segment.start, segment.obstacle, fc="#56B4E9", alpha=0.4)
        after = ax.axvspan(segment.obstacle, segment.stop, fc="#E69F00", alpha=0.4)
    abnormal = steps[steps.abnormal & (steps.side == side)]
    landings = abnormal.onset + abnormal.duration
    dots = ax.plot(landings, np.interp(landings, times, position), "o", c="#D55E00")
    ax.set_ylabel(f"{side.title()} foot (m)")
axes[-1].set_xlabel("Time (s)")
handles = [before, after, dots[0]]
labels = ["preparation", "recovery", "abnormal step"]
fig.legend(handles, labels, loc="outside upper center", ncols=3, frameon=False)
plt.show()
