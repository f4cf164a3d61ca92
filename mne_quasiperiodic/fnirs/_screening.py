"""Finding samples that were not measured, and pairs that did not touch the scalp."""

import mne
import numpy as np

from .._base.messages import warn
from ..signal._runs import bridge, held, long_runs
from ._layout import Layout

_STUCK = 2.5  # s of one value
_CLIPPED = 0.3  # s at a channel's highest value
MOST_MISSING = 0.05  # of the time, beyond the dropouts that all pairs share
LEAST_COUPLING = 0.5
# Hz. MNE's default band comes first; the second is for exercise and for children.
_PULSE_BANDS = ((0.7, 1.5), (1.5, 3.0))
_TRANSITION = 0.3  # Hz, MNE's default
_SAMPLES_AT_ONCE = 500_000


def _faults(x: np.ndarray, kind: str, sfreq: float) -> dict[str, np.ndarray]:
    """Flag one channel's unusable samples by cause."""
    finite = np.isfinite(x)
    faults = {"NaN": ~finite}
    if not finite.any():
        return faults
    low, high = x[finite].min(), x[finite].max()
    if low == high:
        return faults | {"flat": finite}
    if kind == "intensity":
        faults["intensity at or below zero"] = x <= 0
    if kind != "hb":
        brightest = x == (high if kind == "intensity" else low)
        faults["saturated"] = long_runs(brightest, max(round(_CLIPPED * sfreq), 3))
    return faults | {"flat": held(x, max(round(_STUCK * sfreq), 8))}


def find_missing(
    data: np.ndarray, layout: Layout, sfreq: float, annotated: np.ndarray
) -> tuple[np.ndarray, dict[str, str]]:
    """Return each pair's unusable samples, and the pairs that have too many.

    ``annotated`` (n_pairs, n_times) holds those that the file itself marks.
    """
    missing = annotated.copy()
    causes = []
    for mask, rows in zip(missing, layout.rows, strict=True):
        counts = {"marked as saturated or missing": int(mask.sum())}
        for row in rows:
            for cause, where in _faults(data[row], layout.kind, sfreq).items():
                counts[cause] = max(counts.get(cause, 0), int(where.sum()))
                mask |= where
        causes.append(max(counts, key=counts.__getitem__))
    share = missing.mean(axis=1)
    alive = share < min(share.min() + 0.5, 1)
    dropout = np.zeros(missing.shape[1], bool)
    if alive.any():
        dropout = missing[alive].sum(axis=0) >= 0.8 * alive.sum()
    own = (missing & ~dropout).mean(axis=1)
    reasons = {
        layout.pairs[i]: f"{causes[i]} ({share[i]:.0%} of the time)"
        for i in np.flatnonzero((own > MOST_MISSING) | ~alive)
    }
    return missing, reasons


def _coupling(
    od: np.ndarray,
    layout: Layout,
    sfreq: float,
    segments: list[slice],
    band: tuple[float, float],
) -> np.ndarray:
    """Run MNE's scalp coupling index on a few pairs at a time, to spare memory."""
    size = layout.rows.shape[1]
    index = []
    n_pairs = max(_SAMPLES_AT_ONCE // (size * od.shape[1]), 1)
    for first in range(0, len(layout.pairs), n_pairs):
        rows = layout.rows[first : first + n_pairs].ravel()
        names = [f"S{i // size + 1}_D1 {700 + i % size}" for i in range(len(rows))]
        info = mne.create_info(names, sfreq, "fnirs_od")
        for i, channel in enumerate(info["chs"]):
            channel["loc"][9] = 700 + i % size
        values = [
            np.concatenate([bridge(od[row, part]) for part in segments]) for row in rows
        ]
        joints = np.cumsum([part.stop - part.start for part in segments])[:-1]
        with mne.use_log_level("error"):
            raw = mne.io.RawArray(np.array(values), info)
            raw.set_annotations(mne.Annotations(joints / sfreq, 0, "EDGE boundary"))
            index.append(
                mne.preprocessing.nirs.scalp_coupling_index(raw, *band)[::size]
            )
    return np.concatenate(index)


def scalp_coupling(
    od: np.ndarray, layout: Layout, info: mne.Info, segments: list[slice]
) -> np.ndarray:
    """Return each pair's scalp coupling index; NaN if the data cannot show a pulse."""
    sfreq = info["sfreq"]
    highest = min(sfreq / 2 - _TRANSITION - 1e-6, info["lowpass"])
    low, high = _PULSE_BANDS[0]
    obstacle = None
    if layout.kind == "hb":
        obstacle = (
            "it needs the light at each wavelength, and these data are haemoglobin"
        )
    elif highest < high:
        obstacle = "the data are sampled or filtered too low to hold the pulse"
    elif max(part.stop - part.start for part in segments) < 3.3 / _TRANSITION * sfreq:
        obstacle = f"the recording is shorter than its {3.3 / _TRANSITION:.0f} s filter"
    if obstacle:
        warn(f"Scalp coupling was not checked: {obstacle}.")
        return np.full(len(layout.pairs), np.nan)
    index = _coupling(od, layout, sfreq, segments, (low, high))
    low, high = _PULSE_BANDS[1][0], min(_PULSE_BANDS[1][1], highest)
    n_coupled = np.sum(index >= LEAST_COUPLING)
    if n_coupled < len(index) / 2 and high > low + _TRANSITION:
        faster = _coupling(od, layout, sfreq, segments, (low, high))
        if np.sum(faster >= LEAST_COUPLING) > max(1.5 * n_coupled, len(index) / 4):
            warn(
                f"The pulse is fast, so scalp coupling was taken at {low:g}-{high:.2g} Hz."
            )
            return faster
    return index
