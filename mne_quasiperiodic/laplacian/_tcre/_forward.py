"""The forward model of ring electrodes, from MNE's model of points."""

import os
from typing import Any

import mne
import numpy as np
from numpy.polynomial.legendre import leggauss

from ..._base.derived_channels import positions, set_type
from ..._base.messages import Verbose, logger, progress, warn
from ..._utils.checks import check_positive
from .._sphere import directions, tangents
from ._rings import RingGeometry

_BLOCK_SIZE = 20_000_000  # entries of the points' lead field that are held at once
_MAX_EDGE = 0.012  # m; a scalp mesh with a longer mean edge gets a warning
_MAX_MINDIST = 0.1  # m; a larger distance was given in millimetres
# The numbers of circles on each contact, and of points on each circle.
_SPHERE_QUADRATURE = (2, 12)
_MESH_QUADRATURE = (3, 32)
# A smooth surface is fitted to the mesh within _PATCH_REACH times the electrode's radius,
# and to at least _MIN_PATCH_VERTICES, which is twice the surface's number of terms.
_PATCH_REACH = 1.2
_MIN_PATCH_VERTICES = 12
_N_TURNS = 4  # times that its plane is turned towards the tangent
_SCALP = mne.io.constants.FIFF.FIFFV_BEM_SURF_ID_HEAD


def _quadrature(
    rings: RingGeometry, n_circles: int, n_angles: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return points on the flat contacts, shape (n, 2), and their weights in 1/m²."""
    points = []
    weights = []
    for (inner, outer), weight in zip(rings.annuli, rings.weights, strict=True):
        # Gauss's nodes are spread over the squared radius, and so over the area.
        nodes, node_weights = leggauss(1 if inner == outer else n_circles)
        radii = np.sqrt(inner**2 + (nodes + 1) / 2 * (outer**2 - inner**2))
        shares = node_weights / 2
        for circle, (radius, share) in enumerate(zip(radii, shares, strict=True)):
            n_points = n_angles if radius else 1
            # Each circle is turned by half a step against the one before.
            angles = 2 * np.pi * (np.arange(n_points) + circle / 2) / n_points
            points.append(radius * np.c_[np.cos(angles), np.sin(angles)])
            weights.append(np.full(n_points, weight * share / n_points))
    return np.concatenate(points), np.concatenate(weights)


def _on_sphere(centres: np.ndarray, flat: np.ndarray, sphere: Any) -> np.ndarray:
    """Wrap flat points around each centre, shape (n_electrodes, n_points, 3)."""
    origin = sphere["r0"]
    radius = sphere.radius
    angles = np.linalg.norm(flat, axis=1, keepdims=True) / radius
    heights = radius * np.cos(angles)
    sideways = flat * np.sinc(angles / np.pi)
    offsets = []
    for normal in directions("electrodes", centres, origin, radius):
        offsets.append(heights * normal + sideways @ tangents(normal))
    return origin + np.array(offsets)


def _quadratic_terms(xy: np.ndarray) -> np.ndarray:
    x, y = xy.T
    return np.c_[np.ones_like(x), x, y, x * x, x * y, y * y]


def _patch_below(centre: np.ndarray, radius: float, vertices: np.ndarray) -> np.ndarray:
    """Return the vertices of the scalp around an electrode of some radius."""
    nearest = vertices[np.argmin(np.linalg.norm(vertices - centre, axis=1))]
    distances = np.linalg.norm(vertices - nearest, axis=1)
    least_reach = np.sort(distances)[:_MIN_PATCH_VERTICES].max()
    return vertices[distances <= max(_PATCH_REACH * radius, least_reach)]


def _on_mesh(centre: np.ndarray, flat: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """Lay flat points on a quadratic surface that is fitted to the scalp below an electrode."""
    patch = _patch_below(centre, np.linalg.norm(flat, axis=1).max(), vertices)
    offsets = patch - centre
    _, _, patch_axes = np.linalg.svd(patch - patch.mean(axis=0), full_matrices=False)
    next_normal = patch_axes[-1]  # the direction in which the patch is thinnest

    # Turn the plane until it is tangent to the surface below the electrode's centre.
    for _ in range(_N_TURNS):
        normal = next_normal
        plane = tangents(normal)
        terms = _quadratic_terms(offsets @ plane.T)
        coefficients = np.linalg.lstsq(terms, offsets @ normal)[0]
        slopes = coefficients[1:3]
        next_normal = normal - slopes @ plane
        next_normal /= np.linalg.norm(next_normal)

    heights = _quadratic_terms(flat) @ coefficients
    return centre + flat @ plane + np.outer(heights, normal)


def _widened(rings: RingGeometry, edge: float) -> RingGeometry:
    """Return three touching contacts, each at least as wide as a triangle's edge.

    The error of the mesh's linear interpolation is then common to all three.
    """
    _, outer_edge = rings.annuli[2]
    width = max(edge, outer_edge / 3)
    return RingGeometry(
        disc_radius=width,
        middle_radius=1.5 * width,
        middle_width=width,
        outer_radius=2.5 * width,
        outer_width=width,
    )


def _contact_points(
    centres: np.ndarray, rings: RingGeometry, bem: Any, mri_to_head: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return points on the scalp, shape (n_electrodes, n_points, 3), and their weights."""
    if bem["is_sphere"]:
        flat, weights = _quadrature(rings, *_SPHERE_QUADRATURE)
        return _on_sphere(centres, flat, bem), weights

    scalp = next(surface for surface in bem["surfs"] if surface["id"] == _SCALP)
    vertices = mne.transforms.apply_trans(mri_to_head, scalp["rr"])
    corners = vertices[scalp["tris"]]
    sides = corners - np.roll(corners, 1, axis=1)
    edge = float(np.linalg.norm(sides, axis=2).mean())
    if edge > _MAX_EDGE:
        warn(
            f"The scalp's triangles have edges of {1e3 * edge:.0f} mm, which blurs the "
            "Laplacian. Use a finer BEM (ico=4) or a sphere."
        )
    wide_rings = _widened(rings, edge)
    logger.info(
        f"TCRE: for the mesh, each electrode is given a radius of "
        f"{1e3 * wide_rings.annuli[2][1]:.0f} mm."
    )
    flat, weights = _quadrature(wide_rings, *_MESH_QUADRATURE)
    points = [_on_mesh(centre, flat, vertices) for centre in centres]
    return np.array(points), weights


def _point_info(points: np.ndarray) -> mne.Info:
    """Return an Info with an EEG channel at each point."""
    info = mne.create_info(len(points), 1.0, "eeg")
    for channel, point in zip(info["chs"], points, strict=True):
        channel["loc"] = np.zeros(12)
        channel["loc"][:3] = point
    return info


def _read_bem(bem: Any) -> mne.bem.ConductorModel:
    """Return a conductor model that has a scalp, reading it if it is a path."""
    if isinstance(bem, str | os.PathLike):
        bem = mne.read_bem_solution(bem)
    if not isinstance(bem, mne.bem.ConductorModel):
        raise TypeError(
            f"bem must be a ConductorModel or a path; got {type(bem).__name__}."
        )
    layers = bem["layers"] if bem["is_sphere"] else bem["surfs"]
    if len(layers) < 2:
        raise ValueError("bem has no scalp. Use a layered sphere or a three-layer BEM.")
    return bem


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
    ch_types = np.array(info.get_channel_types())
    if "csd" not in ch_types:
        raise ValueError(
            "There is no csd channel. Pass the info of the transformed data."
        )
    if check_positive("mindist", mindist, zero=True) > _MAX_MINDIST:
        raise ValueError(f"mindist is in metres, so 5 mm is 0.005; got {mindist}.")
    bem = _read_bem(bem)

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

    # Start from MNE's model, in which every channel is a point electrode.
    rows = np.flatnonzero(np.isin(ch_types, ["csd", "eeg"]))
    centres = positions(info, rows, "Give TCRELaplacian a montage.")
    as_eeg = mne.pick_info(info, rows)
    for channel in as_eeg["chs"]:
        set_type(channel, "eeg")
    forward = solve(as_eeg, None)
    gain = forward["sol"]["data"]

    # Replace each ring electrode's row by the weighted sum of its points' rows.
    ring_rows = np.flatnonzero(ch_types[rows] == "csd")
    mri_to_head = forward["mri_head_t"]
    points, weights = _contact_points(centres[ring_rows], rings, bem, mri_to_head)
    n_electrodes, n_points, _ = points.shape
    n_per_block = max(_BLOCK_SIZE // (n_points * gain.shape[1]), 1)
    for start in progress(range(0, n_electrodes, n_per_block), "Ring forward model"):
        block = slice(start, start + n_per_block)
        of_points = solve(_point_info(points[block].reshape(-1, 3)), "error")
        fields = of_points["sol"]["data"].reshape(-1, n_points, gain.shape[1])
        gain[ring_rows[block]] = weights @ fields

    # MNE converts and saves from this second copy, and has no function that sets it.
    forward["_orig_sol"] = gain.copy()
    logger.info(
        f"TCRE: the forward model has {n_electrodes} ring electrodes of {n_points} points "
        f"each, and {len(rows) - n_electrodes} EEG channels."
    )
    return forward
