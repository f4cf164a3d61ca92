"""Markers that were lost, but written as zeros or as their last value."""

import numpy as np

from ..._base.messages import list_names, warn
from ..._utils.runs import find_runs

_JUMP = 3.0  # times the neighbouring moves from one sample to the next
_LEAST_JUMP = (
    2.0  # times the fast moves of a swing, for zeros; half a time for a held value
)
_FEWEST_HELD = 3  # samples


def _lost(position: np.ndarray) -> np.ndarray:
    """Flag the stretches of one value that begin or end with a jump; a stance does neither."""
    n_times = position.shape[1]
    moves = np.nan_to_num(np.linalg.norm(np.diff(position), axis=0))
    is_lost = np.zeros(n_times, bool)
    if not moves.any():
        return is_lost
    fast = np.quantile(moves[moves > 0], 0.9)
    padded = np.r_[0, 0, moves, 0, 0]  # padded[i + 1] is the move into sample i

    is_zero = (position == 0).all(axis=0)
    for start, stop in find_runs(is_zero):
        jump = max(padded[start + 1], padded[stop + 1])
        is_lost[start:stop] = jump > max(
            _LEAST_JUMP * fast, _JUMP * max(padded[start], padded[stop + 2])
        )
    for start, stop in find_runs((np.diff(position) == 0).all(axis=0)) + [1, 1]:
        catches_up = padded[stop + 1] > max(fast / 2, _JUMP * padded[stop + 2])
        if stop - start >= _FEWEST_HELD - 1 and catches_up and not is_zero[start]:
            is_lost[start:stop] = True
    return is_lost


def without_losses(
    position: np.ndarray, names: list[str], sfreq: float, *, quiet: bool = False
) -> np.ndarray:
    """Put NaN in place of a marker's zeros and held values, shape (n_axes, n_times)."""
    is_lost = _lost(position)
    if not is_lost.any():
        return position
    if not quiet:
        warn(
            f"{list_names(names)} jumps to zero or holds its value for {is_lost.sum() / sfreq:.2g} s "
            "in all. That was taken as a lost marker."
        )
    return np.where(is_lost, np.nan, position)
