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
from .._period import SHORTEST_PERIOD, find_period
from ._adaptive import by_period
from ._fixed import by_count, by_cutoffs, cutoffs_from_spectrum, published_cutoffs
from ._tracking import (
    Adjustment,
    Smoother,
    adjust_by_weight,
    adjust_to_highest,
    hodrick_prescott_smoother,
)

_FEWEST_SAMPLES = 8  # a shorter signal gives no peaks in the default form


def _per_axis(name: str, value: ArrayLike, ndim: int) -> np.ndarray:
    """Return a positive number for each axis; a single one serves for all."""
    values = [check_positive(name, number) for number in np.ravel(value).tolist()]
    if len(values) not in (1, ndim):
        raise ValueError(f"{name} needs one value, or one for each of {ndim} axes.")
    return np.broadcast_to(values, ndim)


def _stage_cutoffs(
    x: np.ndarray, rates: np.ndarray, cutoffs: Sequence[ArrayLike] | str | None
) -> list[np.ndarray]:
    """Return each stage's cut-off in cycles per sample along each axis."""
    if cutoffs is None:
        return [np.full(x.ndim, cutoff) for cutoff in cutoffs_from_spectrum(x)]
    if isinstance(cutoffs, str):
        allowed = ("published",) if x.ndim == 1 else (None,)
        check_option("cutoffs", cutoffs, allowed)
        return [np.array([cutoff]) for cutoff in published_cutoffs(x)]
    stages = [_per_axis("cutoffs", cutoff, x.ndim) / rates for cutoff in cutoffs]
    if not stages or (np.diff(stages, axis=0) <= 0).any():
        raise ValueError(
            "cutoffs must list rising frequencies, the smoothest stage first."
        )
    return stages


def _choose_smoother(smoother: str | Smoother | None) -> Smoother | None:
    """Return the smoothing function, or None for the low-pass of the form in use."""
    if callable(smoother):
        return smoother
    check_option("smoother", smoother, (None, "lowpass", "hodrick-prescott"))
    return hodrick_prescott_smoother if smoother == "hodrick-prescott" else None


def _choose_adjustment(
    adjust: str | Adjustment | None, n_peaks: int | None
) -> Adjustment:
    """Return the function that moves a point from one stage to the next."""
    if callable(adjust):
        return adjust
    check_option("adjust", adjust, (None, "highest", "weighted"))
    if adjust is None:
        adjust = "highest" if n_peaks is None else "weighted"
    return adjust_by_weight if adjust == "weighted" else adjust_to_highest


def _usual_period(x: np.ndarray, sfreq: float, period: float | None) -> float | None:
    """Return the given or the estimated period in samples; None without a rhythm."""
    if period is None:
        return find_period(x, sfreq)
    n_samples = check_positive("period", period) * sfreq
    if n_samples < SHORTEST_PERIOD:
        raise ValueError(
            f"period={period} s is less than {SHORTEST_PERIOD} samples. Give a longer "
            "period, or resample the signal to a higher rate."
        )
    return n_samples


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
    """Find one peak in each cycle by sequential desmoothing extremum tracking (SDET).

    The peaks of a heavily smoothed signal are followed back through less and less
    smoothed ones. The method is from Patashov 2021 :footcite:`Patashov2021`.

    By default the period is found and followed, drift is ignored, and stretches without
    a rhythm give no peaks. ``cutoffs`` and ``n_peaks`` select the two published forms,
    which do none of that.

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

    See Also
    --------
    fill_gaps : Fill the gaps first.
    mne_quasiperiodic.preprocessing.SDET : Annotate the peaks in a Raw.

    Notes
    -----
    1. The signal is smoothed into stages. The smoothest has one maximum in each cycle,
       and the last is the signal itself.
    2. The maxima of the smoothest stage are found.
    3. Each is adjusted to a peak nearby in the next stage, and so on to the last.

    The default form, which is this package's own, puts more steps around these:

    a. Short gaps are closed, the period is followed through the signal, and noise is
       removed.
    b. Time is stretched until all cycles have one length, and the drift is removed. Steps
       1 to 3 run on that signal.
    c. Peaks that do not stand out to both sides are dropped.
    d. Each of the others climbs to the nearest top on the original time axis.

    SDET follows a cycle's broad shape. For narrow spikes, such as those of an
    electrocardiogram, take the envelope first.

    Differences from Patashov 2021:

    - By default the cut-offs follow the signal's own period. The published rule,
      ``cutoffs="published"``, is tied to video at 25 to 30 Hz.
    - In the Hodrick-Prescott form, the stiffness scales with the fourth power of the
      samples in a cycle, and is found by bisection. The published 10,000 and its steps of
      1 percent suit one sampling rate.
    - The weight of ``adjust="weighted"`` is not divided by the sum of all the rises. That
      sum can be zero or negative, which reverses the ranking.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A noisy, drifting wave of 1 Hz has one peak a second:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import sdet
    >>> times = np.arange(800) / 100
    >>> noise = np.random.default_rng(0).normal(0, 0.05, 800)
    >>> x = -np.cos(2 * np.pi * times) + 0.2 * times + noise
    >>> times[sdet(x, sfreq=100)].round(1)
    array([0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5])
    """
    x = as_samples(x)
    rates = _per_axis("sfreq", sfreq, x.ndim)
    check_option("kind", kind, ("max", "min"))
    check_varies(x)
    given = [value for value in (period, cutoffs, n_peaks) if value is not None]
    if len(given) > 1:
        raise ValueError("Give at most one of period, cutoffs and n_peaks.")
    smooth = _choose_smoother(smoother)
    adjust = _choose_adjustment(adjust, n_peaks)
    if kind == "min":
        x = -x

    if x.ndim > 1:
        needs_one_signal = period or n_peaks or smoother == "hodrick-prescott"
        if needs_one_signal or not np.isfinite(x).all():
            raise ValueError(
                f"x has shape {x.shape}, which is one field: it must be finite, and has "
                "only the low-pass form. Pass channels one at a time."
            )
        peaks = by_cutoffs(x, _stage_cutoffs(x, rates, cutoffs), smooth, adjust)
        return np.unique(peaks, axis=0)

    bridged = bridge(x)
    if n_peaks is None and cutoffs is None:
        usual = _usual_period(bridged, rates[0], period)
        if usual is None or len(x) < max(usual / 2, _FEWEST_SAMPLES):
            return np.empty(0, int)
        return by_period(x, usual, low_pass if smooth is None else smooth, adjust)

    if n_peaks is None:
        stage_cutoffs = _stage_cutoffs(bridged, rates, cutoffs)
        peaks = by_cutoffs(bridged, stage_cutoffs, smooth, adjust)
    else:
        if smoother not in (None, "hodrick-prescott"):
            raise ValueError("n_peaks works only with the Hodrick-Prescott smoother.")
        peaks = by_count(bridged, check_integer("n_peaks", n_peaks, 1), adjust)
    is_inner = (peaks > 0) & (peaks < len(x) - 1)
    return np.unique(peaks[is_inner & np.isfinite(x[peaks])])
