"""Putting optodes on the page so that neighbours keep their distances."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import pdist, squareform

_HEAD_RADII = (0.04, 0.14)  # m: optodes this far from the origin may lie around it
_NEIGHBOURS = 1.6  # times a long pair's length: optodes within this are neighbours
_MOST_SQUEEZE = 0.35  # a view is unreadable if it shrinks some distances below this
_SQUEEZED_SHARE = 0.05  # share of the neighbours' distances that may shrink more
_LONG_PAIR = 0.75  # the quantile of the pairs' lengths that stands for a long pair
_FLAT = 1e-6  # m: a layout whose heights differ by less is already flat
_PATCH_GAP = 1.5  # pair lengths between the patches of a schematic


def optode_names(pair: str) -> tuple[str, str]:
    """Return the names of a pair's source and detector."""
    source, _, detector = pair.partition("_")
    if not detector:  # a name such as "left" tells of no optodes
        detector = f"{source}'"
    return source, detector


def _embed(distances: np.ndarray) -> np.ndarray:
    """Return points (n, 2) with about these distances, by classical scaling."""
    squares = distances**2
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    coordinates = vectors * np.sqrt(np.maximum(values, 0) / 2)
    largest_two = coordinates[:, ::-1][:, :2]  # eigh sorts from small to large
    points = np.zeros((len(distances), 2))  # a single point has only one coordinate
    points[:, : largest_two.shape[1]] = largest_two
    return points


def _schematic(pairs: Sequence[str]) -> np.ndarray:
    """Lay optodes out by which are connected, where no positions are known."""
    optodes = [optode_names(pair) for pair in pairs]
    names, ends = np.unique(optodes, return_inverse=True)
    ends = ends.reshape(-1, 2)
    links = np.zeros((len(names), len(names)))
    links[ends[:, 0], ends[:, 1]] = 1
    hops = shortest_path(links, directed=False)

    n_patches, patch = connected_components(links, directed=False)
    points = np.zeros((len(names), 2))
    for index in range(n_patches):
        in_patch = patch == index
        points[in_patch] = _embed(hops[np.ix_(in_patch, in_patch)])

    # Arrange the patches in a square grid.
    n_columns = int(np.ceil(np.sqrt(n_patches)))
    row, column = np.divmod(patch, n_columns)
    cell_size = np.ptp(points, axis=0) + _PATCH_GAP
    points += np.column_stack([column, -row]) * cell_size
    return points[ends]


def _from_above(points: np.ndarray) -> np.ndarray:
    """Roll a head out from its top, as EEG maps do."""
    radii = np.linalg.norm(points, axis=1)
    polar = np.arccos(points[:, 2] / radii) * radii.mean()
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    return polar[:, None] * np.column_stack([np.cos(azimuth), np.sin(azimuth)])


def _upright(flat: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, str]:
    """Turn a flat patch to match the two axes along which it extends most."""
    centred = points - points.mean(axis=0)
    _, _, directions = np.linalg.svd(centred.T @ centred)
    normal = directions[-1]
    right, up = np.delete(np.arange(3), np.abs(normal).argmax())
    rotation, _ = orthogonal_procrustes(flat, centred[:, [right, up]])
    axis_names = "xyz"
    return flat @ rotation, f"{axis_names[right]} to the right, {axis_names[up]} up"


def _unrolled(points: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, str]:
    """Flatten each patch of neighbours by itself, and line them up by their x."""
    along_scalp = shortest_path(links, directed=False)
    n_patches, patch = connected_components(links, directed=False)
    patches = [np.flatnonzero(patch == index) for index in range(n_patches)]
    patches.sort(key=lambda members: points[members, 0].mean())
    flat = np.zeros((len(points), 2))
    views = []
    left = 0.0
    for members in patches:
        embedded = _embed(along_scalp[np.ix_(members, members)])
        upright, view = _upright(embedded, points[members])
        upright[:, 0] += left - upright[:, 0].min()
        left = upright[:, 0].max() + links.max()
        flat[members] = upright
        views.append(view)
    if len(set(views)) == 1:
        return flat, f"Unrolled, with patches side by side: {views[0]}"
    return flat, "Unrolled, with patches side by side in the order of their x"


def _is_readable(flat: np.ndarray, links: np.ndarray) -> bool:
    """Tell whether a view shrinks no neighbours' distances far more than the others."""
    linked = links > 0
    if not linked.any():
        return True
    scales = squareform(pdist(flat))[linked] / links[linked]
    squeezed = np.quantile(scales, _SQUEEZED_SHARE)
    stretched = np.quantile(scales, 1 - _SQUEEZED_SHARE)
    return bool(squeezed >= _MOST_SQUEEZE * stretched)


def _best_view(points: np.ndarray, reach: float) -> tuple[np.ndarray, str]:
    """Return the most familiar view of distinct points that squeezes no region."""
    distances = squareform(pdist(points))
    links = np.where(distances > reach, 0, distances)  # only those between neighbours
    radii = np.linalg.norm(points, axis=1)
    if radii.min() > _HEAD_RADII[0] and radii.max() < _HEAD_RADII[1]:
        flat = _from_above(points)
        if _is_readable(flat, links):
            return flat, "From above: x to the right, y up"
    flat, view = _upright(_embed(distances), points)
    overlaps = pdist(flat) < _MOST_SQUEEZE * pdist(points)
    if _is_readable(flat, links) and overlaps.mean() < _SQUEEZED_SHARE:
        return flat, f"On the optodes' own plane: {view}"
    return _unrolled(points, links)


def flatten(pairs: Sequence[str], positions: np.ndarray) -> tuple[np.ndarray, str]:
    """Project (n_pairs, 2, 3) positions in metres onto the page, and name the view."""
    is_known = np.isfinite(positions).all() and np.ptp(positions, axis=(0, 1)).any()
    if not is_known:
        return _schematic(pairs), "Schematic: the file has no positions"
    if np.ptp(positions[..., 2]) < _FLAT:
        return positions[..., :2] * 1e3, "Flat layout, as in the file"
    points, ends = np.unique(positions.reshape(-1, 3), axis=0, return_inverse=True)
    lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
    reach = _NEIGHBOURS * np.quantile(lengths, _LONG_PAIR)
    flat, view = _best_view(points, reach)
    return flat[ends.reshape(-1, 2)] * 1e3, view
