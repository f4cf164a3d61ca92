"""Early detection of a loss of balance from EEG and EMG (Mezzina and De Venuto 2019)."""

from typing import Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.annotations import (
    add_annotations,
    annotated_mask,
    continuous_segments,
    is_bad,
    remove_annotations,
)
from ..._base.containers import require_raw
from ..._base.electrodes import by_electrode, find_electrodes
from ..._base.messages import Verbose, list_names, log_level, progress
from ..._base.models import Saveable
from ..._base.sensors import body_side
from ..._utils.checks import check_integer, check_option, check_varies
from ..._utils.docs import fill_doc
from ._asr import calibrate
from ._judge import BALANCE_LOSS, N_GROUPS, Judge, MatchedJudge, Responsiveness
from ._matched import fit_matched_filter
from ._steps import ELECTRODES, GROUPS, Steps, filters
from ._stream import BalanceStream

_FEWEST_STEPS = 20
_FLOOR = 0.2  # of a muscle's mean power in walking
_SIDE_PERCENTILE = 99  # of the left-right differences in ordinary steps
_BLOCK = 60.0  # s read at a time


@fill_doc
class BalanceLossDetector(Saveable, TransformerMixin, BaseEstimator):
    """Raise an alarm when the whole cortex reacts before a calf muscle contracts.

    At each onset of either gastrocnemius, the last 800 ms of EEG are cleaned by Riemannian ASR
    and compared with those of recent steps. No future sample is used. It is a research tool
    that was checked on simulated slips only: **nobody's safety may depend on it.**

    Parameters
    ----------
    left, right : str | None
        Each leg's EMG channel; one may be left out. By default the ``emg`` channels whose names
        tell their side.
    method : {"robust", "published"}
        ``"published"`` is the vote of Mezzina and De Venuto 2019. A band votes if its level
        rises unusually steeply in three of four cortical groups, on both sides alike, and three
        of five bands are an alarm. ``"robust"`` decides by a filter that is matched to the
        response's spread over the scalp and to its time course. Its trigger does not chatter,
        and its alarms do not raise the thresholds.
    percentile : float
        Of the recent steps' slopes, above which a group is active. The matched filter's
        threshold lies 1.9 times this percentile's normal quantile above the recent scores'
        median: 3.1 standard deviations by default. It rises further while the scores
        scatter, as in bursts of the jaw's muscles. A higher value gives fewer alarms.
    n_steps : int
        How many steps count as recent.
    asr_cutoff : float | None
        ASR's threshold in standard deviations; None skips it. The usual 20 removes much of
        the response too, so the default leaves all but gross artifacts.
    %(line_freq)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The EEG channels, of F3, Fz, F4, C3, Cz, C4, CP5, CP1, CP2, CP6, P3, Pz and P4, and then
        the EMG ones.
    history_ : ndarray, shape (n_steps, 4, 5)
        The calibration's slopes, by group and band. Each recording starts from these.
    tolerance_ : ndarray, shape (5,)
        The largest left-right difference in each band that counts as both sides alike: the
        calibration's 99th percentile. ``"robust"`` adds 0.7 times the step's own mean slope.
    scores_ : ndarray, shape (n_calibration_steps,) | None
        The matched filter's scores in the calibration; None for ``"published"``.
    """

    def __init__(
        self,
        *,
        left: str | None = None,
        right: str | None = None,
        method: str = "robust",
        percentile: float = 95.0,
        n_steps: int = 200,
        asr_cutoff: float | None = 100.0,
        line_freq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.method = method
        self.percentile = percentile
        self.n_steps = n_steps
        self.asr_cutoff = asr_cutoff
        self.line_freq = line_freq
        self.verbose = verbose

    def _choose_channels(self, raw: mne.io.BaseRaw) -> None:
        present = by_electrode(
            [name for name in raw.ch_names if name not in raw.info["bads"]]
        )
        self.electrodes_ = [name for name in ELECTRODES if name in present]
        if empty := [
            g
            for g in (*GROUPS, ("F3", "C3", "P3"), ("F4", "C4", "P4"))
            if not set(g) & set(present)
        ]:
            raise ValueError(
                f"BalanceLossDetector needs a good channel among {list_names(empty[0])}; "
                f"there are {list_names(raw.ch_names, 12)}."
            )
        legs = {
            side: name
            for side, name in (("left", self.left), ("right", self.right))
            if name
        }
        if not legs:
            emg = [
                name
                for name, kind in zip(
                    raw.ch_names, raw.get_channel_types(), strict=True
                )
                if kind == "emg"
            ]
            sides = [body_side(name) for name in emg]
            legs = {
                side: emg[sides.index(side)]
                for side in ("left", "right")
                if sides.count(side) == 1
            }
        if not legs or not set(legs.values()) <= set(raw.ch_names):
            raise ValueError(
                "Name each gastrocnemius's channel with left= and right=; there are "
                f"{list_names(raw.ch_names[::-1], 12)}."
            )
        self.sides_ = list(legs)
        self.ch_names_ = [*(present[name] for name in self.electrodes_), *legs.values()]

    @fill_doc
    def fit(self, raw: mne.io.BaseRaw, y: None = None) -> Self:
        """Calibrate on unperturbed walking.

        Parameters
        ----------
        raw : mne.io.Raw
            EEG and EMG of at least 20 steps; a minute or two is better. ``BAD`` spans are skipped.
        %(y_ignored)s

        Returns
        -------
        self : BalanceLossDetector
            Fitted.
        """
        require_raw(raw, "BalanceLossDetector")
        check_option("method", self.method, ("robust", "published"))
        check_integer("n_steps", self.n_steps, _FEWEST_STEPS)
        if not 0 <= self.percentile <= 100:
            raise ValueError(
                f"percentile must lie from 0 to 100; got {self.percentile!r}."
            )
        self._choose_channels(raw)
        self.sfreq_, n = float(raw.info["sfreq"]), len(self.electrodes_)
        data = raw.get_data([raw.ch_names.index(name) for name in self.ch_names_])
        for name, x in zip(self.ch_names_, data, strict=True):
            check_varies(x, f"Channel {name}")
        good = (
            np.isfinite(data).all(axis=0)
            & ~annotated_mask(raw, is_bad, [self.ch_names_])[0]
        )
        segments = continuous_segments(raw)
        parts = []
        for part in segments:
            brain, muscle = filters(self.sfreq_, self.line_freq)
            parts.append(
                np.r_[brain(data[:n, part]), muscle(data[n:, part])][:, good[part]]
            )
        clean = np.hstack(parts)
        if clean.shape[1] < 10 * self.sfreq_:
            raise ValueError(
                "BalanceLossDetector needs at least 10 s of good walking to calibrate on."
            )
        self.scale_ = float(clean[:n].std())
        self.floors_ = _FLOOR * clean[n:].var(axis=1)
        self.asr_ = (
            None
            if self.asr_cutoff is None
            else calibrate(clean[:n] / self.scale_, self.sfreq_, self.asr_cutoff)
        )
        measure = self._measure()
        data[:n, ~good] = np.nan
        with log_level(self.verbose):
            excerpts = [
                step[2]
                for part in segments
                for step in self._steps().push(data[:, part])
            ]
            cleaned = [
                measure.clean(x)
                for x in progress(excerpts, "Calibrating")
                if np.isfinite(x).all()
            ]
        if len(cleaned) < _FEWEST_STEPS:
            raise ValueError(
                f"Calibration needs {_FEWEST_STEPS} steps, and "
                f"{list_names(self.ch_names_[n:])} show {len(cleaned)}."
            )
        self._calibrate_judges(np.array(cleaned))
        return self

    def _calibrate_judges(self, cleaned: np.ndarray) -> None:
        """Learn what is usual from the steps' EEG, (n_steps, n_channels, n_times)."""
        measure = self._measure()
        levels = [measure.levels(excerpt) for excerpt in cleaned]
        self.usual_ = np.median(levels, axis=(0, 2))
        slopes = np.array([measure.slopes(step, self.usual_) for step in levels])
        self.history_ = slopes[-self.n_steps :, :N_GROUPS]
        side_differences = np.abs(slopes[:, N_GROUPS])
        self.tolerance_ = np.percentile(side_differences, _SIDE_PERCENTILE, axis=0)
        self.matched_filter_ = None
        self.scores_ = None
        if self.method == "robust":
            self.matched_filter_, self.scores_ = fit_matched_filter(
                cleaned, self.sfreq_, self.electrodes_
            )

    def _matched_judge(self) -> MatchedJudge | None:
        """Return None for the published method, and for models stored without a filter."""
        matched = getattr(self, "matched_filter_", None)
        if matched is None or self.scores_ is None:
            return None
        return MatchedJudge(
            matched, self.sfreq_, self.scores_, self.n_steps, self.percentile
        )

    def _measure(self) -> Responsiveness:
        return Responsiveness(
            self.electrodes_,
            self.sfreq_,
            self.scale_,
            self.asr_,
            self.method == "published",
        )

    def _steps(self) -> Steps:
        return Steps(
            self.sfreq_, self.floors_, self.line_freq, self.method == "published"
        )

    def predict_table(
        self, raw: mne.io.BaseRaw, *, chunk: float = _BLOCK
    ) -> pd.DataFrame:
        """Judge each step, from 2 s after the start or a boundary.

        Parameters
        ----------
        raw : mne.io.Raw
            With the fitted channels and rate.
        chunk : float
            Seconds that are read at a time. The result does not depend on it.

        Returns
        -------
        steps : pandas.DataFrame
            ``onset``, the time of the last sample used; the muscle's ``side``; ``state``, which
            is ``"step"``, ``"balance_loss"``, or ``"rejected"`` if EEG is missing; ``n_bands``
            that voted; and ``n_groups`` that were active, as a mean over the bands.
            ``"robust"`` adds the matched filter's ``score`` and the ``threshold`` that it must
            pass, in standard deviations of the calibration's steps. These decide its state.
        """
        require_raw(raw, "BalanceLossDetector")
        stream = self.stream(raw.info)
        size = max(round(chunk * raw.info["sfreq"]), 1)
        found = []
        with log_level(self.verbose):
            for part in continuous_segments(raw):
                stream.restart(part.start / raw.info["sfreq"])
                for start in progress(range(part.start, part.stop, size), "Steps"):
                    stop = min(start + size, part.stop)
                    found += stream.push(raw.get_data(stream.rows, start, stop))
        return pd.DataFrame(found, columns=stream.columns)

    def transform(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Annotate the alarms.

        Parameters
        ----------
        raw : mne.io.Raw
            With the fitted channels and rate.

        Returns
        -------
        out : mne.io.Raw
            A copy with ``balance_loss`` annotations, in place of any that it had. Alarms that
            follow each other within a second are one.
        """
        steps = self.predict_table(raw)
        out = raw.copy()
        alarms = steps.onset[steps.state == BALANCE_LOSS].astype(float)
        onsets = alarms[~(alarms.diff() < 1)].to_numpy()
        remove_annotations(out, BALANCE_LOSS.__eq__)
        add_annotations(
            out, mne.Annotations(onsets, 0 * onsets, [BALANCE_LOSS] * len(onsets))
        )
        return out

    @fill_doc
    def stream(self, info: mne.Info) -> BalanceStream:
        """Set the detector to work on successive chunks of samples.

        Parameters
        ----------
        %(info_stream)s

        Returns
        -------
        stream : object
            See :ref:`streaming`. Each step gives a row of :meth:`predict_table`.
        """
        check_is_fitted(self, "history_")
        if not np.isclose(info["sfreq"], self.sfreq_, rtol=0.01):
            raise ValueError(
                f"The detector was calibrated at {self.sfreq_:g} Hz, and the data "
                f"have {info['sfreq']:g} Hz."
            )
        rows = find_electrodes(
            self.ch_names_, info["ch_names"], "This BalanceLossDetector"
        )
        judge = Judge(
            self.history_,
            self.n_steps,
            self.tolerance_,
            self.percentile,
            self.method == "published",
        )
        return BalanceStream(
            rows=rows,
            sfreq=info["sfreq"],
            sides=self.sides_,
            new_steps=self._steps,
            measure=self._measure(),
            usual_levels=self.usual_,
            judge=judge,
            matched_judge=self._matched_judge(),
        )
