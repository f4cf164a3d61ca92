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
feet = {"left": "LeftFoot_x", "right": "RightFoot_x"}
path = datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv")
raw = io.read_motion(path, columns="*Foot_x", units="m").crop(5).set_annotations(None)
t = raw.times
obstacles = [15, 40]
gain = 1 + sum(0.6 * np.exp(-0.5 * ((t - at) / 1.0) ** 2) for at in obstacles)
raw.apply_function(lambda x: x.mean() + (x - x.mean()) * gain, picks="all")

segmenter = gait.ObstacleSegmenter(obstacles=obstacles, **feet).fit(raw)
steps = gait.AbnormalSteps(**feet).fit(raw).steps_
segmenter.segments_.round(2)

# %%
# One segment and its envelopes (Figure 5)
# ----------------------------------------
data = raw.get_data(list(feet.values()))
fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
ax.plot(t, data.T, c="0.7", lw=1)
for kind, name, colour in (("max", "top", "#0072B2"), ("min", "bottom", "#009E73")):
    points = [(t[i], x[i]) for x in data for i in sdet(x, raw.info["sfreq"], kind=kind)]
    ax.plot(*np.transpose(sorted(points)), c=colour, label=f"{name} envelope")
first = segmenter.segments_.iloc[0]
ax.axvspan(first.start, first.stop, fc="#E69F00", alpha=0.3, label="segment")
ax.set(xlim=(7, 23), xlabel="Time (s)", ylabel="Foot position (m)")
fig.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()

# %%
# Phases and abnormal steps of each foot (Figure 22)
# --------------------------------------------------
fig, axes = plt.subplots(2, figsize=(9, 4.5), sharex=True, layout="constrained")
for ax, side, x in zip(axes, feet, data, strict=True):
    ax.plot(t, x, c="0.3", lw=1)
    for row in segmenter.segments_.itertuples():
        before = ax.axvspan(row.start, row.obstacle, fc="#56B4E9", alpha=0.4)
        after = ax.axvspan(row.obstacle, row.stop, fc="#E69F00", alpha=0.4)
    odd = steps[steps.abnormal & (steps.side == side)]
    landing = odd.onset + odd.duration
    (dots,) = ax.plot(landing, np.interp(landing, t, x), "o", c="#D55E00")
    ax.set_ylabel(f"{side.title()} foot (m)")
ax.set_xlabel("Time (s)")
labels = ["preparation", "recovery", "abnormal step"]
fig.legend(
    [before, after, dots], labels, loc="outside upper center", ncols=3, frameon=False
)
plt.show()
