"""Short-time spectra over the rates of strides and steps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_WINDOW = 8.0  # s: the length of a window
_HOP = 2.0  # s from one window to the next
_SPACING = 0.05  # Hz from one frequency to the next
_LOWEST = 0.25  # Hz: the lowest frequency
_HIGHEST = 3.5  # Hz: the frequencies stay below this
_DRIFT_DEGREE = 2  # of the polynomial in a window that the spectra ignore


class Spectra:
    """Cuts a recording into windows that lie within its unbroken stretches.

    Attributes
    ----------
    freqs : ndarray, shape (n_freqs,)
        In hertz.
    starts : ndarray, shape (n_windows,)
        The first sample of each window.
    length : int
        The samples in a window.
    hop : int
        The samples from one window to the next.
    """

    def __init__(self, segments: list[slice], sfreq: float) -> None:
        self.length = round(_WINDOW * sfreq)
        self.hop = round(_HOP * sfreq)
        highest = min(_HIGHEST, sfreq / 2 - _SPACING)
        self.freqs = np.arange(_LOWEST, highest, _SPACING)
        starts = [
            np.arange(part.start, part.stop - self.length + 1, self.hop)
            for part in segments
        ]
        self.starts = np.concatenate([np.empty(0, int), *starts])

        times = np.arange(self.length) / sfreq
        taper = np.hanning(self.length)
        waves = np.exp(-2j * np.pi * np.outer(times, self.freqs))
        basis = taper[:, None] * waves * 2 / taper.sum()
        # Drift is far larger than any ripple, so the basis is made blind to it.
        drift, _ = np.linalg.qr(np.vander(times - times.mean(), _DRIFT_DEGREE + 1))
        basis -= drift @ (drift.T @ basis)
        # One real product gives the real and imaginary parts, side by side.
        self._basis = basis.astype(np.complex64).view(np.float32)

    def amplitudes(
        self, signals: np.ndarray, windows: np.ndarray | slice = slice(None)
    ) -> np.ndarray:
        """Return complex amplitudes (n_rows, n_windows, n_freqs) of (n_rows, n_times)."""
        every_cut = sliding_window_view(
            signals.astype(np.float32), self.length, axis=-1
        )
        cuts = np.array([row[self.starts[windows]] for row in every_cut])
        return (cuts @ self._basis).view(np.complex64)

    def nearest(self, freqs: np.ndarray) -> np.ndarray:
        """Return the index of the nearest frequency, or of the nearer end."""
        index = np.rint((freqs - self.freqs[0]) / _SPACING).astype(int)
        return np.clip(index, 0, len(self.freqs) - 1)


def power_of(amplitudes: np.ndarray) -> np.ndarray:
    """Return the squared size of complex amplitudes."""
    return amplitudes.real**2 + amplitudes.imag**2


def spread_evenly(items: np.ndarray, most: int) -> np.ndarray:
    """Return at most so many of the items, from the first to the last."""
    if len(items) <= most:
        return items
    return items[np.linspace(0, len(items) - 1, most).astype(int)]
