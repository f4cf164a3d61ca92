"""Finding samples that were not measured."""

from collections import Counter

import numpy as np

from ..._utils.runs import flag_repeats, long_runs
from .._layout import Layout

# A channel is stuck if it repeats one value for this long, and for this many samples.
_STUCK_DURATION = 2.5  # s
_FEWEST_STUCK = 8
# It is saturated if it stays at its brightest value for this long, and this many samples.
_CLIPPED_DURATION = 0.3  # s
_FEWEST_CLIPPED = 3
_MOST_MISSING = 0.05  # share of the time, beyond the dropouts that all pairs share
# A pair is dead if it lacks this share of the time more than the best pair does.
_DEAD_MARGIN = 0.5
# A gap in this share of the pairs that are not dead is a dropout of the device.
_DROPOUT_SHARE = 0.8


def _faults(channel: np.ndarray, kind: str, sfreq: float) -> dict[str, np.ndarray]:
    """Flag one channel's unusable samples by cause."""
    is_finite = np.isfinite(channel)
    faults = {"NaN": ~is_finite}
    if not is_finite.any():
        return faults
    lowest = channel[is_finite].min()
    highest = channel[is_finite].max()
    if lowest == highest:
        faults["flat"] = is_finite
        return faults

    if kind == "intensity":
        faults["intensity at or below zero"] = channel <= 0
    if kind != "hb":
        # Optical density falls as the light gets brighter.
        brightest = highest if kind == "intensity" else lowest
        n_clipped = max(round(_CLIPPED_DURATION * sfreq), _FEWEST_CLIPPED)
        faults["saturated"] = long_runs(channel == brightest, n_clipped)
    n_stuck = max(round(_STUCK_DURATION * sfreq), _FEWEST_STUCK)
    faults["flat"] = flag_repeats(channel, n_stuck)
    return faults


def _lacks_too_much(missing: np.ndarray) -> np.ndarray:
    """Flag the pairs that are dead, or often missing while the others are not."""
    missing_share = missing.mean(axis=1)
    is_alive = missing_share < min(missing_share.min() + _DEAD_MARGIN, 1)
    is_dropout = np.zeros(missing.shape[1], bool)
    if is_alive.any():
        is_dropout = missing[is_alive].sum(axis=0) >= _DROPOUT_SHARE * is_alive.sum()
    share_beyond_dropouts = (missing & ~is_dropout).mean(axis=1)
    return ~is_alive | (share_beyond_dropouts > _MOST_MISSING)


def find_missing(
    data: np.ndarray, layout: Layout, sfreq: float, annotated: np.ndarray
) -> tuple[np.ndarray, dict[str, str]]:
    """Return each pair's unusable samples, and a reason for each pair with too many.

    ``annotated`` (n_pairs, n_times) holds those that the file itself marks.
    """
    missing = annotated.copy()
    main_causes = []
    for index, rows in enumerate(layout.rows):
        counts = Counter(
            {"marked as saturated or missing": int(annotated[index].sum())}
        )
        for row in rows:
            for cause, is_faulty in _faults(data[row], layout.kind, sfreq).items():
                counts[cause] = max(counts[cause], int(is_faulty.sum()))
                missing[index] |= is_faulty
        main_cause, _ = counts.most_common(1)[0]
        main_causes.append(main_cause)

    reasons = {}
    for index in np.flatnonzero(_lacks_too_much(missing)).tolist():
        share = missing[index].mean()
        reasons[layout.pairs[index]] = f"{main_causes[index]} ({share:.0%} of the time)"
    return missing, reasons
