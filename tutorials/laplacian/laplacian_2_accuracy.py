"""
Ring electrodes against splines, and what noise does
====================================================

Simulated data. We compute Table 2 of Liu, Makeyev and Besio (2020), "Improved Spatial
Resolution of Electroencephalogram Using Tripolar Concentric Ring Electrode Sensors": the
correlation, over the electrodes, of an estimated Laplacian with the true one.
"""

# %%
import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.formula.api import ols
from statsmodels.stats.anova import anova_lm

from mne_quasiperiodic import laplacian

mne.set_log_level("warning")
plt.style.use("tableau-colorblind10")
head = laplacian.FourShellHead()
size = {"middle_radius": 0.0025, "outer_radius": 0.005}
rings = laplacian.RingGeometry(**size)
patterns = ("{name}_d", "{name}_m", "{name}_o")
tcre = laplacian.TCRELaplacian(electrodes=patterns, **size)
spline = laplacian.SplineLaplacian(sphere=(0, 0, 0, 0.088))

# %%
# The design
# ----------
# Table 1 has five places, each with a radial and a tangential dipole. Two of the places
# lie 0.1 and 0.4 mm outside the brain, which the head model accepts with a warning. The
# paper does not give the tangential directions, the noise dipole's place, or the larger
# montages, so these are our choices.
warnings.filterwarnings("ignore", "A dipole lies")
places = 0.01 * np.array(
    [[4.3, -5.3, 4], [6, -3, 4], [5, -4.6, 4.1], [-2.3, -4.4, 6], [-2.2, 4.6, 6]]
)
radial = places / np.linalg.norm(places, axis=1, keepdims=True)
tangential = np.cross([0, 0, 1], radial)
tangential /= np.linalg.norm(tangential, axis=1, keepdims=True)
noise_axis = np.array([0, -0.8, 0.6])
pos = np.r_[places, places, [0.85 * 0.088 * noise_axis]]
moment = 1e-8 * np.r_[radial, tangential, [noise_axis]]


def sites(montage, count):
    found = mne.channels.make_standard_montage(montage, head_size=0.088)
    return dict(list(found.get_positions()["ch_pos"].items())[:count])


ten_twenty = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
montages = {
    19: {name: sites("biosemi32", 32)[name] for name in ten_twenty.split()},
    32: sites("biosemi32", 32),
    64: sites("biosemi64", 64),
    128: sites("brainproducts-RNP-BA-128", 128),
}


def from_discs(where, potentials, model=spline):
    """Each column of the potentials is one map."""
    info = mne.create_info(list(where), 1.0, "eeg")
    info.set_montage(mne.channels.make_dig_montage(where, coord_frame="head"))
    return model.transform(mne.EvokedArray(potentials, info)).data


def from_rings(where, surfaces):
    names = [pattern.format(name=name) for pattern in patterns for name in where]
    info = mne.create_info(names, 1.0, "eeg")
    return tcre.transform(mne.EvokedArray(np.concatenate(surfaces), info)).data


def fields(where):
    """Return minus the true Laplacian, the discs' potentials and the rings'."""
    points = list(where.values())
    return (
        -head.laplacian(points, pos[:10], moment[:10]),
        head.potential(points, pos, moment, annulus=(0, 0.005)),
        np.array(
            [head.potential(points, pos, moment, annulus=a) for a in rings.annuli]
        ),
    )


# %%
# Table 2
# -------
# White noise has 20% of a map's standard deviation over the electrodes. The paper does
# not say where it enters a ring electrode, so we try two readings: it is added to the
# finished Laplacian, or to each of the three surfaces on its own.
rng = np.random.default_rng(0)


def noisy(maps, share):
    return maps + share * maps.std(-2, keepdims=True) * rng.standard_normal(maps.shape)


noises = {"none": (0, 0), "white": (0.2, 0), "dipole": (0, 1), "both": (0.2, 1)}
simulated = {count: fields(where) for count, where in montages.items()}
rows = []
for noise, (white, dipole) in noises.items():
    for count, where in montages.items():
        truth, discs, surfaces = simulated[count]
        discs = discs[:, :10] + dipole * discs[:, 10:]
        surfaces = surfaces[..., :10] + dipole * surfaces[..., 10:]
        estimates = {
            "disc": from_discs(where, noisy(discs, white)),
            "TCRE": noisy(from_rings(where, surfaces), white),
            "each ring": from_rings(where, noisy(surfaces, white)),
        }
        for electrode, estimate in estimates.items():
            r = stats.pearsonr(estimate, truth, axis=0).statistic
            rows += [(noise, count, electrode, *pair) for pair in enumerate(r)]
results = pd.DataFrame(rows, columns=["noise", "count", "electrode", "dipole", "r"])
design = results.query("electrode != 'each ring'")

printed = """
    0.5882 0.1581  0.9908 0.0196  0.6669 0.1693  0.9823 0.0406
    0.8242 0.1141  0.9937 0.0073  0.8885 0.0989  0.9737 0.0311
    0.4801 0.2041  0.9649 0.0104  0.6035 0.1138  0.9634 0.0074
    0.7095 0.0139  0.9619 0.0411  0.7515 0.0783  0.9633 0.0050
    0.4662 0.2787  0.8846 0.1186  0.6199 0.2052  0.9236 0.0877
    0.7950 0.1177  0.9549 0.0424  0.9082 0.0904  0.9877 0.1334
    0.4752 0.0224  0.9480 0.1864  0.6780 0.0738  0.9390 0.0376
    0.7329 0.0156  0.9551 0.0611  0.7614 0.0881  0.9580 0.0097
"""
cells = ["noise", "count", "electrode"]
table = design.groupby(cells, sort=False).r.agg(["mean", "std"])
table[["printed mean", "printed std"]] = np.array(printed.split(), float).reshape(32, 2)
print(table.round(3).to_string())

# %%
means = results.groupby(cells).r.mean()
fig, axes = plt.subplots(1, 4, figsize=(10, 3.6), sharey=True, layout="constrained")
labels = {
    "disc": "Spline",
    "TCRE": "TCRE, white noise on the Laplacian",
    "each ring": "TCRE, white noise on each ring",
}
for ax, noise in zip(axes, noises, strict=True):
    for i, (electrode, label) in enumerate(labels.items()):
        if electrode != "each ring" or noises[noise][0]:
            ax.plot(means[noise, :, electrode].to_numpy(), f"C{i}o-", label=label)
        if electrode != "each ring":
            theirs = table["printed mean"].xs((noise, electrode), level=[0, 2])
            ax.plot(theirs.to_numpy(), f"C{i}x:", label="as printed")
    ax.set_xticks(range(4), list(montages))
    ax.set(xlabel="Electrodes", title=f"Noise: {noise}")
axes[0].set_ylabel("Correlation with the true Laplacian")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=5)

# %%
# **Without noise** the order is the printed one: splines improve with the number of
# electrodes, and ring electrodes are better at every count. Ours reach 1.000. We average
# over each contact exactly, while the paper samples it to 0.1%, which may explain its
# lower figures: errors of that size matter (see the last figure). It also does not fit
# its weights to the rings' width. Our splines are worse at 19 electrodes, where the
# correlation is negative for three radial dipoles whose narrow peaks miss every electrode.
# They are better at 128, where the result depends on a truncation that is not printed.
#
# **With white noise** the printed TCRE rows appear only if the noise is added to the
# finished Laplacian, for which theory gives 1 / √(1 + 0.2²) = 0.98 whatever the
# electrode. Added to each ring, it leaves almost nothing. The spline at 128 electrodes
# passes more noise than the printed one; a stronger truncation trades that for blur.
#
# **With the noise dipole** our rows are far below the printed ones. An exact Laplacian
# shows that dipole too, so these rows measure its strength and its distance from the
# nearest electrode, neither of which is printed. Ours is as strong as the signal. Weaker
# ones give the printed range:
for strength in (1, 0.2, 0.1):
    scores = []
    for count, (truth, _, surfaces) in simulated.items():
        mixed = surfaces[..., :10] + strength * surfaces[..., 10:]
        r = stats.pearsonr(from_rings(montages[count], mixed), truth, axis=0).statistic
        scores.append(f"{r.mean():.2f} ({count})")
    print(f"TCRE, noise dipole at {strength:g} of the signal:", ", ".join(scores))

# %%
# Some printed deviations cannot be right: ten correlations of at most 1 with a mean of
# 0.9877 cannot have a standard deviation above 0.039, and row 24 has 0.1334. Row 26 has
# the same fault.
#
# The analysis of variance
# ------------------------
# The model has the four factors with all two- and three-way interactions, after the
# paper's Box-Cox power of 2.81. Some of our correlations are negative, so the power keeps
# their sign.
powered = design.assign(y=np.sign(design.r) * np.abs(design.r) ** 2.81)
fit = ols("y ~ (electrode + C(count) + noise + C(dipole)) ** 3", powered).fit()
anova = anova_lm(fit)[["df", "F", "PR(>F)"]].drop("Residual")
anova.loc["model"] = fit.df_model, fit.fvalue, fit.f_pvalue
anova["printed F"] = pd.Series(
    {
        "electrode": 2736.5,
        "C(count)": 120.1,
        "noise": 34.7,
        "C(dipole)": 10.3,
        "model": 17.6,
    }
)
print(anova.to_string(float_format="{:.4g}".format, na_rep=""))

# %%
# The model has the printed 238 degrees of freedom, and all four factors matter, as in the
# paper. The noise and the dipole's place weigh more here, and the kind and number of
# electrodes less, because our noise dipole harms both kinds alike.
#
# Noise on each ring
# ------------------
# The surfaces of one electrode have nearly the same potential, and the Laplacian is in
# their small differences. Noise that is common to them cancels. Noise of their own, from
# the contact or the amplifier, is multiplied by the norm of the weights.
print(f"1 µV on each surface is {1e-6 * np.linalg.norm(rings.weights):.2f} V/m²")
truth, discs, surfaces = simulated[64]
print(
    f"The 10 nA·m dipoles peak at {np.abs(truth).max(axis=0).mean():.4f} V/m² on average"
)

truth, discs, surfaces = (np.tile(x[..., :10], 20) for x in simulated[64])
shares = np.logspace(-4, 0, 17)
curves = {"Spline": [], "TCRE": []}
for share in shares:
    estimates = (
        from_discs(montages[64], noisy(discs, share)),
        from_rings(montages[64], noisy(surfaces, share)),
    )
    for curve, estimate in zip(curves.values(), estimates, strict=True):
        curve.append(stats.pearsonr(estimate, truth, axis=0).statistic.mean())
fig, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for label, curve in curves.items():
    ax.semilogx(100 * shares, curve, "o-", label=label)
ax.set_xlabel("Noise on each contact (% of the potential's standard deviation)")
ax.set(ylabel="Correlation with the true Laplacian", title="64 electrodes")
ax.legend()
lead = np.subtract(curves["Spline"], curves["TCRE"])
last = np.flatnonzero(lead < 0)[-1] + np.arange(2)
print(f"The spline is better above {np.interp(0, lead[last], shares[last]):.2%} noise")

# %%
# The ring electrode's advantage needs very little noise of each surface's own. Averaging
# trials lowers that noise, and so does a preamplifier that takes the differences at the
# electrode. Larger rings help too: the weights fall with the square of the radius.
