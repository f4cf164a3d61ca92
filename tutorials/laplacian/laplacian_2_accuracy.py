"""
Ring electrodes against splines, and what noise does
====================================================

Simulated data. We compute Table 2 of Liu, Makeyev and Besio (2020), "Improved Spatial
Resolution of Electroencephalogram Using Tripolar Concentric Ring Electrode Sensors": the
correlation, over the electrodes, of an estimated Laplacian with the true one. The estimates come
from a spline through disc electrodes, and from tripolar concentric ring electrodes (TCREs).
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
HEAD_RADIUS = 0.088  # m
RING_RADII = {"middle_radius": 0.0025, "outer_radius": 0.005}  # m
DISC = (0, 0.005)  # m: the inner and outer radius of a disc electrode
SURFACE_PATTERNS = ("{name}_d", "{name}_m", "{name}_o")  # disc, middle and outer ring
head = laplacian.FourShellHead()
rings = laplacian.RingGeometry(**RING_RADII)
tcre = laplacian.TCRELaplacian(electrodes=SURFACE_PATTERNS, **RING_RADII)
spline = laplacian.SplineLaplacian(sphere=(0, 0, 0, HEAD_RADIUS))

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
signal_positions = np.vstack([places, places])
signal_moments = 1e-8 * np.vstack([radial, tangential])  # A·m

noise_direction = np.array([[0, -0.8, 0.6]])
noise_position = 0.85 * HEAD_RADIUS * noise_direction
noise_moment = 1e-8 * noise_direction


def standard_positions(montage_name):
    """Map a standard montage's electrodes to their positions on our head."""
    montage = mne.channels.make_standard_montage(montage_name, head_size=HEAD_RADIUS)
    return montage.get_positions()["ch_pos"]


ten_twenty = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
cap_32 = standard_positions("biosemi32")
large_cap = standard_positions("brainproducts-RNP-BA-128")
montages = {
    19: {name: cap_32[name] for name in ten_twenty.split()},
    32: cap_32,
    64: standard_positions("biosemi64"),
    128: {name: large_cap[name] for name in list(large_cap)[:128]},
}


def potentials(montage, positions, moments):
    """Return the dipoles' potentials at disc electrodes, and at the surfaces of TCREs.

    The shapes are (n_electrodes, n_dipoles) and (3, n_electrodes, n_dipoles).
    """
    points = list(montage.values())
    discs = head.potential(points, positions, moments, annulus=DISC)
    surfaces = []
    for annulus in rings.annuli:
        surfaces.append(head.potential(points, positions, moments, annulus=annulus))
    return discs, np.array(surfaces)


def from_discs(montage, discs):
    """Estimate minus the Laplacian by a spline. Each column is one map."""
    info = mne.create_info(list(montage), 1.0, "eeg")
    info.set_montage(mne.channels.make_dig_montage(montage, coord_frame="head"))
    return spline.transform(mne.EvokedArray(discs, info)).data


def from_rings(montage, surfaces):
    """Estimate minus the Laplacian from each TCRE's three surfaces."""
    ch_names = []
    for pattern in SURFACE_PATTERNS:
        ch_names += [pattern.format(name=name) for name in montage]
    info = mne.create_info(ch_names, 1.0, "eeg")
    return tcre.transform(mne.EvokedArray(np.concatenate(surfaces), info)).data


def correlations(estimate, truth):
    """Return each map's correlation with the truth, over the electrodes."""
    return stats.pearsonr(estimate, truth, axis=0).statistic


# Each of these has an entry for each number of electrodes.
truths = {}
signal_potentials = {}
noise_potentials = {}
for count, montage in montages.items():
    points = list(montage.values())
    truths[count] = -head.laplacian(points, signal_positions, signal_moments)
    signal_potentials[count] = potentials(montage, signal_positions, signal_moments)
    noise_potentials[count] = potentials(montage, noise_position, noise_moment)

# %%
# Table 2
# -------
# White noise has 20% of a map's standard deviation over the electrodes. The paper does
# not say where it enters a ring electrode, so we try two readings: it is added to the
# finished Laplacian, or to each of the three surfaces on its own.
rng = np.random.default_rng(0)


def add_white_noise(maps, share):
    """Add noise with a share of each map's standard deviation over the electrodes."""
    spread = maps.std(axis=-2, keepdims=True)
    return maps + share * spread * rng.standard_normal(maps.shape)


NOISES = {  # the share of white noise, and the strength of the noise dipole
    "none": (0, 0),
    "white": (0.2, 0),
    "dipole": (0, 1),
    "both": (0.2, 1),
}
rows = []
for noise, (white_share, strength) in NOISES.items():
    for count, montage in montages.items():
        signal_discs, signal_surfaces = signal_potentials[count]
        noise_discs, noise_surfaces = noise_potentials[count]
        discs = signal_discs + strength * noise_discs
        surfaces = signal_surfaces + strength * noise_surfaces
        estimates = {
            "disc": from_discs(montage, add_white_noise(discs, white_share)),
            "TCRE": add_white_noise(from_rings(montage, surfaces), white_share),
            "each ring": from_rings(montage, add_white_noise(surfaces, white_share)),
        }
        for electrode, estimate in estimates.items():
            for dipole, r in enumerate(correlations(estimate, truths[count])):
                rows.append((noise, count, electrode, dipole, r))
results = pd.DataFrame(rows, columns=["noise", "count", "electrode", "dipole", "r"])
published_design = results.query("electrode != 'each ring'")

# These are the paper's means and standard deviations, in the order of our table's rows.
PRINTED = """
    0.5882 0.1581  0.9908 0.0196  0.6669 0.1693  0.9823 0.0406
    0.8242 0.1141  0.9937 0.0073  0.8885 0.0989  0.9737 0.0311
    0.4801 0.2041  0.9649 0.0104  0.6035 0.1138  0.9634 0.0074
    0.7095 0.0139  0.9619 0.0411  0.7515 0.0783  0.9633 0.0050
    0.4662 0.2787  0.8846 0.1186  0.6199 0.2052  0.9236 0.0877
    0.7950 0.1177  0.9549 0.0424  0.9082 0.0904  0.9877 0.1334
    0.4752 0.0224  0.9480 0.1864  0.6780 0.0738  0.9390 0.0376
    0.7329 0.0156  0.9551 0.0611  0.7614 0.0881  0.9580 0.0097
"""
factors = ["noise", "count", "electrode"]
table = published_design.groupby(factors, sort=False).r.agg(["mean", "std"])
printed_values = np.array(PRINTED.split(), float).reshape(-1, 2)
table[["printed mean", "printed std"]] = printed_values
print(table.round(3).to_string())

# %%
means = results.groupby(factors).r.mean()
fig, axes = plt.subplots(1, 4, figsize=(10, 3.6), sharey=True, layout="constrained")
for ax, noise in zip(axes, NOISES, strict=True):
    for electrode, label, colour in (
        ("disc", "Spline", "C0"),
        ("TCRE", "TCRE, white noise on the Laplacian", "C1"),
    ):
        computed = means[noise, :, electrode]
        printed = table["printed mean"].xs(
            (noise, electrode), level=["noise", "electrode"]
        )
        ax.plot(computed.to_numpy(), "o-", c=colour, label=label)
        ax.plot(printed.to_numpy(), "x:", c=colour, label="as printed")
    if noise in ("white", "both"):
        computed = means[noise, :, "each ring"]
        ax.plot(
            computed.to_numpy(), "o-", c="C2", label="TCRE, white noise on each ring"
        )
    ax.set_xticks(range(len(montages)), list(montages))
    ax.set(xlabel="Electrodes", title=f"Noise: {noise}")
axes[0].set_ylabel("Correlation with the true Laplacian")
handles, labels = axes[-1].get_legend_handles_labels()
fig.legend(handles, labels, loc="outside lower center", ncols=5)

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
    for count, montage in montages.items():
        _, signal_surfaces = signal_potentials[count]
        _, noise_surfaces = noise_potentials[count]
        estimate = from_rings(montage, signal_surfaces + strength * noise_surfaces)
        mean_correlation = correlations(estimate, truths[count]).mean()
        scores.append(f"{mean_correlation:.2f} ({count})")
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
powered = np.sign(published_design.r) * np.abs(published_design.r) ** 2.81
formula = "powered ~ (electrode + C(count) + noise + C(dipole)) ** 3"
fit = ols(formula, published_design.assign(powered=powered)).fit()
anova = anova_lm(fit)[["df", "F", "PR(>F)"]].drop("Residual")
anova.loc["model"] = [fit.df_model, fit.fvalue, fit.f_pvalue]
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
noise_gain = np.linalg.norm(rings.weights)
print(f"1 µV on each surface is {1e-6 * noise_gain:.2f} V/m²")
mean_peak = np.abs(truths[64]).max(axis=0).mean()
print(f"The 10 nA·m dipoles peak at {mean_peak:.4f} V/m² on average")

# Each dipole's map is repeated, so that it gets several draws of the noise.
N_DRAWS = 20
signal_discs, signal_surfaces = signal_potentials[64]
discs = np.tile(signal_discs, N_DRAWS)
surfaces = np.tile(signal_surfaces, N_DRAWS)
truth = np.tile(truths[64], N_DRAWS)

shares = np.logspace(-4, 0, 17)
spline_curve = []
tcre_curve = []
for share in shares:
    estimate = from_discs(montages[64], add_white_noise(discs, share))
    spline_curve.append(correlations(estimate, truth).mean())
    estimate = from_rings(montages[64], add_white_noise(surfaces, share))
    tcre_curve.append(correlations(estimate, truth).mean())

fig, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
ax.semilogx(100 * shares, spline_curve, "o-", label="Spline")
ax.semilogx(100 * shares, tcre_curve, "o-", label="TCRE")
ax.set_xlabel("Noise on each contact (% of the potential's standard deviation)")
ax.set(ylabel="Correlation with the true Laplacian", title="64 electrodes")
ax.legend()

# The curves cross between the last share at which the spline is behind, and the next.
spline_lead = np.array(spline_curve) - np.array(tcre_curve)
last_behind = np.flatnonzero(spline_lead < 0)[-1]
around = [last_behind, last_behind + 1]
crossing = np.interp(0, spline_lead[around], shares[around])
print(f"The spline is better above {crossing:.2%} noise")

# %%
# The ring electrode's advantage needs very little noise of each surface's own. Averaging
# trials lowers that noise, and so does a preamplifier that takes the differences at the
# electrode. Larger rings help too: the weights fall with the square of the radius.
