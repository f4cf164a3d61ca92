"""Smoothing by cumulative curve fitting approximation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.containers import Instance, extract, live_channels, restore, sampling_rate
from .._base.messages import Verbose, warn
from .._base.parallel import map_threads
from .._base.transformer import Transformer
from .._utils.checks import check_positive, is_dead
from .._utils.docs import fill_doc
from ..signal._ccfa import CurveFit, ccfa, check_order

_USUAL_ORDER = 10  # samples, as in the thesis's examples


def order_of(window: float | None, degree: int, sfreq: float, n_times: int) -> int:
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


@fill_doc
class CCFAFilter(Transformer):
    """Smooth by cumulative curve fitting approximation (CCFA).

    Each sample becomes a weighted mean of the polynomials fitted to the windows that
    cover it (Patashov 2021). Takes Raw, Epochs, Evoked and arrays.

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
    picks : str | list | slice | None
        Channels to smooth; by default the data channels or, without any, all but stim.
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    order_ : int
        The window in samples.

    Notes
    -----
    NaN samples get no weight and stay NaN; :class:`GapFiller` fills them.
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
        self.order_ = order_of(self.window, self.degree, sfreq, n_times)

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        data = signals.data
        order = order_of(self.window, self.degree, signals.sfreq, data.shape[-1])
        options = self.get_params(deep=False)
        for name in ("window", "reliability", "picks", "sfreq", "n_jobs", "verbose"):
            del options[name]
        trust = None
        if not isinstance(self.reliability, str | None):
            given = np.asarray(self.reliability, float)
            if given.shape[-1:] != data.shape[-1:] or given.size not in (
                data.size,
                data.shape[-1],
            ):
                raise ValueError(
                    f"reliability must have a weight for each sample; got shape {given.shape}."
                )
            trust = (
                np.broadcast_to(given, data.shape)
                if given.ndim == 1
                else given.reshape(data.shape)
            )
        parts = [part for part in signals.segments if part.stop - part.start >= order]
        if len(parts) < len(signals.segments):
            warn(
                "A stretch between two boundaries is shorter than the window, and is left as it is."
            )

        def smooth(channel: int) -> None:
            for trial, part in ((t, p) for t in range(len(data)) for p in parts):
                if not is_dead(x := data[trial, channel, part]):
                    beta = (
                        self.reliability
                        if trust is None
                        else trust[trial, channel, part]
                    )
                    np.copyto(
                        x,
                        ccfa(x, order, reliability=beta, **options),
                        where=np.isfinite(x),
                    )

        map_threads(smooth, live_channels(inst, signals), self.n_jobs, "CCFA")
        return restore(inst, signals)
