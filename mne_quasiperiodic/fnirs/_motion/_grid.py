"""The slow part of a recording, at about one sample a second."""

import numpy as np

from ..._utils.smoothing import low_pass

_CUTOFF = 0.4  # cycles for each sample of the grid: below the pulse and the steps


class Grid:
    """Takes samples to the grid and back, one unbroken stretch at a time.

    Attributes
    ----------
    sfreq : float
        The rate of the grid in hertz.
    samples : ndarray, shape (n_grid,)
        The recording's sample at each point of the grid.
    parts : list of slice
        The points of each stretch.
    """

    def __init__(self, segments: list[slice], n_times: int, sfreq: float) -> None:
        self._segments = segments
        self._n_times = n_times
        self._stride = max(round(sfreq), 1)
        self.sfreq = sfreq / self._stride
        pieces = [np.arange(part.start, part.stop, self._stride) for part in segments]
        self.samples = np.concatenate(pieces)
        self.parts = []
        start = 0
        for piece in pieces:
            self.parts.append(slice(start, start + len(piece)))
            start += len(piece)

    def downsample(self, signals: np.ndarray) -> np.ndarray:
        """Low-pass finite (..., n_times) samples, and return (..., n_grid)."""
        pieces = []
        for segment in self._segments:
            slow = low_pass(signals[..., segment], _CUTOFF / self._stride)
            pieces.append(slow[..., :: self._stride])
        return np.concatenate(pieces, axis=-1)

    def upsample(self, values: np.ndarray) -> np.ndarray:
        """Join (..., n_grid) values by straight lines, and return (..., n_times)."""
        out = np.zeros((*values.shape[:-1], self._n_times))
        fractions = np.arange(self._stride) / self._stride
        blend = np.array([1 - fractions, fractions])
        for segment, part in zip(self._segments, self.parts, strict=True):
            points = values[..., part]
            following = np.concatenate([points[..., 1:], points[..., -1:]], axis=-1)
            lines = np.stack([points, following], axis=-1) @ blend
            lines = lines.reshape(*values.shape[:-1], -1)
            out[..., segment] = lines[..., : segment.stop - segment.start]
        return out

    def upsample_mask(self, mask: np.ndarray) -> np.ndarray:
        """Give each sample the flag of the next point, which ends its slope."""
        out = np.zeros(self._n_times, bool)
        for segment, part in zip(self._segments, self.parts, strict=True):
            next_flags = np.append(mask[part][1:], mask[part][-1])
            n_samples = segment.stop - segment.start
            out[segment] = np.repeat(next_flags, self._stride)[:n_samples]
        return out

    def slopes(self, values: np.ndarray) -> np.ndarray:
        """Return the change since the last point; zero where a stretch starts."""
        slopes = np.diff(values, prepend=values[..., :1])
        for part in self.parts:
            slopes[..., part.start] = 0
        return slopes

    def low_pass(self, values: np.ndarray, h_freq: float) -> np.ndarray:
        """Smooth (..., n_grid) values, with a cut-off in hertz."""
        cutoff = h_freq / self.sfreq
        pieces = [low_pass(values[..., part], cutoff) for part in self.parts]
        return np.concatenate(pieces, axis=-1)
