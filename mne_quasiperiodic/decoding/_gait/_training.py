"""What a gait decoder measures in its training windows, and what it warns of."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import ranksums

from ..._base.messages import warn
from ..._base.windows import Windows
from ._band import Band, in_band, learn_band
from ._cadence import modulation_spectrum, smooth_background
from ._cleaning import worst_peak
from ._features import (
    MU_BETA,
    FeatureExtractor,
    Features,
    cross_spectra,
    source_power,
    wavelet_coefficients,
)
from ._reader import WindowReader

PUBLISHED_LIMIT = 200e-6  # V; Hehenberger 2017 rejects a window with a larger amplitude
_LIMIT_OVER_MEDIAN = 5.0  # times the peak of a person's median window
_HIGHEST_LIMIT = 600e-6  # V, to which the limit can be raised

# Walking lowers the cortex's mu and beta power, so a rise points to an artifact.
_LARGEST_RISE = 1  # dB that pass without a warning
_SIGNIFICANCE = 0.01  # the p-value below which a smaller rise is warned of too


def adapted_limit(reader: WindowReader, runs: Sequence[Windows]) -> float:
    """Raise the published limit for a person whose ordinary EEG comes near it.

    The reader must have no limit of its own.
    """
    peaks = [worst_peak(x, reader.rim) for x, _ in reader.accepted(runs)]
    if not peaks:
        return PUBLISHED_LIMIT
    limit = _LIMIT_OVER_MEDIAN * np.median(peaks)
    return float(np.clip(limit, PUBLISHED_LIMIT, _HIGHEST_LIMIT))


def mean_spectra(
    reader: WindowReader,
    runs: Sequence[Windows],
    freqs: np.ndarray,
    method: str,
    state: str,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean cross-spectra in square microvolts, and covariance in square volts.

    ``state`` names the windows in an error.
    """
    spectra = np.zeros(1)
    covariance = np.zeros(1)
    n_windows = 0
    for x, sfreq in reader.accepted(runs):
        coefficients, _ = wavelet_coefficients(x, sfreq, freqs, method)
        spectra = spectra + cross_spectra(coefficients)
        covariance = covariance + np.cov(x)
        n_windows += 1
    if not n_windows:
        raise ValueError(
            f"Every {state} window was rejected. Check that the data are in volts, or "
            "raise reject."
        )
    return spectra / n_windows, covariance / n_windows


def power_contrast(
    kernel: np.ndarray, freqs: np.ndarray, walking: np.ndarray, standing: np.ndarray
) -> np.ndarray:
    """Return each source's change of mu and beta power in decibels, from cross-spectra."""
    is_mu_beta = in_band(freqs, MU_BETA)
    walking_power = source_power(kernel, walking[is_mu_beta])
    standing_power = source_power(kernel, standing[is_mu_beta])
    return 10 * np.log10(walking_power / standing_power).mean(axis=0)


def search_band(
    reader: WindowReader,
    extractor: FeatureExtractor,
    runs: Sequence[Windows],
    walking_label: Any,
) -> Band:
    """Search the training windows for the band that follows the person's steps."""
    walking = []
    standing = []
    rate = np.nan
    for run in runs:
        windows = run.without_overlap()
        sfreq = windows.source.info["sfreq"]
        for x, label in zip(reader.read(windows), windows.labels, strict=True):
            if x is None:
                continue
            power, rate = extractor.region_power(x, sfreq)
            if label == walking_label:
                walking.append(power)
            else:
                standing.append(power)
    return learn_band(walking, standing, extractor.freqs, rate)


def labelled_features(
    reader: WindowReader,
    extractor: FeatureExtractor,
    runs: Sequence[Windows],
    walking_label: Any,
    more_standing: Sequence[Windows],
) -> tuple[list[Features], np.ndarray]:
    """Return the features of the windows that are not rejected, and which are of walking.

    The windows of ``more_standing`` count as standing, whatever their labels.
    """
    features = []
    is_walking = []
    for run in runs:
        sfreq = run.source.info["sfreq"]
        for x, label in zip(reader.read(run), run.labels, strict=True):
            if x is not None:
                features.append(extractor.features(x, sfreq))
                is_walking.append(label == walking_label)
    for x, sfreq in reader.accepted(more_standing):
        features.append(extractor.features(x, sfreq))
        is_walking.append(False)
    return features, np.array(is_walking)


def standing_background(
    windows: Sequence[Features], is_walking: np.ndarray
) -> np.ndarray:
    """Return the smooth spectrum that the envelope has without steps."""
    spectra = [modulation_spectrum(window.envelope, window.rate) for window in windows]
    return smooth_background(np.array(spectra)[~is_walking])


def warn_of_rising_power(
    bands: np.ndarray, is_walking: np.ndarray, contrast: np.ndarray, region: np.ndarray
) -> None:
    """Warn if walking has more power than standing, in the sources or in the features."""
    region_rise = contrast[region].mean()
    rises_in_region = region_rise > _LARGEST_RISE
    rises_everywhere = region_rise > 0 and np.median(contrast) > _LARGEST_RISE
    levels = bands.mean(axis=1)
    test = ranksums(levels[is_walking], levels[~is_walking], "greater")
    if rises_in_region or rises_everywhere or test.pvalue < _SIGNIFICANCE:
        warn(
            "Walking has more power than standing in the mu and beta bands, where the "
            "cortex has less. The decoder may have learned artifact; see plot_sources()."
        )


def warn_of_walking_baseline(baseline_states: pd.Series) -> None:
    """Warn if the baseline is decoded as walking at least as often as standing."""
    counts = Counter(baseline_states)
    if counts["walking"] >= counts["standing"]:
        warn(
            f"{counts['walking']} of {counts.total()} windows of the baseline are decoded as "
            "walking. The decoder may have learned the rebound of power after a movement, and "
            "will then fail in long standing. Train it with longer blocks of standing."
        )
