"""Correcting motion artifacts where they are flagged."""

from typing import Any

import numpy as np

from ..._base.annotations import BAD_MOTION, SPIKE
from ..._base.channels import bad_pairs, match_fitted, resolve_picks
from ..._base.containers import MNE_TYPES, Instance, extract, require_raw, restore
from ..._base.messages import Verbose, warn
from ..._base.transformer import Transformer
from ..._utils.checks import check_positive
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge, held
from .._detect import CSV, NotEnoughData, SpikeDetector, continuous_traces
from .._integrity import IntegrityMap, map_rows
from .._layout import find_layout
from ._artifact import Usual, learn_usual, motion_artifact

_STUCK = 2.5  # s of one value: no sample of the usual signal


class _Pairs:
    """The samples to repair, grouped by pair; an array's rows each stand alone."""

    def __init__(self, inst: Instance, picks: Any, sfreq: float | None) -> None:
        if not isinstance(inst, MNE_TYPES):
            self.signals = continuous_traces(inst, picks, sfreq, "MotionRepair").signals
            self.rows = {name: [i] for i, name in enumerate(self.signals.names)}
            self.kind = "array"
            return
        require_raw(inst, "MotionRepair")
        layout = find_layout(inst.info)
        chosen = np.isin(layout.rows, resolve_picks(inst.info, picks)).any(axis=1)
        if not chosen.any():
            raise ValueError(f"picks={picks!r} selects no fNIRS channel.")
        self.signals = extract(inst, layout.rows[chosen].ravel(), sfreq)
        self.rows = {
            layout.pairs[i]: np.searchsorted(
                self.signals.picks, layout.rows[i]
            ).tolist()
            for i in np.flatnonzero(chosen)
        }
        self.kind = layout.kind

    def additive(self, pair: str, part: slice) -> np.ndarray:
        """Return a pair's samples on a scale on which artifacts add."""
        x = self.signals.data[0, self.rows[pair], part]
        return np.log(np.where(x > 0, x, np.nan)) if self.kind == "intensity" else x

    def subtract(self, pair: str, part: slice, artifact: np.ndarray) -> None:
        """Remove an artifact that is given on that scale."""
        if self.kind == "intensity":
            self.signals.data[0, self.rows[pair], part] *= np.exp(-artifact)
        else:
            self.signals.data[0, self.rows[pair], part] -= artifact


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
        pairs = _Pairs(inst, self.picks, self.sfreq)
        sfreq = pairs.signals.sfreq
        learned = []
        for pair in pairs.rows:
            stretches = []
            for part in pairs.signals.segments:
                x = pairs.additive(pair, part)
                stuck = held(x[0], max(round(_STUCK * sfreq), 3))
                genuine = np.isfinite(x).all(axis=0) & ~stuck
                stretches.append((bridge(x), genuine))
            learned.append(learn_usual(stretches, sfreq))
        self.drift_, self.factors_ = (np.array(v) for v in zip(*learned, strict=True))
        self.pairs_ = list(pairs.rows)
        self.kind_ = pairs.kind
        self.sfreq_ = sfreq
        self.detectors_ = self._fit_detectors(inst)

    def _fit_detectors(self, inst: Instance) -> list[Transformer]:
        """Fit the detectors, unless the spans are known."""
        if isinstance(inst, MNE_TYPES):
            labels = {str(label).lower() for label in inst.annotations.description}
            if self.integrity is not None or labels & {BAD_MOTION.lower(), SPIKE}:
                return []
        elif self.integrity is not None:
            raise TypeError("An integrity map applies to a Raw, not to an array.")
        detectors: list[Transformer] = [SpikeDetector(sfreq=self.sfreq).fit(inst)]
        try:
            detectors.append(CSV(sfreq=self.sfreq).fit(inst))
        except NotEnoughData as error:
            warn(f"Only spikes are repaired. {error}")
        return detectors

    def _spans(self, inst: Instance, pairs: _Pairs) -> tuple[Instance, np.ndarray]:
        """Return the data with any new annotations, and a mask for each pair."""
        if not isinstance(inst, MNE_TYPES):
            marked = sum(detector.transform(inst) for detector in self.detectors_)
            return inst, np.isnan(extract(marked, self.picks, self.sfreq).data[0])
        for detector in self.detectors_:
            inst = detector.transform(inst)
        integrity = self.integrity or IntegrityMap.from_raw(inst)
        rows = map_rows(integrity, inst, list(pairs.rows))
        skipped = bad_pairs(inst.info) | set(integrity.bads)
        good = np.array([pair not in skipped for pair in pairs.rows])
        return inst, integrity.flagged[rows] & good[:, None]

    def _transform(self, inst: Instance) -> Instance:
        pairs = _Pairs(inst, self.picks, self.sfreq)
        sfreq = pairs.signals.sfreq
        size = len(next(iter(pairs.rows.values())))
        same = pairs.kind == self.kind_ and size == self.drift_.shape[1]
        if not same or not np.isclose(sfreq, self.sfreq_, rtol=1e-3):
            raise ValueError(
                f"MotionRepair was fitted on {self.kind_} data at {self.sfreq_:g} Hz, and "
                "these differ in kind, rate or channels per pair. Fit it again."
            )
        fitted = match_fitted(self.pairs_, list(pairs.rows), "MotionRepair")
        inst, masks = self._spans(inst, pairs)
        for pair, index, mask in zip(pairs.rows, fitted, masks, strict=True):
            usual = Usual(self.drift_[index], self.factors_[index])
            for part in pairs.signals.segments:
                x = bridge(pairs.additive(pair, part))
                artifact = motion_artifact(x, mask[part], usual, sfreq, self.threshold)
                pairs.subtract(pair, part, artifact)
        return restore(inst, pairs.signals)
