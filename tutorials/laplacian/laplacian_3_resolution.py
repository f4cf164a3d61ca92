"""
How sharply a ring electrode sees
=================================

Simulated data. We compute the half-sensitivity volumes (Figure 3), the powers on an 8 by 8
array and Figure 4 of Liu, Makeyev and Besio (2020), "Improved Spatial Resolution of
Electroencephalogram Using Tripolar Concentric Ring Electrode Sensors". They compare disc
electrodes with tripolar concentric ring electrodes (TCREs).
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import laplacian

mne.set_log_level("warning")
plt.style.use("tableau-colorblind10")
HEAD_RADIUS = 0.088  # m
RING_RADII = {"middle_radius": 0.0025, "outer_radius": 0.005}  # m
DISC = (0, 0.005)  # m: the inner and outer radius of a disc electrode
SURFACE_PATTERNS = ("{name}_d", "{name}_m", "{name}_o")  # disc, middle and outer ring
head = laplacian.FourShellHead()
rings = laplacian.RingGeometry(**RING_RADII)

# %%
# Half-sensitivity volumes
# ------------------------
# A lead's half-sensitivity volume is the part of the brain where it is at least half as sensitive
# as at its best. One lead is a pair of 1 cm discs, 90 degrees apart. The other is one ring
# electrode of the same size.
top = [0, 0, HEAD_RADIUS]
side = [HEAD_RADIUS, 0, 0]


def volumes(**options):
    """Return the half-sensitivity volumes of the pair of discs, and of the ring electrode."""
    of_discs = laplacian.half_sensitivity_volume(
        [top, side], [1, -1], annuli=[DISC, DISC], **options
    )
    of_rings = laplacian.half_sensitivity_volume(
        top, rings.weights, annuli=rings.annuli, **options
    )
    return of_discs, of_rings


published_volumes = volumes()
fig, axes = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
for ax, volume in zip(axes, published_volumes, strict=True):
    volume.plot(axes=ax, show=False)
    ax.set(xlim=(-45, 95), ylim=(-45, 95))

# %%
# The paper prints a ratio of 9.6. It does not give the dipoles' direction or their grid,
# so we try another direction, and skulls that conduct better than its 1/79 of the brain.
# The conductivities, in S/m, are those of the brain, the fluid, the skull and the scalp.
better_skull = laplacian.FourShellHead(conductivities=(0.33, 1, 0.022, 0.33))
uniform_head = laplacian.FourShellHead(conductivities=(0.33, 0.33, 0.33, 0.33))
variants = {
    "the paper's head": published_volumes,
    "radial dipoles": volumes(orientation="radial"),
    "skull at 1/15": volumes(head=better_skull),
    "uniform head": volumes(head=uniform_head),
}
rows = {}
for variant, (of_discs, of_rings) in variants.items():
    rows[variant] = {
        "discs (cm³)": 1e6 * of_discs.volume,
        "TCRE (cm³)": 1e6 * of_rings.volume,
        "volume ratio": of_discs.volume / of_rings.volume,
        "depth ratio": of_discs.depth / of_rings.depth,
    }
table = pd.DataFrame(rows).T
print(table.to_string(float_format="{:.3g}".format))

# %%
# The ring electrode's volume is smaller, as printed, but by a factor of about 200, and no
# variant gives 9.6. The volume is only 2 mm deep, so dipoles stepped on a grid of some
# millimetres would overstate it; that may be the cause, but the paper gives too little
# to tell. A small volume also means that little is recorded from anywhere else.
#
# An array of 8 by 8
# ------------------
# The electrodes are 1 cm apart. A signal dipole lies under the middle, at an eccentricity
# of 0.9 in the paper; we put it at 0.897, on the brain's surface. Two noise dipoles lie
# at 0.75. All three are radial, and the noise dipoles' places are our choice.


def direction_at(x, y):
    """Return unit vectors to the scalp, at arc lengths x and y from the array's middle."""
    angle = np.hypot(x, y) / HEAD_RADIUS
    scale = (
        np.sinc(angle / np.pi) / HEAD_RADIUS
    )  # np.sinc gives sin(angle) / angle here
    return np.column_stack([x * scale, y * scale, np.cos(angle)])


offsets = 0.01 * (np.arange(8) - 3.5)  # m
grid_x, grid_y = np.meshgrid(offsets, offsets)
electrode_positions = HEAD_RADIUS * direction_at(grid_x.ravel(), grid_y.ravel())
names = [f"E{number}" for number in range(64)]

# The signal dipole comes first, and then the two noise dipoles.
dipole_x = np.array([0.002, -0.02, 0.025])  # m
dipole_y = np.array([0.001, 0.02, -0.015])
dipole_radii = np.array([0.079, 0.066, 0.066])
directions = direction_at(dipole_x, dipole_y)
dipole_positions = dipole_radii[:, None] * directions
moments = 1e-8 * directions  # A·m

SFREQ = 200  # Hz
disc_info = mne.create_info(names, SFREQ, "eeg")
electrodes = dict(zip(names, electrode_positions, strict=True))
disc_info.set_montage(mne.channels.make_dig_montage(electrodes, coord_frame="head"))
surface_names = []
for pattern in SURFACE_PATTERNS:
    surface_names += [pattern.format(name=name) for name in names]
surface_info = mne.create_info(surface_names, SFREQ, "eeg")
tcre = laplacian.TCRELaplacian(electrodes=SURFACE_PATTERNS, **RING_RADII)


def gain(annulus):
    """Return each dipole's potential on one surface of each electrode."""
    return head.potential(
        electrode_positions, dipole_positions, moments, annulus=annulus
    )


disc_gain = gain(DISC)
surface_gain = np.concatenate([gain(annulus) for annulus in rings.annuli])


def record(signal_course, noise_courses):
    """Return what the discs and the ring electrodes record of the dipoles' time courses."""
    courses = np.vstack([signal_course, noise_courses])
    discs = mne.EvokedArray(disc_gain @ courses, disc_info)
    surfaces = mne.EvokedArray(surface_gain @ courses, surface_info)
    return {"disc": discs, "TCRE": tcre.transform(surfaces)}


times = np.arange(10 * SFREQ) / SFREQ
since_stimulus = times % 0.5
response = np.exp(-(((since_stimulus - 0.1) / 0.02) ** 2))
noise = np.random.default_rng(0).standard_normal((2, len(times)))
noise_alone = record(np.zeros_like(response), noise)
signal_alone = record(response, np.zeros_like(noise))
mixed = record(response, noise)

# %%
# Common spatial subspace decomposition (CSSD) takes the response out of the mixture. The paper
# then normalises the 64 signals and prints their "average power": 0.44 ± 0.31 for discs and
# 0.23 ± 0.24 for ring electrodes. We show the power, and also the amplitude, as a share of the
# largest.
fig, axes = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
for ax, kind in zip(axes, ("disc", "TCRE"), strict=True):
    cssd = laplacian.CSSD()
    extracted = cssd.fit_transform(mixed[kind], background=noise_alone[kind]).data
    truth = signal_alone[kind].data
    error = np.linalg.norm(extracted - truth) / np.linalg.norm(truth)
    power = np.mean(extracted**2, axis=1)
    power /= power.max()
    amplitude = np.sqrt(power)
    print(
        f"{kind}: power {power.mean():.2f} ± {power.std():.2f}, "
        f"amplitude {amplitude.mean():.2f} ± {amplitude.std():.2f}, "
        f"error of the extracted response {error:.1%}"
    )
    image = ax.imshow(
        power.reshape(8, 8), vmin=0, origin="lower", extent=[-4, 4, -4, 4]
    )
    ax.set(xlabel="x (cm)", ylabel="y (cm)", title=kind)
fig.colorbar(image, label="Power (share of the largest)")

# %%
# The ring electrodes' power is the more focused, as printed, but both of our figures are
# lower. They depend on the dipole's depth and direction, and on whether "power" means the
# square. Read as amplitudes, the printed figures are close to those of a deeper, oblique
# dipole:
orientations = {"radial": directions[0], "oblique": [1, 1, 1]}
fields = {"potential": head.potential, "Laplacian": head.laplacian}
for eccentricity in (0.897, 0.75):
    position = HEAD_RADIUS * eccentricity * directions[0]
    for orientation, moment in orientations.items():
        line = f"{eccentricity}, {orientation}:"
        for name, field in fields.items():
            amplitude = np.abs(field(electrode_positions, position, moment))
            amplitude /= amplitude.max()
            line += f" {name} {amplitude.mean():.2f} ± {amplitude.std():.2f}"
        print(line)

# %%
# Figure 4
# --------
# With the signal dipole alone, we plot each electrode's value against its distance from
# the dipole. The paper's text calls its stars disc potentials, and its caption calls them
# the spline Laplacian, so we draw both.
spline = laplacian.SplineLaplacian(sphere=(0, 0, 0, HEAD_RADIUS))
by_spline = spline.transform(signal_alone["disc"])
analytic = -head.laplacian(electrode_positions, dipole_positions[0], moments[0])
peak = response.argmax()
distances_cm = 100 * np.linalg.norm(electrode_positions - dipole_positions[0], axis=1)

fig, ax = plt.subplots(figsize=(6, 4), layout="constrained")
for label, marker, values in (
    ("Disc potential", "C0s", signal_alone["disc"].data[:, peak]),
    ("Spline Laplacian", "C3*", by_spline.data[:, peak]),
    ("TCRE", "C1o", signal_alone["TCRE"].data[:, peak]),
    ("Analytic Laplacian", "k+", analytic),
):
    shares = values / values.max()
    ax.plot(distances_cm, shares, marker, ms=8, fillstyle="none", label=label)
    correlation = np.corrcoef(values, analytic)[0, 1]
    print(f"{label}: r = {correlation:.4f} with the analytic Laplacian")
ax.set(xlabel="Distance from the dipole (cm)", ylabel="Share of the largest value")
ax.legend()

# %%
# As printed, the ring electrodes follow the analytic Laplacian and fall off much faster
# than the potential. On so dense an array the spline comes close too, but it is wider and
# ripples.
