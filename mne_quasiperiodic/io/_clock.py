"""Putting time-stamped samples on an even clock."""

import mne
import numpy as np

from .._base.annotations import BAD_GAP, FILLED, mask_to_annotations
from .._base.messages import warn

# Timestamps count as even within these two limits, in sampling intervals.
_MAX_EVEN_OFFSET = 0.5  # of any timestamp from its place on the even clock
_MAX_EVEN_STEP = 1.9  # between two timestamps: a lost sample makes it 2
# A rate is rounded to whole hertz if that changes it by less than these.
_MAX_ROUNDING_DRIFT = 0.1  # samples over the whole recording, for even timestamps
_MAX_EVEN_ROUNDING = 0.002  # as a share of the rate, for even timestamps
_MAX_UNEVEN_ROUNDING = 0.003  # as a share of the rate, for uneven ones
# A step counts towards the rate if it is within this share of the median step.
_ORDINARY_STEP = 0.4
# The last timestamp may fall short of the last sample by this many samples.
_END_TOLERANCE = 1e-4
_SNAP_TOLERANCE = 1e-3  # samples: a value this close to its place is kept exactly
_MIN_GAP = 2.5  # sampling intervals without a sample, from which there is a gap
# Pauses may swell the data up to the larger of these two limits.
_MAX_GROWTH = 20  # times the stored samples
_MAX_VALUES = 2**25  # over all channels, which is 256 MiB


def _round_rate(sfreq: float, tolerance: float) -> float:
    """Round to whole hertz within a relative tolerance, and else drop the rounding error."""
    whole = round(sfreq)
    if abs(whole / sfreq - 1) < tolerance:
        return float(whole)
    return float(f"{sfreq:.12g}")


def fits_in_memory(n_times: float, stored_shape: tuple[int, ...]) -> bool:
    """Tell whether stored (n_channels, n_times) data may be padded to a length."""
    n_channels, n_stored = stored_shape
    return n_times <= max(_MAX_GROWTH * n_stored, _MAX_VALUES / max(n_channels, 1))


def sample_after_step(step: int | np.integer) -> int:
    """Return the number, from 1, of the sample at which a step of ``np.diff`` ends."""
    return int(step) + 2


def _even_rate(
    times: np.ndarray, steps: np.ndarray, nominal: float | None
) -> float | None:
    """Return the nominal or else the mean rate, if times from 0 keep to it; else None."""
    tolerance = min(_MAX_ROUNDING_DRIFT / len(steps), _MAX_EVEN_ROUNDING)
    mean_rate = _round_rate(len(steps) / times[-1], tolerance)
    rates = [nominal, mean_rate] if nominal else [mean_rate]
    for rate in rates:
        max_offset = np.abs(times * rate - np.arange(len(times))).max()
        if max_offset <= _MAX_EVEN_OFFSET and steps.max() * rate < _MAX_EVEN_STEP:
            return rate
    return None


def _usual_rate(steps: np.ndarray) -> float:
    """Return the rate of uneven timestamps, without their pauses and bursts."""
    is_ordinary = np.abs(steps / np.median(steps) - 1) < _ORDINARY_STEP
    if is_ordinary.any():
        steps = steps[is_ordinary]
    return _round_rate(1 / steps.mean(), _MAX_UNEVEN_ROUNDING)


def _warn_of_interpolation(
    sfreq: float, is_bridged: np.ndarray, is_gap: np.ndarray
) -> None:
    message = (
        f"The samples are unevenly spaced, and were interpolated to {sfreq:.5g} Hz."
    )
    if is_bridged.any():
        seconds = is_bridged.sum() / sfreq
        message += f" {seconds:.3g} s without samples are bridged, under {FILLED}."
    if is_gap.any():
        seconds = is_gap.sum() / sfreq
        message += f" {seconds:.3g} s without samples are NaN, under {BAD_GAP}."
    warn(message)


def even_clock(
    times: np.ndarray,
    data: np.ndarray,
    *,
    sfreq: float | None = None,
    bridged: float = 0.0,
    quiet: bool = False,
) -> tuple[np.ndarray, float, mne.Annotations]:
    """Return (n_channels, n_times) data at an even rate, that rate, and the gaps.

    Data whose timestamps (in seconds) stay within half a sample of an even clock, by
    preference the nominal ``sfreq``, are returned as they are. Others are interpolated
    linearly, with NaN in the gaps that are longer than ``bridged`` seconds.
    """
    if len(times) < 2 or not np.isfinite(times).all():
        raise ValueError("it needs at least two samples, each with a valid time")
    times = times - times[0]
    steps = np.diff(times)
    if (steps < 0).any() or np.median(steps) <= 0:
        sample = sample_after_step(steps.argmin())
        raise ValueError(f"its times do not increase at sample {sample}")
    if even_rate := _even_rate(times, steps, sfreq):
        return data, even_rate, mne.Annotations([], [], [])

    # Interpolate; the positions of the stored samples count in the new ones.
    sfreq = sfreq or _usual_rate(steps)
    n_times = int(times[-1] * sfreq + _END_TOLERANCE) + 1
    if not fits_in_memory(n_times, data.shape):
        sample = sample_after_step(steps.argmax())
        raise ValueError(f"its clock jumps by {steps.max():.6g} s at sample {sample}")
    grid = np.arange(n_times)
    positions = times * sfreq
    whole = np.rint(positions)
    positions = np.where(np.abs(positions - whole) < _SNAP_TOLERANCE, whole, positions)
    even = np.empty((len(data), n_times))
    for row, channel in enumerate(data):
        even[row] = np.interp(grid, positions, channel)

    # Find the new samples that lie in a pause, over half a sample from any stored one.
    previous = np.searchsorted(positions, grid, "right") - 1
    previous = np.clip(previous, 0, len(steps) - 1)
    distance = np.minimum(grid - positions[previous], positions[previous + 1] - grid)
    pause = steps[previous]
    is_unsampled = (pause * sfreq > _MIN_GAP) & (distance > 0.5)
    is_gap = is_unsampled & (pause > bridged)
    is_bridged = is_unsampled & ~is_gap
    even[:, is_gap] = np.nan

    if not quiet:
        _warn_of_interpolation(sfreq, is_bridged, is_gap)
    gaps = mask_to_annotations(is_gap, sfreq, BAD_GAP)
    return even, sfreq, gaps + mask_to_annotations(is_bridged, sfreq, FILLED)
