"""A filter that is matched to the cortical response to a slip, in space and in time.

1. The EEG before a muscle's onset is weighted by the response's time course.
2. In each band, the person's usual EEG is whitened across the electrodes. The power is
   split into what all electrodes share, and the rest.
3. The logarithms of these powers are added. Each counts by how far a response would
   move it, over its variance in ordinary steps.
4. The sum is taken again without the left side, the right side and the midline. The
   score is at most a little above the lowest of these, so that no single electrode or
   side can raise an alarm.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.fft import rfft
from scipy.stats import median_abs_deviation
from sklearn.model_selection import KFold

from ._channels import electrode_side

MatchedFilter = Mapping[str, np.ndarray]

_WINDOW = 0.4  # s, which gives a spectrum in steps of 2.5 Hz
# The first and last step of each band. Together they cover 4 to 41 Hz.
_BANDS = ((2, 3), (4, 5), (6, 7), (8, 10), (11, 13), (14, 16))
# Mezzina and De Venuto's times: the response starts 50 ms after a slip and peaks 135 ms
# later. The trigger fires about 350 ms after the slip.
_RESPONSE_LEAD = 0.3  # s from the response's start to the trigger
_RISE_TIME = 0.135  # s
_FADE = 0.02  # s over which the window closes, so that slow waves do not leak
_EARLIER = 0.34  # s by which a window must end earlier to hold no response
_CARRY_OVER = 0.8  # share of an excess in that window that is expected to last
_TRAINING_LAGS = (0.0, 0.1, 0.2, 0.3)  # s; the usual EEG is learned at each
_OUTLIER_POWER = 4  # times the median; such windows do not count as usual EEG
_RIDGE = 0.002  # of the mean power; an average reference leaves a direction empty
_SHARED_FLOOR = 0.5  # of its usual power; the logarithm of a trough is only noise
_TINY_POWER = 1e-6  # of the usual power; keeps the logarithm of flat EEG finite
# The power of a response of twice the background's amplitude, over the background's.
_SHARED_GAIN = 2.5
_REST_GAIN = 1.1
_LEAST_VARIANCE = 0.05  # of a log power; real ones vary more, unless they are empty
_MOST_ABOVE_PARTS = 0.6  # standard deviations that all electrodes may add to a part
# Times the spread that the median deviation gives. Bursts in the calibration would
# otherwise widen the scores' unit, and hide later responses.
_WIDEST_SPREAD = 1.15
_N_BLOCKS = 5  # of the calibration, each of which is scored without its own EEG


def _spectra(excerpts: np.ndarray, sfreq: float, lag: float) -> np.ndarray:
    """Return the spectra of the windows that end ``lag`` seconds before the trigger."""
    n_window = round(_WINDOW * sfreq)
    times = np.arange(1 - n_window, 1) / sfreq
    rise = np.maximum(times + _RESPONSE_LEAD, 0) / _RISE_TIME
    time_course = rise**2 * np.exp(2 - 2 * rise)
    fade = np.sin(np.pi / 2 * np.minimum(-times / _FADE, 1)) ** 2
    # Differencing flattens the spectrum, which keeps slow waves out of the bands.
    differences = np.diff(excerpts, axis=-1)
    stop = differences.shape[-1] - round(lag * sfreq)
    return rfft(differences[..., stop - n_window : stop] * time_course * fade)


def _electrode_sets(electrodes: Sequence[str]) -> np.ndarray:
    """Flag all electrodes, then those without each side; (n_sets, n_channels)."""
    sides = np.array([electrode_side(name) for name in electrodes])
    sets = [np.ones(len(sides), bool)]
    for side in np.unique(sides):
        sets.append(sides != side)
    return np.array(sets)


def _usual_covariance(spectra: np.ndarray) -> np.ndarray:
    """Return the covariance of one band, given (n_windows, n_channels, n_bins)."""
    powers = np.mean(np.abs(spectra) ** 2, axis=(1, 2))
    usual = spectra[powers <= _OUTLIER_POWER * np.median(powers)]
    samples = np.hstack(list(usual))
    return np.real(samples @ samples.conj().T) / samples.shape[1]


def _precisions(excerpts: np.ndarray, sfreq: float, sets: np.ndarray) -> np.ndarray:
    """Return the inverse covariances, (n_sets, n_bands, n_channels, n_channels).

    They are zero for the electrodes that a set leaves out.
    """
    spectra = np.concatenate([_spectra(excerpts, sfreq, lag) for lag in _TRAINING_LAGS])
    n_sets, n_channels = sets.shape
    precisions = np.zeros((n_sets, len(_BANDS), n_channels, n_channels))
    for band, (first, last) in enumerate(_BANDS):
        covariance = _usual_covariance(spectra[..., first : last + 1])
        covariance += _RIDGE * np.diag(covariance).mean() * np.eye(n_channels)
        for index, is_member in enumerate(sets):
            block = np.ix_(is_member, is_member)
            precisions[index, band][block] = np.linalg.inv(covariance[block])
    return precisions


def _log_powers(spectra: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """Return the shared and the remaining power, (n_steps, n_sets, n_bands, 2).

    Before the logarithm, both are about 1 for usual EEG.
    """
    set_sizes = np.any(precisions[:, 0], axis=-1).sum(axis=-1)
    powers = np.empty((len(spectra), len(precisions), len(_BANDS), 2))
    for band, (first, last) in enumerate(_BANDS):
        bins = spectra[:, None, :, first : last + 1]
        weighted = precisions[:, band] @ bins
        total = np.real(weighted * bins.conj()).sum(axis=2).mean(axis=-1)
        # The sum over the electrodes is the output of a minimum-variance beamformer.
        shared = np.mean(np.abs(weighted.sum(axis=2)) ** 2, axis=-1)
        shared /= precisions[:, band].sum(axis=(1, 2))
        powers[:, :, band, 0] = shared + _SHARED_FLOOR
        powers[:, :, band, 1] = (total - shared) / (set_sizes - 1) + _TINY_POWER
    return np.log(powers)


def _features(excerpts: np.ndarray, sfreq: float, precisions: np.ndarray) -> np.ndarray:
    """Return the log powers, less the excess that was there before a response."""
    current = _log_powers(_spectra(excerpts, sfreq, 0.0), precisions)
    earlier = _log_powers(_spectra(excerpts, sfreq, _EARLIER), precisions)
    return current - _CARRY_OVER * np.maximum(earlier, 0)


def _expected_shifts(
    excerpts: np.ndarray, sfreq: float, precisions: np.ndarray
) -> np.ndarray:
    """Return how far a response moves each feature, shape (n_sets, n_bands, 2)."""
    spectra = _spectra(excerpts, sfreq, 0.0)
    background = np.empty(len(_BANDS))
    for band, (first, last) in enumerate(_BANDS):
        covariance = _usual_covariance(spectra[..., first : last + 1])
        background[band] = np.diag(covariance).mean()
    # A power that falls as 1/f rises as f once it is differenced.
    response = np.mean(_BANDS, axis=1)
    contrast = response / background
    contrast /= np.exp(np.log(contrast).mean())
    beamformer_gain = precisions.sum(axis=(2, 3)) * background
    shifts = np.empty((len(precisions), len(_BANDS), 2))
    shifts[..., 0] = np.log1p(_SHARED_GAIN * contrast * beamformer_gain)
    shifts[..., 1] = np.log1p(_REST_GAIN * contrast)
    return shifts


def _scores(features: np.ndarray, matched: MatchedFilter) -> np.ndarray:
    """Add each step's features, and cap the sum by its lowest part: steps 3 and 4."""
    sums = np.sum(features * matched["weights"], axis=(2, 3)) - matched["centres"]
    with_all = sums[:, 0]
    lowest_part = sums[:, 1:].min(axis=1)
    return np.minimum(with_all, lowest_part + _MOST_ABOVE_PARTS)


def fit_matched_filter(
    excerpts: np.ndarray, sfreq: float, electrodes: Sequence[str]
) -> tuple[MatchedFilter, np.ndarray]:
    """Learn a person's usual EEG from ordinary steps.

    Parameters
    ----------
    excerpts : ndarray, shape (n_steps, n_channels, n_times)
        The 800 ms of filtered EEG before each muscle onset, in order of time.
    sfreq : float
        The sampling rate in hertz.
    electrodes : sequence of str
        The channels' 10-20 names.

    Returns
    -------
    matched : dict of str to ndarray
        What :func:`matched_score` needs.
    scores : ndarray, shape (n_steps,)
        The steps' scores, each from a whitening that was learned without it.
    """
    sets = _electrode_sets(electrodes)
    blocks = []
    for training, held_out in KFold(_N_BLOCKS).split(excerpts):
        precisions = _precisions(excerpts[training], sfreq, sets)
        blocks.append(_features(excerpts[held_out], sfreq, precisions))
    features = np.concatenate(blocks)

    precisions = _precisions(excerpts, sfreq, sets)
    variances = np.maximum(features.var(axis=0), _LEAST_VARIANCE)
    weights = _expected_shifts(excerpts, sfreq, precisions) / variances
    sums = np.sum(features * weights, axis=(2, 3))
    robust_spreads = median_abs_deviation(sums, scale="normal")
    spreads = np.minimum(sums.std(axis=0), _WIDEST_SPREAD * robust_spreads)
    matched = {
        "precisions": precisions,
        "centres": np.median(sums, axis=0) / spreads,
        "weights": weights / spreads[:, None, None],
    }
    return matched, _scores(features, matched)


def matched_score(excerpt: np.ndarray, sfreq: float, matched: MatchedFilter) -> float:
    """Score one finite excerpt, in standard deviations of the calibration's steps."""
    features = _features(excerpt[None], sfreq, matched["precisions"])
    return float(_scores(features, matched)[0])
