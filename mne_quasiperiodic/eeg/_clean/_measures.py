"""How much step artifact a recording shows."""

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.signal import welch

from ..._base.annotations import WALKING, annotated_times
from ..._base.electrodes import located, on_the_rim
from ._steps import MAX_STRIDE_TIME, within_strides

_SEGMENT = 8.0  # s of each spectrum
_STEP_RATES = (0.8, 3.5)  # Hz, between which the motion's highest peak is the step rate
_N_HARMONICS = 4  # of the step rate, whose power is measured
_HARMONIC_HALF_WIDTH = 0.07  # of the step rate, to allow for its drift
_BAND = (1.0, 40.0)  # Hz, in which the ratios of power are taken
_REFERENCE_POWER = 1e-12  # V²/Hz, so that 0 dB is 1 µV²/Hz
_MOTION_WINDOW = 2  # s over which the motion's power is averaged
_STRONG_MOTION = 0.9  # the quantile of that power which stands for full walking
_MIN_MOTION = 0.3  # of the amplitude of full walking; weaker motion is standing


def walking_times(
    raw: mne.io.BaseRaw, strikes: np.ndarray, motion: np.ndarray | None
) -> np.ndarray:
    """Flag the samples of walking: by annotations, strikes or motion, or else all of them."""
    if WALKING in raw.annotations.description:
        return annotated_times(raw, lambda label: label == WALKING)
    if len(strikes) > 1:
        return within_strides(raw.times, strikes, np.diff(strikes) < MAX_STRIDE_TIME)
    if motion is None:
        return np.ones(raw.n_times, bool)
    window = round(_MOTION_WINDOW * raw.info["sfreq"])
    power = uniform_filter1d(np.sum(motion**2, axis=0), window)
    return power > _MIN_MOTION**2 * np.quantile(power, _STRONG_MOTION)


def _spectra(x: np.ndarray, sfreq: float) -> pd.DataFrame:
    """Return the power density, with a row for each frequency and a column for each channel.

    Data that are shorter than one segment give a table without rows.
    """
    if x.shape[1] < _SEGMENT * sfreq:
        no_freqs = pd.Index([], dtype=float)
        return pd.DataFrame(columns=range(len(x)), index=no_freqs, dtype=float)
    freqs, power = welch(x, sfreq, nperseg=round(_SEGMENT * sfreq))
    return pd.DataFrame(power.T, freqs)


def step_rate(
    strikes: np.ndarray, motion: np.ndarray | None, is_walking: np.ndarray, sfreq: float
) -> float:
    """Return the steps a second, from one foot's strikes or the motion in walking; else NaN."""
    if len(strikes) > 1:
        stride_time = np.median(np.diff(strikes))
        return float(2 / stride_time)
    if motion is None:
        return np.nan
    power = _spectra(motion[:, is_walking], sfreq).sum(axis=1)
    power = power.loc[slice(*_STEP_RATES)]
    return float(power.idxmax()) if len(power) else np.nan


def rim_flags(info: mne.Info, names: list[str]) -> pd.Series:
    """Return 1 for each channel at the rim, 0 for the others, and NaN without a position."""
    try:
        placed = located(info)
    except ValueError:
        return pd.Series(np.nan, range(len(names)))
    positions = np.array([channel["loc"][:3] for channel in placed["chs"]])
    flags = pd.Series(on_the_rim(positions).astype(float), placed["ch_names"])
    return flags.reindex(names).reset_index(drop=True)


def _artifact_measures(
    walking: pd.DataFrame, standing: pd.DataFrame, rate: float, rim: pd.Series
) -> pd.Series:
    """Return the measures in decibels from the spectra; NaN where they cannot be known."""
    harmonics = np.arange(1, _N_HARMONICS + 1)
    multiples = walking.index.to_numpy()[:, None] / rate
    half_widths = _HARMONIC_HALF_WIDTH * np.sqrt(harmonics)
    is_harmonic = (np.abs(multiples - harmonics) <= half_widths).any(axis=1)
    harmonic_power = walking[is_harmonic].mean().mean()

    walking_power = walking.loc[slice(*_BAND)].mean()
    standing_power = standing.loc[slice(*_BAND)].mean()
    rim_power = walking_power[rim == 1]
    centre_power = walking_power[rim == 0]
    ratios = {
        "step_harmonics": harmonic_power / _REFERENCE_POWER,
        "walking_over_standing": walking_power.mean() / standing_power.mean(),
        "rim_over_centre": rim_power.mean() / centre_power.mean(),
    }
    return 10 * np.log10(pd.Series(ratios))


def compare(
    before: np.ndarray,
    after: np.ndarray,
    is_walking: np.ndarray,
    rate: float,
    rim: pd.Series,
    sfreq: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the measures of the artifact, and the mean spectra, of high-passed EEG."""
    measures = {}
    mean_spectra = {}
    for stage, eeg in (("before", before), ("after", after)):
        walking = _spectra(eeg[:, is_walking], sfreq)
        standing = _spectra(eeg[:, ~is_walking], sfreq)
        measures[stage] = _artifact_measures(walking, standing, rate, rim)
        mean_spectra[stage] = walking.mean(axis=1)
        if stage == "after":
            mean_spectra["standing"] = standing.mean(axis=1)
    table = pd.DataFrame(measures).rename_axis("measure").reset_index()
    return table, pd.DataFrame(mean_spectra)
