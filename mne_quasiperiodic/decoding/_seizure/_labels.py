"""Cutting annotated recordings into windows of seizure and of background."""

from collections.abc import Sequence

import mne
import numpy as np

from ..._base.annotations import annotated_runs
from ..._base.windows import Windows, cut_windows, overlap

BACKGROUND = 0
ICTAL = 1  # the label of a window in a seizure

_LEAST_INSIDE = 0.8  # share of a window that must lie in a seizure for it to be ictal
_LONGEST_EVENT = 400.0  # s of a seizure or of background that the paper trains on
_STARTS_PER_WINDOW = 4  # windows that start within one window's length, before shifts
_ENOUGH_DATA = 80_000  # windows times channels, up to which shifted windows are added
_MOST_SHIFTS = 8


def seizure_runs(raw: mne.io.BaseRaw, event: str | Sequence[str]) -> np.ndarray:
    """Return the start and stop of each annotated seizure in samples, shape (n, 2)."""
    events = [event] if isinstance(event, str) else event
    wanted = [label.lower() for label in events]

    def is_seizure(label: str) -> bool:
        first_tag = label.split("/")[0]
        return label.lower() in wanted or first_tag.lower() in wanted

    runs = [(start, stop) for start, stop, _ in annotated_runs(raw, is_seizure)]
    return np.array(runs, int).reshape(-1, 2)


def count_shifts(channel_seconds: float, length: float) -> int:
    """Return how often to shift the windows of so many seconds, summed over the channels.

    Wavelet coefficients change with a shift, so a small data set gains from many.
    """
    amount = _STARTS_PER_WINDOW * channel_seconds / length
    return int(np.clip(_ENOUGH_DATA / amount, 1, _MOST_SHIFTS))


def _classify(windows: Windows, seizures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Flag the ictal windows and those of background. One at a seizure's edge is neither."""
    share_inside = overlap(seizures, windows.starts, windows.length) / windows.length
    return share_inside >= _LEAST_INSIDE, share_inside == 0


def shifted_windows(
    raw: mne.io.BaseRaw, event: str | Sequence[str], length: float, n_shifts: int
) -> Windows:
    """Return labelled windows that overlap. Of the background, every other one is kept."""
    step = length / _STARTS_PER_WINDOW / n_shifts
    windows = cut_windows(raw, length, step)
    is_ictal, is_background = _classify(windows, seizure_runs(raw, event))
    windows.labels = np.where(is_ictal, ICTAL, BACKGROUND)
    is_even = np.arange(len(windows.starts)) % 2 == 0
    return windows.where(is_ictal | (is_background & is_even))


def published_windows(
    raw: mne.io.BaseRaw, event: str | Sequence[str], length: float
) -> Windows:
    """Return labelled windows, one after another, from each event's first 400 s.

    An event is a seizure, or the background between two.
    """
    windows = cut_windows(raw, length, length)
    seizures = seizure_runs(raw, event)
    is_ictal, is_background = _classify(windows, seizures)
    windows.labels = np.where(is_ictal, ICTAL, BACKGROUND)
    event_starts = np.sort(np.r_[0, seizures.ravel()])
    middles = windows.starts + windows.length // 2
    current_event = np.searchsorted(event_starts, middles, "right") - 1
    elapsed = (middles - event_starts[current_event]) / raw.info["sfreq"]
    return windows.where((is_ictal | is_background) & (elapsed < _LONGEST_EVENT))
