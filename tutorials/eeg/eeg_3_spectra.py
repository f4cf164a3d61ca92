"""
Power over the gait cycle
=========================

Simulated data, in which mu and beta power fall by 4 dB in walking and the gamma amplitude
follows the steps. This redraws Figures 1 to 3 of Hehenberger 2017.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_quasiperiodic.eeg import gait_phase_modulation, gait_tfr
from mne_quasiperiodic.simulation import simulate_walking_eeg

mne.set_log_level("warning")
raw = simulate_walking_eeg(random_state=0)
freqs = np.arange(6, 51.0)
tfr = gait_tfr(raw, freqs, baseline="standing", picks="Cz")


def draw(ax, power):
    limit = np.abs(power).max()
    mesh = ax.pcolormesh(
        tfr.times, freqs, power, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    ax.set(xlabel="Time in the median stride (s)", ylabel="Frequency (Hz)")
    ax.figure.colorbar(mesh, label="Power (dB)")


# %%
# Power against standing (Figure 1)
# ---------------------------------
fig, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
draw(axes[0], tfr.data[0])
axes[1].plot(freqs, tfr.data[0].mean(axis=1), c="#0072B2")
for band in ((10, 12), (22, 26)):  # the thesis's mu and beta bands
    axes[1].axvspan(*band, fc="0.9")
axes[1].set(xlabel="Frequency (Hz)", ylabel="Mean power (dB)")
plt.show()

# %%
# The modulation within the cycle (Figure 2)
# ------------------------------------------
cycle = gait_tfr(raw, freqs, picks="Cz").data[0]
draw(plt.subplots(figsize=(7, 3.2), layout="constrained")[1], cycle)
gait_phase_modulation(raw, freqs, picks="Cz", random_state=0).plot()

# %%
# The low-gamma band (Figure 3)
# -----------------------------
# The control has made-up heel strikes while the person stands.
standing = raw.copy().crop(0, 30)
standing.set_annotations(mne.Annotations(np.arange(1, 29, 1.2), 0, "heel_strike/right"))
gamma = np.arange(24, 39.0)
stride = len(tfr.times) * tfr.times[1]
fig, axes = plt.subplots(1, 2, figsize=(9, 3.2), layout="constrained")
for name, part, colour in (
    ("walking", raw, "#0072B2"),
    ("standing", standing, "#E69F00"),
):
    course = gait_tfr(part, gamma, picks="Cz").data[0].mean(axis=0)
    axes[0].plot(course, c=colour, label=name)
    axes[1].plot(
        np.arange(1, 6) / stride, np.abs(np.fft.rfft(course))[1:6] / 50, "o-", c=colour
    )
axes[1].axvline(2 / stride, c="0.4", ls=":", label="cadence")
axes[0].set(xlabel="Gait cycle (%)", ylabel="Power (dB)")
axes[1].set(xlabel="Modulation frequency (Hz)", ylabel="Amplitude (dB)")
fig.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()
