"""Training and testing a gait decoder by whole runs or blocks."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..._base.messages import progress
from ..._base.windows import Windows
from .._quiet import without_info_lines
from ._decoder import GaitDecoder
from ._labels import training_windows

_MOST_FOLDS = 5  # into which one recording is divided; each costs a fit


class TooFewBlocks(ValueError):
    """The data have too few runs or blocks to leave one out."""


def _folds_in_time(windows: Windows) -> np.ndarray:
    """Divide each state's blocks, in their order, into the same number of folds.

    scikit-learn's ``StratifiedGroupKFold`` would not keep a fold's blocks together in time.
    """
    # Each window gets its block's rank among those of its state, and their number.
    ranks = pd.Series(windows.blocks).groupby(windows.labels).rank(method="dense")
    n_blocks = ranks.groupby(windows.labels).transform("max")
    n_folds = min(n_blocks.min(), _MOST_FOLDS)
    folds = (ranks - 1) * n_folds // n_blocks
    return folds.to_numpy(int)


def _assign_folds(runs: list[Windows], groups: ArrayLike | None) -> list[np.ndarray]:
    """Return the fold of each window of each run."""
    if groups is not None:
        if len(runs) > 1 or np.shape(groups) != runs[0].starts.shape:
            raise ValueError("groups must have one entry for each epoch.")
        _, group_numbers = np.unique(groups, return_inverse=True)
        return [group_numbers]
    if len(runs) > 1:
        return [np.full(len(run.starts), i) for i, run in enumerate(runs)]
    return [_folds_in_time(runs[0])]


def held_out_windows(
    decoder: GaitDecoder, inst: Any, y: ArrayLike | None, groups: ArrayLike | None
) -> pd.DataFrame:
    """Decode each window with a copy of the decoder that has not seen its fold.

    Returns
    -------
    table : pandas.DataFrame
        The rows of ``predict_table``, with their ``fold`` and ``truth``.
    """
    runs, walking_label = training_windows(
        inst, y, decoder.walking, decoder.standing, decoder.window, decoder.window
    )
    folds = _assign_folds(runs, groups)
    n_folds = max(run_folds.max() for run_folds in folds) + 1
    if n_folds < 2:
        raise TooFewBlocks(
            "Evaluation needs two runs, or two blocks of each state, because the windows of "
            "one block are too alike to test each other."
        )
    tables = []
    for fold in progress(range(n_folds), "Folds"):
        train = []
        test = []
        for run, run_folds in zip(runs, folds, strict=True):
            is_held_out = run_folds == fold
            if is_held_out.any():
                test.append(run.where(is_held_out))
            if not is_held_out.all():
                train.append(run.where(~is_held_out))
        with without_info_lines():
            model = clone(decoder).fit(train)
            for windows in test:
                table = model.predict_table(windows)
                truth = np.where(windows.labels == walking_label, "walking", "standing")
                tables.append(table.assign(fold=fold, truth=truth))
    return pd.concat(tables, ignore_index=True)
