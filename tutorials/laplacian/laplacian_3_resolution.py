"""
How sharply a ring electrode sees
=================================

Simulated data. We compute the half-sensitivity volumes (Figure 3), the powers on an 8 by 8
array and Figure 4 of Liu, Makeyev and Besio (2020), "Improved Spatial Resolution of
Electroencephalogram Using Tripolar Concentric Ring Electrode Sensors".
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import laplacian

mne.set_log_level("warning")
plt.style.use("tableau-colorblind10")
head = laplacian.FourShellHead()
size = {"middle_radius": 0.0025, "outer_radius": 0.005}
rings = laplacian.RingGeometry(**size)
disc = (0, 0.005)

# %%
# Half-sensitivity volumes
# ------------------------
# One lead is a pair of 1 cm discs, 90 degrees apart. The other is one ring electrode of
# the same size.
top = [0, 0, 0.088]
side = [0.088, 0, 0]


def volumes(**options):
    return (
        laplacian.half_sensitivity_volume(
            [top, side], [1, -1], annuli=[disc] * 2, **options
        ),
        laplacian.half_sensitivity_volume(
            top, rings.weights, annuli=rings.annuli, **options
        ),
    )


pair, ring = volumes()
fig, axes = plt.subplots(1, 2, figsize=(9, 4.5), layout="constrained")
for ax, result in zip(axes, (pair, ring), strict=True):
    result.plot(axes=ax, show=False)
    ax.set(xlim=(-45, 95), ylim=(-45, 95))

# %%
# The paper prints a ratio of 9.6. It does not give the dipoles' direction or their grid,
# so we try another direction, and skulls that conduct better than its 1/79 of the brain.
variants = {
    "the paper's head": (pair, ring),
    "radial dipoles": volumes(orientation="radial"),
    "skull at 1/15": volumes(
        head=laplacian.FourShellHead(conductivities=(0.33, 1, 0.022, 0.33))
    ),
    "uniform head": volumes(head=laplacian.FourShellHead(conductivities=(0.33,) * 4)),
}
table = pd.DataFrame(
    [
        (1e6 * a.volume, 1e6 * b.volume, a.volume / b.volume, a.depth / b.depth)
        for a, b in variants.values()
    ],
    index=list(variants),
    columns=["discs (cm³)", "TCRE (cm³)", "volume ratio", "depth ratio"],
)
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


def under(x, y):
    """Return the direction at arc lengths x and y from the array's middle."""
    angle = np.hypot(x, y) / 0.088
    stretch = np.sinc(angle / np.pi) / 0.088
    return np.c_[x * stretch, y * stretch, np.cos(angle)]


steps = 0.01 * (np.arange(8) - 3.5)
points = 0.088 * under(*(grid.ravel() for grid in np.meshgrid(steps, steps)))
names = [f"E{i}" for i in range(64)]
axis = under(np.array([0.002, -0.02, 0.025]), np.array([0.001, 0.02, -0.015]))
pos = axis * [[0.079], [0.066], [0.066]]
moment = 1e-8 * axis

info = mne.create_info(names, 200.0, "eeg")
where = dict(zip(names, points, strict=True))
info.set_montage(mne.channels.make_dig_montage(where, coord_frame="head"))
patterns = ("{name}_d", "{name}_m", "{name}_o")
surface_names = [pattern.format(name=name) for pattern in patterns for name in names]
tcre = laplacian.TCRELaplacian(electrodes=patterns, **size)


def record(courses):
    """Return what the discs and the ring electrodes record."""
    discs = head.potential(points, pos, moment, annulus=disc) @ courses
    gain = [head.potential(points, pos, moment, annulus=a) for a in rings.annuli]
    surfaces = mne.create_info(surface_names, 200.0, "eeg")
    return {
        "disc": mne.EvokedArray(discs, info),
        "TCRE": tcre.transform(
            mne.EvokedArray(np.concatenate(gain) @ courses, surfaces)
        ),
    }


times = np.arange(2000) / 200
response = np.exp(-(((times % 0.5 - 0.1) / 0.02) ** 2))
noise = np.random.default_rng(0).standard_normal((2, len(times)))
background = record(np.r_[[0 * response], noise])
mixed = record(np.r_[[response], noise])
alone = record(np.r_[[response], 0 * noise])

# %%
# CSSD takes the response out of the mixture. The paper then normalises the 64 signals and
# prints their "average power": 0.44 ± 0.31 for discs and 0.23 ± 0.24 for ring electrodes.
# We show the power, and also the amplitude, as a share of the largest.
fig, axes = plt.subplots(1, 2, figsize=(8, 3.6), layout="constrained")
for ax, kind in zip(axes, mixed, strict=True):
    found = (
        laplacian.CSSD().fit_transform(mixed[kind], background=background[kind]).data
    )
    error = np.linalg.norm(found - alone[kind].data) / np.linalg.norm(alone[kind].data)
    power = np.mean(found**2, axis=1) / np.mean(found**2, axis=1).max()
    print(
        f"{kind}: power {power.mean():.2f} ± {power.std():.2f}, amplitude "
        f"{np.sqrt(power).mean():.2f} ± {np.sqrt(power).std():.2f}, "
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
for eccentricity in (0.897, 0.75):
    for label, direction in {"radial": axis[0], "oblique": [1, 1, 1]}.items():
        line = f"{eccentricity}, {label}:"
        for kind, field in (
            ("potential", head.potential),
            ("Laplacian", head.laplacian),
        ):
            values = np.abs(field(points, 0.088 * eccentricity * axis[0], direction))
            values /= values.max()
            line += f" {kind} {values.mean():.2f} ± {values.std():.2f}"
        print(line)

# %%
# Figure 4
# --------
# With the signal dipole alone, we plot each electrode's value against its distance from
# the dipole. The paper's text calls its stars disc potentials, and its caption calls them
# the spline Laplacian, so we draw both.
spline = laplacian.SplineLaplacian(sphere=(0, 0, 0, 0.088))
peak = response.argmax()
exact = -head.laplacian(points, pos[0], moment[0])
maps = {
    ("Disc potential", "C0s"): alone["disc"].data[:, peak],
    ("Spline Laplacian", "C3*"): spline.transform(alone["disc"]).data[:, peak],
    ("TCRE", "C1o"): alone["TCRE"].data[:, peak],
    ("Analytic Laplacian", "k+"): exact,
}
distance = 100 * np.linalg.norm(points - pos[0], axis=1)
fig, ax = plt.subplots(figsize=(6, 4), layout="constrained")
for (label, marker), values in maps.items():
    ax.plot(
        distance, values / values.max(), marker, ms=8, fillstyle="none", label=label
    )
    print(
        f"{label}: r = {np.corrcoef(values, exact)[0, 1]:.4f} with the analytic Laplacian"
    )
ax.set(xlabel="Distance from the dipole (cm)", ylabel="Share of the largest value")
ax.legend()

# %%
# As printed, the ring electrodes follow the analytic Laplacian and fall off much faster
# than the potential. On so dense an array the spline comes close too, but it is wider and
# ripples.
