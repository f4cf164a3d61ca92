"""
From ring electrodes to maps and sources
========================================

A tripolar concentric ring electrode (TCRE) has three surfaces: a disc, a middle ring and an outer
ring. Their differences give the Laplacian of the potential, whose negative is the current source
density (CSD).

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
HEAD_RADIUS = 0.088  # m
SOURCE_RADIUS = 0.075  # m
RING_RADII = {"middle_radius": 0.0025, "outer_radius": 0.005}  # m
SURFACE_PATTERNS = ("{name}_d", "{name}_m", "{name}_o")  # disc, middle and outer ring
TABLE_3 = {  # cm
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
electrodes = {name: 0.01 * np.array(cm) for name, cm in TABLE_3.items()}
electrode_positions = np.array(list(electrodes.values()))

# %%
# A recording
# -----------
# Two radial dipoles of 50 nA·m, 13 mm under PO3h and PO4h, answer each of 240 flashes.
# Every surface has 0.2 µV of noise of its own.
head = laplacian.FourShellHead()
rings = laplacian.RingGeometry(**RING_RADII)
directions = np.array([electrodes["PO3h"], electrodes["PO4h"]]) / HEAD_RADIUS
dipole_positions = SOURCE_RADIUS * directions
moments = 50e-9 * directions


def surface_potentials(dipole_positions):
    """Return what both dipoles give at all discs, then all middle and all outer rings."""
    potentials = []
    for annulus in rings.annuli:
        by_dipole = head.potential(
            electrode_positions, dipole_positions, moments, annulus=annulus
        )
        potentials.append(by_dipole.sum(axis=1))
    return np.concatenate(potentials)


SFREQ = 200  # Hz
FLASH_INTERVAL = 0.5  # s
LATENCY = 0.11  # s
times = np.arange(121 * SFREQ) / SFREQ
since_flash = times % FLASH_INTERVAL
response = np.exp(-(((since_flash - LATENCY) / 0.02) ** 2))
data = np.outer(surface_potentials(dipole_positions), response)
data += 0.2e-6 * np.random.default_rng(0).standard_normal(data.shape)

ch_names = []
for pattern in SURFACE_PATTERNS:
    ch_names += [pattern.format(name=name) for name in electrodes]
raw = mne.io.RawArray(data, mne.create_info(ch_names, SFREQ, "eeg"))
flash_times = FLASH_INTERVAL * np.arange(1, 241)
raw.set_annotations(mne.Annotations(flash_times, 0, "flash"))

# %%
# Both Laplacians
# ---------------
# As in the paper, the outer rings stand in for disc electrodes.
montage = mne.channels.make_dig_montage(electrodes, coord_frame="head")
tcre = laplacian.TCRELaplacian(
    electrodes=SURFACE_PATTERNS, keep_outer=True, montage=montage, **RING_RADII
)
filtered = tcre.transform(raw).filter(None, 40)
epochs = mne.Epochs(filtered, tmin=-0.2, tmax=0.25)
evoked = epochs.average()
ring_csd = evoked.copy().pick("csd")
outer_rings = evoked.copy().pick("eeg")

# One spline goes through the data. The other smooths them, as MNE does by default.
sphere = (0, 0, 0, HEAD_RADIUS)
spline = laplacian.SplineLaplacian(sphere=sphere, rcond=0)
smooth_spline = laplacian.SplineLaplacian(sphere=sphere, stiffness=4, lambda2=1e-5)

# %%
# Figure 5
# --------
# The maps show the head from behind at 110 ms. The ring electrodes' values are only
# interpolated.


def to_directions(azimuth, elevation):
    """Turn angles in degrees from the back of the head into unit vectors."""
    azimuth = np.radians(azimuth).ravel()
    elevation = np.radians(elevation).ravel()
    x = np.sin(azimuth) * np.cos(elevation)
    y = -np.cos(azimuth) * np.cos(elevation)
    z = np.sin(elevation)
    return np.column_stack([x, y, z])


def to_angles(directions):
    """Turn unit vectors into their azimuth and elevation in degrees."""
    x, y, z = directions.T
    return np.degrees(np.arctan2(x, -y)), np.degrees(np.arcsin(z))


azimuth, elevation = np.meshgrid(np.linspace(-72, 72, 97), np.linspace(-6, 45, 35))
grid_directions = to_directions(azimuth, elevation)
grid = HEAD_RADIUS * grid_directions
peak = evoked.time_as_index(LATENCY, use_rounding=True)[0]
maps = {
    "True": -head.laplacian(grid, dipole_positions, moments).sum(axis=1),
    "Spline of the outer rings": spline.transform_at(outer_rings, grid)[:, peak],
    "Spline with MNE's smoothing": smooth_spline.transform_at(outer_rings, grid)[
        :, peak
    ],
    "Ring electrodes": spline.interpolate(ring_csd, grid)[:, peak],
}

layout = [list(maps), ["potential", "potential", "csd", "csd"]]
fig, axes = plt.subplot_mosaic(layout, figsize=(12, 5.5), layout="constrained")
electrode_angles = to_angles(electrode_positions / HEAD_RADIUS)
for title, values in maps.items():
    ax = axes[title]
    csd = 1e3 * values.reshape(azimuth.shape)
    limit = np.abs(csd).max()
    image = ax.pcolormesh(
        azimuth, elevation, csd, cmap="RdBu_r", vmin=-limit, vmax=limit
    )
    ax.plot(*electrode_angles, "k.")
    ax.set(xlabel="Azimuth (°)", ylabel="Elevation (°)", title=title)
    fig.colorbar(image, label="CSD (mV/m²)", location="bottom")

milliseconds = 1e3 * evoked.times
axes["potential"].plot(milliseconds, 1e6 * outer_rings.data.T, "C0", lw=0.7)
axes["potential"].set(xlabel="Time (ms)", ylabel="Potential (µV)", title="Outer rings")
axes["csd"].plot(milliseconds, 1e3 * ring_csd.data.T, "C1", lw=0.7)
axes["csd"].set(xlabel="Time (ms)", ylabel="CSD (mV/m²)", title="Ring electrodes")

# %%
# How deep is the dip between the sources? We compare POz with the mean of PO3h and PO4h,
# without noise, for these sources and for deeper ones.
rows = [list(electrodes).index(name) for name in ("PO3h", "POz", "PO4h")]
points = electrode_positions[rows]
for depth in (0.013, 0.02, 0.03, 0.04):
    positions_at_depth = (HEAD_RADIUS - depth) * directions
    potentials = surface_potentials(positions_at_depth)
    noiseless = tcre.transform(mne.EvokedArray(potentials[:, None], raw.info))
    estimates = {
        "true": -head.laplacian(points, positions_at_depth, moments).sum(axis=1),
        "spline": spline.transform_at(noiseless, points)[:, 0],
        "smoothed spline": smooth_spline.transform_at(noiseless, points)[:, 0],
        "rings": noiseless.get_data("csd")[rows, 0],
    }
    shares = []
    for name, (left, middle, right) in estimates.items():
        share = middle / np.mean([left, right])
        shares.append(f"{name} {share:.2f}")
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
# of the same electrodes, which we invert by standardised low-resolution electromagnetic
# tomography (sLORETA). Here the candidate sources are radial, on a sheet at the true
# depth. Each ring electrode sees only what is close to it, so 15 of them leave gaps in
# which the estimate is mostly noise.
conductor = mne.make_sphere_model(
    r0=(0, 0, 0),
    head_radius=HEAD_RADIUS,
    relative_radii=np.array(head.radii) / HEAD_RADIUS,
    sigmas=head.conductivities,
)
sheet = {"rr": SOURCE_RADIUS * grid_directions, "nn": grid_directions}
source_space = mne.setup_volume_source_space(pos=sheet)
forward = tcre.make_forward(ring_csd.info, None, source_space, conductor)
noise_covariance = mne.compute_covariance(epochs, tmax=0, rank="info")
inverse = mne.minimum_norm.make_inverse_operator(
    ring_csd.info, forward, noise_covariance, loose=0, depth=None, rank="info"
)
estimate = mne.minimum_norm.apply_inverse(ring_csd, inverse, method="sLORETA")
strength = np.abs(estimate.data[:, peak]).reshape(azimuth.shape)

fig, ax = plt.subplots(figsize=(7, 3.2), layout="constrained")
image = ax.pcolormesh(azimuth, elevation, strength)
ax.plot(*to_angles(directions), "k+", label="True sources")
ax.set(xlabel="Azimuth (°)", ylabel="Elevation (°)")
ax.legend()
fig.colorbar(image, label="sLORETA (no unit)")
