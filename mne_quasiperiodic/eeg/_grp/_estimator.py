"""Gait-related potentials (Patashov 2021)."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..._base.channels import match_patterns
from ..._base.containers import gather, loaded_copy
from ..._base.messages import Verbose, list_names, log_level, progress, warn
from ..._utils.checks import check_integer, check_option
from ..._utils.docs import fill_doc
from .._clean import STEPS_REMOVED
from .._outliers import OUTLYING, are_outlying
from .._strides import make_stride_epochs
from ._checks import locking_p_values, motion_share, uniformity
from ._peaks import MEASURES, first_mode, measure, resampled_measures, smooth
from ._preparing import choose_channels, filter_in_place

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUSPECT = 0.9  # share of variance
_ENOUGH_STRIDES = 20
SIGNIFICANT = 0.05


@fill_doc
class GRP(BaseEstimator):
    """Average EEG over strides, and measure the gait-related potential (GRP).

    A Raw is band-passed, optionally cleaned by ICA, and cut into warped strides; stride
    Epochs are taken as they are. Their mean loses its first empirical mode and is smoothed.
    SDET then finds the peaks P1 and P2, in the order of the cycle (Patashov 2021).

    Parameters
    ----------
    l_freq, h_freq : float | None
        The band in hertz, for a Raw.
    ica : mne.preprocessing.ICA | None
        A fitted ICA whose ``exclude`` components are removed.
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

    Notes
    -----
    Any mean has two highest peaks, and their intervals exclude zero even in noise. So read
    ``p_value`` first. It compares the strides' mean with 999 means in which the strikes are moved
    to random phases, and ``fit`` warns if no channel stands out.

    Each step shakes the electrodes, which also gives two peaks a stride. ``fit`` warns if
    over 90 percent of the GRP is uniform over the scalp, or explained by ``motion`` at a lag
    of up to 0.1 s. Neither check proves a cortical source, and an average reference hides
    uniformity.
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

    def _epochs(self, inst: Any) -> tuple[mne.BaseEpochs, list[str], list[str]]:
        """Return the strides, the channels to measure, and the motion channels."""
        check_option("method", self.method, ("cyclic", "published"))
        if not isinstance(inst := gather(inst), mne.io.BaseRaw | mne.BaseEpochs):
            raise TypeError(
                f"GRP needs a Raw or stride Epochs; got {type(inst).__name__}."
            )
        if STEPS_REMOVED in (inst.info["description"] or ""):
            warn(
                "The steps' artifact was removed from this recording, and with it part or all of "
                "any gait-related potential. Clean it with steps=None (--clean-steps none)."
            )
        out = loaded_copy(inst)
        names, motion = choose_channels(out, self.picks, self.motion)
        if isinstance(out, mne.io.BaseRaw):
            filter_in_place(out, names + motion, self.l_freq, self.h_freq, self.ica)
            out = make_stride_epochs(out, picks=names + motion, **self.strides or {})
        elif self.ica is not None:
            self.ica.apply(out)
        if self.reject is not None and self.method != "published":
            ranges = np.ptp(out.get_data(names), axis=2)
            out.drop(are_outlying(ranges, self.reject), OUTLYING)
        return out, names, motion

    def _evoked(
        self, epochs: mne.BaseEpochs, names: list[str], comment: str
    ) -> tuple[mne.Evoked, np.ndarray]:
        """Return the smoothed mean, and the first modes that it lost."""
        published = self.method == "published"
        evoked = epochs.average(names).reorder_channels(names)
        if not np.isfinite(evoked.data).all():
            raise ValueError(
                "The strides hold NaN; mark those channels bad, or drop the strides."
            )
        modes = first_mode(evoked.data, published)
        evoked.data[:] = smooth(evoked.data - modes, published)
        evoked.comment = comment
        return evoked, modes

    def _table(
        self,
        epochs: mne.BaseEpochs,
        evoked: mne.Evoked,
        modes: np.ndarray,
        motion: list[str],
    ) -> pd.DataFrame:
        published = self.method == "published"
        n = len(epochs)
        table = pd.DataFrame(
            [measure(x, published) for x in evoked.data], columns=MEASURES
        )
        if check_integer("n_bootstrap", self.n_bootstrap, 0):
            weights = (
                np.random.default_rng(self.random_state).multinomial(
                    n, [1 / n] * n, self.n_bootstrap
                )
                / n
            )
            data = epochs.get_data(copy=False)
            bounds = []
            for i, name in enumerate(progress(evoked.ch_names, "Bootstrap")):
                means = smooth(
                    weights @ data[:, epochs.ch_names.index(name)] - modes[i], published
                )
                draws = pd.DataFrame(
                    resampled_measures(means, table.iloc[i].to_numpy(), published)
                )
                bounds.append(draws.quantile([0.025, 0.975]).to_numpy().T.ravel())
            table[[f"{m}_{end}" for m in MEASURES for end in ("low", "high")]] = bounds
        shaking = (
            smooth(epochs.get_data(motion).mean(axis=0), published) if motion else None
        )
        table = table.assign(
            motion_share=motion_share(evoked.data, shaking, evoked.info["sfreq"]),
            uniformity=uniformity(evoked.data),
        )
        table["suspect"] = (table.motion_share > _SUSPECT) | (
            table.uniformity > _SUSPECT
        )
        table["p_value"] = locking_p_values(
            epochs.get_data(evoked.ch_names), self.random_state
        )
        keys = pd.DataFrame(
            {"condition": evoked.comment, "ch_name": evoked.ch_names, "n_strides": n}
        )
        return pd.concat([keys, table], axis=1)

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
            epochs, names, motion = self._epochs(inst)
            self.evokeds_ = {}
            tables = []
            for label, code in epochs.event_id.items():
                if len(own := epochs[epochs.events[:, 2] == code]):
                    self.evokeds_[label], modes = self._evoked(own, names, label)
                    tables.append(self._table(own, self.evokeds_[label], modes, motion))
        self.table_ = table = pd.concat(tables, ignore_index=True)
        self.drop_log_ = epochs.drop_log
        if few := table.condition[table.n_strides < _ENOUGH_STRIDES].unique().tolist():
            warn(
                f"{list_names(few)} has under {_ENOUGH_STRIDES} strides, too few for a steady GRP."
            )
        least = table.groupby("condition").p_value.min()
        if absent := least.index[least >= SIGNIFICANT].tolist():
            warn(
                f"No gait-related potential was found in {list_names(absent)}: no channel differs from "
                "strikes at random phases. Its peaks are noise."
            )
        if lacking := table.ch_name[table.p1_latency.isna()].unique().tolist():
            warn(f"{list_names(lacking)} lack two peaks, so their P1 and P2 are NaN.")
        if suspects := table.ch_name[table.suspect].unique().tolist():
            warn(
                f"The GRP of {list_names(suspects)} may be motion artifact: it is nearly the same "
                "all over the scalp, or follows the head's acceleration."
            )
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
            epochs, names, _ = self._epochs(inst)
            return self._evoked(epochs, names, "GRP")[0]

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
        return evokeds[0].copy() if len(evokeds) == 1 else self.transform(inst)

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
        self, channels: Sequence[str] | None = None, *, show: bool = True
    ) -> "Figure":
        """Draw the GRPs with their peaks and intervals.

        Parameters
        ----------
        channels : list of str | None
            By default Fz, Cz and Pz, or else the first three.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            A panel for each channel.
        """
        from ..._base.figures import finish
        from ...viz.stride_locked import plot_grp

        known = self.to_data_frame().ch_name.unique().tolist()
        usual = [
            name for name in known if name.strip(".").lower() in ("fz", "cz", "pz")
        ] or known[:3]
        names = match_patterns(channels or usual, known)
        cycles = {
            c: dict(zip(names, e.get_data(names), strict=True))
            for c, e in self.evokeds_.items()
        }
        return finish(plot_grp(cycles, self.table_), show)
