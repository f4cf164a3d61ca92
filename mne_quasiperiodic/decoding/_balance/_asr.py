"""Artifact subspace reconstruction (ASR) of one short excerpt.

mne-denoise calibrates. A model keeps only the two matrices that define the method,
and they are applied here, so that a stored model's results do not depend on that
library's release. The settings are its defaults in release 0.0.3.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

_WINDOW = 0.5  # s over which the covariance is taken
_MOST_REMOVED = 0.66  # as a share of the components
_SAMPLES_PER_CHANNEL = 1.5  # that a window has at least


def calibrate(eeg: np.ndarray, sfreq: float, cutoff: float) -> dict[str, np.ndarray]:
    """Learn the usual EEG, which is filtered and of about unit size.

    Returns
    -------
    matrices : dict of str to ndarray, shape (n_channels, n_channels)
        ``M`` is the square root of the usual covariance. ``T`` gives the threshold of a
        unit direction ``v`` as the length of ``T @ v``.
    """
    from mne_denoise.asr import calibrate_asr

    options: dict[str, Any] = {
        "cutoff": cutoff,
        "method": "riemannian_windowed",
        "window_length": _WINDOW,
        "filter_kind": "none",  # reconstruct() judges the EEG as it is given
        "verbose": "error",
    }
    try:
        state = calibrate_asr(eeg, sfreq, **options)[0]
    except ValueError:  # it found too little clean data, so it takes all
        state = calibrate_asr(eeg, sfreq, calibration="manual", **options)[0]
    return {"M": state.M, "T": state.T}


def _round_half_up(value: float) -> int:
    return int(value + 0.5)


def _projection(
    covariance: np.ndarray, matrices: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Return the matrix that rebuilds the channels from the components of usual size."""
    n_channels = len(covariance)
    variances, directions = np.linalg.eigh(covariance)
    limits = np.sum((matrices["T"] @ directions) ** 2, axis=0)
    is_kept = variances < limits
    n_always_kept = n_channels - _round_half_up(_MOST_REMOVED * n_channels) - 1
    is_kept[: max(n_always_kept, 0)] = True
    if is_kept.all():
        return np.eye(n_channels)
    kept = directions[:, is_kept].T
    return matrices["M"] @ np.linalg.pinv(kept @ matrices["M"]) @ kept


def reconstruct(
    excerpt: np.ndarray, sfreq: float, matrices: Mapping[str, np.ndarray]
) -> np.ndarray:
    """Remove what exceeds the thresholds from finite EEG, shape (n_channels, n_times).

    Every half window, a projection is computed from the window around that sample. The
    output fades from each projection to the next along half a cosine.
    """
    n_channels, n_times = excerpt.shape
    fewest_samples = _round_half_up(_SAMPLES_PER_CHANNEL * n_channels)
    n_window = max(_round_half_up(_WINDOW * sfreq), fewest_samples)
    # Half a window is rounded by way of seconds, as mne-denoise rounds it.
    n_ahead = _round_half_up(n_window / sfreq / 2 * sfreq)
    hop = n_window // 2
    # A window reaches past the end into a mirror image, and past the start into zeros.
    extended = np.pad(excerpt, ((0, 0), (0, n_ahead)), "reflect", reflect_type="odd")
    n_extended = extended.shape[1]
    window_stops = [1, *range(hop, n_extended, hop), n_extended]

    cleaned = np.empty_like(excerpt)
    previous = np.eye(n_channels)
    previous_stop = 0
    for stop in window_stops:
        window = extended[:, max(stop - n_window, 0) : stop]
        current = _projection(window @ window.T / n_window, matrices)
        samples = np.arange(previous_stop, stop) - n_ahead
        phase = np.arange(1, len(samples) + 1) / len(samples)
        fade = np.sin(np.pi * phase / 2) ** 2
        is_in_excerpt = samples >= 0
        fade = fade[is_in_excerpt]
        samples = samples[is_in_excerpt]
        part = excerpt[:, samples]
        cleaned[:, samples] = fade * (current @ part) + (1 - fade) * (previous @ part)
        previous = current
        previous_stop = stop
    return cleaned
