"""Regressing out the physiology that all pairs share."""

import mne
import numpy as np

from .._base.messages import warn
from .._base.optodes import SHORT_DISTANCE
from ._glm import remove_scalp
from ._integrity import IntegrityMap
from ._layout import find_layout

_FEWEST_PAIRS = 6  # for a global component


def _standardise(x: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    x = x - x[:, quiet].mean(axis=1, keepdims=True)
    spread = x[:, quiet].std(axis=1, keepdims=True)
    return x / np.where(spread > 0, spread, 1)


def _global_components(data: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    """Return a median for each chromophore of (n_chromophores, n_pairs, n_times).

    Responding pairs pull a plain median their way. So it is taken again over the pairs
    that agree best with it, which are those that hold least of their own.
    """
    data = np.array([_standardise(x, quiet) for x in data])
    median = np.median(data, axis=1)
    for _ in range(3):
        agreement = data[0][:, quiet] @ median[0, quiet]
        median = np.median(data[:, agreement >= np.median(agreement)], axis=1)
    return median


def _remove_global(raw: mne.io.BaseRaw, integrity: IntegrityMap) -> bool:
    """Regress the median over the long pairs out of them; tell whether they sufficed."""
    layout = find_layout(raw.info)
    short = integrity.measures["short"]
    rows = layout.rows[~short & integrity.good]
    if len(rows) < _FEWEST_PAIRS:
        warn(
            f"Systemic physiology was not removed: a global component needs "
            f"{_FEWEST_PAIRS} good pairs, and there are {len(rows)}."
        )
        return False
    warn(
        "The median over pairs was regressed out. That also erases a response that "
        "is in most pairs, and gives the other pairs a small one of opposite sign."
    )
    quiet = ~integrity.motion | (integrity.motion.mean() > 0.75)
    shared = _global_components(np.array([raw.get_data(r) for r in rows.T]), quiet)
    shared = _standardise(shared, quiet)
    for component, rows in zip(shared[:, None], layout.rows[~short].T, strict=True):
        x = raw.get_data(rows)
        shares = x[:, quiet] @ np.linalg.pinv(component[:, quiet], rcond=1e-6)
        raw[rows, :] = x - shares @ component
    return True


def remove_systemic(
    raw: mne.io.BaseRaw, integrity: IntegrityMap, method: str, duration: float | None
) -> str:
    """Regress the long pairs of filtered haemoglobin in place; return the method used."""
    has_short = (integrity.measures["short"] & integrity.good).any()
    if method == "short" and not has_short:
        raise ValueError(
            f"systemic='short' needs a good pair under {SHORT_DISTANCE * 1e3:g} mm, and "
            "there is none. Use 'global', or no systemic regression."
        )
    if method == "global" or not has_short:
        return "global" if _remove_global(raw, integrity) else "none"
    if remove_scalp(raw, integrity, duration):
        return "short"
    warn(
        "Systemic physiology was not removed: no long pair has enough good data to fit "
        "the short pairs together with the task."
    )
    return "none"
