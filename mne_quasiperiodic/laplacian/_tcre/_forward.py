"""The forward model of ring electrodes, from MNE's model of points."""

import os
from typing import Any

import mne
import numpy as np
from numpy.polynomial.legendre import leggauss

from ..._base.derived_channels import positions, set_type
from ..._base.messages import Verbose, progress, warn
from ..._utils.checks import check_positive
from .._sphere import directions, tangents
from ._rings import RingGeometry

_BLOCK_SIZE = 20_000_000  # entries of the points' lead field that are held at once
_COARSE = 0.012  # m, mean edge of a scalp mesh
_SCALP = mne.io.constants.FIFF.FIFFV_BEM_SURF_ID_HEAD


def _quadrature(
    rings: RingGeometry, n_circles: int, n_angles: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return points on the contacts, shape (n, 2), and their weights in 1/m²."""
    points = []
    weights = []
    for (inner, outer), weight in zip(rings.annuli, rings.weights, strict=True):
        nodes, shares = leggauss(1 if inner == outer else n_circles)
        radii = np.sqrt(inner**2 + (nodes + 1) / 2 * (outer**2 - inner**2))
        for turn, (radius, share) in enumerate(zip(radii, shares / 2, strict=True)):
            count = n_angles if radius else 1
            angles = 2 * np.pi * (np.arange(count) + turn / 2) / count
            points.append(radius * np.c_[np.cos(angles), np.sin(angles)])
            weights.append(np.full(count, weight * share / count))
    return np.concatenate(points), np.concatenate(weights)


def _on_sphere(centres: np.ndarray, flat: np.ndarray, sphere: Any) -> np.ndarray:
    """Wrap the points around each centre, shape (n_electrodes, n_points, 3)."""
    origin = sphere["r0"]
    radius = sphere.radius
    angle = np.linalg.norm(flat, axis=1, keepdims=True) / radius
    sideways = flat * np.sinc(angle / np.pi)
    return origin + np.array(
        [
            radius * np.cos(angle) * normal + sideways @ tangents(normal)
            for normal in directions("electrodes", centres, origin, radius)
        ]
    )


def _quadric(xy: np.ndarray) -> np.ndarray:
    x, y = xy.T
    return np.c_[np.ones_like(x), x, y, x * x, x * y, y * y]


def _on_mesh(centre: np.ndarray, flat: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """Lay the points on a smooth fit to the scalp below an electrode."""
    nearest = vertices[np.argmin(np.linalg.norm(vertices - centre, axis=1))]
    distance = np.linalg.norm(vertices - nearest, axis=1)
    reach = max(1.2 * np.linalg.norm(flat, axis=1).max(), np.sort(distance)[:12][-1])
    patch = vertices[distance <= reach]
    normal = np.linalg.svd(patch - patch.mean(axis=0), full_matrices=False)[2][2]
    for _ in range(4):  # turn the plane until it is tangent at the electrode's foot
        plane = tangents(normal)
        up = normal
        offsets = patch - centre
        height = np.linalg.lstsq(_quadric(offsets @ plane.T), offsets @ up)[0]
        normal = up - height[1:3] @ plane
        normal /= np.linalg.norm(normal)
    return centre + flat @ plane + np.outer(_quadric(flat) @ height, up)


def _sample(
    centres: np.ndarray, rings: RingGeometry, bem: Any, mri_to_head: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return points, shape (n_electrodes, n_points, 3), and their weights."""
    if bem["is_sphere"]:
        flat, weights = _quadrature(rings, 2, 12)
        return _on_sphere(centres, flat, bem), weights
    scalp = next(surface for surface in bem["surfs"] if surface["id"] == _SCALP)
    vertices = mne.transforms.apply_trans(mri_to_head, scalp["rr"])
    corners = vertices[scalp["tris"]]
    edge = float(np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).mean())
    if edge > _COARSE:
        warn(
            f"The scalp's triangles have edges of {1e3 * edge:.0f} mm, which blurs the "
            "Laplacian. Use a finer BEM (ico=4) or a sphere."
        )
    # With contacts an edge wide, the error of linear interpolation is common to all three.
    step = max(edge, rings.annuli[2][1] / 3)
    wide = RingGeometry(
        disc_radius=step,
        middle_radius=1.5 * step,
        middle_width=step,
        outer_radius=2.5 * step,
        outer_width=step,
    )
    flat, weights = _quadrature(wide, 3, 32)
    return np.array([_on_mesh(centre, flat, vertices) for centre in centres]), weights


def _point_info(points: np.ndarray) -> mne.Info:
    info = mne.create_info(len(points), 1.0, "eeg")
    for channel, point in zip(info["chs"], points, strict=True):
        channel["loc"] = np.r_[point, np.zeros(9)]
    return info


def ring_forward(
    info: mne.Info,
    trans: Any,
    src: Any,
    bem: Any,
    rings: RingGeometry,
    mindist: float,
    n_jobs: int | None,
) -> mne.Forward:
    """Return the forward model of the csd channels, as rings, and of the EEG."""
    if not isinstance(info, mne.Info):
        raise TypeError(f"info must be an mne.Info; got {type(info).__name__}.")
    kinds = np.array(info.get_channel_types())
    if "csd" not in kinds:
        raise ValueError(
            "There is no csd channel. Pass the info of the transformed data."
        )
    if check_positive("mindist", mindist, zero=True) > 0.1:
        raise ValueError(f"mindist is in metres, so 5 mm is 0.005; got {mindist}.")
    if isinstance(bem, str | os.PathLike):
        bem = mne.read_bem_solution(bem)
    if not isinstance(bem, mne.bem.ConductorModel):
        raise TypeError(
            f"bem must be a ConductorModel or a path; got {type(bem).__name__}."
        )
    if len(bem["layers"] if bem["is_sphere"] else bem["surfs"]) < 2:
        raise ValueError("bem has no scalp. Use a layered sphere or a three-layer BEM.")
    rows = np.flatnonzero(np.isin(kinds, ["csd", "eeg"]))
    centres = positions(info, rows, "Give TCRELaplacian a montage.")
    as_eeg = mne.pick_info(info, rows)
    for channel in as_eeg["chs"]:
        set_type(channel, "eeg")

    def solve(sensors: mne.Info, verbose: Verbose) -> mne.Forward:
        return mne.make_forward_solution(
            sensors,
            trans,
            src,
            bem,
            meg=False,
            mindist=1e3 * mindist,
            n_jobs=n_jobs,
            verbose=verbose,
        )

    forward = solve(as_eeg, None)
    gain = forward["sol"]["data"]
    ring_rows = np.flatnonzero(kinds[rows] == "csd")
    points, weights = _sample(centres[ring_rows], rings, bem, forward["mri_head_t"])
    step = max(_BLOCK_SIZE // (len(weights) * gain.shape[1]), 1)
    for start in progress(range(0, len(points), step), "Ring forward model"):
        block = points[start : start + step]
        fields = solve(_point_info(block.reshape(-1, 3)), "error")["sol"]["data"]
        fields = fields.reshape(len(block), len(weights), -1)
        gain[ring_rows[start : start + step]] = weights @ fields
    # MNE converts and saves from this second copy, and has no function that sets it.
    forward["_orig_sol"] = gain.copy()
    return forward
