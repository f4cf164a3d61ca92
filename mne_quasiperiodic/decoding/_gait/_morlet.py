"""A Morlet transform that computes only the samples that it keeps.

MNE's ``tfr_array_morlet`` computes every sample and then decimates. Here each wavelet's
narrow band is cut out of the spectrum, and transformed back at the lower rate.
"""

import numpy as np
from scipy.fft import fft, ifft, next_fast_len

# Seconds of zeros after the signal, times the narrowest wavelet's width in hertz. That is
# 4.4 standard deviations of the longest wavelet, so the ends do not wrap around.
_PADDING = 0.7
_LEAST_GAIN = 1e-7  # of a wavelet's peak; a smaller gain is below single precision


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
    n_times = x.shape[1]
    widths = freqs / n_cycles  # standard deviations in hertz
    n_padding = int(np.ceil(_PADDING * sfreq / widths.min()))
    n_fft = next_fast_len(n_times + n_padding)
    n_kept = next_fast_len(int(np.ceil(n_fft * rate / sfreq)))
    bin_width = sfreq / n_fft

    # Each wavelet is a Gaussian over the n_kept bins around its frequency.
    centre_bins = np.rint(freqs / bin_width).astype(int)
    bins = centre_bins[:, None] + np.arange(n_kept) - n_kept // 2
    distances = (bins * bin_width - freqs[:, None]) / widths[:, None]
    gains = np.exp(-0.5 * distances**2)
    is_used = (bins > 0) & (bins < n_fft / 2) & (gains > _LEAST_GAIN)
    gains[~is_used] = 0
    gains *= 2 * n_kept / n_fft  # for the negative frequencies and the shorter inverse

    spectrum = fft(x.astype(np.float32), n_fft)
    bands = spectrum[:, bins % n_fft].swapaxes(0, 1)
    coefficients = ifft(bands * gains[:, None].astype(np.float32), overwrite_x=True)
    n_unpadded = round(n_times * n_kept / n_fft)
    return coefficients[..., :n_unpadded], n_kept * bin_width


def mixed_power(weights: np.ndarray, real_and_imag: np.ndarray) -> np.ndarray:
    """Return the power of real (n_out, n_channels) mixtures, shape (n_freqs, n_out, n).

    ``real_and_imag`` holds the two parts of the coefficients, (2, n_freqs, n_channels, n).
    """
    mixed = weights.astype(np.float32) @ real_and_imag
    np.square(mixed, out=mixed)
    return np.add(mixed[0], mixed[1], out=mixed[0])
