"""Regressing out the physiology that all pairs share."""

import mne
import numpy as np

from .._base.messages import warn
from .._base.optodes import SHORT_DISTANCE
from ._integrity import IntegrityMap
from ._layout import find_layout

_COMPONENTS = 2  # of the short pairs, for each chromophore
_FEWEST_PAIRS = 6  # for a global component


def _standardise(x: np.ndarray, quiet: np.ndarray) -> np.ndarray:
    x = x - x[:, quiet].mean(axis=1, keepdims=True)
    spread = x[:, quiet].std(axis=1, keepdims=True)
    return x / np.where(spread > 0, spread, 1)


def _short_components(raw: mne.io.BaseRaw, quiet: np.ndarray) -> np.ndarray:
    """Return the leading principal components of the good short channels."""
    from mne_nirs.channels import get_short_channels

    short = get_short_channels(raw.copy().pick(["fnirs"]), max_dist=SHORT_DISTANCE)
    components = []
    for kind in short.get_channel_types(unique=True):
        rows = mne.pick_types(short.info, fnirs=kind, exclude="bads")
        x = _standardise(short.get_data(rows), quiet)
        axes = np.linalg.eigh(x[:, quiet] @ x[:, quiet].T)[1]
        components.append(axes[:, -_COMPONENTS:].T @ x)
    return np.vstack(components)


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


def remove_systemic(raw: mne.io.BaseRaw, integrity: IntegrityMap, method: str) -> str:
    """Regress the long pairs of filtered haemoglobin in place; return the method used."""
    layout = find_layout(raw.info)
    short = integrity.measures["short"]
    has_short = (short & integrity.good).any()
    if method == "short" and not has_short:
        raise ValueError(
            f"systemic='short' needs a good pair under {SHORT_DISTANCE * 1e3:g} mm, and "
            "there is none. Use 'global', or no systemic regression."
        )
    method = "short" if has_short and method != "global" else "global"
    quiet = ~integrity.motion | (integrity.motion.mean() > 0.75)
    if method == "short":
        shared = _short_components(raw, quiet)
    else:
        rows = layout.rows[~short & integrity.good]
        if len(rows) < _FEWEST_PAIRS:
            warn(
                f"Systemic physiology was not removed: a global component needs "
                f"{_FEWEST_PAIRS} good pairs, and there are {len(rows)}."
            )
            return "none"
        warn(
            "The median over pairs was regressed out. That also erases a response that "
            "is in most pairs, and gives the other pairs a small one of opposite sign."
        )
        shared = _global_components(np.array([raw.get_data(r) for r in rows.T]), quiet)
    shared = _standardise(shared, quiet)
    for i, rows in enumerate(layout.rows[~short].T):
        own = shared if method == "short" else shared[[i]]
        x = raw.get_data(rows)
        raw[rows, :] = x - x[:, quiet] @ np.linalg.pinv(own[:, quiet], rcond=1e-6) @ own
    return method
