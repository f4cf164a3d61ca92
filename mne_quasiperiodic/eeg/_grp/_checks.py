"""Whether there is a potential at all, and whether it is the steps' artifact."""

import numpy as np
from scipy.fft import rfft

_N_SURROGATES = 999  # with the real strikes they make 1000, so p has steps of 0.001
_N_HARMONICS = 8  # of the stride; the smoothing leaves little above them
# Neighbouring strides move together in a surrogate, in runs of up to _MAX_RUN_LENGTH
# strides. The runs are shorter if there would be fewer than _MIN_RUNS of them.
_MAX_RUN_LENGTH = 8
_MIN_RUNS = 12
_MAX_LAG = 0.1  # s between the head's acceleration and an electrode's sway
_MIN_CHANNELS = 3  # to judge whether a potential is uniform
_TIE = 1e-9  # scores that differ by less count as equal
_TINY = 1e-300  # keeps a flat channel from being divided by zero


def _harmonics_of_runs(strides: np.ndarray) -> np.ndarray:
    """Sum the scaled harmonics over runs of strides, (n_runs, n_channels, n_harmonics)."""
    harmonics = np.array([rfft(stride)[:, 1 : _N_HARMONICS + 1] for stride in strides])
    harmonics /= np.sqrt(np.sum(np.abs(harmonics) ** 2, axis=0)) + _TINY
    run_length = int(np.clip(len(strides) // _MIN_RUNS, 1, _MAX_RUN_LENGTH))
    return np.add.reduceat(harmonics, np.arange(0, len(strides), run_length))


def locking_p_values(strides: np.ndarray, random_state: int | None) -> np.ndarray:
    """Return each channel's p value for being locked to the strikes, corrected over channels.

    ``strides`` has shape (n_strides, n_channels, n_times). In a surrogate every stride keeps its
    length and its samples, but its strike moves to a random phase. Runs of neighbours move
    alike, so a rhythm that keeps pace with the steps for a while does not pass for a potential.
    """
    runs = _harmonics_of_runs(strides)
    n_runs, n_channels, n_harmonics = runs.shape
    rng = np.random.default_rng(0 if random_state is None else random_state)
    phases = rng.uniform(0, 2 * np.pi, (_N_SURROGATES + 1, n_runs))
    phases[0] = 0  # the first row holds the real strikes

    locking = np.zeros((len(phases), n_channels))
    for index in range(n_harmonics):
        rotations = np.exp(1j * (index + 1) * phases)
        locking += np.abs(rotations @ runs[:, :, index]) ** 2

    # Each channel is set against its own surrogates, and then against the best of all channels.
    scores = locking / (locking.mean(axis=0) + _TINY)
    best_scores = scores.max(axis=1, keepdims=True)
    return np.mean(best_scores >= scores[0] - _TIE, axis=0)


def uniformity(cycles: np.ndarray) -> float:
    """Return the share of the channels' variance that is the same in all of them."""
    if len(cycles) < _MIN_CHANNELS or not np.ptp(cycles):
        return np.nan
    return float(cycles.mean(axis=0).var() / cycles.var(axis=1).mean())


def motion_share(cycles: np.ndarray, motion: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the share of each channel's variance that the motion explains at its best lag."""
    scaled = motion / (motion.std(axis=1, keepdims=True) + _TINY)
    variances = cycles.var(axis=1) + _TINY
    intercept = np.ones(cycles.shape[1])
    max_shift = round(_MAX_LAG * sfreq)
    shares = []
    for shift in range(-max_shift, max_shift + 1):
        design = np.c_[intercept, np.roll(scaled, shift, axis=1).T]
        gains = np.linalg.lstsq(design, cycles.T)[0]
        residuals = cycles.T - design @ gains
        shares.append(1 - residuals.var(axis=0) / variances)
    return np.max(shares, axis=0)
