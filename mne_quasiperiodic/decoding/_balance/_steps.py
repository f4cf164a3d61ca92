"""Filtering EEG and EMG causally, and cutting out the EEG before each step."""

from typing import Any, NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt, sosfilt_zi

from ._muscle_trigger import MuscleTrigger

# These are the settings of Mezzina and De Venuto 2019, section 2.4.
_EEG_HIGH_PASS = 1  # Hz
_EEG_LOW_PASS = 40  # Hz
_EMG_HIGH_PASS = 10  # Hz
_FILTER_ORDER = 8
_NOTCH_HALF_WIDTH = 2  # Hz
_EXCERPT = 0.8  # s of EEG before a muscle's onset

_NOTCH_ORDER = 2
_MAINS = (50, 60)  # Hz
_LOWEST_SFREQ = 100  # Hz
_SETTLING = 2.0  # s after a start in which the filters settle, and no step is reported


def _butterworth(freq: float, kind: str, sfreq: float) -> np.ndarray:
    return butter(_FILTER_ORDER, freq, kind, fs=sfreq, output="sos")


def _notches(sfreq: float, line_freq: float | None) -> list[np.ndarray]:
    lines = (line_freq,) if line_freq else _MAINS
    notches = []
    for freq in lines:
        edges = (freq - _NOTCH_HALF_WIDTH, freq + _NOTCH_HALF_WIDTH)
        if edges[1] < sfreq / 2:
            notches.append(
                butter(_NOTCH_ORDER, edges, "bandstop", fs=sfreq, output="sos")
            )
    return notches


def _fill_forward(x: np.ndarray, previous: np.ndarray) -> np.ndarray:
    """Replace each missing sample by the last known one, or by the column ``previous``."""
    is_known = np.isfinite(x)
    if is_known.all():
        return x
    extended = np.c_[previous, x]
    columns = np.arange(1, extended.shape[1])
    last_known = np.maximum.accumulate(np.where(is_known, columns, 0), axis=1)
    return np.take_along_axis(extended, last_known, axis=1)


class CausalFilter:
    """Keeps its state from chunk to chunk; a missing sample repeats the one before it."""

    def __init__(self, filters: list[np.ndarray]) -> None:
        self._sections = np.vstack(filters)
        self._state: Any = None
        self._previous: Any = None

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """Filter the next (n_channels, n_times) samples."""
        if self._state is None:  # start as if the first sample had always been there
            self._previous = np.nan_to_num(x[:, :1], posinf=0, neginf=0)
            self._state = sosfilt_zi(self._sections)[:, None] * self._previous
        x = _fill_forward(x, self._previous)
        self._previous = x[:, -1:].copy()
        filtered, self._state = sosfilt(self._sections, x, zi=self._state)
        return filtered


def make_filters(
    sfreq: float, line_freq: float | None
) -> tuple[CausalFilter, CausalFilter]:
    """Return the EEG's and the EMG's filter."""
    if sfreq < _LOWEST_SFREQ:
        raise ValueError(
            f"The bands reach {_EEG_LOW_PASS} Hz, which needs {_LOWEST_SFREQ} Hz or more; the "
            f"data have {sfreq:g} Hz."
        )
    eeg_high_pass = _butterworth(_EEG_HIGH_PASS, "highpass", sfreq)
    eeg_low_pass = _butterworth(_EEG_LOW_PASS, "lowpass", sfreq)
    emg_high_pass = _butterworth(_EMG_HIGH_PASS, "highpass", sfreq)
    notches = _notches(sfreq, line_freq)
    eeg_filter = CausalFilter([eeg_high_pass, eeg_low_pass, *notches])
    emg_filter = CausalFilter([emg_high_pass, *notches])
    return eeg_filter, emg_filter


class Step(NamedTuple):
    """A muscle's onset, and the filtered EEG up to and including that sample."""

    sample: int
    leg: int
    excerpt: np.ndarray


class StepFinder:
    """Finds each leg's muscle onsets in the chunks of one unbroken stretch."""

    def __init__(
        self, sfreq: float, floors: np.ndarray, line_freq: float | None, published: bool
    ) -> None:
        self._eeg_filter, self._emg_filter = make_filters(sfreq, line_freq)
        self._triggers = [MuscleTrigger(sfreq, floor, published) for floor in floors]
        self._n_excerpt = round(_EXCERPT * sfreq)
        self._n_settling = round(_SETTLING * sfreq)
        self._past_eeg = np.empty((0, 0))
        self._n_received = 0

    def _onsets(self, emg: np.ndarray) -> list[tuple[int, int]]:
        """Return the sample and the leg of each onset in the next chunk, in order of time."""
        filtered = self._emg_filter(emg)
        onsets = []
        for leg, trigger in enumerate(self._triggers):
            for index in trigger.push(filtered[leg]):
                onsets.append((self._n_received + int(index), leg))
        return sorted(onsets)

    def push(self, x: np.ndarray) -> list[Step]:
        """Take the next samples of the EEG's rows and then the legs'; return their steps."""
        n_times = x.shape[1]
        if not n_times:
            return []
        n_legs = len(self._triggers)
        unfiltered = x[:-n_legs]
        eeg = np.where(np.isfinite(unfiltered), self._eeg_filter(unfiltered), np.nan)
        if self._n_received:
            eeg = np.c_[self._past_eeg, eeg]
        first_sample = self._n_received - self._past_eeg.shape[1]

        steps = []
        for sample, leg in self._onsets(x[-n_legs:]):
            if sample >= self._n_settling:
                stop = sample - first_sample + 1
                excerpt = np.ascontiguousarray(eeg[:, stop - self._n_excerpt : stop])
                steps.append(Step(sample, leg, excerpt))
        self._past_eeg = eeg[:, -self._n_excerpt :].copy()
        self._n_received += n_times
        return steps
