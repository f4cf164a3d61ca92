"""Estimating the steps' artifact from an accelerometer, the gait's phase, or noise electrodes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from ..._base.messages import progress, warn
from ..._base.strides import plausible
from ._stretches import Stretches, high_pass

METHODS = ("auto", "regression", "icanclean", "template", None)
MAX_STRIDE_TIME = 4.0  # s; a longer interval between two strikes is a pause

_LAGS = np.arange(-4, 15) * 0.01  # s by which an electrode may follow the head
_REGRESSION_WINDOW = 240.0  # s, within which an electrode's coupling counts as steady
_TEMPLATE_WINDOW = 60.0  # s, over which the strides are averaged
_MIN_ICANCLEAN_WINDOW = 4.0  # s
_N_HARMONICS = 16  # of the stride, from which the template is built
_N_AXES = 3  # of one accelerometer
_N_PIECES = 20  # of a window, each of which is predicted from the others
_RIDGE = 1e-4  # of the terms' mean power, so that similar terms leave the fit solvable
_SAMPLES_PER_TERM = 20  # with fewer, a fit adds more noise than it removes
_TINY = 1e-300  # keeps a flat channel from being divided by zero


def choose_method(
    steps: str | None, motion: list[str], noise: list[str], strikes: np.ndarray
) -> str | None:
    """Return how the steps' artifact is to be removed, if the recording has what that needs."""
    if steps == "auto":
        if noise:
            return "icanclean"
        if motion:
            return "regression"
        warn(
            "The steps' artifact was not removed: there is no accelerometer (motion=) and no "
            "noise electrode (noise=). With heel strikes, steps='template' can do it."
        )
        return None

    if steps == "regression" and not motion:
        lacking = "a head accelerometer's channels as motion= (--motion)"
    elif steps == "icanclean" and not noise:
        lacking = "the noise electrodes as noise= (--noise)"
    elif steps == "template" and len(strikes) < 2:
        lacking = "heel_strike annotations"
    else:
        return steps
    raise ValueError(f"Removing the steps by {steps} needs {lacking}.")


def step_artifact(
    eeg: np.ndarray, method: str, reference: np.ndarray, stretches: Stretches
) -> np.ndarray:
    """Estimate the steps' artifact in high-passed EEG, of shape (n_channels, n_times).

    ``reference`` is what the method works from: the motion's channels, the noise
    electrodes, or one foot's strikes in seconds.
    """
    sfreq = stretches.sfreq
    artifact = np.zeros_like(eeg)
    for part in progress(stretches.parts, "Steps"):
        if method == "regression":
            artifact[:, part] = _by_regression(eeg[:, part], reference[:, part], sfreq)
        elif method == "icanclean":
            noise = high_pass(reference[:, part], sfreq)
            artifact[:, part] = _by_noise_electrodes(eeg[:, part], noise, sfreq)
        else:
            samples = reference * sfreq
            is_inside = (samples >= part.start) & (samples < part.stop)
            strikes = reference[is_inside] - part.start / sfreq
            artifact[:, part] = _by_template(eeg[:, part], strikes, sfreq)
    return artifact


def within_strides(
    times: np.ndarray, strikes: np.ndarray, is_stride: np.ndarray
) -> np.ndarray:
    """Flag the times that lie in a stride, given a flag for each interval between strikes."""
    # No stride comes before the first strike, or after the last one.
    padded = np.r_[False, is_stride, False]
    return padded[np.searchsorted(strikes, times, "right")]


def _held_out_fit(eeg: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Predict each piece of the EEG with gains from all the other pieces.

    A fit to the piece itself would also take some of the brain's signal, by chance.
    """
    edges = np.linspace(0, eeg.shape[1], _N_PIECES + 1).astype(int)
    pieces = [slice(start, stop) for start, stop in pairwise(edges)]

    # The normal equations of the other pieces are those of all, minus the piece's share.
    grams = np.array([terms[:, piece] @ terms[:, piece].T for piece in pieces])
    crosses = np.array([terms[:, piece] @ eeg[:, piece].T for piece in pieces])
    total_gram = grams.sum(axis=0)
    total_gram += _RIDGE * np.diag(total_gram).mean() * np.eye(len(terms))
    total_cross = crosses.sum(axis=0)
    gains = np.linalg.solve(total_gram - grams, total_cross - crosses)

    predictions = []
    for piece_gains, piece in zip(gains, pieces, strict=True):
        predictions.append(piece_gains.T @ terms[:, piece])
    return np.hstack(predictions)


def _fit_in_windows(
    eeg: np.ndarray, terms_of: Callable[[slice], np.ndarray], window_length: int
) -> np.ndarray:
    """Return what some terms explain of the EEG, in half-overlapping windows."""
    n_times = eeg.shape[1]
    n_halves = max(round(2 * n_times / window_length), 2)
    edges = np.linspace(0, n_times, n_halves + 1).astype(int)
    total = np.zeros_like(eeg)
    weights = np.zeros(n_times)
    for start, stop in zip(edges[:-2], edges[2:], strict=True):
        terms = terms_of(slice(start, stop))
        if not terms.any() or stop - start < _SAMPLES_PER_TERM * len(terms):
            continue
        taper = np.hanning(stop - start + 2)[1:-1]  # without the zeros at its ends
        total[:, start:stop] += _held_out_fit(eeg[:, start:stop], terms) * taper
        weights[start:stop] += taper
    return total / np.where(weights > 0, weights, 1)


def _standardised(x: np.ndarray, sfreq: float) -> np.ndarray:
    """High-pass each row, and scale it to a standard deviation of one."""
    out = high_pass(x, sfreq)
    out /= out.std(axis=1, keepdims=True) + _TINY
    return out


def _lagged(x: np.ndarray, lags: np.ndarray, window: slice, sfreq: float) -> np.ndarray:
    """Return a window of each row at each lag in seconds; the end samples are repeated."""
    shifts = np.unique(np.rint(lags * sfreq).astype(int))
    samples = np.arange(window.start, window.stop) - shifts[:, None]
    samples = np.clip(samples, 0, x.shape[1] - 1)
    return x[:, samples].reshape(-1, samples.shape[1])


def _by_regression(eeg: np.ndarray, motion: np.ndarray, sfreq: float) -> np.ndarray:
    """Return what lagged motion, its squares and its cubes explain of high-passed EEG."""
    axes = _standardised(motion, sfreq)
    if len(axes) > _N_AXES:
        products = axes * axes  # those between several sensors' axes would be too many
    else:
        first, second = np.triu_indices(len(axes))
        products = axes[first] * axes[second]
    powers = _standardised(np.r_[products, axes**3], sfreq)

    def terms_of(window: slice) -> np.ndarray:
        linear = _lagged(axes, _LAGS, window, sfreq)
        nonlinear = _lagged(powers, _LAGS[::2], window, sfreq)
        n_terms = len(linear) + len(nonlinear)
        if window.stop - window.start < _SAMPLES_PER_TERM * n_terms:
            return linear  # a brief window has too few samples for all the terms
        return np.concatenate([linear, nonlinear])

    return _fit_in_windows(eeg, terms_of, round(_REGRESSION_WINDOW * sfreq))


def _by_template(eeg: np.ndarray, strikes: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the mean stride of the minute around each moment, given one foot's strikes in s."""
    if len(strikes) < 2:
        return np.zeros_like(eeg)
    times = np.arange(eeg.shape[1]) / sfreq
    phase = 2 * np.pi * np.interp(times, strikes, np.arange(len(strikes)))
    is_stride = plausible(np.diff(strikes), MAX_STRIDE_TIME)
    is_walking = within_strides(times, strikes, is_stride)

    def terms_of(window: slice) -> np.ndarray:
        angles = np.outer(np.arange(1, _N_HARMONICS + 1), phase[window])
        waves = np.r_[np.cos(angles), np.sin(angles)]
        waves[:, ~is_walking[window]] = 0
        return waves

    return _fit_in_windows(eeg, terms_of, round(_TEMPLATE_WINDOW * sfreq))


def _by_noise_electrodes(
    eeg: np.ndarray, noise: np.ndarray, sfreq: float
) -> np.ndarray:
    """Return what mne-denoise's iCanClean removes from high-passed EEG."""
    from mne_denoise.icanclean import ICanClean

    scale = eeg.std()
    stacked = np.r_[eeg, noise] / scale
    noise_rows = list(range(len(eeg), len(stacked)))

    # A window needs many more samples than channels, or anything correlates by chance.
    window = max(_MIN_ICANCLEAN_WINDOW, _SAMPLES_PER_TERM * len(stacked) / sfreq)
    window = min(window, eeg.shape[1] / sfreq)
    cleaner = ICanClean(
        sfreq, noise_rows, segment_len=window, overlap=0.5, verbose="error"
    )
    cleaned = cleaner.fit_transform(stacked)[: len(eeg)]
    return eeg - cleaned * scale
