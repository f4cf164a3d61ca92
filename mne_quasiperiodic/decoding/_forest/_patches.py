"""The windows that slide over a trial, and the patches of data that they cut out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base.forest import Forest, patch_probabilities

# A window's channels and samples, and then its steps along both. It is a plain tuple
# because model files store it.
Grain = tuple[int, int, int, int]

# Table 1 of Chen et al. 2020, in channels and samples alike, for trials of 288 channels.
_PUBLISHED_SIZES = (36, 90, 126)
_PUBLISHED_STEP = 36
_PUBLISHED_CHANNELS = 288
_SMALLEST_SIZE = 2  # channels or samples in an adapted window, if the trials have them
_N_PLACES = 8  # of an adapted window along each axis
_PATCHES_PER_COPY = 64  # bounds the memory that their indices take


def published_grains(shape: tuple[int, ...]) -> list[Grain]:
    """Return the windows of Table 1."""
    largest = max(_PUBLISHED_SIZES)
    if min(shape) < largest:
        raise ValueError(
            f'preset="published" scans with windows of up to {largest} channels and '
            f'samples, but the trials have shape {shape}. Use preset="adaptive".'
        )
    return [(size, size, _PUBLISHED_STEP, _PUBLISHED_STEP) for size in _PUBLISHED_SIZES]


def _scaled_size(published_size: int, axis_length: int) -> int:
    """Cover the same share of an axis as the published window does of its channels."""
    size = round(axis_length * published_size / _PUBLISHED_CHANNELS)
    return min(max(size, _SMALLEST_SIZE), axis_length)


def adapted_grains(
    shape: tuple[int, ...], windows: Sequence[Any] | None, step: int | None = None
) -> list[Grain]:
    """Choose each window's steps, and by default its size. Repeated windows are left out."""
    if windows is None:
        windows = []
        for published_size in _PUBLISHED_SIZES:
            windows.append([_scaled_size(published_size, length) for length in shape])
    grains = []
    for window in windows:
        size = np.broadcast_to(window, 2)
        is_whole = size.dtype.kind in "iu"
        if not is_whole or (size < 1).any() or (size > shape).any():
            raise ValueError(
                f"windows must be whole numbers that fit the trials' shape {shape}; got "
                f"{windows}."
            )
        if step is None:
            room = shape - size
            steps = np.maximum(room // (_N_PLACES - 1), 1)
        else:
            steps = np.full(2, step)
        grain = (*size.tolist(), *steps.tolist())
        if grain not in grains:
            grains.append(grain)
    return grains


def list_grains(grains: Sequence[Grain]) -> str:
    """List the windows' sizes for the log."""
    sizes = [f"{n_channels} x {n_times}" for n_channels, n_times, _, _ in grains]
    return ", ".join(sizes) or "none"


@dataclass(frozen=True)
class Patches:
    """Every window of every trial, as indices into the data instead of as a copy.

    A patch's features are ``flat[base + offsets]``.

    Attributes
    ----------
    flat : ndarray, shape (n_trials * n_channels * n_times,)
        The data.
    bases : ndarray of int, shape (n_trials, n_patches)
        Where each patch starts.
    offsets : ndarray of int, shape (n_features,)
        How far each feature is from that start.
    """

    flat: np.ndarray
    bases: np.ndarray
    offsets: np.ndarray

    @classmethod
    def of(cls, x: np.ndarray, grain: Grain | None = None) -> "Patches":
        """Scan (n_trials, n_channels, n_times) data; without a grain, a trial is one patch."""
        x = x.reshape(len(x), -1, x.shape[-1])  # 2-D data become one channel
        x = np.ascontiguousarray(x, np.float32)
        n_trials, n_channels, n_times = x.shape
        if grain is None:
            grain = (n_channels, n_times, 1, 1)
        height, width, channel_step, time_step = grain
        first_channels = np.arange(0, n_channels - height + 1, channel_step)
        first_samples = np.arange(0, n_times - width + 1, time_step)
        corners = first_channels[:, None] * n_times + first_samples
        trial_starts = np.arange(n_trials) * n_channels * n_times
        bases = trial_starts[:, None] + corners.ravel()
        offsets = np.arange(height)[:, None] * n_times + np.arange(width)
        return cls(x.ravel(), bases, offsets.ravel())

    def table(self, bases: np.ndarray) -> np.ndarray:
        """Copy the patches that start at these bases, shape (n_bases, n_features)."""
        shape = (len(bases), len(self.offsets))
        table = np.empty(shape, np.float32, order="F")  # trees read it column by column
        for start in range(0, len(bases), _PATCHES_PER_COPY):
            rows = slice(start, start + _PATCHES_PER_COPY)
            table[rows] = self.flat[bases[rows, None] + self.offsets]
        return table

    def probabilities(
        self, forest: Forest, trials: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Return a forest's class vectors, shape (n_trials, n_patches, n_classes)."""
        bases = self.bases[trials]
        vectors = patch_probabilities(forest, self.flat, bases.ravel(), self.offsets)
        return vectors.reshape(*bases.shape, -1)
