"""From a recording and its events to a table of estimates."""

from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import stats

from ..._base.channels import pair_name
from ..._base.filter_record import recorded_filters
from ..._base.messages import Verbose, log_level, progress, some, warn
from .._censoring import usable_samples
from .._design import SHORT_PAIRS, filter_like, model_responses, trials_of
from .._integrity import IntegrityMap
from .._result import CleanResult
from ._bins import Bins
from ._regression import FEWEST_SPARE, Channel, estimable, fit_together
from ._result import GLMResult
from ._short import short_components, short_rows

_LEAST_SEEN = 0.25  # a condition's regressor must reach this in the samples left


def _require_trials(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    trials = trials_of(raw, duration)
    if trials.empty:
        found = some(sorted(set(raw.annotations.description))) or "none"
        raise ValueError(
            "run_glm needs task events, and finds no annotation that is not an "
            f"artifact (found: {found}). Add the trials to raw.annotations."
        )
    return trials


def _nuisance(raw: mne.io.BaseRaw, regressors: pd.DataFrame | None) -> pd.DataFrame:
    """Return the user's regressors, standardised and filtered as the data were."""
    if regressors is None:
        return pd.DataFrame(index=raw.times)
    extra = pd.DataFrame(regressors).astype(float)
    if len(extra) != raw.n_times or not np.isfinite(extra.to_numpy()).all():
        raise ValueError(
            f"regressors needs a finite row for each of the {raw.n_times} samples."
        )
    extra = (extra - extra.mean()) / extra.std().replace(0, 1)
    return filter_like(raw, extra.rename(columns=str).set_axis(raw.times))


def _scalp(
    data: CleanResult | mne.io.BaseRaw,
    raw: mne.io.BaseRaw,
    integrity: IntegrityMap | None,
    bins: Bins,
) -> pd.DataFrame:
    """Return the short pairs' components, if the recording was cleaned with them."""
    if SHORT_PAIRS not in dict(recorded_filters(raw.info)):
        return pd.DataFrame(index=raw.times)
    components = short_components(
        usable_samples(data, integrity, None, "run_glm"), bins
    )
    if not len(components):
        warn(
            "This recording was cleaned with short pairs, and now has no good one. The "
            "standard errors leave out how uncertain that correction is."
        )
    names = [f"short_pairs_{number + 1}" for number in range(len(components))]
    return pd.DataFrame(components.T, raw.times, names)


def _make_design(columns: list[pd.DataFrame], bins: Bins) -> pd.DataFrame:
    """Average columns into bins, and add the baselines."""
    joined = pd.concat(columns, axis=1)
    times = bins.means(joined.index.to_numpy()[None])[0]
    binned = pd.DataFrame(bins.means(joined.to_numpy().T).T, times, joined.columns)
    return pd.concat([binned, pd.DataFrame(bins.baselines(), times)], axis=1)


def _estimates(channel: Channel, expected: np.ndarray) -> tuple[Any, pd.DataFrame]:
    """Return a channel's fit, if it has one, and a row for each condition.

    ``expected`` (n_conditions, n_bins) holds the unfiltered responses.
    """
    n_conditions = len(expected)
    table = pd.DataFrame(np.nan, range(n_conditions), ["beta", "se", "df"])
    known = estimable(channel.design[channel.kept], n_conditions)
    known &= expected[:, channel.kept].max(axis=1, initial=0) >= _LEAST_SEEN
    if not (channel.can_be_fitted and known.any()):
        return None, table
    fit = channel.statistics(n_conditions)
    errors = np.sqrt(np.diag(fit.cov)[:n_conditions] * fit.dispersion)
    table["beta"] = np.where(known, fit.theta[:n_conditions, 0], np.nan)
    table["se"] = np.where(known, errors, np.nan)
    table["df"] = fit.df_residuals
    return fit, table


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
            "too little of it was measured, or two conditions have the same timing."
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

    Conditions are the annotations that are no artifacts. Bad pairs are left out. Samples
    under ``BAD_motion``, and those that are lost in a pair, get little weight; missing
    samples and other ``BAD`` spans get none. The design is filtered as the data were, and
    the noise is autoregressive. After ``clean(..., systemic="short")``, the short pairs
    are fitted beside the task. See :ref:`fnirs-glm`.

    Parameters
    ----------
    data : CleanResult | mne.io.Raw
        The result of :func:`clean`, or any haemoglobin recording.
    integrity : IntegrityMap | None
        Further spans to distrust. A ``CleanResult`` brings its own; a Raw otherwise has
        only its annotations.
    duration : float | None
        Length of every trial in seconds, in place of the annotations' durations. Give
        it for blocks that the file marks only by their onsets. By default, that which
        :func:`clean` was given.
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

    if duration is None and isinstance(data, CleanResult):
        duration = data.settings.get("duration")
    with log_level(verbose):
        usable = usable_samples(data, integrity, picks, "run_glm")
        raw = usable.raw
        trials = _require_trials(raw, duration)
        bins = Bins(raw)
        if bins.n_bins < FEWEST_SPARE + 2:
            raise ValueError(
                f"The recording ({raw.times[-1]:.3g} s) is too short for a GLM."
            )
        model = model_responses(raw, trials, hrf_model)
        scalp = _scalp(data, raw, integrity, bins)
        columns = [filter_like(raw, model), _nuisance(raw, regressors), scalp]
        design = _make_design(columns, bins)

        # A short pair is not regressed on itself.
        matrices = {False: design.to_numpy(), True: design.to_numpy(copy=True)}
        matrices[True][:, design.columns.isin(scalp.columns)] = 0
        short = short_rows(usable).tolist()
        info = mne.pick_info(raw.info, usable.signals.picks)
        types = info.get_channel_types()
        channels = [
            Channel(usable, row, matrices[short[row]], bins)
            for row in range(len(short))
        ]
        fit_together(channels, list(zip(types, short, strict=True)))

        expected = bins.means(model.to_numpy().T)
        sound = ~usable.excluded & ~usable.doubtful
        fits = {}
        rows = []
        for row, name in enumerate(progress(info["ch_names"], "GLM")):
            fit, estimates = _estimates(channels[row], expected)
            if estimates.beta.notna().all():
                fits[name] = fit
            for condition, values in zip(
                model.columns, estimates.to_dict("records"), strict=True
            ):
                rows.append(
                    {
                        "ch_name": name,
                        "pair": pair_name(name),
                        "chromophore": types[row],
                        "condition": condition,
                        **values,
                        "used_fraction": sound[row].mean(),
                        "mean_weight": channels[row].weights.sum() / bins.n_bins,
                    }
                )
        results = None
        if fits:
            fitted = mne.pick_info(info, [info["ch_names"].index(n) for n in fits])
            results = RegressionResults(fitted, fits, design)
        return GLMResult(_finish_table(rows), design, results, raw.info.copy())
