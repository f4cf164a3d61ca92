"""How much step artifact a recording shows."""

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d
from scipy.signal import welch

from ..._base.annotations import WALKING, annotated_times
from ..._base.electrodes import located, on_the_rim

_SEGMENT = 8.0  # s of each spectrum
_STEP_RATES = (0.8, 3.5)  # Hz
_N_HARMONICS = 4
_HALF_WIDTH = 0.07  # of the step rate, for its drift
_BAND = (1.0, 40.0)  # Hz
_ACTIVE = 0.3  # of the strongest motion
_LONGEST_STRIDE = 4.0  # s
NAMES = ("step_harmonics", "walking_over_standing", "rim_over_centre")


def walking_times(
    raw: mne.io.BaseRaw, strikes: np.ndarray, motion: np.ndarray | None
) -> np.ndarray:
    """Flag the samples of walking: by annotations, strikes or motion, or else all of them."""
    if WALKING in raw.annotations.description:
        return annotated_times(raw, WALKING.__eq__)
    if len(strikes) > 1:
        is_stride = np.r_[False, np.diff(strikes) < _LONGEST_STRIDE, False]
        return is_stride[np.searchsorted(strikes, raw.times, "right")]
    if motion is None:
        return np.ones(raw.n_times, bool)
    power = uniform_filter1d(np.sum(motion**2, axis=0), round(2 * raw.info["sfreq"]))
    return power > _ACTIVE**2 * np.quantile(power, 0.9)


def spectra(x: np.ndarray, sfreq: float) -> pd.DataFrame:
    """Return each channel's power density, with a row for each frequency; none if it is brief."""
    if x.shape[1] < _SEGMENT * sfreq:
        return pd.DataFrame(
            columns=range(len(x)), index=pd.Index([], dtype=float), dtype=float
        )
    freqs, power = welch(x, sfreq, nperseg=round(_SEGMENT * sfreq))
    return pd.DataFrame(power.T, freqs)


def step_rate(strikes: np.ndarray, motion: np.ndarray | None, sfreq: float) -> float:
    """Return the steps a second, from one foot's strikes or the motion in walking; else NaN."""
    if len(strikes) > 1:
        return float(2 / np.median(np.diff(strikes)))
    if motion is None:
        return np.nan
    power = spectra(motion, sfreq).sum(axis=1).loc[slice(*_STEP_RATES)]
    return float(power.idxmax()) if len(power) else np.nan


def rim_of(info: mne.Info, names: list[str]) -> pd.Series:
    """Return for each channel whether it is at the rim; NaN without a position."""
    try:
        placed = located(info)
    except ValueError:
        return pd.Series(np.nan, range(len(names)))
    flags = on_the_rim(np.array([channel["loc"][:3] for channel in placed["chs"]]))
    return (
        pd.Series(flags.astype(float), placed["ch_names"])
        .reindex(names)
        .reset_index(drop=True)
    )


def artifact_measures(
    walking: pd.DataFrame, standing: pd.DataFrame, rate: float, rim: pd.Series
) -> pd.Series:
    """Return the measures in decibels from the spectra; NaN where they cannot be known."""
    harmonics = np.arange(1, _N_HARMONICS + 1)
    distances = np.abs(walking.index.to_numpy()[:, None] / rate - harmonics)
    at_steps = walking[(distances <= _HALF_WIDTH * np.sqrt(harmonics)).any(axis=1)]
    in_band = walking.loc[slice(*_BAND)].mean()
    ratios = [
        at_steps.mean().mean() / 1e-12,  # against 1 µV²/Hz
        in_band.mean() / standing.loc[slice(*_BAND)].mean().mean(),
        in_band[rim == 1].mean() / in_band[rim == 0].mean(),
    ]
    return pd.Series(10 * np.log10(ratios), NAMES)
