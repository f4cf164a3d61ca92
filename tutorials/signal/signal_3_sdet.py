"""
Find one peak in each cycle
===========================

Sequential desmoothing extremum tracking (SDET) finds the peaks of a smoothed signal, and follows
them back to the recorded one. We redraw Figures 3, 4 and 21 of Patashov 2021.

Real data: a treadmill walk by Moore, Hnat and van den Bogert (2015; MIT licence), with
simulated dents, and an electrocardiogram (ECG) from the MIT-BIH Noise Stress Test Database
(excerpt by Paul van Gent; MIT licence).
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from pyampd import ampd
from scipy import fft, ndimage, signal

from mne_quasiperiodic import datasets
from mne_quasiperiodic.signal import sdet

SFREQ = 30  # Hz
walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
events = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre__event.csv"))
times = np.arange(0, 60, 1 / SFREQ)
position = np.interp(times, walk.time, walk.LeftFoot_x)

# We add noise everywhere, and dent four in ten of the samples near the peaks.
rng = np.random.default_rng(0)
noise = rng.normal(0, 0.01, len(times))
depths = rng.exponential(0.08, len(times))
is_dented = (position > 0.25) & (rng.random(len(times)) < 0.4)
position += np.where(is_dented, noise - depths, noise)


def low_pass(samples, cutoff):
    """Keep the frequencies below a cut-off in cycles per sample."""
    cosines = fft.dct(samples)
    frequencies = np.arange(len(samples)) / (2 * len(samples))
    cosines[frequencies > cutoff] = 0
    return fft.idct(cosines)


def plot_peaks(ax, samples, peaks):
    ax.plot(times, samples, "k", lw=1)
    ax.plot(times[peaks], samples[peaks], "o", mfc="#D55E00", mec="k")
    ax.set_ylabel("Position (m)")


# %%
# The stages (Figure 3)
# ---------------------
# The smoothest stage has one maximum a cycle. Each is followed back to the signal. A stage below
# has its title, its signal, and the cut-offs in hertz that lead up to it.
stages = [
    ("below 1.1 Hz", low_pass(position, 1.1 / SFREQ), [1.1]),
    ("below 3 Hz", low_pass(position, 3 / SFREQ), [1.1]),
    ("recorded", position, [1.1, 3]),
]
fig, axes = plt.subplots(3, sharex=True, figsize=(9, 5), layout="constrained")
for ax, (title, samples, cutoffs) in zip(axes, stages, strict=True):
    peaks = sdet(samples, SFREQ, cutoffs=cutoffs)
    plot_peaks(ax, samples, peaks)
    ax.set(xlim=(10, 16), title=title)
axes[-1].set_xlabel("Time (s)")

# %%
# The published cut-offs (Figure 4)
# ---------------------------------
# Patashov 2021 reads the cut-offs from the second and third dip of the spectrum's outline. That
# suits 30 Hz and about a minute of data. The default needs no cut-offs.
freqs = fft.rfftfreq(len(position), 1 / SFREQ)
decibels = 20 * np.log10(np.abs(fft.rfft(position)))
running_mean = ndimage.uniform_filter1d(decibels, 20)
outline = low_pass(running_mean, 0.025)
all_dips, _ = signal.find_peaks(-outline)
dips = all_dips[1:3]

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(freqs, decibels, c="#56B4E9", lw=0.6, label="spectrum")
ax.plot(freqs, outline, "k", label="outline")
ax.plot(freqs[dips], outline[dips], "o", c="#D55E00", label="cut-offs")
ax.set(xlabel="Frequency (Hz)", ylabel="Magnitude (dB re 1 m)", xlim=(0, 8))
ax.legend()

peaks = sdet(position, SFREQ, cutoffs="published")
n_left_heel_strikes = events.lhs.count()
print(f"{len(peaks)} peaks for {n_left_heel_strikes} heel strikes")

# %%
# Against other detectors (Figure 21)
# -----------------------------------
# AMPD is automatic multiscale-based peak detection.
local_maxima, _ = signal.find_peaks(position)
peaks_by_detector = {
    "SDET": sdet(position, SFREQ),
    "AMPD": ampd.find_peaks(position),
    "every local maximum": local_maxima,
}
fig, axes = plt.subplots(3, sharex=True, figsize=(9, 5), layout="constrained")
for ax, (detector, peaks) in zip(axes, peaks_by_detector.items(), strict=True):
    plot_peaks(ax, position, peaks)
    ax.set(xlim=(0, 12), title=f"{detector}: {len(peaks)} in all")
axes[-1].set_xlabel("Time (s)")

# %%
# An ECG in noise
# ---------------
# SDET follows the strongest rhythm, and here the electrode noise has one of its own. So we
# give it the envelope from 8 to 25 Hz, the band of each beat's sharp QRS complex.
ECG_SFREQ = 360  # Hz
ecg = np.loadtxt(datasets.fetch("gait/ecg_noise_stress/118e12.csv"))
true_beats = np.loadtxt(datasets.fetch("gait/ecg_noise_stress/118e12_ann.csv"))
band_pass = signal.butter(2, [8, 25], "band", fs=ECG_SFREQ, output="sos")
envelope = np.abs(signal.sosfiltfilt(band_pass, ecg))
peaks = sdet(envelope, ECG_SFREQ)

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(np.arange(len(ecg)) / ECG_SFREQ, ecg, "k", lw=0.6)
above = np.full(len(peaks), -3.4)
below = np.full(len(true_beats), -9.6)
ax.plot(peaks / ECG_SFREQ, above, "v", c="#D55E00", label="SDET")
ax.plot(true_beats / ECG_SFREQ, below, "^", c="#0072B2", label="reference")
ax.set(xlim=(36, 52), xlabel="Time (s)", ylabel="ECG (mV)")
fig.legend(loc="outside right center")
plt.show()
