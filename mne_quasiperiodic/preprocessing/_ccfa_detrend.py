"""Detrending by cumulative curve fitting approximation."""

from typing import Any

import numpy as np

from .._base.containers import MNE_TYPES, Instance, extract, restore, sampling_rate
from .._base.filter_record import record_filter
from .._base.messages import Verbose, logger, plural, warn
from .._base.parallel import map_threads
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ..signal._ccfa import PADDINGS, ccfa_trend, half_amplitude


@fill_doc
class CCFADetrend(Transformer):
    """Remove drift by cumulative curve fitting approximation (CCFA).

    A polynomial is fitted to every window of the signal. The trend at a sample is the
    mean of all the fits that cover it. The method is from Patashov 2021
    :footcite:`Patashov2021`. Takes Raw, Epochs, Evoked and arrays.

    Parameters
    ----------
    window : float
        Length of each fit in seconds; the CCFA order is this in samples. At degree 1
        half the amplitude passes at ``0.85 / window`` Hz, which is 0.0076 Hz by default.
    %(degree)s
    pad : {"trend", "local"}
        The signal is extended at each end by a line, fitted with weights of one over
        the distance to that end. ``"trend"`` fits it to the whole signal, as published.
        ``"local"`` fits it to the nearest window, which follows a curved drift better.
    %(picks_data_with_bads)s
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    order_ : int
        The window in samples.
    l_freq_ : float
        The frequency in hertz at which half the amplitude passes. It is written to
        ``info["highpass"]`` when all data channels are detrended.

    See Also
    --------
    ICF : Remove fast noise after detrending.
    CCFAFilter : Keep CCFA's smooth curve, where this class subtracts it.
    mne_quasiperiodic.signal.ccfa : The general method, on arrays.

    Notes
    -----
    1. Each unbroken stretch is extended at both ends by a line.
    2. CCFA with an open loop and equal weights gives the trend.
    3. The trend is subtracted.

    NaN samples stay NaN and do not spread: the trend is taken over straight bridges.

    Differences from Patashov 2021:

    - It runs as one convolution. With an open loop and equal weights the method is linear,
      so the result is the same.
    - ``pad="local"`` is an addition, because a line through the whole signal can miss the
      ends.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A wave with a standard deviation of 0.71 is freed from a much larger drift:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import CCFADetrend
    >>> times = np.arange(6000) / 10
    >>> x = np.sin(2 * np.pi * 0.1 * times) + 0.05 * times
    >>> detrend = CCFADetrend(sfreq=10.0)
    >>> round(float(detrend.fit_transform(x).std()), 2)
    0.71
    >>> round(detrend.l_freq_, 4)
    0.0076
    """

    _learns = False

    def __init__(
        self,
        *,
        window: float = 112.5,
        degree: int = 1,
        pad: str = "trend",
        picks: Any = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.window = window
        self.degree = degree
        self.pad = pad
        self.picks = picks
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _design(self, sfreq: float) -> tuple[int, float]:
        """Return the window in samples, and the half-amplitude frequency in hertz."""
        check_option("pad", self.pad, PADDINGS)
        degree = check_integer("degree", self.degree, 0)
        order = round(check_positive("window", self.window) * sfreq)
        if order < degree + 2:
            raise ValueError(
                f"window={self.window} s is {order} samples at {sfreq:g} Hz, but degree "
                f"{degree} needs at least {degree + 2}. Use a longer window."
            )
        return order, half_amplitude(order, degree) * sfreq

    def _fit(self, inst: Instance) -> None:
        self.order_, self.l_freq_ = self._design(sampling_rate(inst, self.sfreq))

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        order, l_freq = self._design(signals.sfreq)
        lengths = [segment.stop - segment.start for segment in signals.segments]
        shortest = min(lengths, default=order)
        if shortest < order:
            warn(
                f"A stretch of {shortest / signals.sfreq:.4g} s is shorter than the "
                f"{self.window:g} s detrending window, so little more than a straight "
                "line is removed from it."
            )

        def detrend(x: np.ndarray) -> None:
            trend = ccfa_trend(bridge(x), order, self.degree, self.pad)  # steps 1 and 2
            x -= trend  # step 3

        map_threads(detrend, signals.blocks(), self.n_jobs, "Detrending")
        logger.info(
            f"CCFADetrend: removed the drift below {l_freq:.2g} Hz from "
            f"{plural(len(signals.picks), 'channel')}, with a window of {order} samples."
        )
        out = restore(inst, signals)
        if isinstance(out, MNE_TYPES):
            record_filter(
                out,
                signals.picks,
                (float(np.float32(l_freq)), None),  # as FIF will store it
                "ccfa" if self.pad == "trend" else "ccfa_local",
                window=self.window,
                degree=self.degree,
            )
        return out
