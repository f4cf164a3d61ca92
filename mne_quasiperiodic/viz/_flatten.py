"""Putting optodes on the page so that neighbours keep their distances."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import orthogonal_procrustes
from scipy.sparse.csgraph import connected_components, shortest_path
from scipy.spatial.distance import pdist, squareform

_HEAD_RADII = (0.04, 0.14)  # m: optodes this far from the origin may lie around it
_NEIGHBOURS = 1.6  # times a long pair's length: optodes within this are neighbours
_MOST_SQUEEZE = 0.35  # a view is unreadable if it shrinks some distances below this
_SQUEEZED_SHARE = 0.05  # of the distances between neighbours


def optode_names(pair: str) -> tuple[str, str]:
    """Return the names of a pair's source and detector."""
    source, _, detector = pair.partition("_")
    return source, detector or f"{source}'"


def _embed(distances: np.ndarray) -> np.ndarray:
    """Return points (n, 2) with about these distances, by classical scaling."""
    squares = distances**2
    squares -= squares.mean(axis=0)
    values, vectors = np.linalg.eigh(squares.mean(axis=1, keepdims=True) - squares)
    points = vectors * np.sqrt(np.maximum(values, 0) / 2)
    return np.pad(points, ((0, 0), (1, 0)))[:, :-3:-1]


def _schematic(pairs: Sequence[str]) -> np.ndarray:
    """Lay optodes out by which are connected, where no positions are known."""
    names, ends = np.unique([optode_names(p) for p in pairs], return_inverse=True)
    ends = ends.reshape(-1, 2)
    links = np.zeros((len(names), len(names)))
    links[ends[:, 0], ends[:, 1]] = 1
    hops = shortest_path(links, directed=False)
    n_patches, patch = connected_components(links, directed=False)
    points = np.zeros((len(names), 2))
    for i in range(n_patches):
        points[patch == i] = _embed(hops[np.ix_(patch == i, patch == i)])
    row, column = np.divmod(patch, int(np.ceil(np.sqrt(n_patches))))
    return (points + np.c_[column, -row] * (np.ptp(points, axis=0) + 1.5))[ends]


def _from_above(points: np.ndarray) -> np.ndarray:
    """Roll a head out from its top, as EEG maps do."""
    radii = np.linalg.norm(points, axis=1)
    polar = np.arccos(points[:, 2] / radii) * radii.mean()
    azimuth = np.arctan2(points[:, 1], points[:, 0])
    return polar[:, None] * np.c_[np.cos(azimuth), np.sin(azimuth)]


def _upright(flat: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, str]:
    """Turn a flat patch to match the two axes along which it extends most."""
    centred = points - points.mean(axis=0)
    across = np.linalg.svd(centred.T @ centred)[2][-1]
    right, up = np.delete(np.arange(3), np.abs(across).argmax())
    rotation = orthogonal_procrustes(flat, centred[:, [right, up]])[0]
    return flat @ rotation, f"{'xyz'[right]} to the right, {'xyz'[up]} up"


def _unrolled(points: np.ndarray, links: np.ndarray) -> tuple[np.ndarray, str]:
    """Flatten each patch of neighbours by itself, and line them up by their x."""
    along_scalp = shortest_path(links, directed=False)
    n_patches, patch = connected_components(links, directed=False)
    patches = [np.flatnonzero(patch == i) for i in range(n_patches)]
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
    linked = links > 0
    if not linked.any():
        return True
    scales = squareform(pdist(flat))[linked] / links[linked]
    squeezed = np.quantile(scales, _SQUEEZED_SHARE)
    return bool(squeezed >= _MOST_SQUEEZE * np.quantile(scales, 1 - _SQUEEZED_SHARE))


def _best_view(points: np.ndarray, reach: float) -> tuple[np.ndarray, str]:
    """Return the most familiar view of distinct points that squeezes no region."""
    links = squareform(pdist(points))
    links[links > reach] = 0
    radii = np.linalg.norm(points, axis=1)
    if radii.min() > _HEAD_RADII[0] and radii.max() < _HEAD_RADII[1]:
        flat = _from_above(points)
        if _is_readable(flat, links):
            return flat, "From above: x to the right, y up"
    flat, view = _upright(_embed(squareform(pdist(points))), points)
    overlaps = pdist(flat) < _MOST_SQUEEZE * pdist(points)
    if _is_readable(flat, links) and overlaps.mean() < _SQUEEZED_SHARE:
        return flat, f"On the optodes' own plane: {view}"
    return _unrolled(points, links)


def flatten(pairs: Sequence[str], positions: np.ndarray) -> tuple[np.ndarray, str]:
    """Project (n_pairs, 2, 3) positions in metres onto the page, and name the view."""
    if not np.isfinite(positions).all() or not np.ptp(positions, axis=(0, 1)).any():
        return _schematic(pairs), "Schematic: the file has no positions"
    if np.ptp(positions[..., 2]) < 1e-6:
        return positions[..., :2] * 1e3, "Flat layout, as in the file"
    points, ends = np.unique(positions.reshape(-1, 3), axis=0, return_inverse=True)
    lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
    flat, view = _best_view(points, _NEIGHBOURS * np.quantile(lengths, 0.75))
    return flat[ends.reshape(-1, 2)] * 1e3, view
