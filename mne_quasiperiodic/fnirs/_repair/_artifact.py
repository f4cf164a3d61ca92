"""Estimating motion artifacts in the channels of one fNIRS pair.

The channels' slopes form a vector at each moment. Where its local covariance exceeds
the usual one in some direction, the slope along that direction is taken as artifact,
and its integral as the baseline shift. Motion and haemodynamics tend to move the
channels in different proportions, so the other direction survives. Measuring against
the usual covariance makes the result the same for optical density and haemoglobin.
"""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from ..._utils.runs import dilate, find_runs
from ..._utils.smoothing import low_pass
from .._covariance import covariance_factor

_SLOW = 0.5  # Hz: slopes are taken below the pulse
_ABRUPT = 0.25  # Hz: above this a haemodynamic response has almost no power
_RATE = 2.5  # Hz: enough for the local statistics
_SLOPE_SD = 2.0  # s, of the Gaussian window for the slopes' covariance
_ABRUPT_SD = 4.0  # s, of that for the power above _ABRUPT
_ABRUPT_RATIO = 2.0  # times the usual power: half of the repair is applied
_ABRUPT_SHARE = 0.01  # the same for its share of the slope's power
_GLITCH_RATIO = 20.0  # and for the part above _SLOW
_MARGIN = 1.5  # s: how far the low-pass smears a step
_SHIFT = 1.5  # s at the usual slope: a smaller net change is no baseline shift


class Usual(NamedTuple):
    """A pair's artifact-free statistics: a mean slope and three covariance factors."""

    drift: np.ndarray  # (n_channels,)
    factors: np.ndarray  # (3, n_channels, n_channels): slope, abrupt part, fast part


def _stride(sfreq: float) -> int:
    return max(int(sfreq / _RATE), 1)


def _split(x: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the slope per sample, the abrupt part (strided) and the fast part."""
    slow = low_pass(x, _SLOW / sfreq, 3)
    coarse = slow[:, :: _stride(sfreq)]
    abrupt = coarse - low_pass(coarse, _ABRUPT * _stride(sfreq) / sfreq)
    return np.diff(slow, prepend=slow[:, :1]), abrupt, x - slow


def learn_usual(stretches: list[tuple[np.ndarray, np.ndarray]], sfreq: float) -> Usual:
    """Learn from (n_channels, n_times) stretches, each with a mask of real samples."""
    stride = _stride(sfreq)
    pieces = []
    for x, genuine in stretches:
        slope, abrupt, fast = _split(x, sfreq)
        keep = genuine[::stride]
        pieces.append(
            np.array([slope[:, ::stride], abrupt, fast[:, ::stride]])[..., keep]
        )
    parts = np.concatenate(pieces, axis=-1)
    n_channels = parts.shape[1]
    if parts.shape[-1] < 5 * n_channels:
        return Usual(np.zeros(n_channels), np.full((3, n_channels, n_channels), np.nan))
    drift = np.median(parts[0], axis=1)
    parts[0] -= drift[:, None]
    return Usual(drift, np.array([covariance_factor(part) for part in parts]))


def _share(ratio: np.ndarray, steepness: int) -> np.ndarray:
    """Rise smoothly from 0 to 1, through one half at a ratio of 1."""
    return 1 - 1 / (1 + np.maximum(ratio, 0) ** steepness)


def _power(x: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the squared size at each sample as a multiple of the usual one."""
    return np.mean((np.linalg.inv(factor) @ x) ** 2, axis=0)


def _artifact_projectors(
    slope: np.ndarray,
    abrupt: np.ndarray,
    active: np.ndarray,
    usual: Usual,
    sfreq: float,
    threshold: float,
) -> np.ndarray:
    """Return the matrices that take the artifact out of a slope, shape (k, k, n)."""
    factor = usual.factors[0]
    inverse = np.linalg.inv(usual.factors[0])
    rate = sfreq / _stride(sfreq)
    white = inverse @ slope
    local = gaussian_filter1d(white[:, None] * white[None], _SLOPE_SD * rate)
    power = gaussian_filter1d(_power(abrupt, usual.factors[1]), _ABRUPT_SD * rate)
    variances, axes = np.linalg.eigh(local[..., active].T)
    shares = _share(variances / threshold, 3)
    shares *= _share(power[active] / _ABRUPT_RATIO, 4)[:, None]
    # A very large response has some abrupt power too, but little for its size.
    steepest = variances[:, -1] / (2 * np.pi * _ABRUPT / sfreq) ** 2
    edges = gaussian_filter1d(len(slope) * _power(abrupt, factor), _ABRUPT_SD * rate)
    shares *= _share(edges[active] / (_ABRUPT_SHARE * steepest + 1e-300), 3)[:, None]
    projectors = np.zeros_like(local)
    chosen = factor @ (axes * shares[:, None]) @ axes.swapaxes(1, 2) @ inverse
    projectors[..., active] = np.moveaxis(chosen, 0, -1)
    return projectors


def motion_artifact(
    x: np.ndarray, flagged: np.ndarray, usual: Usual, sfreq: float, threshold: float
) -> np.ndarray:
    """Return what to subtract from a finite (n_channels, n_times) stretch.

    It is zero before the first flagged sample, and constant between flagged spans.
    """
    artifact = np.zeros_like(x)
    if not flagged.any() or not np.isfinite(usual.factors[:2]).all():
        return artifact
    stride = _stride(sfreq)
    margin = round(_MARGIN * sfreq)
    slope, abrupt, fast = _split(x, sfreq)
    slope -= usual.drift[:, None]
    reach = dilate(flagged, margin, margin)
    active = dilate(reach, stride, stride)[::stride]
    coarse = _artifact_projectors(
        slope[:, ::stride], abrupt, active, usual, sfreq, threshold
    )
    index = np.flatnonzero(reach)
    below = index // stride
    above = np.minimum(below + 1, coarse.shape[-1] - 1)
    weight = (index % stride) / stride
    projectors = coarse[..., below] * (1 - weight) + coarse[..., above] * weight
    shift = np.zeros_like(x)
    shift[:, index] = np.einsum("ijt,jt->it", projectors, slope[:, index])
    shift = np.cumsum(shift, axis=1)
    brief = np.zeros_like(x)
    brief[:, index] = np.einsum("ijt,jt->it", projectors, fast[:, index])
    if np.isfinite(usual.factors[2]).all():
        # A glitch of a few samples hardly shows in the slope.
        rest = fast[:, index] - brief[:, index]
        power = uniform_filter1d(_power(rest, usual.factors[2]), 3)
        brief[:, index] += rest * _share(power / _GLITCH_RATIO, 3)

    spans = find_runs(flagged)
    # Read each span's net shift where the smear has settled: halfway to the next one.
    marks = np.r_[(spans[:-1, 1] + spans[1:, 0]) // 2, len(flagged) - 1]
    levels = np.c_[np.zeros(len(x)), shift[:, marks]]
    nets = np.diff(levels)
    is_shift = len(x) * _power(nets, usual.factors[0]) > (_SHIFT * sfreq) ** 2
    ends = np.r_[spans[1:, 0], len(flagged)]
    offset = np.zeros((len(x), 1))
    for i, ((start, stop), end) in enumerate(zip(spans, ends, strict=True)):
        inside = shift[:, start:stop] - levels[:, [i]]
        if not is_shift[i]:  # come back to where the span began
            inside -= nets[:, [i]] * np.linspace(0, 1, stop - start + 2)[1:-1]
        artifact[:, start:stop] = offset + inside + brief[:, start:stop]
        offset = offset + nets[:, [i]] * is_shift[i]
        artifact[:, stop:end] = offset
    return artifact
