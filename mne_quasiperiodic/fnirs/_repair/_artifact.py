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

_SLOW_CUTOFF = 0.5  # Hz: slopes are taken below the pulse
_SLOW_ORDER = 3  # of that low-pass
_ABRUPT_CUTOFF = 0.25  # Hz: above this a haemodynamic response has almost no power
_COARSE_RATE = 2.5  # Hz: enough for the local statistics
_SAMPLES_PER_CHANNEL = 5  # with fewer coarse samples, no covariance is learned
_SLOPE_WINDOW = 2.0  # s: SD of the Gaussian window for the slopes' covariance
_ABRUPT_WINDOW = 4.0  # s: SD of the Gaussian window for the abrupt part's power
_GLITCH_WINDOW = 3  # samples over which the fast part's power is averaged
_MARGIN = 1.5  # s: how far the low-pass smears a step
_LEAST_SHIFT = 1.5  # s at the usual slope: a smaller net change is no baseline shift
_TINY = 1e-300  # prevents a division by zero

# The repair fades in as a measure rises. At each of these values, half of it is applied.
_ABRUPT_RATIO = 2.0  # the abrupt part's power, as a multiple of the usual one
_ABRUPT_SHARE = 0.01  # the abrupt part's power, as a share of what the slope implies
_GLITCH_RATIO = 20.0  # the fast part's power, as a multiple of the usual one
_STEEPNESS = 3  # the exponent of those fades
_ABRUPT_STEEPNESS = 4  # the exponent of the fade at _ABRUPT_RATIO


class UsualStatistics(NamedTuple):
    """How a pair moves when it has no artifact.

    Attributes
    ----------
    drift : ndarray, shape (n_channels,)
        The median slope, per sample.
    factors : ndarray, shape (3, n_channels, n_channels)
        Cholesky factors of the covariance of the slope, the abrupt part and the fast part.
    """

    drift: np.ndarray
    factors: np.ndarray


def _stride(sfreq: float) -> int:
    """Return the number of samples from one coarse sample to the next."""
    return max(int(sfreq / _COARSE_RATE), 1)


def _split_bands(
    signals: np.ndarray, sfreq: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the slope per sample, the abrupt part at the coarse rate, and the fast part."""
    stride = _stride(sfreq)
    slow = low_pass(signals, _SLOW_CUTOFF / sfreq, _SLOW_ORDER)
    slope = np.diff(slow, prepend=slow[:, :1])
    coarse = slow[:, ::stride]
    abrupt = coarse - low_pass(coarse, _ABRUPT_CUTOFF * stride / sfreq)
    fast = signals - slow
    return slope, abrupt, fast


def learn_usual(
    stretches: list[tuple[np.ndarray, np.ndarray]], sfreq: float
) -> UsualStatistics:
    """Learn from (n_channels, n_times) stretches, each with a mask of measured samples."""
    stride = _stride(sfreq)
    pieces = []
    for signals, is_measured in stretches:
        slope, abrupt, fast = _split_bands(signals, sfreq)
        coarse_bands = np.array([slope[:, ::stride], abrupt, fast[:, ::stride]])
        pieces.append(coarse_bands[..., is_measured[::stride]])
    bands = np.concatenate(pieces, axis=-1)
    n_bands, n_channels, n_coarse = bands.shape
    if n_coarse < _SAMPLES_PER_CHANNEL * n_channels:
        unknown = np.full((n_bands, n_channels, n_channels), np.nan)
        return UsualStatistics(np.zeros(n_channels), unknown)
    drift = np.median(bands[0], axis=1)
    bands[0] -= drift[:, None]
    factors = np.array([covariance_factor(band) for band in bands])
    return UsualStatistics(drift, factors)


def _fade_in(ratio: np.ndarray, steepness: int = _STEEPNESS) -> np.ndarray:
    """Rise smoothly from 0 to 1, through one half at a ratio of 1."""
    return 1 - 1 / (1 + np.maximum(ratio, 0) ** steepness)


def _relative_power(signals: np.ndarray, factor: np.ndarray) -> np.ndarray:
    """Return the squared size at each sample as a multiple of the usual one."""
    whitened = np.linalg.inv(factor) @ signals
    return np.mean(whitened**2, axis=0)


def _artifact_projectors(
    slope: np.ndarray,
    abrupt: np.ndarray,
    is_needed: np.ndarray,
    usual: UsualStatistics,
    sfreq: float,
    threshold: float,
) -> np.ndarray:
    """Return the matrices that turn a slope into its artifact.

    The inputs are at the coarse rate. The result has shape (n_channels, n_channels,
    n_coarse), and is zero where ``is_needed`` is False.
    """
    slope_factor, abrupt_factor, _ = usual.factors
    whitener = np.linalg.inv(slope_factor)
    coarse_rate = sfreq / _stride(sfreq)

    # The slope must vary more than usual. Each direction is judged by itself.
    whitened = whitener @ slope
    products = whitened[:, None] * whitened[None]
    covariances = gaussian_filter1d(products, _SLOPE_WINDOW * coarse_rate)
    variances, directions = np.linalg.eigh(covariances[..., is_needed].T)
    shares = _fade_in(variances / threshold)

    # The abrupt part must be larger than usual.
    window = _ABRUPT_WINDOW * coarse_rate
    abrupt_power = gaussian_filter1d(_relative_power(abrupt, abrupt_factor), window)
    ratio = abrupt_power[is_needed] / _ABRUPT_RATIO
    shares *= _fade_in(ratio, _ABRUPT_STEEPNESS)[:, None]

    # A very large response has an abrupt part too, but a small one for its slope. So
    # compare it with the power of a wave at the cut-off that has the steepest slope.
    wave_power = variances[:, -1] / (2 * np.pi * _ABRUPT_CUTOFF / sfreq) ** 2
    in_slope_units = len(slope) * _relative_power(abrupt, slope_factor)
    in_slope_units = gaussian_filter1d(in_slope_units, window)
    ratio = in_slope_units[is_needed] / (_ABRUPT_SHARE * wave_power + _TINY)
    shares *= _fade_in(ratio)[:, None]

    weighted = directions * shares[:, None]
    needed = slope_factor @ weighted @ directions.swapaxes(1, 2) @ whitener
    projectors = np.zeros_like(covariances)
    projectors[..., is_needed] = np.moveaxis(needed, 0, -1)
    return projectors


def _interpolate(coarse: np.ndarray, samples: np.ndarray, stride: int) -> np.ndarray:
    """Return values at some samples, on straight lines between the coarse ones."""
    before = samples // stride
    after = np.minimum(before + 1, coarse.shape[-1] - 1)
    fraction = (samples % stride) / stride
    return coarse[..., before] * (1 - fraction) + coarse[..., after] * fraction


def _fast_artifact(
    fast: np.ndarray, projectors: np.ndarray, fast_factor: np.ndarray
) -> np.ndarray:
    """Return the artifact in the fast part, shape (n_channels, n_samples)."""
    artifact = np.einsum("ijt,jt->it", projectors, fast)
    if not np.isfinite(fast_factor).all():
        return artifact
    # A glitch of a few samples hardly shows in the slope, so the projectors miss it.
    remainder = fast - artifact
    power = uniform_filter1d(_relative_power(remainder, fast_factor), _GLITCH_WINDOW)
    return artifact + remainder * _fade_in(power / _GLITCH_RATIO)


def _confine_to_spans(
    slow: np.ndarray,
    fast: np.ndarray,
    flagged: np.ndarray,
    slope_factor: np.ndarray,
    sfreq: float,
) -> np.ndarray:
    """Join an artifact's slow and fast parts, and make it constant between the spans."""
    n_channels, n_times = slow.shape
    starts, stops = find_runs(flagged).T
    next_starts = np.append(starts[1:], n_times)

    # Read each span's net shift where the smear has settled: halfway to the next one.
    settled = np.append((stops[:-1] + starts[1:]) // 2, n_times - 1)
    levels = np.column_stack([np.zeros(n_channels), slow[:, settled]])
    net_shifts = np.diff(levels)
    squared_sizes = n_channels * _relative_power(net_shifts, slope_factor)
    is_baseline_shift = squared_sizes > (_LEAST_SHIFT * sfreq) ** 2

    artifact = np.zeros_like(slow)
    offset = np.zeros((n_channels, 1))
    for span, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        net_shift = net_shifts[:, [span]]
        inside = slow[:, start:stop] - levels[:, [span]]
        if not is_baseline_shift[span]:  # come back to where the span began
            ramp = np.linspace(0, 1, stop - start + 2)[1:-1]
            inside -= net_shift * ramp
        artifact[:, start:stop] = offset + inside + fast[:, start:stop]
        if is_baseline_shift[span]:
            offset = offset + net_shift
        artifact[:, stop : next_starts[span]] = offset
    return artifact


def motion_artifact(
    signals: np.ndarray,
    flagged: np.ndarray,
    usual: UsualStatistics,
    sfreq: float,
    threshold: float,
) -> np.ndarray:
    """Return what to subtract from a finite (n_channels, n_times) stretch.

    It is zero before the first flagged sample, and constant between flagged spans. The
    numbers are those of the steps in ``MotionRepair``'s docstring.
    """
    slope_factor, abrupt_factor, fast_factor = usual.factors
    is_learned = np.isfinite([slope_factor, abrupt_factor]).all()
    if not flagged.any() or not is_learned:
        return np.zeros_like(signals)
    slope, abrupt, fast = _split_bands(signals, sfreq)
    slope -= usual.drift[:, None]

    # 3. Find the directions in which the slope is an artifact.
    stride = _stride(sfreq)
    margin = round(_MARGIN * sfreq)
    near_flag = dilate(flagged, margin, margin)
    is_needed = dilate(near_flag, stride, stride)[::stride]
    coarse_projectors = _artifact_projectors(
        slope[:, ::stride], abrupt, is_needed, usual, sfreq, threshold
    )
    samples = np.flatnonzero(near_flag)
    projectors = _interpolate(coarse_projectors, samples, stride)

    # 4. Integrate the slope along them, and take the fast part along them too.
    artifact_slope = np.zeros_like(signals)
    artifact_slope[:, samples] = np.einsum("ijt,jt->it", projectors, slope[:, samples])
    slow_artifact = np.cumsum(artifact_slope, axis=1)
    fast_artifact = np.zeros_like(signals)
    fast_artifact[:, samples] = _fast_artifact(
        fast[:, samples], projectors, fast_factor
    )

    # 5. Carry only the baseline shifts on beyond the spans.
    return _confine_to_spans(slow_artifact, fast_artifact, flagged, slope_factor, sfreq)
