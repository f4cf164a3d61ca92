"""Gait-related potentials (Patashov 2021)."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from ..._base.channels import match_patterns, resolve_picks
from ..._base.containers import gather, loaded_copy
from ..._base.messages import Verbose, log_level, progress, some, warn
from ..._utils.checks import check_integer, check_option
from ..._utils.runs import bridge
from .._strides import make_stride_epochs
from ._peaks import MEASURES, first_mode, measure, resampled_measures, smooth

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SUSPECT = 0.9  # share of variance
_ENOUGH_STRIDES = 20


def _uniformity(cycles: np.ndarray) -> float:
    """Return the share of the channels' variance that is the same in all of them."""
    if len(cycles) < 3 or not np.ptp(cycles):
        return np.nan
    return float(cycles.mean(axis=0).var() / cycles.var(axis=1).mean())


def _motion_share(cycles: np.ndarray, motion: np.ndarray | None) -> np.ndarray:
    """Return the share of each channel's variance that the motion channels explain."""
    if motion is None:
        return np.full(len(cycles), np.nan)
    design = np.c_[
        np.ones(cycles.shape[1]),
        (motion / (motion.std(axis=1, keepdims=True) + 1e-300)).T,
    ]
    rest = cycles.T - design @ np.linalg.lstsq(design, cycles.T)[0]
    return 1 - rest.var(axis=0) / (cycles.var(axis=1) + 1e-300)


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
    n_bootstrap : int
        Resamplings of the strides for the 95 percent intervals; 0 for none.
    random_state : int | None
        Seeds them.
    picks : str | list | slice | None
        Channels to measure; by default the data channels that are not bad.
    verbose : bool | str | int | None
        MNE log level.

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
    Each step shakes the electrodes, which also gives two peaks a stride. ``fit`` warns if
    over 90 percent of the GRP is uniform over the scalp, or explained by ``motion``. Neither
    check proves a cortical source, and an average reference hides uniformity.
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
        motion = match_patterns(self.motion, inst.ch_names) if self.motion else []
        names = [inst.ch_names[row] for row in resolve_picks(inst.info, self.picks)]
        if not (
            names := [
                name for name in names if name not in (*inst.info["bads"], *motion)
            ]
        ):
            raise ValueError("GRP has no channel left: all the picked ones are bad.")
        out = loaded_copy(inst)
        if isinstance(out, mne.io.BaseRaw):
            rows = np.union1d(
                resolve_picks(out.info, None), resolve_picks(out.info, names + motion)
            )
            holes = ~np.isfinite(out.get_data(rows))
            out.apply_function(bridge, picks=rows)
            h_freq = (
                self.h_freq
                if self.h_freq and self.h_freq < out.info["sfreq"] / 2
                else None
            )
            out.filter(self.l_freq, h_freq, picks=rows)
            if self.ica is not None:
                self.ica.apply(out)
            if holes.any():
                out[rows, :] = np.where(holes, np.nan, out.get_data(rows))
            return (
                make_stride_epochs(out, picks=names + motion, **self.strides or {}),
                names,
                motion,
            )
        return out if self.ica is None else self.ica.apply(out), names, motion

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
        evoked.data[:], evoked.comment = smooth(evoked.data - modes, published), comment
        return evoked, modes

    def _table(
        self,
        epochs: mne.BaseEpochs,
        evoked: mne.Evoked,
        modes: np.ndarray,
        motion: list[str],
    ) -> pd.DataFrame:
        published, n = self.method == "published", len(epochs)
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
            data, bounds = epochs.get_data(copy=False), []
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
            motion_share=_motion_share(evoked.data, shaking),
            uniformity=_uniformity(evoked.data),
        )
        table["suspect"] = (table.motion_share > _SUSPECT) | (
            table.uniformity > _SUSPECT
        )
        keys = pd.DataFrame(
            {"condition": evoked.comment, "ch_name": evoked.ch_names, "n_strides": n}
        )
        return pd.concat([keys, table], axis=1)

    def fit(self, inst: Any, y: None = None) -> Self:
        """Compute and measure each condition's GRP.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            EEG with heel-strike annotations, or the result of :func:`make_stride_epochs`.
        y : None
            Ignored.

        Returns
        -------
        self : GRP
            With the results.
        """
        with log_level(self.verbose):
            epochs, names, motion = self._epochs(inst)
            self.evokeds_, tables = {}, []
            for label, code in epochs.event_id.items():
                if len(own := epochs[epochs.events[:, 2] == code]):
                    self.evokeds_[label], modes = self._evoked(own, names, label)
                    tables.append(self._table(own, self.evokeds_[label], modes, motion))
        self.table_ = table = pd.concat(tables, ignore_index=True)
        self.drop_log_ = epochs.drop_log
        if few := table.condition[table.n_strides < _ENOUGH_STRIDES].unique().tolist():
            warn(
                f"{some(few)} has under {_ENOUGH_STRIDES} strides, too few for a steady GRP."
            )
        if lacking := table.ch_name[table.p1_latency.isna()].unique().tolist():
            warn(f"{some(lacking)} lack two peaks, so their P1 and P2 are NaN.")
        if suspects := table.ch_name[table.suspect].unique().tolist():
            warn(
                f"The GRP of {some(suspects)} may be motion artifact: it is nearly the same "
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

    def fit_transform(self, inst: Any, y: None = None) -> mne.Evoked:
        """Run :meth:`fit`, then :meth:`transform`.

        Parameters
        ----------
        inst : mne.io.Raw | mne.Epochs
            As for :meth:`fit`.
        y : None
            Ignored.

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
            ``_low`` and ``_high``; ``motion_share`` and ``uniformity``, from 0 to 1; and
            ``suspect``, if either exceeds 0.9.
        """
        check_is_fitted(self)
        return self.table_.copy()

    def plot(
        self, channels: Sequence[str] | None = None, *, show: bool = True
    ) -> "Figure":
        """Draw the GRPs with their peaks and intervals.

        Parameters
        ----------
        channels : list of str | None
            By default Fz, Cz and Pz, or else the first three.
        show : bool
            Whether to show the figure.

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
