"""
From ring electrodes to maps and sources
========================================

Simulated data: two visual sources under the 15 electrodes in Table 3 of Liu, Makeyev and
Besio (2020), "Improved Spatial Resolution of Electroencephalogram Using Tripolar
Concentric Ring Electrode Sensors". Their Figure 5 shows a real recording, which we do
not have, in which ring electrodes part two sources that the spline Laplacian merges.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np

from mne_quasiperiodic import laplacian

mne.set_log_level("warning")
plt.style.use("tableau-colorblind10")
table_3 = {
    "CP5": (-7.885, -2.974, 2.499),
    "P3": (-4.990, -5.958, 4.127),
    "Pz": (0.000, -6.283, 6.151),
    "P4": (4.981, -5.958, 4.127),
    "CP6": (7.885, -2.974, 2.499),
    "P5": (-6.521, -5.588, 1.874),
    "P6": (6.521, -5.588, 1.883),
    "P7": (-7.075, -5.157, -0.774),
    "PO7": (-5.139, -7.101, -0.616),
    "PO3h": (-2.526, -8.008, 2.622),
    "POz": (0.000, -8.175, 3.238),
    "PO4h": (2.517, -8.008, 2.622),
    "P8": (7.075, -5.166, -0.774),
    "O1": (-2.702, -8.351, -0.414),
    "O2": (2.702, -8.351, -0.414),
}
where = {name: 0.01 * np.array(cm) for name, cm in table_3.items()}
points = np.array(list(where.values()))

# %%
# A recording
# -----------
# Two radial dipoles of 50 nA·m, 13 mm under PO3h and PO4h, answer each of 240 flashes.
# Every surface has 0.2 µV of noise of its own.
head = laplacian.FourShellHead()
size = {"middle_radius": 0.0025, "outer_radius": 0.005}
rings = laplacian.RingGeometry(**size)
patterns = ("{name}_d", "{name}_m", "{name}_o")
axis = np.array([where["PO3h"], where["PO4h"]]) / 0.088
pos = 0.075 * axis
moment = 50e-9 * axis

times = np.arange(121 * 200) / 200
response = np.exp(-(((times % 0.5 - 0.11) / 0.02) ** 2))
gain = np.concatenate(
    [head.potential(points, pos, moment, annulus=a) for a in rings.annuli]
)
data = np.outer(gain.sum(axis=1), response)
data += 0.2e-6 * np.random.default_rng(0).standard_normal(data.shape)
names = [pattern.format(name=name) for pattern in patterns for name in where]
raw = mne.io.RawArray(data, mne.create_info(names, 200.0, "eeg"))
raw.set_annotations(mne.Annotations(0.5 * np.arange(1, 241), 0, "flash"))

# %%
# Both Laplacians
# ---------------
# As in the paper, the outer rings stand in for disc electrodes.
montage = mne.channels.make_dig_montage(where, coord_frame="head")
tcre = laplacian.TCRELaplacian(
    electrodes=patterns, keep_outer=True, montage=montage, **size
)
epochs = mne.Epochs(tcre.transform(raw).filter(None, 40), tmin=-0.2, tmax=0.25)
evoked = epochs.average()
from_rings = evoked.copy().pick("csd")
outer = evoked.copy().pick("eeg")
spline = laplacian.SplineLaplacian(sphere=(0, 0, 0, 0.088), rcond=0)
smooth = laplacian.SplineLaplacian(sphere=(0, 0, 0, 0.088), stiffness=4, lambda2=1e-5)

# %%
# Figure 5
# --------
# The maps show the head from behind at 110 ms. The ring electrodes' values are only
# interpolated.
azimuth, elevation = np.meshgrid(np.linspace(-72, 72, 97), np.linspace(-6, 45, 35))


def on_scalp(azimuth, elevation):
    a = np.radians(azimuth).ravel()
    e = np.radians(elevation).ravel()
    return 0.088 * np.c_[np.sin(a) * np.cos(e), -np.cos(a) * np.cos(e), np.sin(e)]


grid = on_scalp(azimuth, elevation)
peak = evoked.time_as_index(0.11, use_rounding=True)[0]
maps = {
    "True": -head.laplacian(grid, pos, moment).sum(axis=1),
    "Spline of the outer rings": spline.transform_at(outer, grid)[:, peak],
    "Spline with MNE's smoothing": smooth.transform_at(outer, grid)[:, peak],
    "Ring electrodes": spline.interpolate(from_rings, grid)[:, peak],
}
fig, axes = plt.subplot_mosaic("abcf;ddee", figsize=(12, 5.5), layout="constrained")
x, y, z = points.T
for key, (title, values) in zip("abcf", maps.items(), strict=True):
    ax = axes[key]
    limit = 1e3 * np.abs(values).max()
    shown = 1e3 * values.reshape(azimuth.shape)
    image = ax.pcolormesh(
        azimuth, elevation, shown, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    ax.plot(np.degrees(np.arctan2(x, -y)), np.degrees(np.arcsin(z / 0.088)), "k.")
    ax.set(xlabel="Azimuth (°)", ylabel="Elevation (°)", title=title)
    fig.colorbar(image, label="CSD (mV/m²)", location="bottom")
axes["d"].plot(1e3 * evoked.times, 1e6 * outer.data.T, "C0", lw=0.7)
axes["d"].set(xlabel="Time (ms)", ylabel="Potential (µV)", title="Outer rings")
axes["e"].plot(1e3 * evoked.times, 1e3 * from_rings.data.T, "C1", lw=0.7)
axes["e"].set(xlabel="Time (ms)", ylabel="CSD (mV/m²)", title="Ring electrodes")

# %%
# How deep is the dip between the sources? We compare POz with the mean of PO3h and PO4h,
# without noise, for these sources and for deeper ones.
line = [list(where).index(name) for name in ("PO3h", "POz", "PO4h")]
for depth in (0.013, 0.02, 0.03, 0.04):
    dipoles = (0.088 - depth) * axis, moment
    surfaces = [
        head.potential(points, *dipoles, annulus=a).sum(1) for a in rings.annuli
    ]
    clean = tcre.transform(mne.EvokedArray(np.concatenate(surfaces)[:, None], raw.info))
    estimates = {
        "true": -head.laplacian(points[line], *dipoles).sum(axis=1),
        "spline": spline.transform_at(clean, points[line])[:, 0],
        "smoothed spline": smooth.transform_at(clean, points[line])[:, 0],
        "rings": clean.get_data("csd")[line, 0],
    }
    shares = [f"{key} {2 * v[1] / (v[0] + v[2]):.2f}" for key, v in estimates.items()]
    print(f"{1e3 * depth:.0f} mm deep:", ", ".join(shares))

# %%
# The ring electrodes give the true dip at every depth. A smoothed spline merges the
# sources, as in the paper's figure, but one that goes through the data parts them too,
# because POz lies between them. The paper's truncation is not printed, so its figure may
# show the smoothing as much as the electrodes. Between electrodes, both maps are guesses.
#
# Sources
# -------
# :meth:`~mne_quasiperiodic.laplacian.TCRELaplacian.make_forward` gives the forward model
# of the same electrodes. Here the candidate sources are radial, on a sheet at the true
# depth. Each ring electrode sees only what is close to it, so 15 of them leave gaps in
# which the estimate is mostly noise.
sphere = mne.make_sphere_model(
    (0, 0, 0),
    0.088,
    relative_radii=np.divide(head.radii, 0.088),
    sigmas=head.conductivities,
)
normals = grid / 0.088
src = mne.setup_volume_source_space(pos={"rr": 0.075 * normals, "nn": normals})
forward = tcre.make_forward(from_rings.info, None, src, sphere)
cov = mne.compute_covariance(epochs, tmax=0, rank="info")
inverse = mne.minimum_norm.make_inverse_operator(
    from_rings.info, forward, cov, loose=0, depth=None, rank="info"
)
estimate = mne.minimum_norm.apply_inverse(from_rings, inverse, method="sLORETA")

fig, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
image = ax.pcolormesh(
    azimuth, elevation, np.abs(estimate.data[:, peak]).reshape(azimuth.shape)
)
x, y, z = axis.T
ax.plot(
    np.degrees(np.arctan2(x, -y)), np.degrees(np.arcsin(z)), "k+", label="True sources"
)
ax.set(xlabel="Azimuth (°)", ylabel="Elevation (°)")
ax.legend()
fig.colorbar(image, label="sLORETA (no unit)")
