"""Each block's mean against its baseline, and the time course of the mean block."""

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.messages import Verbose, applies_verbose, logger, plural
from .._base.optodes import distances, is_short
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._censoring import Usable, usable_samples
from ._design import check_trials, trials_of
from ._regions import Regions, resolve_regions
from ._result import CleanResult

ALL_PAIRS = "all"  # the region of all long pairs
_SHORTEST_WINDOW = 5.0  # s over which the mean is taken, however brief the block
_MOST_UNSOUND = 0.5  # share of a window, beyond which it has no mean
_AFTER_BLOCK = 20.0  # s of the time course after a block's end
_COLUMNS = [
    "condition",
    "block",
    "onset",
    "duration",
    "region",
    "chromophore",
    "baseline",
    "mean",
    "change",
    "n_pairs",
]
_TIME_COURSE_COLUMNS = ["condition", "region", "chromophore", "time", "change"]


def long_pairs(info: mne.Info) -> list[str]:
    """List the pairs that are not short, the bad ones too."""
    rows = mne.pick_types(info, fnirs=True, exclude=())
    long_rows = rows[~is_short(distances(info, rows))]
    return list(dict.fromkeys(pair_name(info["ch_names"][row]) for row in long_rows))


def _region_rows(
    usable: Usable, regions: Regions | None, *, with_pairs: bool
) -> dict[tuple[str, str], np.ndarray]:
    """Return the usable rows of each region and chromophore that has any.

    With ``with_pairs``, each long pair is a region too.
    """
    info = usable.raw.info
    region_pairs = {ALL_PAIRS: long_pairs(info)}
    region_pairs |= resolve_regions(regions or {}, info)
    if with_pairs:
        region_pairs |= {pair: [pair] for pair in long_pairs(info)}

    pair_of_row = [pair_name(name) for name in usable.signals.names]
    types = np.array(usable.raw.get_channel_types(usable.signals.picks))
    region_rows = {}
    for region, pairs in region_pairs.items():
        in_region = np.isin(pair_of_row, pairs)
        for chromophore in np.unique(types).tolist():
            rows = np.flatnonzero(in_region & (types == chromophore))
            if len(rows):
                region_rows[region, chromophore] = rows
    return region_rows


def _sound_samples(usable: Usable) -> np.ma.MaskedArray:
    """Return the data (n_channels, n_times), masked where they are missing or lost."""
    return np.ma.masked_array(usable.signals.data[0], usable.excluded | usable.doubtful)


def _window_means(
    samples: np.ma.MaskedArray, tmin: float, tmax: float, sfreq: float
) -> np.ma.MaskedArray:
    """Return each channel's mean between two times; masked if too little of it is sound."""
    start = round(tmin * sfreq)
    stop = max(round(tmax * sfreq), start + 1)
    window = samples[:, max(start, 0) : max(stop, 0)]
    n_sound = window.count(axis=1)
    means = window.filled(0).sum(axis=1) / np.maximum(n_sound, 1)
    has_too_few = n_sound < (1 - _MOST_UNSOUND) * (stop - start)
    return np.ma.masked_array(means, has_too_few)


def _sorted_trials(
    data: CleanResult | mne.io.BaseRaw, raw: mne.io.BaseRaw, duration: float | None
) -> pd.DataFrame:
    """List the trials in time, by default with the duration that ``clean`` was given."""
    if duration is None and isinstance(data, CleanResult):
        duration = data.settings.get("duration")
    return trials_of(raw, duration).sort_values("onset", kind="stable")


@applies_verbose
@fill_doc
def block_means(
    data: CleanResult | mne.io.BaseRaw,
    *,
    regions: Regions | None = None,
    baseline: float = 5.0,
    delay: float = 5.0,
    duration: float | None = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Set each block's mean haemoglobin against that just before it.

    Bad and short pairs are left out, and so are lost samples. A pair counts in a block if at
    least half of both windows is sound.

    Parameters
    ----------
    %(data_haemoglobin)s
    regions : dict | None
        Each region's pairs, or patterns for them: ``{"left": ["S1_D1", "S2_D1"]}``.
    baseline : float
        The seconds before the onset that are the baseline.
    delay : float
        The seconds after the onset in which the response rises. The mean is taken from then to
        the block's end, and over at least 5 s.
    duration : float | None
        The length of every block in seconds, in place of the annotations' durations.
    %(verbose)s

    Returns
    -------
    table : pandas.DataFrame
        A row for each block, region and chromophore: ``condition``; ``block``, its number in
        the condition; ``onset`` and ``duration`` in seconds; ``region``, which is ``"all"`` for
        all long pairs, a region's name, or one pair; ``chromophore``; ``baseline``, ``mean`` and
        their difference ``change`` in mol/l; and ``n_pairs`` that were used.

    See Also
    --------
    run_glm : Estimate the responses with a model, and test them.
    clean : Prepare the recording.

    Notes
    -----
    The rules of this common summary are this package's own. It assumes no shape of the
    response.

    1. Each channel is averaged over the baseline and over the block, without its lost samples.
    2. A channel that lacks more than half of either window is left out of that block.
    3. A region's values are the plain means over its remaining channels.

    Examples
    --------
    The first simulated pair responds to ``"left"`` only, with a peak of 1 µM:

    >>> from mne_quasiperiodic.fnirs import block_means, clean
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> simulated = simulate_fnirs(n_pairs=8, artifacts=False, random_state=0)
    >>> table = block_means(clean(simulated.raw))
    >>> rows = table.query("region == 'S1_D1' and chromophore == 'hbo'")
    >>> micromolar = 1e6 * rows.groupby("condition").change.mean()
    >>> micromolar.abs().round(1).to_dict()
    {'left': 0.6, 'right': 0.0}
    """
    check_positive("baseline", baseline)
    check_positive("delay", delay, zero=True)
    usable = usable_samples(data, None, None, "block_means")
    trials = _sorted_trials(data, usable.raw, duration)
    check_trials(trials)
    trials["block"] = trials.groupby("trial_type").cumcount() + 1
    region_rows = _region_rows(usable, regions, with_pairs=True)
    samples = _sound_samples(usable)
    sfreq = usable.signals.sfreq

    records = []
    n_incomplete = 0
    for trial in trials.itertuples():
        # 1. Average each channel over the two windows.
        end = trial.onset + max(trial.duration, delay + _SHORTEST_WINDOW)
        before = _window_means(samples, trial.onset - baseline, trial.onset, sfreq)
        during = _window_means(samples, trial.onset + delay, end, sfreq)
        levels = np.array([before.data, during.data, during.data - before.data])

        # 2. Leave out the channels that lack one of them.
        has_both = ~np.ma.getmaskarray(during - before)
        if not has_both.all():
            n_incomplete += 1

        # 3. Average over each region.
        block = (trial.trial_type, trial.block, trial.onset, trial.duration)
        for (region, chromophore), rows in region_rows.items():
            used = rows[has_both[rows]]
            means = levels[:, used].mean(axis=1) if len(used) else np.full(3, np.nan)
            records.append((*block, region, chromophore, *means, len(used)))

    logger.info(
        f"Block means: {plural(len(trials), 'block')} of "
        f"{plural(trials.trial_type.nunique(), 'condition')}; in {n_incomplete} of them, "
        "channels with too few sound samples were left out."
    )
    return pd.DataFrame(records, columns=_COLUMNS)


def _mean_block(
    samples: np.ma.MaskedArray,
    onsets: pd.Series,
    times: np.ndarray,
    baseline: float,
    sfreq: float,
) -> np.ma.MaskedArray:
    """Average the change from the baseline over blocks, shape (n_channels, len(times))."""
    n_times = samples.shape[1]
    changes = []
    for onset in onsets:
        indices = np.rint((onset + times) * sfreq).astype(int)
        is_outside = (indices < 0) | (indices >= n_times)
        block = samples[:, np.clip(indices, 0, n_times - 1)]
        block[:, is_outside] = np.ma.masked
        before = _window_means(samples, onset - baseline, onset, sfreq)
        changes.append(block - before[:, None])
    return np.ma.stack(changes).mean(axis=0)


def time_courses(
    result: CleanResult, regions: Regions | None, baseline: float = 5.0
) -> pd.DataFrame:
    """Return each condition's mean change in mol/l in each region, at every second."""
    usable = usable_samples(result, None, None, "block_means")
    region_rows = _region_rows(usable, regions, with_pairs=False)
    samples = _sound_samples(usable)
    sfreq = usable.signals.sfreq
    trials = _sorted_trials(result, usable.raw, None)

    tables = []
    for condition, blocks in trials.groupby("trial_type"):
        last_second = round(blocks.duration.median() + _AFTER_BLOCK)
        times = np.arange(-round(baseline), last_second + 1)
        changes = _mean_block(samples, blocks.onset, times, baseline, sfreq)
        for (region, chromophore), rows in region_rows.items():
            columns = {
                "condition": condition,
                "region": region,
                "chromophore": chromophore,
                "time": times,
                "change": changes[rows].mean(axis=0).filled(np.nan),
            }
            tables.append(pd.DataFrame(columns))
    if not tables:
        return pd.DataFrame(columns=_TIME_COURSE_COLUMNS)
    return pd.concat(tables, ignore_index=True)
