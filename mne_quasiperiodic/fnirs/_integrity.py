"""The integrity map: which pairs and moments of a recording to distrust."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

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
from ._layout import find_layout

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SHORTEST_GAP = 1.0  # s: a bridge over less hardly changes the haemodynamic band


def is_missing(label: str) -> bool:
    """Tell whether a label says that the samples under it were not measured."""
    return label.lower() in (
        BAD_GAP.lower(),
        "bad_saturated",
        "bad_nan",
        "bad_acq_skip",
    )


def _no_walks() -> pd.DataFrame:
    return pd.DataFrame(columns=["onset", "duration", "cadence"], dtype=float)


@dataclass(frozen=True, eq=False, repr=False)
@fill_doc
class IntegrityMap:
    """Which pairs and moments of a recording to distrust (Patashov 2021).

    :func:`clean` makes one. :meth:`from_raw` joins the marks that :class:`MVE`,
    :class:`CSV` and :class:`SpikeDetector` left on a Raw. Times count from the first
    sample.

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
        if not self.repaired.size:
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
        groups = [[raw.ch_names[row] for row in rows] for rows in layout.rows]
        marked = bad_pairs(raw.info)
        lengths = distances(raw.info, layout.rows[:, 0])
        return cls(
            pairs=layout.pairs,
            bads={pair: "marked bad" for pair in layout.pairs if pair in marked},
            motion=annotated_times(raw, lambda s: s.lower() == BAD_MOTION.lower()),
            spikes=annotated_mask(raw, SPIKE.__eq__, groups),
            missing=annotated_mask(raw, is_missing, groups),
            sfreq=float(raw.info["sfreq"]),
            ch_names=[name for group in groups for name in group],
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
        members = group_by_pair(ch_names)
        rows = [i for i in np.flatnonzero(self.good) if self.pairs[i] in members]
        groups = [members[self.pairs[i]] for i in rows]
        notes = mask_to_annotations(self.motion, self.sfreq, BAD_MOTION)
        if rows:
            shortest = round(SHORTEST_GAP * self.sfreq)
            gaps = np.array([long_runs(self.missing[i], shortest) for i in rows])
            shared = np.logical_and.reduce(gaps)
            notes += mask_to_annotations(shared, self.sfreq, BAD_GAP)
            notes += mask_to_annotations(gaps & ~shared, self.sfreq, BAD_GAP, groups)
            if spikes:
                notes += mask_to_annotations(
                    self.spikes[rows], self.sfreq, SPIKE, groups
                )
        return notes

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
        map_rows(self, raw, [])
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
        for i in np.flatnonzero(self.good):
            for kind, mask in (("spike", self.spikes[i]), ("missing", self.missing[i])):
                masks.append((kind, self.pairs[i], "repaired", mask & self.repaired[i]))
                masks.append((kind, self.pairs[i], "lost", mask & ~self.repaired[i]))
        rows = [
            (
                start / self.sfreq,
                (stop - start) / self.sfreq,
                kind,
                pair,
                status,
                np.nan,
            )
            for kind, pair, status, mask in masks
            for start, stop in find_runs(mask)
        ]
        for onset, duration, cadence in self.stepping.itertuples(index=False):
            rows.append((onset, duration, "stepping", "all", "harmless", cadence))
        columns = ["onset", "duration", "kind", "pair", "status", "cadence"]
        return pd.DataFrame(sorted(rows), columns=columns)

    @fill_doc
    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the map, with a row for each pair.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The map.
        """
        from .._base.figures import finish
        from ..viz.integrity import plot_integrity

        fig = plot_integrity(
            self.pairs,
            self.bads,
            self.motion,
            self.spikes,
            self.missing,
            self.sfreq,
            repaired=self.repaired,
            stepping=self.stepping,
            with_ripple=self.measures.get("step_ripple"),
        )
        return finish(fig, show)


def map_rows(
    integrity: IntegrityMap, raw: mne.io.BaseRaw, pairs: list[str]
) -> np.ndarray:
    """Return each pair's row in a map, after checking that the map fits the Raw."""
    n_times = len(integrity.motion)
    if raw.n_times != n_times or not np.isclose(raw.info["sfreq"], integrity.sfreq):
        raise ValueError(
            f"The integrity map has {n_times} samples at {integrity.sfreq:g} Hz, "
            f"the recording {raw.n_times} at {raw.info['sfreq']:g} Hz. Call "
            "integrity.annotate(raw) before cropping or resampling."
        )
    if unknown := [pair for pair in pairs if pair not in integrity.pairs]:
        raise ValueError(f"The integrity map does not cover {list_names(unknown)}.")
    return np.array([integrity.pairs.index(pair) for pair in pairs], int)
