"""Runs of flagged samples, and straight bridges over missing ones."""

import numpy as np


def find_runs(mask: np.ndarray) -> np.ndarray:
    """Return the start and exclusive stop of each run of True, shape (n_runs, 2)."""
    padded = np.zeros(len(mask) + 2, bool)
    padded[1:-1] = mask
    changes = np.flatnonzero(padded[1:] != padded[:-1])
    return changes.reshape(-1, 2)


def mask_from_runs(runs: np.ndarray, n_times: int) -> np.ndarray:
    """Return the union of runs, which may overlap or overhang, shape (n_times,)."""
    mask = np.zeros(n_times, bool)
    for start, stop in np.clip(runs, 0, n_times).tolist():
        mask[start:stop] = True
    return mask


def dilate(mask: np.ndarray, before: int, after: int) -> np.ndarray:
    """Extend each run of a 1-D mask by samples before and after it."""
    extended = find_runs(mask) + [-before, after]
    return mask_from_runs(extended, len(mask))


def long_runs(mask: np.ndarray, length: int) -> np.ndarray:
    """Keep only the runs of a 1-D mask that have at least ``length`` samples."""
    runs = find_runs(mask)
    is_long = runs[:, 1] - runs[:, 0] >= length
    return mask_from_runs(runs[is_long], len(mask))


def flag_repeats(x: np.ndarray, length: int) -> np.ndarray:
    """Flag the stretches of a 1-D signal that repeat a value ``length`` times."""
    runs = find_runs(x[1:] == x[:-1])
    runs[:, 1] += 1  # a run of n equal pairs spans n + 1 samples
    is_long = runs[:, 1] - runs[:, 0] >= length
    return mask_from_runs(runs[is_long], len(x))


def bridge(x: np.ndarray, missing: np.ndarray | None = None) -> np.ndarray:
    """Draw straight lines over the missing samples, along the last axis.

    By default the samples that are not finite are missing. The ends hold the nearest
    value, and a signal with no sample left becomes zero. With nothing missing, ``x``
    itself is returned.
    """
    if missing is None:
        missing = ~np.isfinite(x)
    if not missing.any():
        return x
    if x.ndim > 1:
        rows = [bridge(row, mask) for row, mask in zip(x, missing, strict=True)]
        return np.array(rows)
    if missing.all():
        return np.zeros_like(x)
    out = x.copy()
    known = np.flatnonzero(~missing)
    out[missing] = np.interp(np.flatnonzero(missing), known, x[known])
    return out
