"""Optode positions as ``info`` stores them."""

from collections.abc import Sequence

import mne
import numpy as np

from .channels import pair_name
from .messages import warn

SHORT_DISTANCE = 0.015  # m: below this a pair sees mostly scalp
_PLAUSIBLE = (0.006, 0.1)  # m: range for a montage's typical source-detector distance
_USUAL_DISTANCE = 0.025  # m, which distances in a wrong unit are brought closest to


def fnirs_rows(info: mne.Info) -> np.ndarray:
    """Return the indices of all fNIRS channels, bad ones included."""
    return mne.pick_types(info, fnirs=True, exclude=())


def optode_positions(info: mne.Info, rows: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return source and detector positions in metres, shape (n_rows, 2, 3)."""
    return np.array([info["chs"][row]["loc"][3:9] for row in rows]).reshape(-1, 2, 3)


def pair_positions(info: mne.Info) -> tuple[list[str], np.ndarray]:
    """Return all fNIRS pairs, bad ones too, and their :func:`optode_positions`."""
    rows = {pair_name(info["ch_names"][row]): row for row in fnirs_rows(info)}
    return list(rows), optode_positions(info, list(rows.values()))


def distances(info: mne.Info, rows: Sequence[int] | np.ndarray) -> np.ndarray:
    """Return source-detector distances in metres, NaN where unknown or zero."""
    positions = optode_positions(info, rows)
    lengths = np.linalg.norm(positions[:, 0] - positions[:, 1], axis=1)
    return np.where(np.isfinite(lengths) & (lengths > 0), lengths, np.nan)


def unit_error(lengths: np.ndarray) -> float:
    """Return the power of ten that makes distances fit a head; 1 if they do."""
    known = lengths[np.isfinite(lengths)]
    if not known.size:
        return 1.0
    upper_quartile = np.quantile(known, 0.75)  # a long pair, also among many short ones
    shortest, longest = _PLAUSIBLE
    if upper_quartile >= shortest and np.median(known) <= longest:
        return 1.0
    exponent = np.round(np.log10(_USUAL_DISTANCE / upper_quartile))
    return float(10.0**exponent)


def scale_positions(info: mne.Info, factor: float) -> None:
    """Multiply the optode positions in place, with the points copied from them."""
    channels = [info["chs"][row] for row in fnirs_rows(info)]
    midpoints = {tuple(channel["loc"][:3]) for channel in channels}
    for point in info["dig"] or ():
        if tuple(point["r"]) in midpoints:
            point["r"] = point["r"] * factor
    for channel in channels:
        channel["loc"][:9] *= factor


def correct_length_unit(info: mne.Info) -> None:
    """Rescale positions in place, with a warning, if their unit must be wrong."""
    lengths = distances(info, fnirs_rows(info))
    factor = unit_error(lengths)
    if factor != 1:
        median_mm = np.nanmedian(lengths) * 1e3
        warn(
            f"The source-detector distances are about {median_mm:.3g} mm, so the optode "
            f"positions seem to be in the wrong unit. They were multiplied by {factor:g},"
            f" giving {median_mm * factor:.3g} mm. If that is wrong, give the true distance "
            "when cleaning (distance=, or --distance)."
        )
        scale_positions(info, factor)


def is_short(lengths: np.ndarray) -> np.ndarray:
    """Flag the short pairs, unless there are no others."""
    short = lengths * unit_error(lengths) < SHORT_DISTANCE
    if short.all():
        return np.zeros_like(short)
    return short
