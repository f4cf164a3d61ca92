"""Estimating the steps' artifact from an accelerometer, the gait's phase, or noise electrodes."""

from collections.abc import Callable

import numpy as np

from ..._base.strides import plausible

_LAGS = np.arange(-4, 15) * 0.01  # s by which an electrode may follow the head
_REGRESSION_WINDOW = (
    240.0  # s, within which an electrode's coupling is taken to be steady
)
_TEMPLATE_WINDOW = 60.0  # s
_HARMONICS = 16  # of the stride
_LONGEST_STRIDE = 4.0  # s
_AXES = 3
_N_PIECES = 20
_RIDGE = 1e-4
_SAMPLES_PER_TERM = 20  # with fewer, a fit adds more noise than it removes


def _held_out_fit(x: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Predict each piece of the EEG with gains from all the other pieces.

    A fit to the piece itself would also take some of the brain's signal, by chance.
    """
    edges = np.linspace(0, x.shape[1], _N_PIECES + 1).astype(int)
    pieces = [slice(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]
    products = np.array([terms[:, piece] @ terms[:, piece].T for piece in pieces])
    crossed = np.array([terms[:, piece] @ x[:, piece].T for piece in pieces])
    all_products = products.sum(axis=0)
    all_products += _RIDGE * np.diag(all_products).mean() * np.eye(len(terms))
    gains = np.linalg.solve(all_products - products, crossed.sum(axis=0) - crossed)
    return np.hstack(
        [own.T @ terms[:, piece] for own, piece in zip(gains, pieces, strict=True)]
    )


def _explained(
    x: np.ndarray, terms_of: Callable[[slice], np.ndarray], length: int
) -> np.ndarray:
    """Return what some terms explain of (n_channels, n_times), in half-overlapping windows."""
    n_times = x.shape[1]
    edges = np.linspace(0, n_times, max(round(2 * n_times / length), 2) + 1).astype(int)
    total = np.zeros_like(x)
    weights = np.zeros(n_times)
    for start, stop in zip(edges, edges[2:], strict=False):
        terms = terms_of(slice(start, stop))
        if not terms.any() or stop - start < _SAMPLES_PER_TERM * len(terms):
            continue
        taper = np.hanning(stop - start + 2)[1:-1]
        total[:, start:stop] += _held_out_fit(x[:, start:stop], terms) * taper
        weights[start:stop] += taper
    return total / np.where(weights > 0, weights, 1)


def by_regression(
    x: np.ndarray,
    motion: np.ndarray,
    sfreq: float,
    high_pass: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Return what lagged motion, its squares and its cubes explain of high-passed EEG."""
    scaled = high_pass(motion)
    scaled /= scaled.std(axis=1, keepdims=True) + 1e-300
    first, second = np.triu_indices(len(scaled))
    if len(scaled) > _AXES:  # the products of several sensors' axes would be too many
        first = second = np.arange(len(scaled))
    powers = high_pass(np.r_[scaled[first] * scaled[second], scaled**3])
    powers /= powers.std(axis=1, keepdims=True) + 1e-300

    def lagged(part: slice) -> np.ndarray:
        terms = []
        for signals, lags in ((scaled, _LAGS), (powers, _LAGS[::2])):
            shifts = np.unique(np.rint(lags * sfreq).astype(int))
            samples = np.clip(
                np.arange(part.start, part.stop) - shifts[:, None], 0, x.shape[1] - 1
            )
            terms.append(signals[:, samples].reshape(-1, samples.shape[1]))
        # A brief stretch can bear the motion alone.
        is_ample = part.stop - part.start >= _SAMPLES_PER_TERM * sum(map(len, terms))
        return np.concatenate(terms) if is_ample else terms[0]

    return _explained(x, lagged, round(_REGRESSION_WINDOW * sfreq))


def by_template(x: np.ndarray, strikes: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the mean stride of the minute around each moment, given one foot's strikes in s."""
    if len(strikes) < 2:
        return np.zeros_like(x)
    times = np.arange(x.shape[1]) / sfreq
    phase = 2 * np.pi * np.interp(times, strikes, np.arange(len(strikes)))
    is_stride = np.r_[False, plausible(np.diff(strikes), _LONGEST_STRIDE), False]
    is_walking = is_stride[np.searchsorted(strikes, times, "right")]

    def waves(part: slice) -> np.ndarray:
        angles = np.outer(np.arange(1, _HARMONICS + 1), phase[part])
        return np.r_[np.cos(angles), np.sin(angles)] * is_walking[part]

    return _explained(x, waves, round(_TEMPLATE_WINDOW * sfreq))


def by_noise_electrodes(x: np.ndarray, noise: np.ndarray, sfreq: float) -> np.ndarray:
    """Return what mne-denoise's iCanClean removes from high-passed EEG."""
    from mne_denoise.icanclean import ICanClean

    both = np.r_[x, noise] / x.std()
    references = list(range(len(x), len(both)))
    # A window needs many more samples than channels, or anything correlates by chance.
    seconds = min(max(4.0, 20 * len(both) / sfreq), x.shape[1] / sfreq)
    cleaner = ICanClean(
        sfreq, references, segment_len=seconds, overlap=0.5, verbose="error"
    )
    return x - cleaner.fit_transform(both)[: len(x)] * x.std()
