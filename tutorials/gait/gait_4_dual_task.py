"""
Trunk acceleration in usual and dual-task walking
=================================================

Which features tell patients from controls, and which change with a second task? Millecamps 2013
answers this in Tables 6 and 7. Those recordings are not public, so we simulate eight patients and
eight controls, and plant two effects. The patients' steps are less symmetric, and the second task
makes everybody's strides slower and less regular. This checks the analysis, not the findings.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy import stats

from mne_quasiperiodic import gait

mne.set_log_level("error")
SFREQ = 100  # Hz
N_STRIDES = 40
MEAN_ASYMMETRY = {"control": 0.2, "patient": 0.5}
rng = np.random.default_rng(0)


def simulate_walk(stride_time, asymmetry, unsteadiness):
    """Return the acceleration of a trunk in m/s^2, with one foot's heel strikes."""
    strikes = np.cumsum(rng.normal(stride_time, 0.02 * unsteadiness, N_STRIDES))
    times = np.arange(0, strikes[-1] + 1, 1 / SFREQ)
    angle = 2 * np.pi * np.interp(times, strikes, np.arange(N_STRIDES))
    each_stride = np.sin(angle)
    each_step = np.sin(2 * angle)
    sideways = each_stride + 0.2 * each_step
    upwards = 2 * each_step + asymmetry * each_stride
    forwards = np.cos(2 * angle) + asymmetry * each_stride
    noise = rng.normal(0, 0.1 * unsteadiness, (3, len(times)))
    info = mne.create_info(["sideways", "upwards", "forwards"], SFREQ, "misc")
    acceleration = np.array([sideways, upwards, forwards]) + noise
    raw = mne.io.RawArray(acceleration, info)
    return raw.set_annotations(mne.Annotations(strikes, 0, "heel_strike/right"))


# %%
# A table of features for each walk
# ---------------------------------
# ``method="published"`` takes the entropies over the published words of 10 to 30 samples.
tables = []
for person in range(16):
    group = "control" if person % 2 == 0 else "patient"
    stride_time = rng.normal(1.1, 0.05)
    asymmetry = rng.normal(MEAN_ASYMMETRY[group], 0.05)
    walks = {
        "usual": simulate_walk(stride_time, asymmetry, unsteadiness=1),
        "dual": simulate_walk(1.05 * stride_time, asymmetry, unsteadiness=1.5),
    }
    for task, raw in walks.items():
        table = gait.accelerometry_features(raw, method="published")
        tables.append(table.assign(person=person, group=group, task=task))

# We keep the features of the upward axis, and those of the whole walk.
features = pd.concat(tables).query("channel in ('upwards', 'all')")
values = features.pivot(
    index=["group", "task", "person"], columns="feature", values="value"
)
shown_features = [
    "stride_time_mean",
    "stride_time_cv",
    "harmonic_ratio",
    "step_regularity",
    "lyapunov",
    "lempel_ziv",
    "entropy_rate",
    "bandwidth",
    "sd",
    "skewness",
]
values = values[shown_features].sort_index()

# %%
# Groups and tasks compared (Tables 6 and 7)
# ------------------------------------------
# The groups are compared by a Mann-Whitney test, and a group's two tasks by Wilcoxon's signed-rank
# test. We hold the false discovery rate over all these tests at 5%.
differences = {}
p_values = {}
for task in ("usual", "dual"):
    patients = values.loc["patient", task]
    controls = values.loc["control", task]
    label = f"Patients - controls,\n{task} walk"
    differences[label] = patients.median() - controls.median()
    p_values[label] = stats.mannwhitneyu(patients, controls).pvalue
for group in ("control", "patient"):
    changes = values.loc[group, "dual"] - values.loc[group, "usual"]
    label = f"Dual - usual,\n{group}s"
    differences[label] = changes.median()
    p_values[label] = stats.wilcoxon(changes).pvalue

q_values = stats.false_discovery_control(pd.DataFrame(p_values), axis=None)
is_significant = q_values.reshape(len(shown_features), -1) < 0.05
signs = np.sign(pd.DataFrame(differences)).where(is_significant, 0)

fig, ax = plt.subplots(figsize=(8, 4.5), layout="constrained")
for sign, marker, colour, label in (
    (1, "^", "#D55E00", "higher"),
    (-1, "v", "#0072B2", "lower"),
    (0, ".", "0.6", "no clear difference"),
):
    rows, columns = np.nonzero(signs.to_numpy() == sign)
    ax.plot(columns, rows, marker, c=colour, ms=9, label=label)
ax.set_xticks(range(signs.shape[1]), signs.columns)
ax.set_yticks(range(len(shown_features)), shown_features)
ax.set(xlim=(-0.5, 3.5), title="Upward acceleration and stride times")
ax.invert_yaxis()
fig.legend(loc="outside lower center", ncols=3, frameon=False)
plt.show()

# %%
# The dual-task cost
# ------------------
# It is the fall from the usual walk in percent. Here is each group's mean.
usual = values.xs("usual", level="task")
dual = values.xs("dual", level="task")
percent = gait.dual_task_cost(usual.to_numpy(), dual.to_numpy())
costs = pd.DataFrame(percent, index=usual.index, columns=shown_features)
costs = costs.drop(
    columns="skewness"
)  # it is near zero, so a percentage of it means nothing
costs.groupby("group").mean().T.round(1)
