"""Taking trials out of Epochs or arrays, and standardising their channels."""

from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from ..._base.containers import gather, loaded_copy
from ..._base.messages import list_names

RandomState = int | np.random.Generator | np.random.RandomState | None
_FLOATS = [np.float64, np.float32]
_N_SEEDS = 2**32  # that a RandomState takes


def as_random_state(random_state: RandomState) -> np.random.RandomState:
    """Return the kind of generator that scikit-learn's forests take."""
    if isinstance(random_state, np.random.Generator):
        return np.random.RandomState(random_state.integers(_N_SEEDS))
    return check_random_state(random_state)


def _data_channels(epochs: mne.BaseEpochs) -> list[str]:
    """Return all channels but stim and bad ones."""
    names = []
    for name, kind in zip(epochs.ch_names, epochs.get_channel_types(), strict=True):
        if kind != "stim" and name not in epochs.info["bads"]:
            names.append(name)
    return names


def _refuse_flat(trials: np.ndarray, names: list[str]) -> None:
    is_flat = np.ptp(trials, axis=(0, 2)) == 0
    if is_flat.any():
        flat_names = np.array(names)[is_flat].tolist()
        raise ValueError(f"{list_names(flat_names)} are flat; mark them bad.")


class TrialEstimator(BaseEstimator):
    """Reads the trials for the deep forest and its scanner."""

    ch_names_: list[str]
    shape_: tuple[int, ...]

    def _training_trials(
        self, X: Any, y: ArrayLike | None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Learn the channels and the classes; return scaled trials, and labels from 0."""
        X = gather(X)
        self.ch_names_ = []
        if isinstance(X, mne.BaseEpochs):
            epochs = X if X.preload else loaded_copy(X)
            if y is None:
                y = epochs.events[:, 2]
            self.ch_names_ = _data_channels(epochs)
            X = epochs.get_data(self.ch_names_)
            _refuse_flat(X, self.ch_names_)
        X, y = validate_data(self, X, y, allow_nd=True, dtype=_FLOATS)
        check_classification_targets(y)
        self.classes_, labels = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError(
                f"A classifier needs two classes or more, and y has 1 class: {self.classes_[0]}."
            )
        if X.ndim > 3:
            raise ValueError(
                f"X must have two or three dimensions; got shape {X.shape}."
            )
        self.shape_ = X.shape[1:]
        channels = X.swapaxes(0, 1)
        self.mean_ = np.array([channel.mean(dtype=float) for channel in channels])
        spreads = np.array([channel.std(dtype=float) for channel in channels])
        self.scale_ = np.where(spreads > 0, spreads, 1)
        return self._standardised(X), labels

    def _new_trials(self, X: Any) -> np.ndarray:
        """Return scaled trials; the channels of Epochs are matched by name."""
        X = gather(X)
        if isinstance(X, mne.BaseEpochs):
            names = self.ch_names_ or _data_channels(X)
            absent = [name for name in names if name not in X.ch_names]
            if absent:
                raise ValueError(
                    f"The classifier was fitted on another montage: {list_names(absent)} are "
                    "missing here."
                )
            epochs = X if X.preload else loaded_copy(X)
            X = epochs.get_data(names)
        X = validate_data(self, X, reset=False, allow_nd=True, dtype=_FLOATS)
        return self._standardised(X)

    def _standardised(self, X: np.ndarray) -> np.ndarray:
        """Give each channel unit size.

        Trees treat values within 1e-7 of each other as equal, which molar ones would be.
        scikit-learn's ``StandardScaler`` would scale each sample on its own.
        """
        if X.shape[1:] != self.shape_:
            raise ValueError(
                f"The classifier was fitted on trials of shape {self.shape_}; got {X.shape[1:]}."
            )
        trials = np.empty(X.shape, np.float32)
        for channel, mean in enumerate(self.mean_):
            trials[:, channel] = (X[:, channel] - mean) / self.scale_[channel]
        return trials

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags
