"""
Gait-related potentials in two groups
=====================================

Simulated data. We plant the group differences that Patashov 2021 reports, and redraw its
Figures 7 and 25 to 29. This shows how to run the analysis, and that it returns what was
planted; it is no evidence about real people.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from statsmodels.formula.api import mixedlm

from mne_quasiperiodic.eeg import GRP, make_stride_epochs
from mne_quasiperiodic.simulation import simulate_walking_eeg

mne.set_log_level("warning")
rng = np.random.default_rng(0)
colours, styles = (
    {"young": "#0072B2", "older": "#E69F00"},
    {"usual": "-", "oddball": "--"},
)
channels = ["Pz", "Cz", "Fz"]
cycle = np.arange(100)
ratios = {  # of P2 to P1: unequal peaks lower the APC
    ("young", "usual"): 0.9,
    ("young", "oddball"): 0.7,
    ("older", "usual"): 0.5,
    ("older", "oddball"): 0.7,
}
rows = []
curves = {}
examples = {}
for person in range(16):
    group = ("young", "older")[person % 2]
    vigour = rng.normal(0, 0.06)
    height = rng.normal({"young": 4e-6, "older": 5.5e-6}[group], 4e-7)
    for task in styles:
        ratio = ratios[group, task] + vigour
        strides = rng.normal(1.2, 0.06 - 0.04 * ratio, 201)
        raw = simulate_walking_eeg(
            np.cumsum(strides),
            sfreq=125,
            amplitudes=(height, ratio * height),
            snr=5,
            random_state=rng,
        )
        grp = GRP(picks=channels, n_bootstrap=0).fit(raw)
        data = 1e6 * grp.evokeds_["stride"].get_data(channels)
        phase = 100 * np.arange(data.shape[1]) / data.shape[1]
        curves.setdefault((group, task), []).append(
            [np.interp(cycle, phase, x) for x in data]
        )
        examples.setdefault((group, task), raw)
        rows.append(
            grp.to_data_frame().assign(
                person=person,
                group=group,
                task=task,
                speed=0.6 + 0.6 * ratio + rng.normal(0, 0.05),
                variability=100 * strides.std() / strides.mean(),
            )
        )
table = pd.concat(rows, ignore_index=True)
cz = table[table.ch_name == "Cz"]

# %%
# One recording, and a high and a low APC (Figure 7)
# --------------------------------------------------
GRP(random_state=0).fit(examples["young", "usual"]).plot(["Cz"])

fig, ax = plt.subplots(figsize=(7, 3), layout="constrained")
for group, apc in zip(colours, cz.query("task == 'usual'").apc, strict=False):
    ax.plot(curves[group, "usual"][0][1], c=colours[group], label=f"APC {apc:.2f}")
ax.set(xlabel="Gait cycle (%)", ylabel="Cz (µV)")
ax.legend()
plt.show()

# %%
# Grand means (Figure 25)
# -----------------------
fig, axes = plt.subplots(3, figsize=(7, 6), sharex=True, layout="constrained")
for (group, task), own in curves.items():
    for ax, name, x in zip(axes, channels, np.mean(own, axis=0), strict=True):
        ax.plot(x, styles[task], c=colours[group], label=f"{group}, {task}")
        ax.set_ylabel(f"{name} (µV)")
ax.set_xlabel("Gait cycle (%)")
fig.legend(
    *ax.get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False
)
plt.show()

# %%
# Peaks and APC (Figures 26 and 27)
# ---------------------------------
# Bars are means with their standard errors.
peaks = table.query("ch_name == 'Pz'").rename(
    columns={"p1_amplitude": "P1", "p2_amplitude": "P2"}
)
peaks = (
    peaks.groupby(["group", "person"])[["P1", "P2"]].mean().mul(1e6).groupby("group")
)
apc = cz.groupby(["task", "group"]).apc
fig, axes = plt.subplots(1, 2, figsize=(8, 3.2), layout="constrained")
peaks.mean().T.plot.bar(
    ax=axes[0], yerr=peaks.sem().T, color=colours, rot=0, ylabel="Pz (µV)"
)
apc.mean().unstack().plot.bar(
    ax=axes[1],
    yerr=apc.sem().unstack(),
    color=colours,
    rot=0,
    ylabel="APC at Cz",
    legend=False,
)
plt.show()

# %%
# The group-by-task mixed model has an intercept for each person.
model = mixedlm(
    "percent ~ group * task", cz.assign(percent=100 * cz.apc), groups="person"
)
model.fit().summary().tables[1]

# %%
# Strides with a sound in their first or second half (Figure 28)
# --------------------------------------------------------------
# Metadata select the strides. No response to the sounds is simulated, so the curves agree.
fig, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for ax, group in zip(axes, colours, strict=True):
    epochs = make_stride_epochs(examples[group, "oddball"].copy().filter(1, 40))
    epochs.metadata = epochs.metadata.assign(sound=rng.random(len(epochs)))
    for half, query, style in (
        ("first", "sound < 0.5", "-"),
        ("second", "sound >= 0.5", "--"),
    ):
        x = 1e6 * GRP(picks="Cz").transform(epochs[query]).data[0]
        ax.plot(
            100 * np.arange(len(x)) / len(x),
            x,
            style,
            c=colours[group],
            label=f"{half} half",
        )
    ax.set(title=group, xlabel="Gait cycle (%)", ylabel="Cz (µV)")
    ax.legend()
plt.show()

# %%
# APC against gait (Figure 29)
# ----------------------------
fig, axes = plt.subplots(1, 2, figsize=(8, 3), sharey=True, layout="constrained")
for ax, own, column, label in (
    (axes[0], cz.query("task == 'usual'"), "speed", "Gait speed (m/s)"),
    (
        axes[1],
        cz.query("task == 'oddball' and group == 'older'"),
        "variability",
        "Stride-time CV (%)",
    ),
):
    ax.scatter(own[column], own.apc, c=own.group.map(colours))
    ax.set(
        xlabel=label, ylabel="APC at Cz", title=f"r = {own[column].corr(own.apc):.2f}"
    )
plt.show()
