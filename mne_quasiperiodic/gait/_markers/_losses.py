"""Markers that were lost, but written as zeros or as their last value.

A foot in its stance holds a value too. But only a lost marker jumps when it is lost or found.
"""

import numpy as np

from ..._base.messages import list_names, warn
from ..._utils.runs import find_runs

# A move is the distance from one sample to the next. A jump is a move that is larger than the
# moves beside it, and large for a swing.
_MIN_JUMP_RATIO = 3.0  # times the moves beside it
_FAST_QUANTILE = 0.9  # of all moves, which stands for a swing's
_MIN_ZERO_JUMP = 2.0  # times a swing's move, for a jump to or from zero
_MIN_CATCH_UP = 0.5  # times a swing's move, for the jump after a held value
_MIN_REPEATS = 2  # samples that repeat the last one seen


def _lost_samples(position: np.ndarray) -> np.ndarray:
    """Flag the stretches of one value that begin or end with a jump."""
    is_lost = np.zeros(position.shape[1], bool)
    moves = np.nan_to_num(np.linalg.norm(np.diff(position), axis=0))
    if not moves.any():
        return is_lost
    swing_move = np.quantile(moves[moves > 0], _FAST_QUANTILE)

    def move_into(sample: int) -> float:
        return moves[sample - 1] if 0 < sample <= len(moves) else 0.0

    is_zero = (position == 0).all(axis=0)
    for start, stop in find_runs(is_zero):
        jump = max(move_into(start), move_into(stop))
        beside = max(move_into(start - 1), move_into(stop + 1))
        if jump > max(_MIN_ZERO_JUMP * swing_move, _MIN_JUMP_RATIO * beside):
            is_lost[start:stop] = True

    is_repeat = np.r_[False, (np.diff(position) == 0).all(axis=0)]
    for start, stop in find_runs(is_repeat):
        if stop - start < _MIN_REPEATS or is_zero[start]:
            continue
        jump = move_into(stop)
        beside = move_into(stop + 1)
        if jump > max(_MIN_CATCH_UP * swing_move, _MIN_JUMP_RATIO * beside):
            is_lost[start:stop] = True
    return is_lost


def without_losses(
    position: np.ndarray, names: list[str], sfreq: float, *, quiet: bool = False
) -> np.ndarray:
    """Put NaN in place of a marker's zeros and held values, shape (n_axes, n_times)."""
    is_lost = _lost_samples(position)
    if not is_lost.any():
        return position
    if not quiet:
        seconds = is_lost.sum() / sfreq
        warn(
            f"{list_names(names)} jumps to zero or holds its value for {seconds:.2g} s in "
            "all. That was taken as a lost marker."
        )
    return np.where(is_lost, np.nan, position)
