"""A Morlet transform that computes only the samples that it keeps."""

import numpy as np
from scipy.fft import fft, ifft, next_fast_len


def morlet(
    x: np.ndarray,
    sfreq: float,
    freqs: np.ndarray,
    n_cycles: np.ndarray | float,
    rate: float,
) -> tuple[np.ndarray, float]:
    """Return (n_freqs, n_channels, n) coefficients at about ``rate`` hertz, and that rate.

    A sinusoid's magnitude is its amplitude. Each frequency's phase turns at a rate of its own,
    the same in all channels, so they may be mixed before the magnitude is taken.
    """
    widths = freqs / n_cycles  # standard deviations in hertz
    n_fft = next_fast_len(x.shape[1] + int(np.ceil(0.7 * sfreq / widths.min())))
    n_kept = next_fast_len(int(np.ceil(n_fft * rate / sfreq)))
    step = sfreq / n_fft
    bins = np.rint(freqs / step).astype(int)[:, None] + np.arange(n_kept) - n_kept // 2
    gains = np.exp(-0.5 * ((bins * step - freqs[:, None]) / widths[:, None]) ** 2)
    gains *= 2 * n_kept / n_fft * ((bins > 0) & (bins < n_fft / 2) & (gains > 1e-7))
    spectrum = fft(x.astype(np.float32), n_fft)[:, bins % n_fft].swapaxes(0, 1)
    coefficients = ifft(spectrum * gains[:, None].astype(np.float32), overwrite_x=True)
    return coefficients[..., : round(x.shape[1] * n_kept / n_fft)], n_kept * step


def mixed_power(weights: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Return the power of real (n_out, n_channels) mixtures, shape (n_freqs, n_out, n).

    ``parts`` holds the coefficients' real and imaginary parts, (2, n_freqs, n_channels, n).
    """
    mixed = weights.astype(np.float32) @ parts
    np.square(mixed, out=mixed)
    return np.add(mixed[0], mixed[1], out=mixed[0])
