"""Simulated ring and disc recordings, and the contract's cases for them."""

import mne
import numpy as np
from scipy.spatial import ConvexHull

from mne_quasiperiodic.laplacian import FourShellHead, RingGeometry

HEAD = FourShellHead()
SPHERE = (0, 0, 0, 0.088)
SIZE = {"middle_radius": 0.0025, "outer_radius": 0.005}
WIDE = {
    "disc_radius": 0.0014,
    "middle_radius": 0.0029,
    "middle_width": 0.0006,
    "outer_radius": 0.0047,
    "outer_width": 0.0006,
}
PATTERNS = ("{name}_d", "{name}_m", "{name}_o")
POS = np.array([[0.03, -0.04, 0.045], [-0.04, 0.01, 0.05], [0, 0.03, 0.02]])
MOMENT = 1e-8 * np.array([[1, 0, 1], [0, 1, 0.5], [1, -1, 0]])


def sites(montage="biosemi32"):
    """Return positions by name, on the model's scalp."""
    found = mne.channels.make_standard_montage(montage, head_size=0.088)
    return dict(found.get_positions()["ch_pos"])


def placed(data, where, sfreq=100.0):
    """Return a Raw of EEG channels at head coordinates."""
    raw = mne.io.RawArray(data, mne.create_info(list(where), sfreq, "eeg"))
    return raw.set_montage(mne.channels.make_dig_montage(where, coord_frame="head"))


def courses(n_times=1700):
    return np.random.default_rng(0).standard_normal((len(POS), n_times))


def disc_recording(montage="biosemi32"):
    where = sites(montage)
    return placed(HEAD.potential(list(where.values()), POS, MOMENT) @ courses(), where)


def ring_recording(size=SIZE, montage="biosemi16"):
    where = sites(montage)
    gain = [
        HEAD.potential(list(where.values()), POS, MOMENT, annulus=annulus)
        for annulus in RingGeometry(**size).annuli
    ]
    surfaces = {p.format(name=name): at for name, at in where.items() for p in PATTERNS}
    return placed(np.stack(gain, 1).reshape(-1, len(POS)) @ courses(), surfaces)


def stored_disc_recording():
    """Return the recording with positions that FIF stores exactly."""
    raw = disc_recording()
    for channel in raw.info["chs"]:
        channel["loc"] = channel["loc"].astype(np.float32).astype(float)
    return raw


NAMED = ("raw", "epochs", "evoked")
CASES = {
    "laplacian.TCRELaplacian": {
        "kinds": NAMED,
        "params": {"electrodes": PATTERNS, **SIZE},
        "recording": ring_recording,
        "learns": False,
    },
    "laplacian.SplineLaplacian": {
        "kinds": NAMED,
        "recording": stored_disc_recording,
        "learns": False,
    },
    "laplacian.CSSD": {
        "params": {"baseline": (0, 0.9), "n_components": 1},
        "recording": disc_recording,
    },
}


def geodesic_mesh(level):
    """Return the vertices and outward triangles of a subdivided icosahedron."""
    golden = (1 + np.sqrt(5)) / 2
    corners = [(0, a, b * golden) for a in (-1, 1) for b in (-1, 1)]
    vertices = np.concatenate([np.roll(corners, k, axis=1) for k in range(3)])
    for step in range(level + 1):
        vertices /= np.linalg.norm(vertices, axis=1, keepdims=True)
        triangles = ConvexHull(vertices).simplices
        if step < level:
            pairs = np.stack([triangles, np.roll(triangles, 1, axis=1)], -1)
            edges = np.unique(np.sort(pairs.reshape(-1, 2)), axis=0)
            vertices = np.r_[vertices, vertices[edges].mean(axis=1)]
    inward = np.linalg.det(vertices[triangles]) < 0
    triangles[inward] = triangles[inward, ::-1]
    return vertices, triangles


def spherical_bem(folder, level, shift=(0, 0, 0)):
    """Return MNE's BEM of three spheres around ``shift``, and the same as a series."""
    vertices, triangles = geodesic_mesh(level)
    (folder / "ball" / "bem").mkdir(parents=True)
    for name, radius in (("inner_skull", 79), ("outer_skull", 84), ("outer_skin", 88)):
        path = folder / "ball" / "bem" / f"{name}.surf"
        mne.write_surface(path, radius * vertices + 1e3 * np.array(shift), triangles)
    model = mne.make_bem_model("ball", None, (0.3, 0.006, 0.3), subjects_dir=folder)
    head = FourShellHead(
        radii=(0.078, 0.079, 0.084, 0.088), conductivities=(0.3, 0.3, 0.006, 0.3)
    )
    return mne.make_bem_solution(model), head


def mne_sphere():
    """Return MNE's own model of the paper's head."""
    return mne.make_sphere_model(
        (0, 0, 0),
        0.088,
        relative_radii=np.divide(HEAD.radii, 0.088),
        sigmas=HEAD.conductivities,
    )


def sources(pos):
    normals = pos / np.linalg.norm(pos, axis=1, keepdims=True)
    return mne.setup_volume_source_space(pos={"rr": pos, "nn": normals})


def upper_sources(distance, count=20):
    """Return seeded positions in the upper half of the head."""
    pos = np.random.default_rng(1).standard_normal((count, 3))
    pos[:, 2] = np.abs(pos[:, 2])
    return distance * pos / np.linalg.norm(pos, axis=1, keepdims=True)


def free_gain(field, points, pos, **options):
    """Return a head model's lead field in the column order of MNE's."""
    return field(
        points, np.repeat(pos, 3, axis=0), np.tile(np.eye(3), (len(pos), 1)), **options
    )


def relative_error(actual, desired):
    return np.linalg.norm(actual - desired) / np.linalg.norm(desired)
