"""Regressing out the physiology that all pairs share."""

import mne
import numpy as np

from .._base.messages import logger, warn
from .._base.optodes import SHORT_DISTANCE
from ._glm import remove_scalp
from ._integrity import IntegrityMap
from ._layout import find_layout

_FEWEST_PAIRS = 6  # good long ones, from which a global component is taken
_ROUNDS = 3  # of choosing the pairs that agree with the median, and taking it again
_MOST_MOTION = 0.75  # share of the time; with more, the fit uses all samples
_LEAST_SINGULAR_VALUE = 1e-6  # share of the largest, for the pseudo-inverse


def _standardise(signals: np.ndarray, is_quiet: np.ndarray) -> np.ndarray:
    """Give each row a mean of 0 and an SD of 1 in the quiet samples."""
    centred = signals - signals[:, is_quiet].mean(axis=1, keepdims=True)
    spread = centred[:, is_quiet].std(axis=1, keepdims=True)
    return centred / np.where(spread > 0, spread, 1)


def _global_components(data: np.ndarray, is_quiet: np.ndarray) -> np.ndarray:
    """Return a median for each chromophore of (n_chromophores, n_pairs, n_times).

    Responding pairs pull a plain median their way. So it is taken again over the pairs
    whose HbO agrees best with it, since they hold the least local activity.
    """
    data = np.array([_standardise(signals, is_quiet) for signals in data])
    median = np.median(data, axis=1)
    for _ in range(_ROUNDS):
        agreement = data[0][:, is_quiet] @ median[0, is_quiet]
        in_better_half = agreement >= np.median(agreement)
        median = np.median(data[:, in_better_half], axis=1)
    return median


def _remove_global(raw: mne.io.BaseRaw, integrity: IntegrityMap) -> bool:
    """Regress the median over the long pairs out of them; tell whether they sufficed."""
    layout = find_layout(raw.info)
    short = integrity.measures["short"]
    good_rows = layout.rows[~short & integrity.good]
    if len(good_rows) < _FEWEST_PAIRS:
        warn(
            f"Systemic physiology was not removed: a global component needs "
            f"{_FEWEST_PAIRS} good pairs, and there are {len(good_rows)}."
        )
        return False
    warn(
        "The median over pairs was regressed out. That also erases a response that "
        "is in most pairs, and gives the other pairs a small one of opposite sign."
    )
    is_quiet = ~integrity.motion
    if integrity.motion.mean() > _MOST_MOTION:
        is_quiet = np.ones_like(is_quiet)
    good_data = np.array([raw.get_data(rows) for rows in good_rows.T])
    components = _standardise(_global_components(good_data, is_quiet), is_quiet)
    del good_data

    # One chromophore at a time, in the bad pairs too.
    for component, rows in zip(components[:, None], layout.rows[~short].T, strict=True):
        signals = raw.get_data(rows)
        inverse = np.linalg.pinv(component[:, is_quiet], rcond=_LEAST_SINGULAR_VALUE)
        shares = signals[:, is_quiet] @ inverse
        raw[rows, :] = signals - shares @ component
    logger.info(
        f"Systemic physiology: the median of {len(good_rows)} long pairs was regressed out."
    )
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
