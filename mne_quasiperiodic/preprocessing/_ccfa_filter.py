"""Smoothing by cumulative curve fitting approximation."""

from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.containers import Instance, extract, live_channels, restore, sampling_rate
from .._base.messages import Verbose, logger, plural, warn
from .._base.parallel import map_threads
from .._base.transformer import Transformer
from .._utils.checks import check_positive, is_flat_or_empty
from .._utils.docs import fill_doc
from ..signal._ccfa import CurveFit, ccfa, check_order

_USUAL_ORDER = 10  # samples, as in the examples of Patashov 2021
# The parameters that are handed to ``signal.ccfa`` as they are.
_CCFA_OPTIONS = (
    "degree",
    "loop",
    "threshold",
    "balance",
    "suppression",
    "fit_weights",
    "recombination",
    "source_weight",
    "direction",
    "curve_fit",
)


def window_samples(
    window: float | None, degree: int, sfreq: float, n_times: int
) -> int:
    """Return a window in samples, or say why it cannot hold the polynomial."""
    if window is None:
        order = min(_USUAL_ORDER, n_times)
    else:
        order = round(check_positive("window", window) * sfreq)
    try:
        check_order(order, degree, n_times)
    except ValueError as error:
        raise ValueError(f"With window={window} at {sfreq:g} Hz: {error}") from None
    return order


def _reliability_like(data: np.ndarray, reliability: ArrayLike) -> np.ndarray:
    """Return weights in the shape of the data; a single row serves for all channels."""
    weights = np.asarray(reliability, float)
    n_times = data.shape[-1]
    if weights.shape[-1:] != (n_times,) or weights.size not in (data.size, n_times):
        raise ValueError(
            f"reliability must have a weight for each sample; got shape {weights.shape}."
        )
    if weights.ndim == 1:
        return np.broadcast_to(weights, data.shape)
    return weights.reshape(data.shape)


@fill_doc
class CCFAFilter(Transformer):
    """Smooth by cumulative curve fitting approximation (CCFA).

    Each sample becomes a weighted mean of the polynomials fitted to the windows that
    cover it. The method is from Patashov 2021 :footcite:`Patashov2021`. Takes Raw, Epochs,
    Evoked and arrays.

    Parameters
    ----------
    window : float | None
        Length of each fit in seconds; by default ten samples.
    %(degree)s
    loop : {"open", "semi-open", "closed"}
        Whether a fit sees the original samples or the corrected ones.
    reliability : "derivative" | array-like | None
        Trust in each sample from 0 to 1, shaped like the picked data or (n_times,).
        ``"derivative"`` estimates it, and suppresses spikes.
    threshold, balance, suppression, fit_weights, recombination, source_weight
        The weights of :func:`mne_quasiperiodic.signal.ccfa`.
    direction : {"both", "forward", "backward"}
        ``"both"`` averages two passes, so that nothing is delayed.
    curve_fit : callable | None
        ``curve_fit(values, weights)`` in place of the polynomial.
    %(picks_data_or_all)s
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    order_ : int
        The window in samples.

    See Also
    --------
    CCFADetrend : Remove drift by the same method.
    GapFiller : Fill the missing samples.
    mne_quasiperiodic.signal.ccfa : The same on arrays, with each weight explained.

    Notes
    -----
    A window moves along each unbroken stretch, one sample at a time. At each place:

    1. A polynomial is fitted, in which reliable samples count for more.
    2. The fit is added to each sample's weighted mean of fits.
    3. Unless the loop is open, samples move towards the fit, and later windows see them so
       corrected. The semi-open loop corrects only the unreliable ones.

    NaN samples get no weight and stay NaN; :class:`GapFiller` fills them.

    Differences from Patashov 2021:

    - Reliabilities are normalised once, and then evolve. Samples near the ends use the
      windows that fit. Patashov 2021 leaves both open.
    - The formula behind ``reliability="derivative"`` is this package's own. Patashov 2021
      says only that a high derivative means a low reliability.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A window of a third of a cycle removes most of the noise, and keeps the wave:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import CCFAFilter
    >>> wave = np.sin(2 * np.pi * np.arange(2000) / 100)
    >>> x = wave + np.random.default_rng(0).normal(0, 0.1, 2000)
    >>> smooth = CCFAFilter(window=0.33, sfreq=100.0).transform(x)
    >>> round(float((x - wave).std()), 2), round(float((smooth - wave).std()), 2)
    (0.1, 0.03)
    """

    _learns = False

    def __init__(
        self,
        *,
        window: float | None = None,
        degree: int = 3,
        loop: str = "open",
        reliability: ArrayLike | str | None = None,
        threshold: float = 0.0,
        balance: float = 0.5,
        suppression: ArrayLike | None = None,
        fit_weights: ArrayLike | None = None,
        recombination: ArrayLike | str = "uniform",
        source_weight: float | None = None,
        direction: str = "both",
        curve_fit: CurveFit | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.window = window
        self.degree = degree
        self.loop = loop
        self.reliability = reliability
        self.threshold = threshold
        self.balance = balance
        self.suppression = suppression
        self.fit_weights = fit_weights
        self.recombination = recombination
        self.source_weight = source_weight
        self.direction = direction
        self.curve_fit = curve_fit
        self.picks = picks
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        sfreq = sampling_rate(inst, self.sfreq)
        n_times = len(inst.times) if hasattr(inst, "times") else np.shape(inst)[-1]
        self.order_ = window_samples(self.window, self.degree, sfreq, n_times)

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        data = signals.data
        order = window_samples(self.window, self.degree, signals.sfreq, data.shape[-1])
        options = {name: getattr(self, name) for name in _CCFA_OPTIONS}
        given_weights = None
        if self.reliability is not None and not isinstance(self.reliability, str):
            given_weights = _reliability_like(data, self.reliability)
        segments = [
            part for part in signals.segments if part.stop - part.start >= order
        ]
        if len(segments) < len(signals.segments):
            warn(
                "A stretch between two boundaries is shorter than the window, and is left "
                "as it is."
            )

        def smooth(channel: int) -> None:
            for trial, segment in product(range(len(data)), segments):
                x = data[trial, channel, segment]
                if is_flat_or_empty(x):
                    continue
                reliability = self.reliability
                if given_weights is not None:
                    reliability = given_weights[trial, channel, segment]
                smoothed = ccfa(x, order, reliability=reliability, **options)
                np.copyto(x, smoothed, where=np.isfinite(x))

        channels = live_channels(inst, signals)
        map_threads(smooth, channels, self.n_jobs, "CCFA")
        logger.info(
            f"CCFAFilter: smoothed {plural(len(channels), 'channel')} with a window of "
            f"{order} samples ({order / signals.sfreq:.3g} s), in the {self.loop} loop."
        )
        return restore(inst, signals)
