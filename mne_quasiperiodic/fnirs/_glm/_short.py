"""The short pairs' view of the scalp, fitted together with the task."""

import mne
import numpy as np

from ..._base.annotations import continuous_segments
from ..._base.filter_record import record_filter
from ..._base.messages import logger, plural
from ..._base.optodes import distances, is_short
from ..._utils.running import MAD_TO_SD
from ..._utils.runs import bridge
from .._censoring import Usable, usable_samples
from .._design import SHORT_PAIRS, filter_like, model_responses, trials_of
from .._integrity import IntegrityMap
from ._bins import Bins
from ._regression import ChannelFit, fit_together

_MOST_COMPONENTS = 8  # principal components of the short channels that are fitted
_BINS_PER_COMPONENT = 8  # so that a brief recording is not fitted to its noise
_CLIP = 5.0  # robust SDs: larger slopes do not turn the components any further
_LEAST_VARIANCE = 1e-6  # of the first component's: less is rounding


def short_rows(usable: Usable) -> np.ndarray:
    """Flag the short ones among the usable channels, shape (n_channels,)."""
    info = usable.raw.info
    fnirs_rows = mne.pick_types(info, fnirs=True, exclude=())
    short = fnirs_rows[is_short(distances(info, fnirs_rows))]
    return np.isin(usable.signals.picks, short)


def _bridged_channels(usable: Usable, rows: np.ndarray) -> np.ndarray:
    """Return channels with their unsound samples bridged, except for motion in all pairs."""
    signals = usable.signals.data[0, rows]
    is_doubtful_in_all = usable.doubtful.all(axis=0)
    to_bridge = usable.excluded[rows] | (usable.doubtful[rows] & ~is_doubtful_in_all)
    for part in continuous_segments(usable.raw):
        signals[:, part] = bridge(signals[:, part], to_bridge[:, part])
    return np.nan_to_num(signals)


def short_components(usable: Usable, bins: Bins) -> np.ndarray:
    """Return principal components of the good short channels, (n_components, n_times).

    They are found from the slopes, in which drift and the task weigh little. What is
    lost in a short channel is bridged, so that it does not reach the long pairs.
    """
    no_components = np.empty((0, usable.raw.n_times))
    rows = np.flatnonzero(short_rows(usable))
    if not len(rows) or bins.n_bins < 2:
        return no_components
    signals = _bridged_channels(usable, rows)

    slopes = np.diff(bins.means(signals))
    spreads = MAD_TO_SD * np.median(np.abs(slopes), axis=1, keepdims=True)
    varies = spreads[:, 0] > 0
    if not varies.any():
        return no_components
    slopes = np.clip(slopes[varies] / spreads[varies], -_CLIP, _CLIP)

    directions, sizes, _ = np.linalg.svd(slopes, full_matrices=False)
    rank = np.sum(sizes**2 > _LEAST_VARIANCE * sizes[0] ** 2)
    n_affordable = max(bins.n_bins // _BINS_PER_COMPONENT, 1)
    n_components = min(_MOST_COMPONENTS, n_affordable, rank)
    components = directions[:, :n_components].T @ (signals[varies] / spreads[varies])
    components -= components.mean(axis=1, keepdims=True)
    return components / components.std(axis=1, keepdims=True)


def remove_scalp(
    raw: mne.io.BaseRaw, integrity: IntegrityMap, duration: float | None
) -> bool:
    """Subtract what the short pairs explain from the good long ones, in place.

    The conditions and their derivatives are fitted alongside, and are not subtracted.
    So a response stays in a long pair even if the scalp follows the task too. Returns
    whether the data sufficed.
    """
    usable = usable_samples(raw, integrity, None, "clean")
    bins = Bins(raw)
    components = short_components(usable, bins)
    if not len(components):
        return False
    model = model_responses(raw, trials_of(raw, duration), "spm")
    task = filter_like(raw, model).to_numpy().T
    derivatives = np.gradient(task, axis=1) * raw.info["sfreq"]
    columns = bins.means(np.vstack([components, task, derivatives]))
    design = np.vstack([columns, *bins.baselines().values()]).T

    rows = np.flatnonzero(~short_rows(usable))
    picks = usable.signals.picks[rows]
    channels = [ChannelFit(usable, row, design, bins) for row in rows.tolist()]
    if not any(channel.can_be_fitted for channel in channels):
        return False
    fit_together(channels, raw.get_channel_types(picks))
    n_components = len(components)
    shares = np.array([channel.coefficients[:n_components] for channel in channels])
    raw[picks, :] = usable.signals.data[0, rows] - shares @ components
    fnirs_rows = mne.pick_types(raw.info, fnirs=True, exclude=())
    record_filter(raw, fnirs_rows, (None, None), SHORT_PAIRS)
    logger.info(
        f"Systemic physiology: {plural(n_components, 'component')} of the short pairs "
        f"removed from {plural(len(rows), 'long channel')}."
    )
    return True
