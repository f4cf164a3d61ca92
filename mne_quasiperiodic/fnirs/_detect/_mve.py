"""Maximal variability expectation: finding noisy channels."""

from collections.abc import Iterable
from itertools import compress
from typing import Any

import numpy as np

from ..._base.channels import mark_pairs_bad, pair_name
from ..._base.containers import (
    MNE_TYPES,
    Instance,
    Signals,
    extract,
    loaded_copy,
    restore,
)
from ..._base.messages import Verbose, list_names, logger, warn
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.running import running_max, running_sd
from ..._utils.runs import bridge
from ._detector import Detector
from ._traces import Traces, half_window_samples, hbo_traces, require_length

FEWEST_CHANNELS = 4  # the skewness of three numbers cannot reach 1
_ENOUGH_CHANNELS = 10  # with fewer, a warning says that the result is unreliable
_ROUNDING = 1e-9  # share of the mean score; a smaller spread is rounding error


def mve_score(stretches: Iterable[np.ndarray], n_half: int) -> float:
    """Return the mean running maximum of a channel's running standard deviation.

    ``n_half`` is half of the standard deviation's window, in samples.
    """
    total = 0.0
    n_known = 0
    for stretch in stretches:
        is_known = np.isfinite(stretch)
        variability = running_sd(bridge(stretch), n_half)
        maxima = running_max(variability, 2 * n_half)
        total += maxima[is_known].sum()
        n_known += int(is_known.sum())
    return total / n_known if n_known else np.nan


def _skewness(values: np.ndarray) -> float:
    spread = values.std()
    if spread <= _ROUNDING * values.mean():
        return 0.0
    standardised = (values - values.mean()) / spread
    return float(np.mean(standardised**3))


def skewed_tail(scores: np.ndarray, limit: float) -> np.ndarray:
    """Flag the highest scores that must go before the skewness is below the limit."""
    ordered = np.sort(scores)
    n_kept = len(ordered)
    while n_kept > 2 and _skewness(ordered[:n_kept]) >= limit:
        n_kept -= 1
    return scores > ordered[n_kept - 1]


def _warn_of_unusable_channels(traces: Traces) -> None:
    """Warn of channels that cannot be scored, and of too few that can."""
    is_unjudged = traces.dead & ~traces.bad
    if is_unjudged.any():
        names = list(compress(traces.signals.names, is_unjudged))
        warn(f"MVE cannot judge flat or all-NaN channels: {list_names(names)}.")
    n_long = (traces.usable & ~traces.short).sum()
    if n_long < _ENOUGH_CHANNELS:
        warn(
            f"Too few channels for MVE: it has {n_long}, cannot find anything among "
            f"fewer than {FEWEST_CHANNELS}, and is unreliable below {_ENOUGH_CHANNELS}."
        )


def _flag_noisy(
    scores: np.ndarray, traces: Traces, skewness: float, min_ratio: float
) -> np.ndarray:
    """Flag the outlying scores, among the long and among the short channels."""
    is_noisy = np.zeros(len(scores), bool)
    for in_group in (traces.usable & ~traces.short, traces.usable & traces.short):
        if in_group.sum() < FEWEST_CHANNELS:
            continue
        group_scores = scores[in_group]
        in_tail = skewed_tail(group_scores, skewness)
        is_large = group_scores > min_ratio * np.median(group_scores)
        is_noisy[in_group] = in_tail & is_large
    return is_noisy


@fill_doc
class MVE(Detector):
    """Find noisy pairs by their maximal variability expectation (MVE).

    A pair is noisy if its signal varies far more than that of the other pairs. The method
    is from Patashov 2021 :footcite:`Patashov2021`. Use data that are not yet detrended or
    filtered.

    ``transform`` adds both channels of each noisy pair to ``info["bads"]`` of Raw,
    Epochs or Evoked. In an array, the noisy rows become NaN.

    Parameters
    ----------
    skewness : float
        The skewness below which the remaining scores count as clean.
    min_ratio : float
        A pair is marked only if its score is also more than this many times the median
        score. The default, 0, is the published rule.
    half_window : float
        In seconds. The standard deviation spans twice this, the maximum four times.
    picks : str | list | slice | None
        Channels to score. By default oxyhaemoglobin (HbO), which is computed if a Raw
        holds intensity or optical density.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    bads_ : list of str | list of int
        All channels of the noisy pairs; row numbers for an array.
    scores_ : ndarray, shape (n_channels,)
        In the unit of the data.
    ch_names_ : list of str
        The channel behind each score.

    See Also
    --------
    CSV : Find the moments of motion, in all channels together.
    SpikeDetector : Find brief spikes in single channels.
    clean : Run all the steps of cleaning.

    Notes
    -----
    1. Each channel's score is the mean of the running maximum of its running standard
       deviation.
    2. The highest scores are removed, one by one, until the rest are no longer skewed.
    3. A pair is bad if the score of one of its channels was removed.

    MVE sees only excess variance, and needs many channels with a clean majority.

    Differences from Patashov 2021:

    - Pairs that are already bad, flat or all NaN take no part, because their scores would
      distort the skewness.
    - Short pairs are compared only with each other, because dividing by their distance
      inflates their concentrations.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    One of twelve channels has five times the noise of the others:

    >>> import numpy as np
    >>> from mne_quasiperiodic.fnirs import MVE
    >>> hbo = np.random.default_rng(0).normal(size=(12, 3000))
    >>> hbo[4] *= 5
    >>> MVE(sfreq=10.0).fit(hbo).bads_
    [4]
    """

    def __init__(
        self,
        *,
        skewness: float = 1.0,
        min_ratio: float = 0.0,
        half_window: float = 2.5,
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.skewness = skewness
        self.min_ratio = min_ratio
        self.half_window = half_window
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        skewness = check_positive("skewness", self.skewness)
        min_ratio = check_positive("min_ratio", self.min_ratio, zero=True)
        traces = hbo_traces(inst, self.picks, self.sfreq)
        signals = traces.signals
        n_half = half_window_samples(self.half_window, signals.sfreq)
        require_length(signals, 2 * n_half + 1, "MVE")
        _warn_of_unusable_channels(traces)

        # 1. Score each channel.
        rows = range(len(signals.names))
        self.scores_ = np.array(
            [mve_score(signals.stretches(row), n_half) for row in rows]
        )
        self.ch_names_ = signals.names

        # 2. Remove the highest scores until the rest are not skewed.
        is_noisy = _flag_noisy(self.scores_, traces, skewness, min_ratio)
        noisy_names = list(compress(signals.names, is_noisy))
        n_usable = traces.usable.sum()
        if len(noisy_names) > n_usable / 2:
            warn("MVE rejects most channels, although it assumes a clean majority.")

        # 3. Extend the verdict to whole pairs.
        self.bads_: list[Any]
        if isinstance(inst, MNE_TYPES):
            pairs = {pair_name(name) for name in noisy_names}
            self.bads_ = [name for name in inst.ch_names if pair_name(name) in pairs]
        else:
            self.bads_ = signals.picks[is_noisy].tolist()
        logger.info(
            f"MVE: {len(noisy_names)} of {n_usable} channels are noisy "
            f"({list_names(noisy_names) or 'none'})."
        )

    def _check_kind(self, inst: Instance) -> None:
        """Refuse an array after a fit on named channels, and the reverse."""
        first_name = self.ch_names_[0]
        was_array = first_name.isdigit()  # an array's rows are named by their numbers
        if isinstance(inst, MNE_TYPES):
            is_alike = not was_array or first_name in inst.ch_names
        else:
            is_alike = was_array
        if not is_alike:
            raise TypeError("Fit and apply MVE both on arrays, or both on MNE objects.")

    def _array_signals(self, inst: Instance) -> Signals:
        """Take an array's rows, which must be those that were fitted."""
        signals = extract(inst, self.picks, self.sfreq)
        if signals.names != self.ch_names_:
            raise ValueError(
                f"MVE was fitted on {len(self.ch_names_)} rows; got {len(signals.names)}."
            )
        return signals

    def _mask(self, inst: Instance) -> np.ndarray:
        self._check_kind(inst)
        if isinstance(inst, MNE_TYPES):
            noisy_pairs = {pair_name(name) for name in self.bads_}
            is_noisy = np.array(
                [pair_name(name) in noisy_pairs for name in inst.ch_names]
            )
            mask = np.zeros(loaded_copy(inst).get_data().shape, bool)
            mask[..., is_noisy, :] = True
            return mask
        self._array_signals(inst)  # only for its check of the rows
        mask = np.zeros(np.shape(inst), bool)
        np.atleast_2d(mask)[..., self.bads_, :] = True
        return mask

    def _transform(self, inst: Instance) -> Instance:
        self._check_kind(inst)
        if isinstance(inst, MNE_TYPES):
            out = loaded_copy(inst)
            mark_pairs_bad(out.info, [pair_name(name) for name in self.bads_])
            return out
        signals = self._array_signals(inst)
        signals.data[:, np.isin(signals.picks, self.bads_)] = np.nan
        return restore(inst, signals)
