"""
Power over the gait cycle
=========================

Simulated data: an electroencephalogram in which mu and beta power fall by 4 dB in walking, and
the gamma amplitude follows the steps. This redraws Figures 1 to 3 of Hehenberger 2017.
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


def plot_power(ax, tfr):
    """Draw the first channel of a time-frequency representation (TFR)."""
    power = tfr.data[0]
    limit = np.abs(power).max()
    mesh = ax.pcolormesh(
        tfr.times, tfr.freqs, power, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    ax.set(xlabel="Time in the median stride (s)", ylabel="Frequency (Hz)")
    ax.figure.colorbar(mesh, label="Power (dB)")


# %%
# Power against standing (Figure 1)
# ---------------------------------
# The grey stripes are the mu and beta bands of Hehenberger 2017.
against_standing = gait_tfr(raw, freqs, baseline="standing", picks="Cz")
mean_power = against_standing.data[0].mean(axis=1)

fig, (map_ax, mean_ax) = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
plot_power(map_ax, against_standing)
mean_ax.plot(freqs, mean_power, c="#0072B2")
mean_ax.axvspan(10, 12, fc="0.9")
mean_ax.axvspan(22, 26, fc="0.9")
mean_ax.set(xlabel="Frequency (Hz)", ylabel="Mean power (dB)")
plt.show()

# %%
# The modulation within the cycle (Figure 2)
# ------------------------------------------
# By default, each frequency's power is compared with its own mean over the cycle.
within_cycle = gait_tfr(raw, freqs, picks="Cz")
fig, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
plot_power(ax, within_cycle)

modulation = gait_phase_modulation(raw, freqs, picks="Cz", random_state=0)
modulation.plot()

# %%
# The low-gamma band (Figure 3)
# -----------------------------
# The control has made-up heel strikes while the person stands. The right panel shows the first
# five harmonics of the stride rate; the second is the cadence.
standing = raw.copy().crop(0, 30)
made_up_strikes = np.arange(1, 29, 1.2)
standing.set_annotations(mne.Annotations(made_up_strikes, 0, "heel_strike/right"))

gamma_freqs = np.arange(24, 39.0)
sample_interval = within_cycle.times[1]
stride_time = len(within_cycle.times) * sample_interval
harmonics = np.arange(1, 6)

fig, (cycle_ax, spectrum_ax) = plt.subplots(
    1, 2, figsize=(9, 3.2), layout="constrained"
)
for name, recording, colour in (
    ("walking", raw, "#0072B2"),
    ("standing", standing, "#E69F00"),
):
    gamma_tfr = gait_tfr(recording, gamma_freqs, picks="Cz")
    gamma_power = gamma_tfr.data[0].mean(axis=0)
    cycle_ax.plot(gamma_power, c=colour, label=name)
    amplitudes = 2 * np.abs(np.fft.rfft(gamma_power)) / len(gamma_power)
    spectrum_ax.plot(harmonics / stride_time, amplitudes[harmonics], "o-", c=colour)
spectrum_ax.axvline(2 / stride_time, c="0.4", ls=":", label="cadence")
cycle_ax.set(xlabel="Gait cycle (%)", ylabel="Power (dB)")
spectrum_ax.set(xlabel="Modulation frequency (Hz)", ylabel="Amplitude (dB)")
fig.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()
