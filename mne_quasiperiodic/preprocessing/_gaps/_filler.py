"""Filling gaps by the method that suits each channel."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..._base.channels import match_fitted
from ..._base.containers import Instance
from ..._base.messages import Verbose
from ..._base.parallel import map_threads
from ..._base.transformer import Transformer
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ...signal._gaps import Recipe, check_settings, learn_recipe, longest_gap
from ._shared import fill_signals, gappy_signals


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
        For the CCFA methods, the length of each fit in seconds; by default it is chosen.
    degree : int | None
        For the CCFA methods, the polynomials' degree; by default it is chosen.
    picks : str | list | slice | None
        Channels to fill; by default the data channels or, without any, all but stim.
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
        settings = (
            longest_gap(self.max_gap, signals.sfreq),
            self.method,
            order,
            self.degree,
        )

        def learn(channel: int) -> tuple[Recipe, float]:
            return learn_recipe(
                list(signals.stretches(channel)), signals.sfreq, *settings
            )

        found = map_threads(learn, live, self.n_jobs, "Trying methods")
        rows = [
            (signals.names[i], r.method, e)
            for i, (r, e) in zip(live, found, strict=True)
        ]
        self.report_ = pd.DataFrame(
            rows, columns=["ch_name", "method", "expected_error"]
        )
        self.recipes_ = [tuple(recipe) for recipe, _ in found]
        self.sfreq_ = signals.sfreq

    def _transform(self, inst: Instance) -> Instance:
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=1e-3):
            raise ValueError(
                f"GapFiller was fitted at {self.sfreq_:g} Hz. Fit it again."
            )
        names = [signals.names[i] for i in live]
        index = match_fitted(self.report_.ch_name.tolist(), names, "GapFiller")
        recipes = {
            n: Recipe(*self.recipes_[i]) for n, i in zip(names, index, strict=True)
        }

        def plan(name: str, x: np.ndarray, gaps: np.ndarray) -> list[Recipe]:
            return [recipes[name]] * len(gaps)

        return fill_signals(inst, signals, live, self.max_gap, plan, self.n_jobs)
