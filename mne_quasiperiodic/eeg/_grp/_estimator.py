"""Gait-related potentials (Patashov 2021)."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..._base.containers import gather, loaded_copy
from ..._base.messages import Verbose, list_names, log_level, logger, progress, warn
from ..._utils.checks import check_integer, check_option
from ..._utils.docs import fill_doc
from .._clean import STEPS_REMOVED
from .._outliers import OUTLYING, are_outlying
from .._picking import channels_to_draw
from .._strides import make_stride_epochs
from .._trials import describe_drops
from ._checks import locking_p_values, motion_share, uniformity
from ._peaks import intervals, measure, noise_modes, smooth
from ._preparing import choose_channels, filter_in_place

if TYPE_CHECKING:
    from matplotlib.figure import Figure

P_THRESHOLD = 0.05  # the corrected p below which a channel has a potential
_MAX_ARTIFACT_SHARE = 0.9  # of the variance, that may be uniform or follow the motion
_ENOUGH_STRIDES = 20  # with fewer in a condition, fit warns
_MIDLINE = ("fz", "cz", "pz")  # drawn by default, as in Figure 25 of Patashov 2021


@fill_doc
class GRP(BaseEstimator):
    """Average the electroencephalogram (EEG) over strides: the gait-related potential (GRP).

    The GRP of Patashov 2021 :footcite:`Patashov2021` has two positive peaks a stride, P1 and
    P2. ``fit`` measures them and their amplitude pattern consistency (APC), for each
    condition and channel. A Raw is filtered and cut into strides, and stride Epochs are
    taken as they are.

    Parameters
    ----------
    l_freq, h_freq : float | None
        The band in hertz, for a Raw.
    ica : mne.preprocessing.ICA | None
        A fitted independent component analysis (ICA), whose ``exclude`` components are
        removed.
    strides : dict | None
        Arguments of :func:`make_stride_epochs`, such as ``event``, ``body`` and
        ``conditions``, for a Raw.
    motion : list of str | str | None
        Channels of an accelerometer on the head, to compare the GRP with.
    method : {"cyclic", "published"}
        ``"cyclic"`` joins the cycle's ends, keeps a first mode that is slow enough to be the
        potential itself, and leaves ripples under 5 percent of the range out of the APC.
        ``"published"`` does none of that.
    reject : float | None
        A stride is dropped if its peak-to-peak amplitude in a channel is this many times the
        median one, and is rare too. ``"published"`` drops none.
    n_bootstrap : int
        Resamplings of the strides for the 95 percent intervals; 0 for none.
    random_state : int | None
        Seeds them, and the surrogates of the p value.
    picks : str | list | slice | None
        Channels to measure; by default the data channels that are not bad.
    %(verbose)s

    Attributes
    ----------
    evokeds_ : dict of str to mne.Evoked
        The smoothed GRP of each condition.
    table_ : pandas.DataFrame
        See :meth:`to_data_frame`.
    drop_log_ : tuple of tuple of str
        Why each stride was dropped; empty for one that was used.

    See Also
    --------
    make_stride_epochs : Cut a recording into warped strides.
    gait_tfr : Average power, and not the potential, over the strides.
    mne_quasiperiodic.signal.sdet : The method that finds the two peaks.
    mne_quasiperiodic.signal.apc : The APC of any signal.

    Notes
    -----
    1. A Raw is band-passed, cleaned by the ICA if there is one, and cut into warped strides.
       Strides of outlying amplitude are dropped.
    2. The strides are averaged. The mean loses its first empirical mode, and is smoothed
       with the Hodrick-Prescott filter.
    3. Sequential desmoothing extremum tracking (SDET) finds P1 and P2, which are named in
       the order of the cycle. The APC says how alike all the peaks are.
    4. Resampling the strides gives each measure's 95 percent interval.
    5. The GRP is checked for motion artifact, and tested against chance.

    Any mean has two highest peaks, and their intervals exclude zero even in noise. So read
    ``p_value`` first. It compares the strides' mean with 999 means in which the strikes are moved
    to random phases, and ``fit`` warns if no channel stands out.

    Each step shakes the electrodes, which also gives two peaks a stride. ``fit`` warns if
    over 90 percent of the GRP is uniform over the scalp, or explained by ``motion`` at a lag
    of up to 0.1 s. Neither check proves a cortical source, and an average reference hides
    uniformity.

    Differences from Patashov 2021:

    - A stride that is squeezed is low-passed first, because a spline alone aliases.
    - By default the cycle's ends join, because a peak can lie across the heel strike.
    - By default a slow first mode is kept, because in a clean average it is the potential
      itself.
    - The APC is 0.5 for equal peaks and NaN for fewer than two, where its formula gives 0/0.
    - By default the APC leaves out ripples under 5 percent of the range, because one ripple
      halves its value.
    - Any fitted MNE ICA is applied, and none by default. Patashov 2021 always uses one, and
      for the P300 describes it as the adaptive mixture ICA (AMICA), with components picked
      by eye.
    - The dropping of outlying strides, and steps 4 and 5, are added.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated peaks lie at 30 and 75 percent of the cycle:

    >>> from mne_quasiperiodic.eeg import GRP
    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> raw = simulate_walking_eeg(latencies=(30, 75), random_state=0)
    >>> table = GRP(picks="Cz", n_bootstrap=0).fit(raw).to_data_frame()
    >>> table[["ch_name", "n_strides", "p1_latency", "p2_latency"]].round()
      ch_name  n_strides  p1_latency  p2_latency
    0      Cz        200        30.0        75.0
    >>> float(table.p_value[0])
    0.001
    """

    def __init__(
        self,
        *,
        l_freq: float | None = 1.0,
        h_freq: float | None = 40.0,
        ica: Any = None,
        strides: Mapping[str, Any] | None = None,
        motion: str | Sequence[str] | None = None,
        method: str = "cyclic",
        reject: float | None = 4.0,
        n_bootstrap: int = 200,
        random_state: int | None = None,
        picks: Any = None,
        verbose: Verbose = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.ica = ica
        self.strides = strides
        self.motion = motion
        self.method = method
        self.reject = reject
        self.n_bootstrap = n_bootstrap
        self.random_state = random_state
        self.picks = picks
        self.verbose = verbose

    @property
    def _is_published(self) -> bool:
        return self.method == "published"

    def _cut_strides(self, inst: Any) -> tuple[mne.BaseEpochs, list[str], list[str]]:
        """Return the strides, the channels to measure, and the motion channels (step 1)."""
        check_option("method", self.method, ("cyclic", "published"))
        inst = gather(inst)
        if not isinstance(inst, mne.io.BaseRaw | mne.BaseEpochs):
            raise TypeError(
                f"GRP needs a Raw or stride Epochs; got {type(inst).__name__}."
            )
        if STEPS_REMOVED in (inst.info["description"] or ""):
            warn(
                "The steps' artifact was removed from this recording, and with it part or all of "
                "any gait-related potential. Clean it with steps=None (--clean-steps none)."
            )
        inst = loaded_copy(inst)
        names, motion = choose_channels(inst, self.picks, self.motion)
        if isinstance(inst, mne.io.BaseRaw):
            picks = names + motion
            filter_in_place(inst, picks, self.l_freq, self.h_freq, self.ica)
            epochs = make_stride_epochs(inst, picks=picks, **(self.strides or {}))
        else:
            epochs = inst
            if self.ica is not None:
                self.ica.apply(epochs)

        if self.reject is not None and not self._is_published:
            ranges = np.ptp(epochs.get_data(names), axis=2)
            epochs.drop(are_outlying(ranges, self.reject), OUTLYING)
        logger.info(
            f"GRP: {len(epochs)} of {len(epochs.drop_log)} strides are averaged. "
            f"{describe_drops(epochs.drop_log)}"
        )
        return epochs, names, motion

    def _average(
        self, epochs: mne.BaseEpochs, names: list[str], comment: str
    ) -> tuple[mne.Evoked, np.ndarray]:
        """Return the smoothed mean, and the first modes that it lost (step 2)."""
        evoked = epochs.average(names).reorder_channels(names)
        if not np.isfinite(evoked.data).all():
            raise ValueError(
                "The strides hold NaN; mark those channels bad, or drop the strides."
            )
        modes = noise_modes(evoked.data, self._is_published)
        evoked.data[:] = smooth(evoked.data - modes, self._is_published)
        evoked.comment = comment
        return evoked, modes

    def _bootstrap(
        self,
        epochs: mne.BaseEpochs,
        names: list[str],
        modes: np.ndarray,
        estimates: list[dict[str, float]],
    ) -> pd.DataFrame:
        """Return each channel's intervals; every resampled mean loses the same mode."""
        n_strides = len(epochs)
        rng = np.random.default_rng(self.random_state)
        chances = np.full(n_strides, 1 / n_strides)
        weights = rng.multinomial(n_strides, chances, self.n_bootstrap) / n_strides

        data = epochs.get_data(copy=False)
        rows = []
        for index, name in enumerate(progress(names, "Bootstrap")):
            strides = data[:, epochs.ch_names.index(name)]
            resampled = smooth(weights @ strides - modes[index], self._is_published)
            rows.append(intervals(resampled, estimates[index], self._is_published))
        return pd.DataFrame(rows)

    def _tabulate(
        self,
        epochs: mne.BaseEpochs,
        evoked: mne.Evoked,
        modes: np.ndarray,
        motion: list[str],
    ) -> pd.DataFrame:
        """Return a row for each channel of one condition."""
        names = evoked.ch_names
        table = pd.DataFrame(
            {"condition": evoked.comment, "ch_name": names, "n_strides": len(epochs)}
        )

        # 3. Measure the peaks.
        estimates = [measure(cycle, self._is_published) for cycle in evoked.data]
        table = table.join(pd.DataFrame(estimates))

        # 4. Find their intervals.
        if check_integer("n_bootstrap", self.n_bootstrap, 0) > 0:
            table = table.join(self._bootstrap(epochs, names, modes, estimates))

        # 5. Check for artifact, and test against chance.
        table["motion_share"] = np.nan
        if motion:
            mean_motion = epochs.get_data(motion).mean(axis=0)
            mean_motion = smooth(mean_motion, self._is_published)
            sfreq = evoked.info["sfreq"]
            table["motion_share"] = motion_share(evoked.data, mean_motion, sfreq)
        table["uniformity"] = uniformity(evoked.data)
        shares = table[["motion_share", "uniformity"]]
        table["suspect"] = (shares > _MAX_ARTIFACT_SHARE).any(axis=1)
        table["p_value"] = locking_p_values(epochs.get_data(names), self.random_state)
        return table

    @fill_doc
    def fit(self, inst: Any, y: None = None) -> Self:
        """Compute and measure each condition's GRP.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            EEG with heel-strike annotations, or the result of :func:`make_stride_epochs`.
        %(y_ignored)s

        Returns
        -------
        self : GRP
            With the results.
        """
        with log_level(self.verbose):
            epochs, names, motion = self._cut_strides(inst)
            self.evokeds_ = {}
            tables = []
            for condition, code in epochs.event_id.items():
                strides = epochs[epochs.events[:, 2] == code]
                if not len(strides):
                    continue
                evoked, modes = self._average(strides, names, condition)
                self.evokeds_[condition] = evoked
                tables.append(self._tabulate(strides, evoked, modes, motion))
            self.table_ = pd.concat(tables, ignore_index=True)
            self.drop_log_ = epochs.drop_log
            _log_potentials(self.table_)
        _warn_of_doubts(self.table_)
        return self

    def transform(self, inst: Any) -> mne.Evoked:
        """Return the smoothed GRP of all the strides in the data.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            As for :meth:`fit`, which need not come first.

        Returns
        -------
        evoked : mne.Evoked
            One gait cycle.
        """
        with log_level(self.verbose):
            epochs, names, _ = self._cut_strides(inst)
            evoked, _ = self._average(epochs, names, "GRP")
        return evoked

    @fill_doc
    def fit_transform(self, inst: Any, y: None = None) -> mne.Evoked:
        """Run :meth:`fit`, then :meth:`transform`.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            As for :meth:`fit`.
        %(y_ignored)s

        Returns
        -------
        evoked : mne.Evoked
            One gait cycle.
        """
        evokeds = list(self.fit(inst).evokeds_.values())
        if len(evokeds) == 1:
            return evokeds[0].copy()  # the only condition holds all the strides
        return self.transform(inst)

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each condition and channel.

        Returns
        -------
        table : pandas.DataFrame
            ``n_strides``; ``p1_amplitude`` and ``p2_amplitude`` in volts; ``p1_latency`` and
            ``p2_latency`` in percent of the cycle; ``apc``; the 95 percent interval of each, as
            ``_low`` and ``_high``; ``motion_share`` and ``uniformity``, from 0 to 1;
            ``suspect``, if either exceeds 0.9; and ``p_value`` for there being anything locked
            to the strikes, corrected over the channels.
        """
        check_is_fitted(self)
        return self.table_.copy()

    @fill_doc
    def plot(
        self,
        channels: Sequence[str] | None = None,
        *,
        picks: Any = None,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the GRPs with their peaks and intervals.

        Parameters
        ----------
        channels : list of str | None
            Names or patterns of the channels to draw, instead of ``picks``.
        picks : str | list | slice | None
            Channels to draw, given as in MNE: by name, type or index among the measured
            ones. By default Fz, Cz and Pz, or else the first three.
        axes : matplotlib.axes.Axes | list of Axes | None
            One for each channel: in the order of a list of names, and otherwise in the
            order of the recording. By default a new figure is made.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A panel for each channel, with a line for each condition.
        """
        from ..._base.figures import finish
        from ...viz.stride_locked import plot_grp

        table = self.to_data_frame()
        info = next(iter(self.evokeds_.values())).info
        measured = info["ch_names"]
        midline = [name for name in measured if name.strip(".").lower() in _MIDLINE]
        names = channels_to_draw(info, picks, channels, midline or measured[:3])
        cycles = {}
        for condition, evoked in self.evokeds_.items():
            cycles[condition] = dict(zip(names, evoked.get_data(names), strict=True))
        return finish(plot_grp(cycles, table, axes=axes), show)


def _log_potentials(table: pd.DataFrame) -> None:
    counts = []
    for condition, rows in table.groupby("condition", sort=False):
        n_significant = (rows.p_value < P_THRESHOLD).sum()
        counts.append(f"{n_significant} of {len(rows)} in {condition}")
    logger.info(
        f"GRP: channels with a potential (corrected p < {P_THRESHOLD}): "
        f"{list_names(counts)}."
    )


def _warn_of_doubts(table: pd.DataFrame) -> None:
    """Warn of each reason not to trust the peaks in a fitted table."""
    is_brief = table.n_strides < _ENOUGH_STRIDES
    if is_brief.any():
        conditions = list_names(table.condition[is_brief].unique().tolist())
        warn(
            f"{conditions} has under {_ENOUGH_STRIDES} strides, too few for a steady GRP."
        )

    least_p = table.groupby("condition").p_value.min()
    without_potential = least_p.index[least_p >= P_THRESHOLD].tolist()
    if without_potential:
        warn(
            f"No gait-related potential was found in {list_names(without_potential)}: no "
            "channel differs from strikes at random phases. Its peaks are noise."
        )

    without_peaks = table.ch_name[table.p1_latency.isna()].unique().tolist()
    if without_peaks:
        warn(f"{list_names(without_peaks)} lack two peaks, so their P1 and P2 are NaN.")

    suspects = table.ch_name[table.suspect].unique().tolist()
    if suspects:
        warn(
            f"The GRP of {list_names(suspects)} may be motion artifact: it is nearly the same "
            "all over the scalp, or follows the head's acceleration."
        )
