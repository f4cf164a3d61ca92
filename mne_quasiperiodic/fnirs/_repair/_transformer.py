"""Correcting motion artifacts where they are flagged."""

from typing import Any

import numpy as np

from ..._base.annotations import BAD_MOTION, SPIKE
from ..._base.channels import bad_pairs, match_fitted, resolve_picks
from ..._base.containers import MNE_TYPES, Instance, extract, require_raw, restore
from ..._base.messages import Verbose, logger, plural, warn
from ..._base.transformer import Transformer
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge, find_runs, flag_repeats
from .._detect import CSV, NotEnoughData, SpikeDetector, continuous_traces
from .._integrity import IntegrityMap, map_rows
from .._layout import find_layout
from ._artifact import UsualStatistics, learn_usual, motion_artifact

# A value that repeats for this long is not learned from, since the device was stuck.
_STUCK_DURATION = 2.5  # s
_FEWEST_STUCK = 3  # samples, for very low sampling rates
_RATE_TOLERANCE = 1e-3  # relative difference up to which two rates are the same


class _PairSignals:
    """The samples to repair, grouped by pair; an array's rows each stand alone."""

    def __init__(self, inst: Instance, picks: Any, sfreq: float | None) -> None:
        if not isinstance(inst, MNE_TYPES):
            self.signals = continuous_traces(inst, picks, sfreq, "MotionRepair").signals
            self.rows = {name: [row] for row, name in enumerate(self.signals.names)}
            self.kind = "array"
            return
        require_raw(inst, "MotionRepair")
        layout = find_layout(inst.info)
        is_picked = np.isin(layout.rows, resolve_picks(inst.info, picks)).any(axis=1)
        if not is_picked.any():
            raise ValueError(f"picks={picks!r} selects no fNIRS channel.")
        self.signals = extract(inst, layout.rows[is_picked].ravel(), sfreq)
        self.rows = {}
        for index in np.flatnonzero(is_picked):
            rows_in_signals = np.searchsorted(self.signals.picks, layout.rows[index])
            self.rows[layout.pairs[index]] = rows_in_signals.tolist()
        self.kind = layout.kind

    def additive_samples(self, pair: str, part: slice) -> np.ndarray:
        """Return a pair's samples on a scale on which artifacts add."""
        samples = self.signals.data[0, self.rows[pair], part]
        if self.kind == "intensity":
            return np.log(np.where(samples > 0, samples, np.nan))
        return samples

    def subtract(self, pair: str, part: slice, artifact: np.ndarray) -> None:
        """Remove an artifact that is given on that scale."""
        if self.kind == "intensity":
            self.signals.data[0, self.rows[pair], part] *= np.exp(-artifact)
        else:
            self.signals.data[0, self.rows[pair], part] -= artifact


def _learn_pair(pairs: _PairSignals, pair: str) -> UsualStatistics:
    """Learn a pair's usual statistics from the samples that were really measured."""
    sfreq = pairs.signals.sfreq
    n_stuck = max(round(_STUCK_DURATION * sfreq), _FEWEST_STUCK)
    stretches = []
    for part in pairs.signals.segments:
        samples = pairs.additive_samples(pair, part)
        is_stuck = flag_repeats(samples[0], n_stuck)
        is_measured = np.isfinite(samples).all(axis=0) & ~is_stuck
        stretches.append((bridge(samples), is_measured))
    return learn_usual(stretches, sfreq)


@fill_doc
class MotionRepair(Transformer):
    """Correct spikes and baseline shifts inside flagged spans, and nowhere else.

    ``fit`` learns how each pair usually moves. Inside the flagged spans, ``transform``
    removes the part of the slope that is both abrupt and far larger than usual. Between
    the spans the samples keep their shape; after a baseline shift they move by a
    constant. See :ref:`motion-repair`.

    Takes a Raw of intensity, optical density or haemoglobin, or an array
    (n_channels, n_times), before any filtering. The spans are those of the
    ``BAD_motion`` and ``spike`` annotations. If the data given to ``fit`` have none,
    it also fits :class:`CSV` and :class:`SpikeDetector`, and ``transform`` adds theirs.

    Parameters
    ----------
    threshold : float
        The local variance of the slope, as a multiple of the usual one, at which half
        of the slope is removed. Lower values remove more artifact and more response.
    integrity : IntegrityMap | None
        A map of the same recording to take the spans from, in place of annotations.
    picks : str | list | slice | None
        The pairs of these channels are repaired; by default all that are not bad.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    pairs_ : list of str
        The fitted pairs.
    drift_ : ndarray, shape (n_pairs, n_per_pair)
        The median slope, per sample.
    factors_ : ndarray, shape (n_pairs, 3, n_per_pair, n_per_pair)
        Cholesky factors of the usual covariance of the slope, of the band from 0.25 to
        0.5 Hz, and of all that is faster.
    detectors_ : list
        The fitted detectors; empty if the spans were given.
    kind_ : str
        What the fitted channels held.
    %(sfreq_)s

    See Also
    --------
    CSV : Flag the motion that affects many channels.
    SpikeDetector : Flag the spikes of single channels.
    clean : Run all the steps of cleaning, with a repair that needs no flags.

    Notes
    -----
    The method is this package's own. It treats the channels of a pair together, and light
    intensity as its logarithm.

    1. ``fit`` learns the usual covariance of the slope below 0.5 Hz, of the abrupt part from
       0.25 to 0.5 Hz, and of all that is faster.
    2. The spans come from the annotations, from ``integrity``, or from the detectors.
    3. In a span, the slope is an artifact along any direction in which its local variance
       is about ``threshold`` times the usual one or more, provided that the abrupt part is
       large too. Motion and blood flow tend to move the channels in different proportions,
       so most of a response survives.
    4. That slope is integrated and subtracted, and so is the fast part along that direction.
    5. If the net change over a span is large, it was a baseline shift, and all later samples
       move by it. Otherwise the correction returns to zero within the span.

    Examples
    --------
    The baseline of a slow wave jumps by 20 at 60 s, and the repair leaves a tenth of that:

    >>> import numpy as np
    >>> from mne_quasiperiodic.fnirs import MotionRepair
    >>> times = np.arange(1200) / 10
    >>> noise = np.random.default_rng(0).normal(0, 0.1, size=(8, 1200))
    >>> truth = np.sin(2 * np.pi * 0.05 * times) + noise
    >>> shifted = np.where(times < 60, truth, truth + 20)
    >>> repaired = MotionRepair(sfreq=10.0).fit_transform(shifted)
    >>> error = (repaired - truth)[:, times > 70]
    >>> round(abs(error.mean()))
    2
    """

    def __init__(
        self,
        *,
        threshold: float = 6.0,
        integrity: IntegrityMap | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.threshold = threshold
        self.integrity = integrity
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _fit(self, inst: Instance) -> None:
        check_positive("threshold", self.threshold)
        pairs = _PairSignals(inst, self.picks, self.sfreq)

        # 1. Learn how each pair usually moves.
        statistics = [_learn_pair(pairs, pair) for pair in pairs.rows]
        self.drift_ = np.array([usual.drift for usual in statistics])
        self.factors_ = np.array([usual.factors for usual in statistics])
        self.pairs_ = list(pairs.rows)
        self.kind_ = pairs.kind
        self.sfreq_ = pairs.signals.sfreq
        self.detectors_ = self._fit_detectors(inst)

        source = "the annotations"
        if self.detectors_:
            source = " and ".join(
                type(detector).__name__ for detector in self.detectors_
            )
        elif self.integrity is not None:
            source = "the integrity map"
        logger.info(
            f"MotionRepair: fitted to {plural(len(self.pairs_), 'pair')}; the spans come "
            f"from {source}."
        )

    def _fit_detectors(self, inst: Instance) -> list[Transformer]:
        """Fit the detectors, unless the spans are known."""
        if isinstance(inst, MNE_TYPES):
            labels = {str(label).lower() for label in inst.annotations.description}
            is_annotated = BAD_MOTION.lower() in labels or SPIKE in labels
            if is_annotated or self.integrity is not None:
                return []
        elif self.integrity is not None:
            raise TypeError("An integrity map applies to a Raw, not to an array.")
        detectors: list[Transformer] = [SpikeDetector(sfreq=self.sfreq).fit(inst)]
        try:
            detectors.append(CSV(sfreq=self.sfreq).fit(inst))
        except NotEnoughData as error:
            warn(f"Only spikes are repaired. {error}")
        return detectors

    def _flag_spans(
        self, inst: Instance, pairs: _PairSignals
    ) -> tuple[Instance, np.ndarray]:
        """Return the data with any new annotations, and a mask for each pair."""
        if not isinstance(inst, MNE_TYPES):
            flagged = np.zeros(pairs.signals.data.shape[1:], bool)
            for detector in self.detectors_:
                marked = extract(detector.transform(inst), self.picks, self.sfreq)
                flagged |= np.isnan(marked.data[0])
            return inst, flagged
        for detector in self.detectors_:
            inst = detector.transform(inst)
        integrity = self.integrity or IntegrityMap.from_raw(inst)
        rows = map_rows(integrity, inst, list(pairs.rows))
        bads = bad_pairs(inst.info) | set(integrity.bads)
        is_good = np.array([pair not in bads for pair in pairs.rows])
        return inst, integrity.flagged[rows] & is_good[:, None]

    def _check_like_fitted(self, pairs: _PairSignals) -> None:
        """Refuse data to which the learned statistics do not apply."""
        first_rows, *_ = pairs.rows.values()
        same_kind = pairs.kind == self.kind_
        same_size = len(first_rows) == self.drift_.shape[1]
        same_rate = np.isclose(pairs.signals.sfreq, self.sfreq_, rtol=_RATE_TOLERANCE)
        if not (same_kind and same_size and same_rate):
            raise ValueError(
                f"MotionRepair was fitted on {self.kind_} data at {self.sfreq_:g} Hz, and "
                "these differ in kind, rate or channels per pair. Fit it again."
            )

    def _transform(self, inst: Instance) -> Instance:
        pairs = _PairSignals(inst, self.picks, self.sfreq)
        sfreq = pairs.signals.sfreq
        self._check_like_fitted(pairs)
        fitted_rows = match_fitted(self.pairs_, list(pairs.rows), "MotionRepair")

        # 2. Find the spans.
        inst, masks = self._flag_spans(inst, pairs)

        # 3 to 5. Estimate the artifact, and subtract it.
        for pair, row, mask in zip(pairs.rows, fitted_rows, masks, strict=True):
            usual = UsualStatistics(self.drift_[row], self.factors_[row])
            for part in pairs.signals.segments:
                samples = bridge(pairs.additive_samples(pair, part))
                artifact = motion_artifact(
                    samples, mask[part], usual, sfreq, self.threshold
                )
                pairs.subtract(pair, part, artifact)

        n_spans = sum(len(find_runs(mask)) for mask in masks)
        logger.info(
            f"MotionRepair: treated {plural(n_spans, 'flagged span')} in "
            f"{masks.any(axis=1).sum()} of {plural(len(masks), 'pair')}."
        )
        return restore(inst, pairs.signals)
