"""From a recording and its events to a table of estimates."""

import copy
from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from ..._base.channels import pair_name
from ..._base.filter_record import recorded_filters
from ..._base.messages import (
    Verbose,
    applies_verbose,
    list_names,
    logger,
    plural,
    progress,
    warn,
)
from ..._utils.docs import fill_doc
from .._censoring import Usable, usable_samples
from .._design import SHORT_PAIRS, check_trials, filter_like, trials_of
from .._integrity import IntegrityMap
from .._result import CleanResult
from ._bins import Bins
from ._contrasts import Uncertainty, add_tests
from ._models import nuisance_columns, task_columns
from ._regression import FEWEST_SPARE, ChannelFit, estimable, fit_together
from ._result import GLMResult
from ._short import short_components, short_rows

_LEAST_SEEN = 0.25  # a condition's regressor must reach this in the samples left
_FEWEST_COLUMNS = 2  # of a design: one condition and the constant


def _require_trials(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    trials = trials_of(raw, duration)
    if trials.empty:
        labels = list_names(sorted(set(raw.annotations.description))) or "none"
        raise ValueError(
            "run_glm needs task events, and finds no annotation that is not an "
            f"artifact (found: {labels}). Add the trials to raw.annotations."
        )
    check_trials(trials)
    return trials


def _scalp_columns(
    data: CleanResult | mne.io.BaseRaw,
    raw: mne.io.BaseRaw,
    integrity: IntegrityMap | None,
    bins: Bins,
) -> pd.DataFrame:
    """Return the short pairs' components, if the recording was cleaned with them."""
    if SHORT_PAIRS not in dict(recorded_filters(raw.info)):
        return pd.DataFrame(index=raw.times)
    all_channels = usable_samples(data, integrity, None, "run_glm")
    components = short_components(all_channels, bins)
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


def _fit_channels(
    usable: Usable, design: pd.DataFrame, scalp_names: pd.Index, bins: Bins
) -> list[ChannelFit]:
    """Fit each usable channel; those of one chromophore and length share their noise."""
    long_design = design.to_numpy()
    short_design = design.to_numpy(copy=True)
    short_design[:, design.columns.isin(scalp_names)] = 0  # not regressed on themselves

    is_short = short_rows(usable).tolist()
    channels = []
    for row, short in enumerate(is_short):
        matrix = short_design if short else long_design
        channels.append(ChannelFit(usable, row, matrix, bins))
    types = usable.raw.get_channel_types(usable.signals.picks)
    fit_together(channels, list(zip(types, is_short, strict=True)))
    return channels


class _Estimates(NamedTuple):
    """One channel's results for the conditions; NaN where there is none."""

    betas: np.ndarray
    errors: np.ndarray
    df: float
    covariance: np.ndarray
    fit: Any  # nilearn's, or None


def _estimate(channel: ChannelFit, expected: np.ndarray) -> _Estimates:
    """Test a fitted channel; ``expected`` (n_conditions, n_bins) is the unfiltered model."""
    n_conditions = len(expected)
    is_known = estimable(channel.design[channel.kept], n_conditions)
    is_known &= expected[:, channel.kept].max(axis=1, initial=0) >= _LEAST_SEEN
    if not channel.can_be_fitted or not is_known.any():
        unknown = np.full(n_conditions, np.nan)
        covariance = np.full((n_conditions, n_conditions), np.nan)
        return _Estimates(unknown, unknown, np.nan, covariance, None)

    fit = channel.statistics(n_conditions)
    covariance = fit.cov[:n_conditions, :n_conditions] * fit.dispersion
    betas = np.where(is_known, fit.theta[:n_conditions, 0], np.nan)
    errors = np.where(is_known, np.sqrt(np.diag(covariance)), np.nan)
    return _Estimates(betas, errors, fit.df_residuals, covariance, fit)


def _make_table(
    usable: Usable,
    channels: list[ChannelFit],
    estimates: list[_Estimates],
    conditions: pd.Index,
) -> pd.DataFrame:
    """Return a row for each channel and condition, with its tests."""
    types = usable.raw.get_channel_types(usable.signals.picks)
    is_short = short_rows(usable).tolist()
    is_sound = ~usable.excluded & ~usable.doubtful
    records = []
    for row, name in enumerate(usable.signals.names):
        channel = channels[row]
        used_fraction = is_sound[row].mean()
        mean_weight = channel.weights.sum() / len(channel.kept)
        for index, condition in enumerate(conditions):
            records.append(
                {
                    "ch_name": name,
                    "pair": pair_name(name),
                    "chromophore": types[row],
                    "condition": condition,
                    "beta": estimates[row].betas[index],
                    "se": estimates[row].errors[index],
                    "df": estimates[row].df,
                    "used_fraction": used_fraction,
                    "mean_weight": mean_weight,
                    "short": is_short[row],
                }
            )
    return add_tests(pd.DataFrame(records))


def _report(
    table: pd.DataFrame, n_trials: int, design: pd.DataFrame, bins: Bins
) -> None:
    """Log what was fitted, and warn of what could not be estimated."""
    conditions = table.condition.unique().tolist()
    logger.info(
        f"GLM: {plural(n_trials, 'trial')} ({list_names(conditions)}) in "
        f"{plural(table.ch_name.nunique(), 'channel')}, with {design.shape[1]} regressors "
        f"on {bins.n_bins} bins of {bins.seconds:.2g} s; "
        f"{1 - table.used_fraction.mean():.1%} of the samples are doubtful or left out."
    )
    lost = table[table.beta.isna()]
    if not lost.empty:
        warn(
            f"{list_names(lost.condition.unique().tolist())} could not be estimated in "
            f"{lost.ch_name.nunique()} channels, and is NaN there: the channel is flat, "
            "too little of it was measured, or two conditions have the same timing."
        )


def _for_mne_nirs(
    usable: Usable, estimates: list[_Estimates], design: pd.DataFrame
) -> Any:
    """Return the complete fits as mne-nirs's results, with NaN for each other channel."""
    from mne_nirs.statistics import RegressionResults

    fits = {}
    for name, estimate in zip(usable.signals.names, estimates, strict=True):
        if not np.isnan(estimate.betas).any():
            fits[name] = estimate.fit
    if not fits:
        return None

    any_fit = next(iter(fits.values()))
    blank = copy.deepcopy(any_fit)
    for key in ("theta", "dispersion", "Y", "whitened_Y", "whitened_residuals"):
        setattr(blank, key, np.full_like(getattr(blank, key), np.nan))

    rows = mne.pick_types(usable.raw.info, fnirs=["hbo", "hbr"], exclude=())
    info = mne.pick_info(usable.raw.info, rows)
    info["bads"] = [name for name in info["ch_names"] if name not in fits]
    all_fits = {name: fits.get(name, blank) for name in info["ch_names"]}
    return RegressionResults(info, all_fits, design)


@applies_verbose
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
    """Estimate each condition's response with a general linear model (GLM).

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
        or two early or late, and has no row in the table. ``"fir"``, a finite impulse response,
        assumes no shape: a condition gets a row such as ``walk_delay_10`` for every few seconds
        from its onset.
    regressors : pandas.DataFrame, shape (n_times, n_regressors) | list of str | None
        Nuisance signals such as acceleration, or the names of auxiliary channels that hold
        them. They are standardised and filtered.
    picks : str | list | slice | None
        Channels to fit; by default all of oxygenated (HbO) and deoxygenated haemoglobin (HbR).
    %(verbose)s

    Returns
    -------
    result : GLMResult
        Estimates and statistics.

    See Also
    --------
    GLMResult : The estimates, with contrasts, regions and maps.
    clean : Prepare the recording.
    block_means : Summarise the responses without a model.
    mne_quasiperiodic.io.set_conditions : Name and time the trials.

    Notes
    -----
    The procedure is this package's own.

    1. Each condition's regressor is scaled so that its beta is the peak of one trial's response.
       The regressors pass through the filters that the data did.
    2. Data and design are averaged into bins at twice the low-pass frequency, and at most at
       0.5 Hz. Each unbroken stretch gets a constant and, without a high-pass, cosine drifts.
    3. The bins are whitened with an autoregressive model that spans 8 s. Each channel's model is
       moved halfway to the mean model of similar channels.
    4. A bin with lost samples weighs at most a tenth, and any bin loses weight if its residual
       exceeds two standard deviations. Steps 3 and 4 are done three times.
    5. Time-shifted copies of each regressor test the noise model. If they explain more than it
       allows, the standard error is raised to match.
    6. The p values of each condition and chromophore are adjusted over the pairs as in Benjamini
       and Hochberg 1995 :footcite:`BenjaminiHochberg1995`.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The first simulated pair responds to ``"left"`` only. Its peak of 1 µM comes later than the
    model's, so the estimate is a little lower:

    >>> from mne_quasiperiodic.fnirs import clean, run_glm
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> simulated = simulate_fnirs(n_pairs=8, artifacts=False, random_state=0)
    >>> table = run_glm(clean(simulated.raw)).to_data_frame()
    >>> rows = table[table.ch_name == "S1_D1 hbo"].set_index("condition")
    >>> round(1e6 * float(rows.beta["left"]), 1)
    0.8
    >>> (rows.q_value < 0.01).to_dict()
    {'left': True, 'right': False}
    """
    if duration is None and isinstance(data, CleanResult):
        duration = data.settings.get("duration")
    usable = usable_samples(data, integrity, picks, "run_glm")
    raw = usable.raw
    trials = _require_trials(raw, duration)
    bins = Bins(raw)
    if bins.n_bins < _FEWEST_COLUMNS + FEWEST_SPARE:
        raise ValueError(
            f"The recording ({raw.times[-1]:.3g} s) is too short for a GLM."
        )

    # 1. Model the responses, and filter them as the data were.
    model, derivatives = task_columns(raw, trials, hrf_model, bins.seconds)
    scalp = _scalp_columns(data, raw, integrity, bins)
    columns = [
        filter_like(raw, model),
        filter_like(raw, derivatives),
        nuisance_columns(raw, regressors),
        scalp,
    ]

    # 2. Average into bins.
    design = _make_design(columns, bins)

    # 3 and 4. Whiten, weigh and fit in turn.
    channels = _fit_channels(usable, design, scalp.columns, bins)

    # 5. Find the standard errors.
    expected = bins.means(model.to_numpy().T)
    estimates = [_estimate(channel, expected) for channel in progress(channels, "GLM")]
    uncertainty = Uncertainty(
        covariances=np.array([estimate.covariance for estimate in estimates]),
        residuals=np.array([channel.unit_residual() for channel in channels]),
    )

    # 6. Test the estimates.
    table = _make_table(usable, channels, estimates, model.columns)
    _report(table, len(trials), design, bins)
    results = _for_mne_nirs(usable, estimates, design)
    return GLMResult(table, design, results, raw.info.copy(), uncertainty)
