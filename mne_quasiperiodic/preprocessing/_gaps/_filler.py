"""Filling gaps by the method that suits each channel."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base.channels import match_fitted
from ..._base.containers import Instance
from ..._base.messages import Verbose, logger, plural
from ..._base.parallel import map_threads
from ..._base.transformer import Transformer
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ...signal._gaps import Recipe, check_settings, learn_recipe, longest_gap
from ._shared import fill_signals, gappy_signals

_RATE_TOLERANCE = 1e-3  # share by which the rate may differ from the fitted one


@fill_doc
class GapFiller(Transformer):
    """Fill short gaps, and leave every other sample bit for bit as it is.

    ``fit`` hides known stretches that resemble each channel's gaps, to choose a method
    and to measure its error. ``transform`` fills. Takes Raw, Epochs, Evoked and arrays.

    In a Raw, what was filled is annotated ``gap_filled``, and its ``BAD_gap`` mark is
    removed. What is too long, or at an end, stays NaN under ``BAD_gap``. Both name their
    channel.

    Parameters
    ----------
    method : {"auto", "autoregressive", "spline", "linear", "ccfa", "ccfa-weighted"}
        See :func:`mne_quasiperiodic.signal.fill_gaps`.
    max_gap : float
        The longest gap to fill, in seconds.
    missing : {"nan", "zeros", "held"} | list of str
        What counts as missing besides NaN: exact zeros, or the repeats in three or more
        equal samples.
    window : float | None
        For the methods of cumulative curve fitting approximation (CCFA), the length of each
        fit in seconds; by default it is chosen.
    degree : int | None
        For the CCFA methods, the polynomials' degree; by default it is chosen.
    %(picks_data_or_all)s
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    report_ : pandas.DataFrame
        For each ``ch_name``: the ``method``, and its ``expected_error``, the
        root-mean-square error on the hidden stretches in the channel's unit.
    recipes_ : list of tuple
        The method's settings for each row of the report.
    %(sfreq_)s

    See Also
    --------
    CCFAForecaster : The published way to choose CCFA's settings for each gap.
    mne_quasiperiodic.signal.fill_gaps : The same on arrays, with each method explained.

    Notes
    -----
    1. Each channel's gaps are found that are short enough, and have a sample on each side.
    2. Known stretches of the same lengths are hidden, where the signal around them looks
       like that around the gaps.
    3. Each method and setting in question fills these, and the one with the least error
       is chosen. This ends ``fit``.
    4. ``transform`` fills each gap from measured samples alone.

    A filled gap is an estimate: it continues the rhythm, and cannot hold a stumble that
    happened inside it.

    ``method="ccfa"`` is the fill of Patashov 2021 :footcite:`Patashov2021`.

    Differences from Patashov 2021:

    - The default chooses a method by hiding known stretches, because the fill as printed
      is less accurate than a cubic spline. That choice is this package's own, and the
      autoregressive fill is not in Patashov 2021 either.
    - The published fill runs over the windows that touch the gap.
    - ``"ccfa-weighted"`` gives the gap no weight, and uses only windows that span it. The
      straight line with which the published fill starts otherwise pulls the fit down.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Half a second is lost around a peak of height one:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import GapFiller
    >>> x = np.cos(2 * np.pi * np.arange(600) / 30)
    >>> x[293:308] = np.nan
    >>> filler = GapFiller(sfreq=30.0)
    >>> round(float(filler.fit_transform(x)[300]), 3)
    1.0
    >>> filler.report_["method"].tolist()
    ['autoregressive']
    """

    def __init__(
        self,
        *,
        method: str = "auto",
        max_gap: float = 1.0,
        missing: str | Sequence[str] = "nan",
        window: float | None = None,
        degree: int | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.method = method
        self.max_gap = max_gap
        self.missing = missing
        self.window = window
        self.degree = degree
        self.picks = picks
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        order = None
        if self.window is not None:
            order = round(check_positive("window", self.window) * signals.sfreq)
        check_settings(self.method, order, self.degree)
        longest = longest_gap(self.max_gap, signals.sfreq)

        def learn(channel: int) -> tuple[Recipe, float]:
            stretches = list(signals.stretches(channel))
            return learn_recipe(
                stretches, signals.sfreq, longest, self.method, order, self.degree
            )

        choices = map_threads(learn, live, self.n_jobs, "Trying methods")
        rows = []
        self.recipes_ = []
        for channel, (recipe, error) in zip(live, choices, strict=True):
            rows.append((signals.names[channel], recipe.method, error))
            self.recipes_.append(tuple(recipe))
        self.report_ = pd.DataFrame(
            rows, columns=["ch_name", "method", "expected_error"]
        )
        self.sfreq_ = signals.sfreq

        uses = []
        for method, count in Counter(self.report_["method"]).most_common():
            uses.append(f"the {method} fill for {plural(count, 'channel')}")
        if uses:
            logger.info(f"GapFiller: chose {', '.join(uses)}.")

    def _transform(self, inst: Instance) -> Instance:
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=_RATE_TOLERANCE):
            raise ValueError(
                f"GapFiller was fitted at {self.sfreq_:g} Hz, but these data are at "
                f"{signals.sfreq:g} Hz. Fit it again."
            )
        names = [signals.names[channel] for channel in live]
        fitted_rows = match_fitted(self.report_.ch_name.tolist(), names, "GapFiller")
        recipes = {}
        for name, row in zip(names, fitted_rows, strict=True):
            recipes[name] = Recipe(*self.recipes_[row])

        def plan(name: str, x: np.ndarray, gaps: np.ndarray) -> list[Recipe]:
            return [recipes[name]] * len(gaps)

        return fill_signals(
            inst, signals, live, self.max_gap, plan, self.n_jobs, "GapFiller"
        )
