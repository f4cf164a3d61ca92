"""
Gait-related potentials in two groups
=====================================

The gait-related potential (GRP) is the electroencephalogram averaged over strides. It has two
peaks, P1 and P2, and its amplitude pattern consistency (APC) is higher the more alike they are.

Simulated data. We plant the group differences that Patashov 2021 reports, and redraw its
Figures 7 and 25 to 29. This shows how to run the analysis, and that it returns what was
planted; it is no evidence about real people.
"""

# %%
from collections import defaultdict

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from statsmodels.formula.api import mixedlm

from mne_quasiperiodic.eeg import GRP, make_stride_epochs
from mne_quasiperiodic.simulation import simulate_walking_eeg

mne.set_log_level("warning")
CHANNELS = ["Pz", "Cz", "Fz"]
GROUP_COLOURS = {"young": "#0072B2", "older": "#E69F00"}
TASK_STYLES = {"usual": "-", "oddball": "--"}

# What we plant: the height of P1 in volts, and that of P2 as a share of it.
P1_HEIGHTS = {"young": 4e-6, "older": 5.5e-6}
P2_RATIOS = {
    ("young", "usual"): 0.9,
    ("young", "oddball"): 0.7,
    ("older", "usual"): 0.5,
    ("older", "oddball"): 0.7,
}


def percent_of_cycle(curve):
    """Return the place of each sample in the gait cycle."""
    return 100 * np.arange(len(curve)) / len(curve)


def curves_in_percent(evoked):
    """Return each channel's potential in microvolts, at every percent of the cycle."""
    curves = []
    for curve in 1e6 * evoked.get_data(CHANNELS):
        curves.append(np.interp(np.arange(100), percent_of_cycle(curve), curve))
    return np.array(curves)


# %%
# Sixteen people walk twice: as usual, and while they listen for oddball sounds. Those whose
# peaks are more alike also walk faster and more regularly.
rng = np.random.default_rng(0)
tables = []
curves = defaultdict(list)  # for each group and task, an array for each person
recordings = {}  # for each group and task, the first person's
for person in range(16):
    group = "young" if person % 2 == 0 else "older"
    personal_offset = rng.normal(0, 0.06)
    p1_height = rng.normal(P1_HEIGHTS[group], 4e-7)
    for task in ("usual", "oddball"):
        p2_ratio = P2_RATIOS[group, task] + personal_offset
        stride_times = rng.normal(1.2, 0.06 - 0.04 * p2_ratio, 201)
        raw = simulate_walking_eeg(
            heel_strikes=np.cumsum(stride_times),
            sfreq=125,
            amplitudes=(p1_height, p2_ratio * p1_height),
            snr=5,
            random_state=rng,
        )
        speed = 0.6 + 0.6 * p2_ratio + rng.normal(0, 0.05)
        variability = 100 * stride_times.std() / stride_times.mean()
        recordings.setdefault((group, task), raw)

        grp = GRP(picks=CHANNELS, n_bootstrap=0).fit(raw)
        curves[group, task].append(curves_in_percent(grp.evokeds_["stride"]))
        measures = grp.to_data_frame().assign(
            person=person, group=group, task=task, speed=speed, variability=variability
        )
        tables.append(measures)
table = pd.concat(tables, ignore_index=True)
at_cz = table.query("ch_name == 'Cz'")
at_pz = table.query("ch_name == 'Pz'")

# %%
# One recording, and a high and a low APC (Figure 7)
# --------------------------------------------------
grp = GRP(random_state=0).fit(recordings["young", "usual"])
grp.plot(["Cz"])

usual_walks = at_cz.query("task == 'usual'")
fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for group, colour in GROUP_COLOURS.items():
    first_person = curves[group, "usual"][0]
    apc = usual_walks.apc[usual_walks.group == group].iloc[0]
    ax.plot(first_person[CHANNELS.index("Cz")], c=colour, label=f"APC {apc:.2f}")
ax.set(xlabel="Gait cycle (%)", ylabel="Cz (µV)")
ax.legend()
plt.show()

# %%
# Grand means (Figure 25)
# -----------------------
fig, axes = plt.subplots(3, figsize=(7, 6), sharex=True, layout="constrained")
for (group, task), people in curves.items():
    grand_mean = np.mean(people, axis=0)
    label = f"{group}, {task}"
    for ax, channel, curve in zip(axes, CHANNELS, grand_mean, strict=True):
        ax.plot(curve, TASK_STYLES[task], c=GROUP_COLOURS[group], label=label)
        ax.set_ylabel(f"{channel} (µV)")
axes[-1].set_xlabel("Gait cycle (%)")
handles, labels = axes[-1].get_legend_handles_labels()
fig.legend(handles, labels, loc="outside upper center", ncols=4, frameon=False)
plt.show()

# %%
# Peaks and APC (Figures 26 and 27)
# ---------------------------------
# Bars are means with their standard errors.
peaks = at_pz.assign(P1=1e6 * at_pz.p1_amplitude, P2=1e6 * at_pz.p2_amplitude)
peaks_by_person = peaks.groupby(["group", "person"])[["P1", "P2"]].mean()
peaks_by_group = peaks_by_person.groupby("group")
apc_by_condition = at_cz.groupby(["task", "group"]).apc

fig, (peaks_ax, apc_ax) = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
means = peaks_by_group.mean().T
errors = peaks_by_group.sem().T
means.plot.bar(ax=peaks_ax, yerr=errors, color=GROUP_COLOURS, rot=0)
peaks_ax.set_ylabel("Pz (µV)")

means = apc_by_condition.mean().unstack()
errors = apc_by_condition.sem().unstack()
means.plot.bar(ax=apc_ax, yerr=errors, color=GROUP_COLOURS, rot=0, legend=False)
apc_ax.set_ylabel("APC at Cz")
plt.show()

# %%
# We test the APC, in percent, with a group-by-task mixed model. It has an intercept for each
# person.
in_percent = at_cz.assign(percent=100 * at_cz.apc)
model = mixedlm("percent ~ group * task", in_percent, groups="person")
model.fit().summary().tables[1]

# %%
# Strides with a sound in their first or second half (Figure 28)
# --------------------------------------------------------------
# Metadata select the strides. No response to the sounds is simulated, so the curves agree.
fig, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for ax, (group, colour) in zip(axes, GROUP_COLOURS.items(), strict=True):
    filtered = recordings[group, "oddball"].copy().filter(1, 40)
    epochs = make_stride_epochs(filtered)
    sound_phases = rng.random(len(epochs))  # as shares of the stride
    epochs.metadata = epochs.metadata.assign(sound=sound_phases)
    for label, query, style in (
        ("first half", "sound < 0.5", "-"),
        ("second half", "sound >= 0.5", "--"),
    ):
        evoked = GRP(picks="Cz").transform(epochs[query])
        curve = 1e6 * evoked.data[0]
        ax.plot(percent_of_cycle(curve), curve, style, c=colour, label=label)
    ax.set(title=group, xlabel="Gait cycle (%)", ylabel="Cz (µV)")
    ax.legend()
plt.show()

# %%
# APC against gait (Figure 29)
# ----------------------------
# On the left are everybody's usual walks. On the right are the older people's oddball walks,
# against the stride time's coefficient of variation (CV).


def plot_against(ax, walks, column, label):
    ax.scatter(walks[column], walks.apc, c=walks.group.map(GROUP_COLOURS))
    correlation = walks[column].corr(walks.apc)
    ax.set(xlabel=label, ylabel="APC at Cz", title=f"r = {correlation:.2f}")


older_oddball_walks = at_cz.query("task == 'oddball' and group == 'older'")
fig, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
plot_against(axes[0], usual_walks, "speed", "Gait speed (m/s)")
plot_against(axes[1], older_oddball_walks, "variability", "Stride-time CV (%)")
plt.show()
