"""The integrity map: which pairs and moments of a recording to distrust."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    BAD_GAP,
    BAD_MOTION,
    SPIKE,
    add_annotations,
    annotated_mask,
    annotated_times,
    mask_to_annotations,
)
from .._base.channels import bad_pairs, group_by_pair, mark_pairs_bad
from .._base.containers import loaded_copy, require_raw
from .._base.messages import list_names
from .._base.optodes import distances, is_short
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from .._utils.runs import find_runs, long_runs
from ._layout import find_layout, pick_pairs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORTEST_GAP = 1.0  # s: a bridge over less hardly changes the haemodynamic band
_MISSING_LABELS = (BAD_GAP.lower(), "bad_saturated", "bad_nan", "bad_acq_skip")


def is_missing(label: str) -> bool:
    """Tell whether a label says that the samples under it were not measured."""
    return label.lower() in _MISSING_LABELS


def is_motion(label: str) -> bool:
    """Tell whether a label is ``BAD_motion``, in upper or lower case."""
    return label.lower() == BAD_MOTION.lower()


def is_spike(label: str) -> bool:
    """Tell whether a label marks an artifact of a single pair."""
    return label == SPIKE


def long_gaps(missing: np.ndarray, sfreq: float) -> np.ndarray:
    """Keep the runs of a mask (n_pairs, n_times) that are too long to be bridged."""
    n_shortest = round(_SHORTEST_GAP * sfreq)
    return np.array([long_runs(mask, n_shortest) for mask in missing])


def _info_from_names(ch_names: list[str], sfreq: float) -> mne.Info:
    """Make an Info to pick from; a channel that is not haemoglobin counts as intensity."""
    types = []
    for name in ch_names:
        ending = name[-3:].lower()
        types.append(ending if ending in ("hbo", "hbr") else "fnirs_cw_amplitude")
    return mne.create_info(ch_names, sfreq, types)


def _no_walks() -> pd.DataFrame:
    return pd.DataFrame(columns=["onset", "duration", "cadence"], dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
@fill_doc
class IntegrityMap:
    """Which pairs and moments of a recording to distrust.

    The map is from Patashov 2021 :footcite:`Patashov2021`. :func:`clean` makes one.
    :meth:`from_raw` joins the marks that :class:`MVE`, :class:`CSV` and
    :class:`SpikeDetector` left on a Raw. Times count from the first sample.

    Attributes
    ----------
    pairs : list of str
        The source-detector pairs, such as ``"S1_D2"``.
    bads : dict of str to str
        The reason for each bad pair.
    motion : ndarray of bool, shape (n_times,)
        Motion that costs all pairs these moments; it lies under ``BAD_motion``.
    spikes : ndarray of bool, shape (n_pairs, n_times)
        Each pair's spikes and baseline shifts, whether repaired or not.
    missing : ndarray of bool, shape (n_pairs, n_times)
        Samples that were NaN, saturated, stuck, or without light.
    %(sfreq)s
    ch_names : list of str
        The channels of all pairs.
    measures : dict of str to ndarray, shape (n_pairs,)
        Further columns for :meth:`to_data_frame`. ``"step_ripple"`` tells whether the
        steps show in each pair.
    repaired : ndarray of bool, shape (n_pairs, n_times)
        The spikes and missing samples that can be trusted after the repair.
    stepping : pandas.DataFrame
        A row for each walk: ``onset`` and ``duration`` in seconds, and ``cadence`` in
        steps a second. Stepping is no damage, and flags nothing.

    See Also
    --------
    clean : Make a map, and clean the recording.
    run_glm : Give little weight to what the map distrusts.
    connectivity : Skip what the map flags.

    References
    ----------
    .. footbibliography::
    """

    pairs: list[str]
    bads: dict[str, str]
    motion: np.ndarray
    spikes: np.ndarray
    missing: np.ndarray
    sfreq: float
    ch_names: list[str]
    measures: dict[str, np.ndarray] = field(default_factory=dict)
    repaired: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), bool))
    stepping: pd.DataFrame = field(default_factory=_no_walks)

    def __post_init__(self) -> None:
        if not self.repaired.size:  # the class is frozen, so a plain assignment fails
            object.__setattr__(self, "repaired", np.zeros(self.spikes.shape, bool))

    @classmethod
    def from_raw(cls, raw: mne.io.BaseRaw) -> Self:
        """Collect a recording's bad channels and artifact annotations.

        Parameters
        ----------
        raw : mne.io.Raw
            Intensity, optical density or haemoglobin.

        Returns
        -------
        integrity : IntegrityMap
            From ``info["bads"]``, and ``BAD_motion``, ``spike``, ``BAD_gap`` and
            ``BAD_SATURATED`` annotations.
        """
        require_raw(raw, "IntegrityMap")
        layout = find_layout(raw.info)
        ch_names = np.array(raw.ch_names)[layout.rows]  # (n_pairs, n_per_pair)
        groups = ch_names.tolist()
        marked = bad_pairs(raw.info)
        lengths = distances(raw.info, layout.rows[:, 0])
        return cls(
            pairs=layout.pairs,
            bads={pair: "marked bad" for pair in layout.pairs if pair in marked},
            motion=annotated_times(raw, is_motion),
            spikes=annotated_mask(raw, is_spike, groups),
            missing=annotated_mask(raw, is_missing, groups),
            sfreq=float(raw.info["sfreq"]),
            ch_names=ch_names.ravel().tolist(),
            measures={"distance": lengths, "short": is_short(lengths)},
        )

    def __repr__(self) -> str:
        return (
            f"<IntegrityMap | {len(self.bads)} of {len(self.pairs)} pairs bad, "
            f"motion in {self.motion.mean():.0%} of {len(self.motion) / self.sfreq:.0f} s>"
        )

    @property
    def good(self) -> np.ndarray:
        """Whether each pair is usable, shape (n_pairs,)."""
        return np.array([pair not in self.bads for pair in self.pairs])

    @property
    def flagged(self) -> np.ndarray:
        """Motion, spikes and missing samples together, shape (n_pairs, n_times)."""
        return self.motion | self.spikes | self.missing

    @property
    def lost(self) -> np.ndarray:
        """What is flagged and was not repaired, shape (n_pairs, n_times)."""
        return self.motion | (self.flagged & ~self.repaired)

    def _annotations(self, ch_names: list[str], spikes: bool) -> mne.Annotations:
        """Return the flagged spans of the good pairs that are among the given channels."""
        annotations = mask_to_annotations(self.motion, self.sfreq, BAD_MOTION)
        members = group_by_pair(ch_names)
        rows = [row for row in np.flatnonzero(self.good) if self.pairs[row] in members]
        if not rows:
            return annotations

        groups = [members[self.pairs[row]] for row in rows]
        gaps = long_gaps(self.missing[rows], self.sfreq)
        in_all_pairs = np.logical_and.reduce(gaps)
        annotations += mask_to_annotations(in_all_pairs, self.sfreq, BAD_GAP)
        annotations += mask_to_annotations(
            gaps & ~in_all_pairs, self.sfreq, BAD_GAP, groups
        )
        if spikes:
            annotations += mask_to_annotations(
                self.spikes[rows], self.sfreq, SPIKE, groups
            )
        return annotations

    def to_annotations(self, *, spikes: bool = True) -> mne.Annotations:
        """Return the flagged spans of the good pairs as annotations.

        Parameters
        ----------
        spikes : bool
            Whether to include ``spike`` annotations. MNE takes them for events.

        Returns
        -------
        annotations : mne.Annotations
            ``BAD_motion``, ``BAD_gap`` (a second or more) and ``spike``, timed from the
            first sample as ``raw.set_annotations`` expects. :meth:`annotate` adds them
            to those that a recording has.
        """
        return self._annotations(self.ch_names, spikes)

    def annotate(self, raw: mne.io.BaseRaw, *, spikes: bool = True) -> mne.io.BaseRaw:
        """Put the map's bad pairs and spans on a copy of a recording.

        Parameters
        ----------
        raw : mne.io.Raw
            The same recording at any stage, for example its raw intensities.
        spikes : bool
            Whether to include ``spike`` annotations.

        Returns
        -------
        raw : mne.io.Raw
            A copy that also keeps its own annotations.
        """
        _check_same_times(self, raw)
        out = loaded_copy(raw)
        mark_pairs_bad(out.info, list(self.bads))
        add_annotations(out, self._annotations(out.ch_names, spikes))
        return out

    def to_data_frame(self, kind: str = "pairs") -> pd.DataFrame:
        """Return the map as a table.

        Parameters
        ----------
        kind : {"pairs", "spans"}
            A row for each pair, or for each flagged span.

        Returns
        -------
        table : pandas.DataFrame
            For pairs: ``pair``, ``bad``, ``reason``, the measures, and the fractions of
            time with spikes, with missing samples, with any flag, repaired and lost.
            For spans: ``onset`` and ``duration`` in seconds, ``kind`` (motion, spike,
            missing or stepping), ``pair`` (``"all"`` for motion and stepping),
            ``status`` (repaired, lost, or harmless for stepping), and the ``cadence``
            of a walk in steps a second.
        """
        check_option("kind", kind, ("pairs", "spans"))
        if kind == "pairs":
            return self._pair_table()
        return self._span_table()

    def _pair_table(self) -> pd.DataFrame:
        good = self.good
        return pd.DataFrame(
            {
                "pair": self.pairs,
                "bad": ~good,
                "reason": [self.bads.get(pair, "") for pair in self.pairs],
                **self.measures,
                "spike_fraction": np.where(good, self.spikes.mean(axis=1), np.nan),
                "missing_fraction": self.missing.mean(axis=1),
                "flagged_fraction": np.where(good, self.flagged.mean(axis=1), 1),
                "repaired_fraction": np.where(good, self.repaired.mean(axis=1), 0),
                "lost_fraction": np.where(good, self.lost.mean(axis=1), 1),
            }
        )

    def _span_table(self) -> pd.DataFrame:
        masks = [("motion", "all", "lost", self.motion)]
        for row in np.flatnonzero(self.good):
            pair = self.pairs[row]
            repaired = self.repaired[row]
            for kind, mask in (
                ("spike", self.spikes[row]),
                ("missing", self.missing[row]),
            ):
                masks.append((kind, pair, "repaired", mask & repaired))
                masks.append((kind, pair, "lost", mask & ~repaired))

        spans = []
        for kind, pair, status, mask in masks:
            for start, stop in find_runs(mask):
                onset = start / self.sfreq
                duration = (stop - start) / self.sfreq
                spans.append((onset, duration, kind, pair, status, np.nan))
        for onset, duration, cadence in self.stepping.itertuples(index=False):
            spans.append((onset, duration, "stepping", "all", "harmless", cadence))
        columns = ["onset", "duration", "kind", "pair", "status", "cadence"]
        return pd.DataFrame(sorted(spans), columns=columns)

    @fill_doc
    def plot(
        self, *, picks: Any = None, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the map in one panel, with a row for each pair.

        Parameters
        ----------
        %(picks_pairs)s
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The map.
        """
        from .._base.figures import finish
        from ..viz.integrity import plot_integrity

        pairs = self.pairs
        rows: slice | list[int] = slice(None)
        if picks is not None:
            pairs = pick_pairs(_info_from_names(self.ch_names, self.sfreq), picks)
            rows = [self.pairs.index(pair) for pair in pairs]
        with_ripple = self.measures.get("step_ripple")
        if with_ripple is not None:
            with_ripple = with_ripple[rows]
        fig = plot_integrity(
            pairs,
            self.bads,
            self.motion,
            self.spikes[rows],
            self.missing[rows],
            self.sfreq,
            repaired=self.repaired[rows],
            stepping=self.stepping,
            with_ripple=with_ripple,
            axes=axes,
        )
        return finish(fig, show)


def _check_same_times(integrity: IntegrityMap, raw: mne.io.BaseRaw) -> None:
    """Refuse a recording whose length or sampling rate is not the map's."""
    n_times = len(integrity.motion)
    if raw.n_times != n_times or not np.isclose(raw.info["sfreq"], integrity.sfreq):
        raise ValueError(
            f"The integrity map has {n_times} samples at {integrity.sfreq:g} Hz, "
            f"the recording {raw.n_times} at {raw.info['sfreq']:g} Hz. Call "
            "integrity.annotate(raw) before cropping or resampling."
        )


def map_rows(
    integrity: IntegrityMap, raw: mne.io.BaseRaw, pairs: list[str]
) -> np.ndarray:
    """Return each pair's row in a map, after checking that the map fits the Raw."""
    _check_same_times(integrity, raw)
    unknown = [pair for pair in pairs if pair not in integrity.pairs]
    if unknown:
        raise ValueError(
            f"The integrity map does not cover {list_names(unknown)}. Use the map of "
            "this recording, or drop these pairs."
        )
    return np.array([integrity.pairs.index(pair) for pair in pairs], int)
