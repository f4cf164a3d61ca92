"""Learning CCFA's order and degree from the shape of the signal around a gap."""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.utils.validation import check_is_fitted

from ..._base.containers import Instance, Signals, gather
from ..._base.forest import export_forest, forest_probabilities
from ..._base.messages import Verbose, log_level, logger, plural
from ..._base.parallel import map_threads
from ..._base.transformer import Transformer
from ..._utils.checks import (
    check_integer,
    check_option,
    check_positive,
    is_flat_or_empty,
)
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ...signal._emd import draw_seed
from ...signal._gaps import Recipe, errors_on_grid, fillable
from ...signal._sdet import sdet
from ._shared import fill_signals, gappy_signals

# As published
_DEGREES = np.arange(1, 6)
_MOST_ORDERS = 49  # which are 2 to 50 samples at 30 Hz
# The kept components hold this share of the sum of the singular values.
_SINGULAR_SHARE = 0.95

_FEWEST_PLACES = 5  # to cut training gaps into
_FEWEST_EXAMPLES = 10
# Without peaks to aim at, half an excerpt holds this many places.
_PLACES_IN_MARGIN = 8
_SHARE_BEFORE_PEAK = (0.2, 0.8)  # the least and most of a gap that precedes its peak
_TIE = 1e-6  # share by which squared errors may differ and still count as equal
_LEAF_SIZE = 2  # fewest examples in a leaf of the forests
# This floor lets the prior decide if a forest rules out all that the prior allows.
_LEAST_PROBABILITY = 1e-9
_RATE_TOLERANCE = 0.02  # share by which the rate may differ from the fitted one
_ROUNDING = 1e-6  # samples, so that rounding error does not lengthen the longest gap
_TINY = 1e-300  # keeps a flat excerpt from being divided by zero


class _Example(NamedTuple):
    """An unbroken excerpt, and the gap that is to be cut into it."""

    excerpt: np.ndarray
    start: int
    stop: int


def _best_settings(
    errors: np.ndarray, orders: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each example's best order and degree, from (n_examples, n_orders, n_degrees).

    Settings that differ by rounding error alone tie, and the lowest of them wins.
    """
    least = errors.min(axis=(1, 2), keepdims=True)
    is_best = errors <= least * (1 + _TIE)
    first_best = is_best.reshape(len(errors), -1).argmax(axis=1)
    order_index, degree_index = np.unravel_index(first_best, errors.shape[1:])
    return orders[order_index], _DEGREES[degree_index]


def _principal_axes(centred: np.ndarray) -> np.ndarray:
    """Return the leading axes, (n_components, n_features), each with a fixed sign.

    The published rule counts singular values, where scikit-learn's counts their squares.
    """
    _, singular_values, axes = np.linalg.svd(centred, full_matrices=False)
    wanted = _SINGULAR_SHARE * singular_values.sum()
    n_kept = np.searchsorted(np.cumsum(singular_values), wanted) + 1
    largest_entries = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    axes *= np.sign(largest_entries)[:, None]
    return axes[:n_kept]


@fill_doc
class CCFAForecaster(Transformer):
    """Fill each gap by CCFA, with an order and degree predicted from its surroundings.

    This is how Patashov 2021 :footcite:`Patashov2021` chooses the settings of cumulative
    curve fitting approximation (CCFA). ``fit`` learns from gaps that it cuts into your
    unbroken signals. ``transform`` fills and annotates as :class:`GapFiller` does, which is
    usually more accurate.

    Takes Raw, Epochs, Evoked and arrays; one model serves all channels.

    Parameters
    ----------
    method : {"ccfa", "ccfa-weighted"}
        The published closed loop, or the form that gives the gap no weight.
    durations : tuple of float
        The shortest and longest gap to learn, in seconds. Longer gaps are not filled.
    around : {"max", "min", None}
        Whether the training gaps cover the cycles' maxima, their minima, or any place.
    max_window : float
        The longest fit to try, in seconds. The default is the published 50 samples at 30 Hz.
    n_examples : int
        Number of training gaps.
    missing : {"nan", "zeros", "held"} | list of str
        What counts as missing; see :class:`GapFiller`.
    random_state : int | None
        Seeds the gaps and the forests.
    %(picks_data_or_all)s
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

    See Also
    --------
    GapFiller : Choose among several ways to fill gaps.
    mne_quasiperiodic.signal.fill_gaps : Fill with an order and a degree of your choice.

    Notes
    -----
    1. Gaps are cut into unbroken excerpts, and bridged by straight lines.
    2. The best order and degree for each are found by trying all.
    3. The excerpts are scaled to unit length, and reduced by principal component analysis.
    4. One random forest learns the order from the components, and another the degree.
    5. A new gap gets the most likely degree. The orders' probabilities are multiplied by
       how often each was best with that degree (Bayes's rule), and the highest wins.

    Differences from Patashov 2021:

    - Each excerpt is centred before step 3. The result must not depend on the marker's
      offset.
    - The published fill, ``"ccfa"``, runs over the windows that touch the gap.
    - ``"ccfa-weighted"`` gives the gap no weight, and uses only windows that span it. The
      straight line with which the published fill starts otherwise pulls the fit down.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Learn from a whole wave, then restore a lost peak of height one:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import CCFAForecaster
    >>> x = np.cos(2 * np.pi * np.arange(600) / 30)
    >>> forecaster = CCFAForecaster(
    ...     method="ccfa-weighted", n_examples=30, random_state=0, sfreq=30.0
    ... ).fit(x)
    >>> x[297:306] = np.nan
    >>> forecaster.predict(x)[["onset", "duration"]]
       onset  duration
    0    9.9       0.3
    >>> round(float(forecaster.transform(x)[300]), 1)
    1.0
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

    def _gap_lengths(self, sfreq: float) -> tuple[int, int]:
        """Return the shortest and the longest gap in samples."""
        if np.shape(self.durations) != (2,) or self.durations[0] > self.durations[1]:
            raise ValueError(
                f"durations must be (shortest, longest); got {self.durations!r}."
            )
        shortest = check_positive("durations", self.durations[0]) * sfreq
        longest = check_positive("durations", self.durations[1]) * sfreq
        return max(round(shortest), 1), math.ceil(longest - _ROUNDING)

    def _features(
        self, bridged: np.ndarray, gaps: np.ndarray, sfreq: float
    ) -> np.ndarray:
        """Return the centred excerpt around each gap as a unit vector."""
        _, longest = self._gap_lengths(sfreq)
        middles = gaps.sum(axis=1, keepdims=True) // 2
        samples = middles + np.arange(-2 * longest, 2 * longest + 1)
        excerpts = bridged[np.clip(samples, 0, len(bridged) - 1)]
        excerpts -= excerpts.mean(axis=1, keepdims=True)
        return excerpts / (np.linalg.norm(excerpts, axis=1, keepdims=True) + _TINY)

    def _centres(self, x: np.ndarray, sfreq: float, margin: int) -> np.ndarray:
        """Return the samples that a training gap may cover, away from the ends."""
        if self.around is None or is_flat_or_empty(x):
            centres = np.arange(0, len(x), max(margin // _PLACES_IN_MARGIN, 1))
        else:
            centres = sdet(x, sfreq, kind=self.around)
        return centres[(centres >= margin) & (centres < len(x) - margin)]

    def _excerpts(
        self, signals: Signals, live: list[int], margin: int
    ) -> list[np.ndarray]:
        """Return the unbroken excerpts whose middles may become gaps."""
        excerpts = []
        # Going by name keeps the result independent of the channels' order.
        for channel in sorted(live, key=lambda channel: signals.names[channel]):
            for x in signals.stretches(channel):
                for centre in self._centres(x, signals.sfreq, margin):
                    excerpt = x[centre - margin : centre + margin + 1]
                    if np.isfinite(excerpt).all():
                        excerpts.append(excerpt)
        if len(excerpts) < _FEWEST_PLACES:
            raise ValueError(
                f"CCFAForecaster finds {len(excerpts)} places to learn from. It needs cycles "
                f"with {margin / signals.sfreq:.2g} s of unbroken signal on each side: give "
                "more data, lower max_window, or set around=None."
            )
        return excerpts

    def _draw_examples(
        self, excerpts: list[np.ndarray], sfreq: float, rng: np.random.Generator
    ) -> list[_Example]:
        """Draw gaps of random lengths over the middles of random excerpts."""
        count = check_integer("n_examples", self.n_examples, _FEWEST_EXAMPLES)
        shortest, longest = self._gap_lengths(sfreq)
        lengths = rng.integers(shortest, longest + 1, count)
        shares_before = rng.uniform(*_SHARE_BEFORE_PEAK, count)
        choices = rng.integers(len(excerpts), size=count)
        middle = len(excerpts[0]) // 2
        starts = middle - (lengths * shares_before).astype(int)
        examples = []
        for choice, start, length in zip(choices, starts, lengths, strict=True):
            examples.append(_Example(excerpts[choice], start, start + length))
        return examples

    def _try_settings(
        self, example: _Example, orders: np.ndarray, sfreq: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return an example's features, and its squared error by order and degree."""
        excerpt, start, stop = example
        x = excerpt - excerpt[start - 1]
        is_hidden = np.zeros(len(x), bool)
        is_hidden[start:stop] = True
        bridged = bridge(x, is_hidden)
        weighted = self.method == "ccfa-weighted"
        errors = errors_on_grid(bridged, x, start, stop, orders, _DEGREES, weighted)
        (features,) = self._features(bridged, np.array([[start, stop]]), sfreq)
        return features, errors

    def _fit(self, inst: Instance) -> None:
        check_option("method", self.method, ("ccfa", "ccfa-weighted"))
        check_option("around", self.around, ("max", "min", None))
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        sfreq = signals.sfreq
        _, longest = self._gap_lengths(sfreq)
        max_order = max(round(check_positive("max_window", self.max_window) * sfreq), 3)
        orders = np.unique(np.linspace(2, max_order, _MOST_ORDERS).round().astype(int))

        # 1. Cut gaps into excerpts that have room for any window, and for the features.
        margin = max(max_order, 2 * longest) + longest
        excerpts = self._excerpts(signals, live, margin)
        rng = np.random.default_rng(self.random_state)
        examples = self._draw_examples(excerpts, sfreq, rng)

        # 2. Find the best settings for each.
        results = map_threads(
            lambda example: self._try_settings(example, orders, sfreq),
            examples,
            self.n_jobs,
            "Labelling gaps",
        )
        features = np.array([example_features for example_features, _ in results])
        errors = np.array([example_errors for _, example_errors in results])
        best_orders, best_degrees = _best_settings(errors, orders)

        # 3. Reduce the excerpts to their principal components.
        self.mean_ = features.mean(axis=0)
        centred = features - self.mean_
        self.components_ = _principal_axes(centred)
        scores = centred @ self.components_.T

        # 4. Train the forests.
        forest = RandomForestClassifier(
            min_samples_leaf=_LEAF_SIZE, random_state=draw_seed(rng), n_jobs=self.n_jobs
        )
        order_forest = export_forest(forest.fit(scores, best_orders))
        degree_forest = export_forest(forest.fit(scores, best_degrees))
        self.forests_ = [order_forest, degree_forest]
        self.joint_ = pd.crosstab(best_orders, best_degrees).to_numpy() / len(examples)

        n_hidden = sum(example.stop - example.start for example in examples)
        least_errors = errors.min(axis=(1, 2))
        self.oracle_error_ = float(np.sqrt(least_errors.sum() / n_hidden))
        self.sfreq_ = sfreq
        logger.info(
            f"CCFAForecaster: learned from {len(examples)} gaps, drawn among "
            f"{len(excerpts)} places, with "
            f"{plural(len(self.components_), 'principal component')}. The best settings "
            f"leave an error of {self.oracle_error_:.3g}, in the unit of the data."
        )

    def _forecast(self, name: str, x: np.ndarray, gaps: np.ndarray) -> list[Recipe]:
        """Return a recipe for each gap of a stretch (step 5), whatever its channel's name."""
        features = self._features(bridge(x), gaps, self.sfreq_)
        scores = (features - self.mean_) @ self.components_.T
        order_forest, degree_forest = self.forests_
        degree_classes = forest_probabilities(degree_forest, scores).argmax(axis=1)
        order_given_degree = self.joint_ / self.joint_.sum(axis=0)
        priors = order_given_degree[:, degree_classes].T
        probabilities = forest_probabilities(order_forest, scores) + _LEAST_PROBABILITY
        order_classes = (probabilities * priors).argmax(axis=1)
        orders = order_forest["classes"][order_classes].tolist()
        degrees = degree_forest["classes"][degree_classes].tolist()
        return [
            Recipe(self.method, order, stretch=0, degree=degree)
            for order, degree in zip(orders, degrees, strict=True)
        ]

    def _signals_at_fitted_rate(self, inst: Instance) -> tuple[Signals, list[int]]:
        signals, live = gappy_signals(inst, self.picks, self.sfreq, self.missing)
        if not np.isclose(signals.sfreq, self.sfreq_, rtol=_RATE_TOLERANCE):
            raise ValueError(
                f"CCFAForecaster was fitted at {self.sfreq_:g} Hz, but these data are at "
                f"{signals.sfreq:g} Hz. Fit it again."
            )
        return signals, live

    def _transform(self, inst: Instance) -> Instance:
        signals, live = self._signals_at_fitted_rate(inst)
        _, longest = self._gap_lengths(self.sfreq_)
        max_gap = longest / signals.sfreq
        return fill_signals(
            inst, signals, live, max_gap, self._forecast, self.n_jobs, "CCFAForecaster"
        )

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
        with log_level(self.verbose):
            signals, live = self._signals_at_fitted_rate(gather(inst))
        _, longest = self._gap_lengths(self.sfreq_)
        epochs = range(len(signals.data))
        rows = []
        for epoch, channel, segment in product(epochs, live, signals.segments):
            name = signals.names[channel]
            x = signals.data[epoch, channel, segment]
            gaps = fillable(x, longest)
            if not len(gaps):
                continue
            recipes = self._forecast(name, x, gaps)
            for (start, stop), recipe in zip(gaps, recipes, strict=True):
                onset = (segment.start + start) / signals.sfreq
                duration = (stop - start) / signals.sfreq
                rows.append((name, epoch, onset, duration, recipe.order, recipe.degree))
        return pd.DataFrame(
            rows, columns=["ch_name", "epoch", "onset", "duration", "order", "degree"]
        )
