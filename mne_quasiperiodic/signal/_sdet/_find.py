"""Sequential desmoothing extremum tracking (Patashov 2021)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import (
    as_samples,
    check_integer,
    check_option,
    check_positive,
    check_varies,
)
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._period import find_period
from ._adaptive import by_period
from ._fixed import by_count, by_cutoffs, cutoffs_from_spectrum, published_cutoffs
from ._tracking import (
    Adjustment,
    Smoother,
    highest,
    hodrick_prescott,
    stiffness_for,
    weighted,
)


def _per_axis(name: str, value: ArrayLike, ndim: int) -> np.ndarray:
    values = [check_positive(name, v) for v in np.ravel(value).tolist()]
    if len(values) not in (1, ndim):
        raise ValueError(f"{name} needs one value, or one for each of {ndim} axes.")
    return np.broadcast_to(values, ndim)


def _stage_cutoffs(
    x: np.ndarray, rates: np.ndarray, cutoffs: Sequence[ArrayLike] | str | None
) -> list[np.ndarray]:
    """Return each stage's cut-off in cycles per sample along each axis."""
    if cutoffs is None:
        return [np.full(x.ndim, c) for c in cutoffs_from_spectrum(x)]
    if isinstance(cutoffs, str):
        check_option("cutoffs", cutoffs, ("published",) if x.ndim == 1 else (None,))
        return list(published_cutoffs(x)[:, None])
    stages = [_per_axis("cutoffs", c, x.ndim) / rates for c in cutoffs]
    if not stages or (np.diff(stages, axis=0) <= 0).any():
        raise ValueError(
            "cutoffs must list rising frequencies, the smoothest stage first."
        )
    return stages


def sdet(
    x: ArrayLike,
    sfreq: float | Sequence[float],
    *,
    kind: str = "max",
    period: float | None = None,
    cutoffs: Sequence[ArrayLike] | str | None = None,
    n_peaks: int | None = None,
    smoother: str | Smoother | None = None,
    adjust: str | Adjustment | None = None,
) -> np.ndarray:
    """Find one peak in each cycle by sequential desmoothing extremum tracking.

    The peaks of a heavily smoothed signal are followed back through less and less
    smoothed ones. By default the period is found and followed, drift is ignored, and
    stretches without a rhythm give no peaks. ``cutoffs`` and ``n_peaks`` select the two
    published forms, which do none of that.

    Parameters
    ----------
    x : array-like, shape (n_times,) or (n_1, n_2, ...)
        One signal, which may have NaN gaps. More dimensions are one finite field, such
        as an image, and not several channels.
    sfreq : float | sequence of float
        Sampling rate in hertz; for a field, one for all axes or one for each.
    kind : {"max", "min"}
        Which extrema to find.
    period : float | None
        The usual period in seconds, for a signal with very few cycles or two rhythms.
    cutoffs : sequence of float | "published" | None
        The low-pass form: rising cut-offs in hertz, each a number or one for each axis.
        The first must pass the cycle's own frequency and not its harmonics.
        ``"published"`` reads two from the dips in the spectrum.
    n_peaks : int | None
        The Hodrick-Prescott form: smooth until no more than this many peaks are left.
    smoother : {"lowpass", "hodrick-prescott"} | callable | None
        ``smoother(x, cutoff)`` returns the smoothed signal, for a cut-off in cycles per
        sample. By default a low-pass.
    adjust : {"highest", "weighted"} | callable | None
        How a point moves to the next stage: to the highest sample near it, or to the
        maximum that rises most for its distance, which is the default with ``n_peaks``.
        ``adjust(stage, point, box, height)`` gets the stage, the point as an index
        tuple, a tuple of slices to search, and the point's height in the stage before;
        it returns the new point.

    Returns
    -------
    peaks : ndarray of int, shape (n_peaks,) or (n_peaks, x.ndim)
        Rising sample indices. By default a peak that hides in a gap of less than half a
        cycle is estimated, and a noisy signal's peak is that of its denoised form.
    """
    x = as_samples(x)
    rates = _per_axis("sfreq", sfreq, x.ndim)
    check_option("kind", kind, ("max", "min"))
    check_varies(x)
    if sum(value is not None for value in (period, cutoffs, n_peaks)) > 1:
        raise ValueError("Give at most one of period, cutoffs and n_peaks.")
    if not callable(smoother):
        check_option("smoother", smoother, (None, "lowpass", "hodrick-prescott"))
    smooth = smoother if callable(smoother) else None
    if smoother == "hodrick-prescott":
        smooth = lambda y, cutoff: hodrick_prescott(y, stiffness_for(cutoff))  # noqa: E731
    if not callable(adjust):
        check_option("adjust", adjust, (None, "highest", "weighted"))
        by_weight = adjust == "weighted" or (adjust is None and n_peaks is not None)
        adjust = weighted if by_weight else highest
    x = x if kind == "max" else -x
    if x.ndim > 1:
        if (
            period
            or n_peaks
            or smoother == "hodrick-prescott"
            or not np.isfinite(x).all()
        ):
            raise ValueError(
                f"x has shape {x.shape}, which is one field: it must be finite, and has "
                "only the low-pass form. Pass channels one at a time."
            )
        return np.unique(
            by_cutoffs(x, _stage_cutoffs(x, rates, cutoffs), smooth, adjust), axis=0
        )
    whole = bridge(x)
    if n_peaks is not None:
        if smoother not in (None, "hodrick-prescott"):
            raise ValueError("n_peaks works only with the Hodrick-Prescott smoother.")
        peaks = by_count(whole, check_integer("n_peaks", n_peaks, 1), adjust)
    elif cutoffs is not None:
        peaks = by_cutoffs(whole, _stage_cutoffs(whole, rates, cutoffs), smooth, adjust)
    else:
        if period is None:
            usual = find_period(whole, rates[0])
        elif (usual := check_positive("period", period) * rates[0]) < 4:
            raise ValueError(f"period={period} s is less than 4 samples; raise sfreq.")
        if usual is None or len(x) < max(usual / 2, 8):
            return np.empty(0, int)
        return by_period(x, usual, smooth or low_pass, adjust)
    peaks = peaks[np.isfinite(x[peaks]) & (peaks > 0) & (peaks < len(x) - 1)]
    return np.unique(peaks)
