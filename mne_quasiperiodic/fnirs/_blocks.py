"""Each block's mean against its baseline, and the time course of the mean block."""

import mne
import numpy as np
import pandas as pd

from .._base.channels import pair_name
from .._base.optodes import distances, is_short
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._censoring import Usable, usable_samples
from ._design import check_trials, trials_of
from ._regions import Regions, resolve_regions
from ._result import CleanResult

ALL = "all"  # the region of all long pairs
_SHORTEST_WINDOW = 5.0  # s
_MOST_UNSOUND = 0.5  # of a window, beyond which it has no mean
_AFTER = 20.0  # s of the time course after a block's end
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


def long_pairs(info: mne.Info) -> list[str]:
    """List the pairs that are not short, the bad ones too."""
    rows = mne.pick_types(info, fnirs=True, exclude=())
    long_rows = rows[~is_short(distances(info, rows))]
    return list(dict.fromkeys(pair_name(info["ch_names"][row]) for row in long_rows))


def _members(
    usable: Usable, regions: Regions | None, *, with_pairs: bool
) -> dict[tuple[str, str], np.ndarray]:
    """Return the usable rows of each region and chromophore."""
    info = usable.raw.info
    groups = {ALL: long_pairs(info)} | resolve_regions(regions or {}, info)
    if with_pairs:
        groups |= {pair: [pair] for pair in long_pairs(info)}
    pairs = [pair_name(name) for name in usable.signals.names]
    kinds = np.array(usable.raw.get_channel_types(usable.signals.picks))
    members = {}
    for region, own in groups.items():
        for kind in np.unique(kinds).tolist():
            members[region, kind] = np.flatnonzero(
                np.isin(pairs, own) & (kinds == kind)
            )
    return {key: rows for key, rows in members.items() if len(rows)}


def _sound(usable: Usable) -> np.ma.MaskedArray:
    return np.ma.masked_array(usable.signals.data[0], usable.excluded | usable.doubtful)


def _window_means(
    x: np.ma.MaskedArray, start: float, stop: float, sfreq: float
) -> np.ma.MaskedArray:
    """Return each channel's mean between two times; masked if too little of it is sound."""
    first = round(start * sfreq)
    last = max(round(stop * sfreq), first + 1)
    window = x[:, max(first, 0) : max(last, 0)]
    counts = window.count(axis=1)
    is_thin = counts < (1 - _MOST_UNSOUND) * (last - first)
    return np.ma.masked_array(
        window.filled(0).sum(axis=1) / np.maximum(counts, 1), is_thin
    )


def _trials(
    data: CleanResult | mne.io.BaseRaw, raw: mne.io.BaseRaw, duration: float | None
) -> pd.DataFrame:
    if duration is None and isinstance(data, CleanResult):
        duration = data.settings.get("duration")
    return trials_of(raw, duration).sort_values("onset", kind="stable")


@fill_doc
def block_means(
    data: CleanResult | mne.io.BaseRaw,
    *,
    regions: Regions | None = None,
    baseline: float = 5.0,
    delay: float = 5.0,
    duration: float | None = None,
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

    Returns
    -------
    table : pandas.DataFrame
        A row for each block, region and chromophore: ``condition``; ``block``, its number in
        the condition; ``onset`` and ``duration`` in seconds; ``region``, which is ``"all"`` for
        all long pairs, a region's name, or one pair; ``chromophore``; ``baseline``, ``mean`` and
        their difference ``change`` in mol/l; and ``n_pairs`` that were used.
    """
    check_positive("baseline", baseline)
    check_positive("delay", delay, zero=True)
    usable = usable_samples(data, None, None, "block_means")
    trials = _trials(data, usable.raw, duration)
    check_trials(trials)
    trials["block"] = trials.groupby("trial_type").cumcount() + 1
    members = _members(usable, regions, with_pairs=True)
    x = _sound(usable)
    sfreq = usable.signals.sfreq
    rows = []
    for trial in trials.itertuples():
        end = trial.onset + max(trial.duration, delay + _SHORTEST_WINDOW)
        before = _window_means(x, trial.onset - baseline, trial.onset, sfreq)
        during = _window_means(x, trial.onset + delay, end, sfreq)
        levels = np.array([before.data, during.data, during.data - before.data])
        is_sound = ~np.ma.getmaskarray(during - before)
        block = (trial.trial_type, trial.block, trial.onset, trial.duration)
        for key, own in members.items():
            own = own[is_sound[own]]
            values = levels[:, own].mean(axis=1) if len(own) else np.full(3, np.nan)
            rows.append((*block, *key, *values, len(own)))
    return pd.DataFrame(rows, columns=_COLUMNS)


def time_courses(
    result: CleanResult, regions: Regions | None, baseline: float = 5.0
) -> pd.DataFrame:
    """Return each condition's mean change in mol/l in each region, at every second."""
    usable = usable_samples(result, None, None, "block_means")
    members = _members(usable, regions, with_pairs=False)
    x = _sound(usable)
    sfreq = usable.signals.sfreq
    parts = [
        pd.DataFrame(columns=["condition", "region", "chromophore", "time", "change"])
    ]
    for name, own in _trials(result, usable.raw, None).groupby("trial_type"):
        times = np.arange(-round(baseline), round(own.duration.median() + _AFTER) + 1)
        blocks = []
        for onset in own.onset:
            samples = np.rint((onset + times) * sfreq).astype(int)
            block = x[:, np.clip(samples, 0, x.shape[1] - 1)]
            block[:, (samples < 0) | (samples >= x.shape[1])] = np.ma.masked
            blocks.append(
                block - _window_means(x, onset - baseline, onset, sfreq)[:, None]
            )
        mean = np.ma.stack(blocks).mean(axis=0)
        for (region, kind), rows in members.items():
            keys = {
                "condition": name,
                "region": region,
                "chromophore": kind,
                "time": times,
            }
            parts.append(
                pd.DataFrame(keys | {"change": mean[rows].mean(axis=0).filled(np.nan)})
            )
    return pd.concat(parts[1:] or parts, ignore_index=True)
