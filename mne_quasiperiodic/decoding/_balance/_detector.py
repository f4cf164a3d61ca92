"""Early detection of a loss of balance from EEG and EMG (Mezzina and De Venuto 2019)."""

from collections import Counter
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
from ..._base.electrodes import find_electrodes
from ..._base.messages import Verbose, list_names, log_level, logger, plural, progress
from ..._base.models import Saveable
from ..._utils.checks import check_integer, check_option, check_varies
from ..._utils.docs import fill_doc
from ._asr import calibrate
from ._channels import choose_electrodes, choose_muscles
from ._judge import BALANCE_LOSS, N_GROUPS, MatchedJudge, Responsiveness, VotingJudge
from ._matched import fit_matched_filter
from ._steps import StepFinder, make_filters
from ._stream import BalanceStream

_FEWEST_STEPS = 20  # to calibrate on, and to count as recent
_SHORTEST_WALK = 10  # s of good samples to calibrate on
_FLOOR = 0.2  # of a muscle's mean power in walking; a weaker burst is no step
_SIDE_PERCENTILE = 99  # of the left-right differences in ordinary steps
_CHUNK = 60.0  # s read at a time
_SAME_ALARM = 1  # s within which an alarm counts as part of the one before
_SFREQ_TOLERANCE = 0.01  # share by which a sampling rate may differ from the fitted one


@fill_doc
class BalanceLossDetector(Saveable, TransformerMixin, BaseEstimator):
    """Raise an alarm when the whole cortex reacts before a calf muscle contracts.

    At each onset of either gastrocnemius in the electromyogram (EMG), the last 800 ms of EEG
    are cleaned by Riemannian artifact subspace reconstruction (ASR) and compared with those of
    recent steps. No future sample is used. The method is from Mezzina and De Venuto 2019
    :footcite:`MezzinaDeVenuto2019`. It is a research tool that was checked on simulated slips
    only: **nobody's safety may depend on it.**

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

    See Also
    --------
    mne_quasiperiodic.validation.score_balance : Score a detector on marked slips.
    mne_quasiperiodic.realtime.run : Watch live streams.

    Notes
    -----
    1. The EEG is filtered from 1 to 40 Hz and the EMG above 10 Hz, and the mains is notched.
    2. A step is a muscle's onset: its power over the last 250 ms rises above that over the
       last 500 ms.
    3. ASR cleans the 800 ms of EEG before the onset.
    4. The levels of five bands are taken in 20 sliding windows. Their slopes are averaged
       within four groups of electrodes.
    5. The step is judged against the recent ones, by the bands' vote or by the matched filter.

    Differences from Mezzina and De Venuto 2019:

    - The bands are those of equation 2, because the text's bands disagree with each other. Of
      the 21 windows that fit into 800 ms, the last 20 are used.
    - The tolerance for a difference between the sides is calibrated, because none is given.
    - ASR's cut-off is 100. The paper gives none, and the usual 20 removes the response.

    ``method="robust"`` also differs in these ways:

    - The trigger has hysteresis, a least power and a least pause, because the plain one
      chatters.
    - A filter that is matched to the response in space and time decides, because the vote
      misses most small responses. This filter is this package's own.
    - The vote is still reported. It takes the slopes of amplitudes over the last 220 ms,
      because the troughs of decibels are mostly noise.
    - The steps of a brief alarm do not count as recent, so that a slip does not raise the
      threshold for the next.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Calibrate on 40 s of steady walking. In another walk, each slip raises an alarm within half
    a second:

    >>> from mne_quasiperiodic.decoding import BalanceLossDetector
    >>> from mne_quasiperiodic.simulation import simulate_slips
    >>> steady = simulate_slips(interval=None, random_state=0).crop(0, 40)
    >>> detector = BalanceLossDetector().fit(steady)
    >>> walk = simulate_slips(random_state=1).crop(0, 20)
    >>> for mark in detector.transform(walk).annotations:
    ...     print(mark["description"], round(mark["onset"], 1))
    slip 5.1
    balance_loss 5.4
    slip 15.4
    balance_loss 15.8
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
        with log_level(self.verbose):
            self._choose_channels(raw)
            self.sfreq_ = float(raw.info["sfreq"])
            data = raw.get_data([raw.ch_names.index(name) for name in self.ch_names_])
            for name, signal in zip(self.ch_names_, data, strict=True):
                check_varies(signal, f"Channel {name}")
            is_marked = annotated_mask(raw, is_bad, [self.ch_names_])[0]
            is_good = np.isfinite(data).all(axis=0) & ~is_marked
            segments = continuous_segments(raw)

            # 1. Learn the usual size of the filtered signals.
            self._calibrate_signals(data, is_good, segments)
            # 2 and 3. Find the steps, and clean the EEG before each.
            data[: len(self.electrodes_), ~is_good] = np.nan
            cleaned = self._cleaned_excerpts(data, segments)
            # 4 and 5. Learn what is usual for the vote and the matched filter.
            self._calibrate_judges(cleaned)
            logger.info(
                f"BalanceLossDetector: calibrated on {len(cleaned)} steps, with "
                f"{len(self.electrodes_)} electrodes and the EMG of {self._muscle_names()}."
            )
        return self

    def _choose_channels(self, raw: mne.io.BaseRaw) -> None:
        electrodes = choose_electrodes(raw)
        muscles = choose_muscles(raw, self.left, self.right)
        self.electrodes_ = list(electrodes)
        self.sides_ = list(muscles)
        self.ch_names_ = [*electrodes.values(), *muscles.values()]

    def _muscle_names(self) -> str:
        return list_names(self.ch_names_[len(self.electrodes_) :])

    def _calibrate_signals(
        self, data: np.ndarray, is_good: np.ndarray, segments: list[slice]
    ) -> None:
        """Learn the EEG's scale, the muscles' least power, and ASR's thresholds."""
        n_eeg = len(self.electrodes_)
        good_parts = []
        for segment in segments:
            eeg_filter, emg_filter = make_filters(self.sfreq_, self.line_freq)
            eeg = eeg_filter(data[:n_eeg, segment])
            emg = emg_filter(data[n_eeg:, segment])
            good_parts.append(np.r_[eeg, emg][:, is_good[segment]])
        filtered = np.hstack(good_parts)
        if filtered.shape[1] < _SHORTEST_WALK * self.sfreq_:
            raise ValueError(
                f"BalanceLossDetector needs at least {_SHORTEST_WALK} s of good walking to "
                "calibrate on."
            )
        eeg = filtered[:n_eeg]
        emg = filtered[n_eeg:]
        self.scale_ = float(eeg.std())
        self.floors_ = _FLOOR * emg.var(axis=1)
        self.asr_ = None
        if self.asr_cutoff is not None:
            self.asr_ = calibrate(eeg / self.scale_, self.sfreq_, self.asr_cutoff)

    def _cleaned_excerpts(self, data: np.ndarray, segments: list[slice]) -> np.ndarray:
        """Return the EEG before each step that has all of it, (n_steps, n_channels, n_times)."""
        steps = []
        for segment in segments:
            steps += self._make_step_finder().push(data[:, segment])
        responsiveness = self._responsiveness()
        cleaned = []
        for step in progress(steps, "Calibrating"):
            if np.isfinite(step.excerpt).all():
                cleaned.append(responsiveness.clean(step.excerpt))
        if len(cleaned) < _FEWEST_STEPS:
            raise ValueError(
                f"Calibration needs {_FEWEST_STEPS} steps, and {self._muscle_names()} show "
                f"{len(cleaned)}. Calibrate on a longer walk."
            )
        return np.array(cleaned)

    def _calibrate_judges(self, cleaned: np.ndarray) -> None:
        """Learn what is usual from the steps' EEG, (n_steps, n_channels, n_times)."""
        responsiveness = self._responsiveness()
        levels = [responsiveness.levels(excerpt) for excerpt in cleaned]
        self.usual_ = np.median(levels, axis=(0, 2))
        slopes = np.array([responsiveness.slopes(step, self.usual_) for step in levels])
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

    def _responsiveness(self) -> Responsiveness:
        return Responsiveness(
            self.electrodes_,
            self.sfreq_,
            self.scale_,
            self.asr_,
            self.method == "published",
        )

    def _make_step_finder(self) -> StepFinder:
        return StepFinder(
            self.sfreq_, self.floors_, self.line_freq, self.method == "published"
        )

    def predict_table(
        self, raw: mne.io.BaseRaw, *, chunk: float = _CHUNK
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
        sfreq = raw.info["sfreq"]
        n_chunk = max(round(chunk * sfreq), 1)
        rows = []
        with log_level(self.verbose):
            for segment in continuous_segments(raw):
                stream.restart(segment.start / sfreq)
                starts = range(segment.start, segment.stop, n_chunk)
                for start in progress(starts, "Steps"):
                    stop = min(start + n_chunk, segment.stop)
                    rows += stream.push(raw.get_data(stream.rows, start, stop))
            counts = Counter(row["state"] for row in rows)
            logger.info(
                f"BalanceLossDetector: {plural(len(rows), 'step')}, of which "
                f"{counts[BALANCE_LOSS]} with an alarm and {counts['rejected']} rejected."
            )
        return pd.DataFrame(rows, columns=stream.columns)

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
        alarm_times = steps.onset[steps.state == BALANCE_LOSS].astype(float)
        is_repeat = alarm_times.diff() < _SAME_ALARM
        onsets = alarm_times[~is_repeat].to_numpy()
        alarms = mne.Annotations(
            onsets, np.zeros(len(onsets)), [BALANCE_LOSS] * len(onsets)
        )
        out = raw.copy()
        remove_annotations(out, lambda label: label == BALANCE_LOSS)
        add_annotations(out, alarms)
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
        if not np.isclose(info["sfreq"], self.sfreq_, rtol=_SFREQ_TOLERANCE):
            raise ValueError(
                f"The detector was calibrated at {self.sfreq_:g} Hz, and the data "
                f"have {info['sfreq']:g} Hz. Resample them, or calibrate at this rate."
            )
        rows = find_electrodes(
            self.ch_names_, info["ch_names"], "This BalanceLossDetector"
        )
        voting_judge = VotingJudge(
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
            make_step_finder=self._make_step_finder,
            responsiveness=self._responsiveness(),
            usual_levels=self.usual_,
            voting_judge=voting_judge,
            matched_judge=self._matched_judge(),
        )
