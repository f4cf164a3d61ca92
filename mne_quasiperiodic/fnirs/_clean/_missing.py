"""Finding samples that were not measured."""

import numpy as np

from ..._utils.runs import held, long_runs
from .._layout import Layout

_STUCK = 2.5  # s of one value
_CLIPPED = 0.3  # s at a channel's highest value
MOST_MISSING = 0.05  # of the time, beyond the dropouts that all pairs share


def _faults(x: np.ndarray, kind: str, sfreq: float) -> dict[str, np.ndarray]:
    """Flag one channel's unusable samples by cause."""
    finite = np.isfinite(x)
    faults = {"NaN": ~finite}
    if not finite.any():
        return faults
    low = x[finite].min()
    high = x[finite].max()
    if low == high:
        return faults | {"flat": finite}
    if kind == "intensity":
        faults["intensity at or below zero"] = x <= 0
    if kind != "hb":
        brightest = x == (high if kind == "intensity" else low)
        faults["saturated"] = long_runs(brightest, max(round(_CLIPPED * sfreq), 3))
    return faults | {"flat": held(x, max(round(_STUCK * sfreq), 8))}


def find_missing(
    data: np.ndarray, layout: Layout, sfreq: float, annotated: np.ndarray
) -> tuple[np.ndarray, dict[str, str]]:
    """Return each pair's unusable samples, and the pairs that have too many.

    ``annotated`` (n_pairs, n_times) holds those that the file itself marks.
    """
    missing = annotated.copy()
    causes = []
    for mask, rows in zip(missing, layout.rows, strict=True):
        counts = {"marked as saturated or missing": int(mask.sum())}
        for row in rows:
            for cause, where in _faults(data[row], layout.kind, sfreq).items():
                counts[cause] = max(counts.get(cause, 0), int(where.sum()))
                mask |= where
        causes.append(max(counts, key=counts.__getitem__))
    share = missing.mean(axis=1)
    alive = share < min(share.min() + 0.5, 1)
    dropout = np.zeros(missing.shape[1], bool)
    if alive.any():
        dropout = missing[alive].sum(axis=0) >= 0.8 * alive.sum()
    own = (missing & ~dropout).mean(axis=1)
    reasons = {
        layout.pairs[i]: f"{causes[i]} ({share[i]:.0%} of the time)"
        for i in np.flatnonzero((own > MOST_MISSING) | ~alive)
    }
    return missing, reasons
