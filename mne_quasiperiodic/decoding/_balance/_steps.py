"""From EEG and EMG to the slopes of each step's band levels, causally."""

from typing import Any

import numpy as np
from scipy.fft import rfft, rfftfreq
from scipy.signal import butter, sosfilt, sosfilt_zi

from ._muscle_trigger import MuscleTrigger

GROUPS = (
    ("F3", "Fz", "F4"),
    ("C3", "Cz", "C4"),
    ("CP5", "CP1", "CP2", "CP6"),
    ("P3", "Pz", "P4"),
)
ELECTRODES = [name for group in GROUPS for name in group]
_BANDS = ((2, 3), (3, 5), (6, 7), (8, 10), (10, 16))  # in steps of 2.5 Hz
_EXCERPT, _WINDOW, _RESPONSE = 0.8, 0.4, 0.22  # s
_TIMES = 0.02 * np.arange(-19, 1)  # s, at which the windows end
_SETTLING = 2.0  # s


def electrode_side(name: str) -> str:
    """Return "left", "right" or "midline" for a 10-20 name."""
    if name.endswith("z"):
        return "midline"
    is_odd = int(name[-1]) % 2 == 1
    return "left" if is_odd else "right"


class CausalFilter:
    """Keeps its state from chunk to chunk; a missing sample repeats the one before it."""

    def __init__(
        self, sfreq: float, low: float, high: float | None, line_freq: float | None
    ) -> None:
        kinds = [(low, "highpass"), *[(high, "lowpass")] * (high is not None)]
        parts = [butter(8, f, kind, fs=sfreq, output="sos") for f, kind in kinds]
        lines = [
            f for f in ([line_freq] if line_freq else [50, 60]) if f + 2 < sfreq / 2
        ]
        self._sections = np.vstack(
            [
                *parts,
                *(
                    butter(2, (f - 2, f + 2), "bandstop", fs=sfreq, output="sos")
                    for f in lines
                ),
            ]
        )
        self._state: Any = None
        self._last: Any = None

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """Filter the next (n_channels, n_times) samples."""
        if self._state is None:
            self._last = np.nan_to_num(x[:, :1], posinf=0, neginf=0)
            self._state = sosfilt_zi(self._sections)[:, None] * self._last
        if not (known := np.isfinite(x)).all():
            latest = np.maximum.accumulate(known * np.arange(1, x.shape[1] + 1), axis=1)
            x = np.take_along_axis(np.c_[self._last, x], latest, axis=1)
        self._last = x[:, -1:].copy()
        out, self._state = sosfilt(self._sections, x, zi=self._state)
        return out


def filters(sfreq: float, line_freq: float | None) -> tuple[CausalFilter, CausalFilter]:
    """Return the EEG's and the EMG's filter."""
    if sfreq < 100:
        raise ValueError(
            f"The bands reach 40 Hz, which needs 100 Hz or more; the data have {sfreq:g} Hz."
        )
    return CausalFilter(sfreq, 1, 40, line_freq), CausalFilter(
        sfreq, 10, None, line_freq
    )


def band_levels(excerpt: np.ndarray, sfreq: float, published: bool) -> np.ndarray:
    """Return five bands' amplitudes in sliding windows, shape (n_channels, 20, 5).

    Unless published, the excerpt is differenced, or slow waves would leak into every band.
    """
    if not published:
        excerpt = np.diff(excerpt, prepend=excerpt[:, :1])
    length = round(_WINDOW * sfreq)
    starts = excerpt.shape[1] - length + np.rint(_TIMES * sfreq).astype(int)
    sizes = np.abs(
        rfft(
            np.lib.stride_tricks.sliding_window_view(excerpt, length, axis=1)[:, starts]
        )
    )
    bins = np.rint(rfftfreq(length, 1 / sfreq) / 2.5)
    return sizes @ np.array([(bins >= low) & (bins <= high) for low, high in _BANDS]).T


def band_slopes(levels: np.ndarray, usual: np.ndarray | None) -> np.ndarray:
    """Return the levels' slopes a second, (n_channels, 5).

    As published, they are in decibels and over all windows. Given the ``usual`` levels, they are
    in multiples of those, and start where a response can: a logarithm's troughs are mostly noise.
    """
    times = _TIMES if usual is None else np.maximum(_TIMES, -_RESPONSE)
    centred = times - times.mean()
    with np.errstate(divide="ignore", invalid="ignore"):
        values = 20 * np.log10(levels) if usual is None else levels / usual[:, None]
        return centred @ values / (centred @ centred)


class Steps:
    """Finds each leg's muscle onsets, with the filtered EEG that led up to them."""

    def __init__(
        self, sfreq: float, floors: np.ndarray, line_freq: float | None, published: bool
    ) -> None:
        self._eeg, self._emg = filters(sfreq, line_freq)
        self._triggers = [MuscleTrigger(sfreq, floor, published) for floor in floors]
        self._length = round(_EXCERPT * sfreq)
        self._settled = round(_SETTLING * sfreq)
        self._past = np.empty((0, 0))
        self._count = 0

    def push(self, x: np.ndarray) -> list[tuple[int, int, np.ndarray]]:
        """Take the EEG's rows and then the legs'; return each onset's sample, leg and excerpt."""
        if not x.shape[1]:
            return []
        raw_eeg = x[: -len(self._triggers)]
        emg = self._emg(x[-len(self._triggers) :])
        eeg = np.where(np.isfinite(raw_eeg), self._eeg(raw_eeg), np.nan)
        if self._count:
            eeg = np.c_[self._past, eeg]
        shift = eeg.shape[1] - x.shape[1] + 1
        onsets = sorted(
            (int(i), leg)
            for leg, trigger in enumerate(self._triggers)
            for i in trigger.push(emg[leg])
        )
        found = [
            (
                self._count + i,
                leg,
                np.ascontiguousarray(eeg[:, shift + i - self._length : shift + i]),
            )
            for i, leg in onsets
            if self._count + i >= self._settled
        ]
        self._past = eeg[:, -self._length :].copy()
        self._count = self._count + x.shape[1]
        return found
