"""Whether there is a potential at all, and whether it is the steps' artifact."""

import numpy as np
from scipy.fft import rfft

_N_SURROGATES = 999
_HARMONICS = 8  # of the stride; the smoothing leaves little above them
_FEWEST_RUNS = 12
_LONGEST_RUN = 8  # strides
_LONGEST_LAG = 0.1  # s between the head's acceleration and an electrode's sway


def locking_p_values(strides: np.ndarray, random_state: int | None) -> np.ndarray:
    """Return each channel's p value for being locked to the strikes, corrected over channels.

    ``strides`` has shape (n_strides, n_channels, n_times). In a surrogate every stride keeps its
    length and its samples, but its strike moves to a random phase. Runs of neighbours move
    alike, so a rhythm that keeps pace with the steps for a while does not pass for a potential.
    """
    n_strides = len(strides)
    spectra = np.array([rfft(stride)[:, 1 : _HARMONICS + 1] for stride in strides])
    spectra /= np.sqrt(np.sum(np.abs(spectra) ** 2, axis=0)) + 1e-300
    run = int(np.clip(n_strides // _FEWEST_RUNS, 1, _LONGEST_RUN))
    runs = np.add.reduceat(spectra, np.arange(0, n_strides, run))
    rng = np.random.default_rng(0 if random_state is None else random_state)
    phases = rng.uniform(0, 2 * np.pi, (_N_SURROGATES + 1, len(runs)))
    phases[0] = 0  # the strikes as they are
    locking = np.zeros((len(phases), strides.shape[1]))
    for harmonic in range(runs.shape[2]):
        sums = np.exp(1j * (harmonic + 1) * phases) @ runs[:, :, harmonic]
        locking += np.abs(sums) ** 2
    # Each channel is set against its own surrogates, and then against the best of all channels.
    scores = locking / (locking.mean(axis=0) + 1e-300)
    return np.mean(scores.max(axis=1)[:, None] >= scores[0] - 1e-9, axis=0)


def uniformity(cycles: np.ndarray) -> float:
    """Return the share of the channels' variance that is the same in all of them."""
    if len(cycles) < 3 or not np.ptp(cycles):
        return np.nan
    return float(cycles.mean(axis=0).var() / cycles.var(axis=1).mean())


def motion_share(
    cycles: np.ndarray, motion: np.ndarray | None, sfreq: float
) -> np.ndarray:
    """Return the share of each channel's variance that the motion explains at its best lag."""
    if motion is None:
        return np.full(len(cycles), np.nan)
    scaled = motion / (motion.std(axis=1, keepdims=True) + 1e-300)
    reach = round(_LONGEST_LAG * sfreq)
    shares = []
    for lag in range(-reach, reach + 1):
        design = np.c_[np.ones(cycles.shape[1]), np.roll(scaled, lag, axis=1).T]
        rest = cycles.T - design @ np.linalg.lstsq(design, cycles.T)[0]
        shares.append(1 - rest.var(axis=0) / (cycles.var(axis=1) + 1e-300))
    return np.max(shares, axis=0)
