"""
Find one peak in each cycle
===========================

Real data: a treadmill walk by Moore, Hnat and van den Bogert (2015; MIT licence), with
simulated dents, and an ECG from the MIT-BIH Noise Stress Test Database (excerpt by Paul van
Gent; MIT licence). We redraw Figures 3, 4 and 21 of Patashov 2021.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from pyampd.ampd import find_peaks as ampd
from scipy import fft, ndimage, signal

from mne_quasiperiodic import datasets
from mne_quasiperiodic.signal import sdet

walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
events = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre__event.csv"))
t = np.arange(0, 60, 1 / 30)
x = np.interp(t, walk.time, walk.LeftFoot_x)
rng = np.random.default_rng(0)
x += rng.normal(0, 0.01, len(t)) - rng.exponential(0.08, len(t)) * (x > 0.25) * (
    rng.random(len(t)) < 0.4
)


def low_pass(y, cutoff):
    """Keep the frequencies below a cut-off in cycles per sample."""
    return fft.idct(fft.dct(y) * (np.arange(len(y)) <= 2 * len(y) * cutoff))


# %%
# The stages (Figure 3)
# ---------------------
# The smoothest stage has one maximum a cycle. Each is followed back to the signal.
fig, axes = plt.subplots(3, sharex=True, figsize=(9, 5), layout="constrained")
stages = {
    "below 1.1 Hz": low_pass(x, 1.1 / 30),
    "below 3 Hz": low_pass(x, 0.1),
    "recorded": x,
}
for ax, (name, y), cutoffs in zip(
    axes, stages.items(), ([1.1], [1.1], [1.1, 3]), strict=True
):
    peaks = sdet(y, 30, cutoffs=cutoffs)
    ax.plot(t, y, "k", t[peaks], y[peaks], "o", mfc="#D55E00", mec="k", lw=1)
    ax.set(xlim=(10, 16), ylabel="Position (m)", title=name)
axes[2].set_xlabel("Time (s)")

# %%
# The published cut-offs (Figure 4)
# ---------------------------------
# The thesis reads its cut-offs from the second and third dip of the spectrum's outline. That
# suits 30 Hz and about a minute of data. The default needs no cut-offs.
freqs = fft.rfftfreq(len(x), 1 / 30)
level = 20 * np.log10(np.abs(fft.rfft(x)))
outline = low_pass(ndimage.uniform_filter1d(level, 20), 0.025)
dips = signal.find_peaks(-outline)[0][1:3]
fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(freqs, level, c="#56B4E9", lw=0.6, label="spectrum")
ax.plot(freqs, outline, "k", label="outline")
ax.plot(freqs[dips], outline[dips], "o", c="#D55E00", label="cut-offs")
ax.set(xlabel="Frequency (Hz)", ylabel="Magnitude (dB re 1 m)", xlim=(0, 8))
ax.legend()
print(
    len(sdet(x, 30, cutoffs="published")),
    "peaks for",
    events.lhs.count(),
    "heel strikes",
)

# %%
# Against other detectors (Figure 21)
# -----------------------------------
found = {
    "SDET": sdet(x, 30),
    "AMPD": ampd(x),
    "every local maximum": signal.find_peaks(x)[0],
}
fig, axes = plt.subplots(3, sharex=True, figsize=(9, 5), layout="constrained")
for ax, (name, peaks) in zip(axes, found.items(), strict=True):
    ax.plot(t, x, "k", t[peaks], x[peaks], "o", mfc="#D55E00", mec="k", lw=1)
    ax.set(xlim=(0, 12), ylabel="Position (m)", title=f"{name}: {len(peaks)} in all")
axes[2].set_xlabel("Time (s)")

# %%
# An ECG in noise
# ---------------
# SDET follows the strongest rhythm, and here the electrode noise has one of its own. So we
# give it the envelope of the QRS band.
ecg = np.loadtxt(datasets.fetch("gait/ecg_noise_stress/118e12.csv"))
beats = np.loadtxt(datasets.fetch("gait/ecg_noise_stress/118e12_ann.csv")).astype(int)
qrs = signal.sosfiltfilt(signal.butter(2, [8, 25], "band", fs=360, output="sos"), ecg)
peaks = sdet(np.abs(qrs), 360)
fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(np.arange(len(ecg)) / 360, ecg, "k", lw=0.6)
ax.plot(peaks / 360, np.full(len(peaks), -3.4), "v", c="#D55E00", label="SDET")
ax.plot(beats / 360, np.full(len(beats), -9.6), "^", c="#0072B2", label="reference")
ax.set(xlim=(36, 52), xlabel="Time (s)", ylabel="ECG (mV)")
fig.legend(loc="outside right center")
plt.show()
