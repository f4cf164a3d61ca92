"""Learning CCFA's order and degree from the shape of the signal around a gap."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.utils.validation import check_is_fitted

from ..._base.containers import Instance, Signals, gather
from ..._base.forest import export_forest, forest_probabilities
from ..._base.messages import Verbose
from ..._base.parallel import map_threads
from ..._base.transformer import Transformer
from ..._utils.checks import check_integer, check_option, check_positive, is_dead
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ...signal._emd import draw_seed
from ...signal._gaps import Recipe, errors_on_grid, fillable
from ...signal._sdet import sdet
from ._shared import fill_signals, gappy_signals

_DEGREES = np.arange(1, 6)
_MOST_ORDERS = 49
_SINGULAR_SHARE = 0.95


@fill_doc
class CCFAForecaster(Transformer):
    """Fill each gap by CCFA, with an order and degree predicted from its surroundings.

    ``fit`` cuts gaps into your unbroken signals, and finds the best order and degree for
    each by brute force. Two random forests learn them from the principal components of
    the bridged signal, and Bayes's rule conditions the order on the degree (Patashov
    2021). ``transform`` fills and annotates as :class:`GapFiller` does, which is usually
    more accurate. Takes Raw, Epochs, Evoked and arrays; one model serves all channels.

    Parameters
    ----------
    method : {"ccfa", "ccfa-weighted"}
        The published closed loop, or the form that gives the gap no weight.
    durations : tuple of float
        The shortest and longest gap to learn, in seconds. Longer gaps are not filled.
    around : {"max", "min", None}
        Whether the training gaps cover the cycles' maxima, their minima, or any place.
    max_window : float
        The longest fit to try, in seconds. The default is the thesis's 50 samples at 30 Hz.
    n_examples : int
        Number of training gaps.
    missing : {"nan", "zeros", "held"} | list of str
        What counts as missing; see :class:`GapFiller`.
    random_state : int | None
        Seeds the gaps and the forests.
    picks : str | list | slice | None
        Channels to use; by default the data channels or, without any, all but stim.
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    components_ : ndarray, shape (n_components, n_features)
        The principal axes that hold 95 percent of the sum of the singular values.
    mean_ : ndarray, shape (n_features,)
        The mean training excerpt.
    forests_ : list of dict
        The forests for the order and for the degree, as arrays.
    joint_ : ndarray, shape (n_orders, n_degrees)
        How often each pair of the forests' classes was best.
    oracle_error_ : float
        The root-mean-square training error with the best settings. It is an oracle's:
        it uses the hidden values, so no forecast can reach it.
    %(sfreq_)s
    """

    def __init__(
        self,
        *,
        method: str = "ccfa",
        durations: tuple[float, float] = (0.15, 0.45),
        around: str | None = "max",
        max_window: float = 5 / 3,
        n_examples: int = 1000,
        missing: str | Sequence[str] = "nan",
        random_state: int | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.method = method
        self.durations = durations
        self.around = around
        self.max_window = max_window
        self.n_examples = n_examples
        self.missing = missing
        self.random_state = random_state
        self.picks = picks
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _lengths(self, sfreq: float) -> tuple[int, int]:
        if np.shape(self.durations) != (2,) or self.durations[0] > self.durations[1]:
            raise ValueError(
                f"durations must be (shortest, longest); got {self.durations!r}."
            )
        low, high = (check_positive("durations", d) * sfreq for d in self.durations)
        return max(round(low), 1), int(np.ceil(high - 1e-6))

    def _features(
        self, bridged: np.ndarray, gaps: np.ndarray, sfreq: float
    ) -> np.ndarray:
        """Return the centred excerpt around each gap as a unit vector."""
        half = 2 * self._lengths(sfreq)[1]
        index = gaps.sum(axis=1, keepdims=True) // 2 + np.arange(-half, half + 1)
        excerpts = bridged[np.clip(index, 0, len(bridged) - 1)]
        excerpts -= excerpts.mean(axis=1, keepdims=True)
        return excerpts / (np.linalg.norm(excerpts, axis=1, keepdims=True) + 1e-300)

    def _places(
        self, signals: Signals, live: list[int], margin: int
    ) -> list[np.ndarray]:
        """Return the unbroken excerpts whose middles may become gaps."""
        excerpts = []
        for channel in sorted(live, key=signals.names.__getitem__):
            for x in signals.stretches(channel):
                centres = np.arange(0, len(x), max(margin // 8, 1))
                if self.around is not None and not is_dead(x):
                    centres = sdet(x, signals.sfreq, kind=self.around)
                inside = centres[(centres >= margin) & (centres < len(x) - margin)]
                excerpts += [x[c - margin : c + margin + 1] for c in inside]
        excerpts = [x for x in excerpts if np.isfinite(x).all()]
        if len(excerpts) < 5:
            raise ValueError(
                f"CCFAForecaster finds {len(excerpts)} places to learn from. It needs cycles "
                f"with {margin / signals.sfreq:.2g} s of unbroken signal on each side: give "
                "more data, lower max_window, or set around=None."
            )
        return excerpts

    def _fit(self, inst: Instance) -> None:
        check_option("method", self.method, ("ccfa", "ccfa-weighted"))
        check_option("around", self.around, ("max", "min", None))
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        sfreq = signals.sfreq
        shortest, longest = self._lengths(sfreq)
        highest = max(round(check_positive("max_window", self.max_window) * sfreq), 3)
        orders = np.unique(np.linspace(2, highest, _MOST_ORDERS).round().astype(int))
        margin = max(highest, 2 * longest) + longest
        places = self._places(signals, live, margin)
        rng = np.random.default_rng(self.random_state)
        count = check_integer("n_examples", self.n_examples, 10)
        lengths = rng.integers(shortest, longest + 1, count)
        starts = margin - (lengths * rng.uniform(0.2, 0.8, count)).astype(int)
        examples = list(
            zip(
                rng.integers(len(places), size=count),
                starts,
                starts + lengths,
                strict=True,
            )
        )

        def label(example: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
            place, start, stop = example
            x = places[place] - places[place][start - 1]
            hidden = (np.arange(len(x)) >= start) & (np.arange(len(x)) < stop)
            bridged = bridge(x, hidden)
            weighted = self.method == "ccfa-weighted"
            errors = errors_on_grid(bridged, x, start, stop, orders, _DEGREES, weighted)
            return self._features(bridged, np.array([[start, stop]]), sfreq)[0], errors

        found = map_threads(label, examples, self.n_jobs, "Labelling gaps")
        features, errors = (np.array(column) for column in zip(*found, strict=True))
        least = errors.min(axis=(1, 2), keepdims=True)
        # Settings that differ by rounding error alone tie, and the lowest of them wins.
        best = (errors <= least * (1 + 1e-6)).reshape(count, -1).argmax(axis=1)
        labels = orders[best // len(_DEGREES)], _DEGREES[best % len(_DEGREES)]
        self.mean_ = features.mean(axis=0)
        _, singular, axes = np.linalg.svd(features - self.mean_, full_matrices=False)
        kept = (
            np.searchsorted(np.cumsum(singular), _SINGULAR_SHARE * singular.sum()) + 1
        )
        axes *= np.sign(axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)])[
            :, None
        ]
        self.components_ = axes[:kept]
        scores = (features - self.mean_) @ self.components_.T
        forest = RandomForestClassifier(
            min_samples_leaf=2, random_state=draw_seed(rng), n_jobs=self.n_jobs
        )
        self.forests_ = [export_forest(forest.fit(scores, y)) for y in labels]
        self.joint_ = pd.crosstab(*labels).to_numpy() / count
        self.oracle_error_ = float(np.sqrt(least.sum() / lengths.sum()))
        self.sfreq_ = sfreq

    def _plan(self, name: str, x: np.ndarray, gaps: np.ndarray) -> list[Recipe]:
        scores = (
            self._features(bridge(x), gaps, self.sfreq_) - self.mean_
        ) @ self.components_.T
        by_order, by_degree = (forest_probabilities(f, scores) for f in self.forests_)
        degree = by_degree.argmax(axis=1)
        given_degree = (self.joint_ / self.joint_.sum(axis=0))[:, degree].T
        # The small term lets the prior decide where the forest rules out all it allows.
        order = ((by_order + 1e-9) * given_degree).argmax(axis=1)
        orders, degrees = (forest["classes"].tolist() for forest in self.forests_)
        return [
            Recipe(self.method, orders[k], 0, degrees[p])
            for k, p in zip(order, degree, strict=True)
        ]

    def _signals(self, inst: Instance) -> tuple[Signals, list[int]]:
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=0.02):
            raise ValueError(
                f"CCFAForecaster was fitted at {self.sfreq_:g} Hz. Fit it again."
            )
        return signals, live

    def _transform(self, inst: Instance) -> Instance:
        signals, live = self._signals(inst)
        max_gap = self._lengths(self.sfreq_)[1] / signals.sfreq
        return fill_signals(inst, signals, live, max_gap, self._plan, self.n_jobs)

    def predict(self, inst: Instance) -> pd.DataFrame:
        """Forecast the order and degree for each gap that would be filled.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked | ndarray, shape (..., n_times)
            Data with gaps.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name``; ``epoch``, 0 for continuous data; ``onset`` from the first sample
            and ``duration`` in seconds; ``order`` in samples; and ``degree``.
        """
        check_is_fitted(self)
        signals, live = self._signals(gather(inst))
        rows = []
        for epoch, trial in enumerate(signals.data):
            for channel, part in ((c, p) for c in live for p in signals.segments):
                name = signals.names[channel]
                x = trial[channel, part]
                if len(gaps := fillable(x, self._lengths(self.sfreq_)[1])):
                    seconds = (
                        np.c_[gaps[:, 0] + part.start, np.diff(gaps)] / signals.sfreq
                    )
                    for when, recipe in zip(
                        seconds, self._plan(name, x, gaps), strict=True
                    ):
                        rows.append((name, epoch, *when, recipe.order, recipe.degree))
        return pd.DataFrame(
            rows, columns=["ch_name", "epoch", "onset", "duration", "order", "degree"]
        )
