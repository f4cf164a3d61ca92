"""Training and testing a gait decoder by whole runs or blocks."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone

from ..._base.messages import progress
from ..._base.windows import Windows
from ._decoder import GaitDecoder
from ._labels import training_windows

_MOST_FOLDS = 5


class TooFewBlocks(ValueError):
    """Nothing can be left out."""


def _folds_in_time(windows: Windows) -> np.ndarray:
    """Divide each state's blocks, in their order, into the same number of folds."""
    ranks = pd.Series(windows.blocks).groupby(windows.labels).rank(method="dense")
    n_blocks = ranks.groupby(windows.labels).transform("max")
    n_folds = min(n_blocks.min(), _MOST_FOLDS)
    return ((ranks - 1) * n_folds // n_blocks).to_numpy(int)


def _assign_folds(runs: list[Windows], groups: ArrayLike | None) -> list[np.ndarray]:
    """Return the fold of each window of each run."""
    if groups is not None:
        if len(runs) > 1 or np.shape(groups) != runs[0].starts.shape:
            raise ValueError("groups must have one entry for each epoch.")
        return [np.unique(groups, return_inverse=True)[1]]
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
            "Evaluation needs two runs, or two blocks of each state; one block would leak."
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
        model = clone(decoder).fit(train)
        for windows in test:
            truth = np.where(windows.labels == walking_label, "walking", "standing")
            tables.append(model.predict_table(windows).assign(fold=fold, truth=truth))
    return pd.concat(tables, ignore_index=True)
