"""From a recording and its events to a table of estimates."""

import copy
from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.channels import pair_name
from ..._base.filter_record import recorded_filters
from ..._base.messages import Verbose, list_names, log_level, progress, warn
from ..._utils.docs import fill_doc
from .._censoring import usable_samples
from .._design import SHORT_PAIRS, check_trials, filter_like, trials_of
from .._integrity import IntegrityMap
from .._result import CleanResult
from ._bins import Bins
from ._contrasts import Uncertainty, add_tests
from ._models import nuisance_columns, task_columns
from ._regression import FEWEST_SPARE, Channel, estimable, fit_together
from ._result import GLMResult
from ._short import short_components, short_rows

_LEAST_SEEN = 0.25  # a condition's regressor must reach this in the samples left


def _require_trials(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    trials = trials_of(raw, duration)
    if trials.empty:
        found = list_names(sorted(set(raw.annotations.description))) or "none"
        raise ValueError(
            "run_glm needs task events, and finds no annotation that is not an "
            f"artifact (found: {found}). Add the trials to raw.annotations."
        )
    check_trials(trials)
    return trials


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
    table = add_tests(pd.DataFrame(rows))
    if (lost := table[table.beta.isna()]).size:
        warn(
            f"{list_names(lost.condition.unique().tolist())} could not be estimated in "
            f"{lost.ch_name.nunique()} channels, and is NaN there: the channel is flat, "
            "too little of it was measured, or two conditions have the same timing."
        )
    return table


def _for_mne_nirs(info: mne.Info, fits: dict[str, Any], design: pd.DataFrame) -> Any:
    """Return the fits as mne-nirs's results, with NaN in the place of each other channel."""
    from mne_nirs.statistics import RegressionResults

    if not fits:
        return None
    blank = copy.deepcopy(next(iter(fits.values())))
    for key in ("theta", "dispersion", "Y", "whitened_Y", "whitened_residuals"):
        setattr(blank, key, np.full_like(getattr(blank, key), np.nan))
    info = mne.pick_info(info, mne.pick_types(info, fnirs=["hbo", "hbr"], exclude=()))
    info["bads"] = [name for name in info["ch_names"] if name not in fits]
    return RegressionResults(
        info, {name: fits.get(name, blank) for name in info["ch_names"]}, design
    )


@fill_doc
def run_glm(
    data: CleanResult | mne.io.BaseRaw,
    *,
    integrity: IntegrityMap | None = None,
    duration: float | None = None,
    hrf_model: str = "spm",
    regressors: pd.DataFrame | Sequence[str] | str | None = None,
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
    %(data_haemoglobin)s
    integrity : IntegrityMap | None
        Further spans to distrust. A ``CleanResult`` brings its own; a Raw otherwise has
        only its annotations.
    duration : float | None
        Length of every trial in seconds, in place of the annotations' durations. Give
        it for blocks that the file marks only by their onsets. By default, that which
        :func:`clean` was given.
    hrf_model : {"spm", "glover", "spm + derivative", "glover + derivative", "fir"}
        The response function, as in nilearn. Its derivative absorbs a response that is a second
        or two early or late, and has no row in the table. ``"fir"`` assumes no shape: a
        condition gets a row such as ``walk_delay_10`` for every few seconds from its onset.
    regressors : pandas.DataFrame, shape (n_times, n_regressors) | list of str | None
        Nuisance signals such as acceleration, or the names of auxiliary channels that hold
        them. They are standardised and filtered.
    picks : str | list | slice | None
        Channels to fit; by default all HbO and HbR.
    %(verbose)s

    Returns
    -------
    result : GLMResult
        Estimates and statistics.
    """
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
        model, derivatives = task_columns(raw, trials, hrf_model, bins.seconds)
        scalp = _scalp(data, raw, integrity, bins)
        columns = [filter_like(raw, model), filter_like(raw, derivatives)]
        columns += [nuisance_columns(raw, regressors), scalp]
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
        n_conditions = len(expected)
        covariances = np.full((len(channels), n_conditions, n_conditions), np.nan)
        fits = {}
        rows = []
        for row, name in enumerate(progress(info["ch_names"], "GLM")):
            fit, estimates = _estimates(channels[row], expected)
            if fit is not None:
                covariances[row] = (
                    fit.cov[:n_conditions, :n_conditions] * fit.dispersion
                )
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
                        "short": short[row],
                    }
                )
        residuals = np.array([channel.unit_residual() for channel in channels])
        results = _for_mne_nirs(raw.info, fits, design)
        return GLMResult(
            _finish_table(rows),
            design,
            results,
            raw.info.copy(),
            Uncertainty(covariances, residuals),
        )
