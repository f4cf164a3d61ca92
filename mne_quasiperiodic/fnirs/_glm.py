"""A first-level general linear model that respects the integrity map."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from scipy import stats

from .._base.channels import pair_name
from .._base.messages import Verbose, log_level, progress, some, warn
from .._base.optodes import pair_positions
from ..signal._checks import check_option
from ._censoring import Usable, usable_samples
from ._clean import CleanResult
from ._design import filter_like, model_responses, pass_band, trials_of
from ._integrity import IntegrityMap
from ._regression import FEWEST_SPARE, estimable, fit_channel, noise_models

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_HIGHEST_RATE = 0.5  # Hz: the model is fitted to means over at least two seconds
_MEMORY = 8.0  # s: span of the autoregressive noise model
_DRIFT_PERIOD = 128.0  # s: slower changes are modelled if there was no high-pass
_LEAST_SEEN = 0.25  # a condition's regressor must reach this in the samples left


@dataclass(frozen=True, eq=False, repr=False)
class GLMResult:
    """What :func:`run_glm` returns.

    Attributes
    ----------
    table : pandas.DataFrame
        See :meth:`to_data_frame`.
    design : pandas.DataFrame
        The design as fitted, indexed by seconds from the first sample.
    results : mne_nirs.statistics.RegressionResults
        The fits of the channels in which every condition could be estimated, for
        mne-nirs's contrasts, regions of interest and group statistics; None if there
        is no such channel.
    info : mne.Info
        Of the recording, for the optode positions.
    """

    table: pd.DataFrame
    design: pd.DataFrame
    results: Any
    info: mne.Info

    def __repr__(self) -> str:
        conditions = some(self.table.condition.unique().tolist())
        return f"<GLMResult | {self.table.ch_name.nunique()} channels; {conditions}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each channel and condition.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name``, ``pair``, ``chromophore``, ``condition``; ``beta``, the peak of
            one trial's response, and its standard error ``se``, in mol/l; ``t``, ``df``,
            the two-sided ``p_value``, and ``q_value``, its Benjamini-Hochberg adjustment
            over the pairs; ``used_fraction`` of the time. What could not be estimated
            is NaN.
        """
        return self.table.copy()

    def plot(
        self,
        condition: str | None = None,
        *,
        chromophore: str = "hbo",
        show: bool = True,
    ) -> "Figure":
        """Draw the t values on the optode layout.

        Parameters
        ----------
        condition : str | None
            By default each condition gets a panel.
        chromophore : {"hbo", "hbr"}
            The channels to show.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            Pairs with a ``q_value`` below 0.05 are ringed; those without an
            estimate are crossed.
        """
        from .._base.figures import finish
        from ..viz.optodes import plot_t_maps

        check_option(
            "chromophore", chromophore, self.table.chromophore.unique().tolist()
        )
        check_option("condition", condition, [None, *self.table.condition.unique()])
        rows = self.table[self.table.chromophore == chromophore]
        if condition is not None:
            rows = rows[rows.condition == condition]
        fig = plot_t_maps(*pair_positions(self.info), rows, chromophore)
        return finish(fig, show)


def _bin_edges(usable: Usable) -> list[np.ndarray]:
    """Cut each stretch into bins at twice the low-pass frequency.

    Sampled faster, smoothed data would pass for many more independent observations
    than they hold.
    """
    rate = min(2 * pass_band(usable.raw.info)[1], _HIGHEST_RATE)
    width = max(round(usable.signals.sfreq / rate), 1)
    edges = [np.arange(p.start, p.stop + 1, width) for p in usable.signals.segments]
    return [own for own in edges if len(own) > 1]


def _bin_means(x: np.ndarray, edges: list[np.ndarray]) -> np.ndarray:
    pieces = [x[:, e[0] : e[-1]].reshape(len(x), len(e) - 1, -1).mean(2) for e in edges]
    return np.concatenate(pieces, axis=1)


def _baselines(edges: list[np.ndarray], info: mne.Info) -> dict[str, np.ndarray]:
    """Return a constant for each stretch, and cosine drifts for unfiltered data."""
    bounds = np.cumsum([0] + [len(own) - 1 for own in edges])
    columns = {}
    for i, own in enumerate(edges):
        duration = (own[-1] - own[0]) / info["sfreq"]
        n_drifts = 0 if pass_band(info)[0] > 0 else int(2 * duration / _DRIFT_PERIOD)
        phase = np.pi * (np.arange(len(own) - 1) + 0.5) / (len(own) - 1)
        for k in range(n_drifts + 1):
            column = np.zeros(bounds[-1])
            column[bounds[i] : bounds[i + 1]] = np.cos(k * phase)
            name = f"drift_{k}" if k else "constant"
            columns[name if len(edges) == 1 else f"{name}_run{i + 1}"] = column
    return columns


def _make_design(
    usable: Usable,
    edges: list[np.ndarray],
    model: pd.DataFrame,
    regressors: pd.DataFrame | None,
) -> pd.DataFrame:
    raw = usable.raw
    columns = filter_like(raw, model)
    if regressors is not None:
        extra = pd.DataFrame(regressors).astype(float)
        if len(extra) != raw.n_times or not np.isfinite(extra.to_numpy()).all():
            raise ValueError(
                f"regressors needs a finite row for each of the {raw.n_times} samples."
            )
        extra = ((extra - extra.mean()) / extra.std().replace(0, 1)).rename(columns=str)
        columns = pd.concat(
            [columns, filter_like(raw, extra.set_axis(columns.index))], axis=1
        )
    times = _bin_means(raw.times[None], edges)[0]
    binned = pd.DataFrame(
        _bin_means(columns.to_numpy().T, edges).T, times, columns.columns
    )
    return pd.concat([binned, pd.DataFrame(_baselines(edges, raw.info), times)], axis=1)


def _finish_table(rows: list[dict[str, Any]]) -> pd.DataFrame:
    table = pd.DataFrame(rows)
    table.insert(6, "t", table.beta / table.se)
    table.insert(8, "p_value", 2 * stats.t.sf(table.t.abs(), table.df))
    tested = table[table.p_value.notna()].groupby(["condition", "chromophore"]).p_value
    table.insert(9, "q_value", tested.transform(stats.false_discovery_control))
    if (lost := table[table.beta.isna()]).size:
        warn(
            f"{some(lost.condition.unique().tolist())} could not be estimated in "
            f"{lost.ch_name.nunique()} channels, and is NaN there: the channel is flat, "
            "too little unflagged data is left, or two conditions have the same timing."
        )
    return table


def run_glm(
    data: CleanResult | mne.io.BaseRaw,
    *,
    integrity: IntegrityMap | None = None,
    duration: float | None = None,
    hrf_model: str = "spm",
    regressors: pd.DataFrame | None = None,
    picks: Any = None,
    verbose: Verbose = None,
) -> GLMResult:
    """Estimate each condition's response in each channel.

    Conditions are the annotations that are no artifacts. Bad pairs are left out; ``BAD``
    spans, and each pair's own spikes and missing samples, are censored. The design is
    filtered as the data were, and the noise is autoregressive. See :ref:`fnirs-glm`.

    Parameters
    ----------
    data : CleanResult | mne.io.Raw
        The result of :func:`clean`, or any haemoglobin recording.
    integrity : IntegrityMap | None
        Further spans to censor. A ``CleanResult`` brings its own; a Raw otherwise has
        only its annotations.
    duration : float | None
        Length of every trial in seconds, in place of the annotations' durations. Give
        it for blocks that the file marks only by their onsets.
    hrf_model : {"spm", "glover"}
        Nilearn's response function.
    regressors : pandas.DataFrame, shape (n_times, n_regressors) | None
        Nuisance signals such as acceleration. They are standardised and filtered.
    picks : str | list | slice | None
        Channels to fit; by default all HbO and HbR.
    verbose : bool | str | int | None
        MNE log level.

    Returns
    -------
    result : GLMResult
        Estimates and statistics.
    """
    from mne_nirs.statistics import RegressionResults

    with log_level(verbose):
        usable = usable_samples(data, integrity, picks, "run_glm")
        raw, signals = usable.raw, usable.signals
        trials = trials_of(raw, duration)
        if trials.empty:
            found = some(sorted(set(raw.annotations.description))) or "none"
            raise ValueError(
                "run_glm needs task events, and finds no annotation that is not an "
                f"artifact (found: {found}). Add the trials to raw.annotations."
            )
        edges = _bin_edges(usable)
        if sum(len(own) - 1 for own in edges) < FEWEST_SPARE + 2:
            raise ValueError(
                f"The recording ({raw.times[-1]:.3g} s) is too short for a GLM."
            )
        model = model_responses(raw, trials, hrf_model)
        design = _make_design(usable, edges, model, regressors)
        matrix, expected = design.to_numpy(), _bin_means(model.to_numpy().T, edges)
        y = _bin_means(np.where(usable.mask, signals.data[0], 0), edges)
        keep = _bin_means(usable.mask, edges) == 1
        info = mne.pick_info(raw.info, signals.picks)
        types = info.get_channel_types()
        order = max(round(_MEMORY * signals.sfreq / (edges[0][1] - edges[0][0])), 1)
        noise = noise_models(y, matrix, keep, types, order)
        fits, rows = {}, []
        for i, name in enumerate(progress(info["ch_names"], "GLM")):
            known = estimable(matrix[keep[i]], len(expected))
            known &= expected[:, keep[i]].max(axis=1, initial=0) >= _LEAST_SEEN
            beta, se = np.full((2, len(expected)), np.nan)
            df = np.nan
            if known.any() and np.ptp(y[i, keep[i]]) > 0:
                fit = fit_channel(y[i], matrix, keep[i], len(known), noise[i])
                df = fit.df_residuals
                beta[known] = fit.theta[: len(known), 0][known]
                se[known] = np.sqrt(np.diag(fit.cov)[: len(known)] * fit.dispersion)[
                    known
                ]
                if known.all():
                    fits[name] = fit
            rows += [
                {
                    "ch_name": name,
                    "pair": pair_name(name),
                    "chromophore": types[i],
                    "condition": condition,
                    "beta": beta[j],
                    "se": se[j],
                    "df": df,
                    "used_fraction": keep[i].mean(),
                }
                for j, condition in enumerate(model.columns)
            ]
        results = None
        if fits:
            own = mne.pick_info(info, [info["ch_names"].index(name) for name in fits])
            results = RegressionResults(
                own, {n: fits[n] for n in own["ch_names"]}, design
            )
        return GLMResult(_finish_table(rows), design, results, raw.info.copy())
