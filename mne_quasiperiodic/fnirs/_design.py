"""Modelled responses, filtered as the data were."""

import mne
import numpy as np
import pandas as pd
from scipy.signal import fftconvolve

from .._base.annotations import condition_table, continuous_segments
from .._base.filter_record import recorded_filters
from .._utils.checks import check_option, check_positive
from .._utils.smoothing import low_pass
from ..signal._ccfa import ccfa_trend, half_amplitude

SHORT_PAIRS = "short_pairs"  # the line of the filter record for their regression


def trials_of(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    """List the trials, all of one duration in seconds if that is given."""
    trials = condition_table(raw)
    if duration is not None:
        trials["duration"] = check_positive("duration", duration, zero=True)
    return trials


def model_responses(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, hrf_model: str
) -> pd.DataFrame:
    """Return a column for each condition, in which a trial of median length peaks at 1."""
    from nilearn.glm.first_level import glover_hrf, spm_hrf

    check_option("hrf_model", hrf_model, ("spm", "glover"))
    sfreq = raw.info["sfreq"]
    fine = {"spm": spm_hrf, "glover": glover_hrf}[hrf_model](1.0, 200, 32.0)
    hrf = np.interp(np.arange(0, 32, 1 / sfreq), np.linspace(0, 32, len(fine)), fine)
    columns = {}
    for name, own in trials.groupby("trial_type"):
        starts = np.rint(own.onset.to_numpy() * sfreq).astype(int)
        lengths = np.maximum(np.rint(own.duration.to_numpy() * sfreq), 1).astype(int)
        stimulus, response = np.zeros((2, raw.n_times))
        for start, length in zip(starts, lengths, strict=True):
            stimulus[max(start, 0) : max(start + length, 0)] += 1
        for part in continuous_segments(raw):
            response[part] = fftconvolve(stimulus[part], hrf)[: part.stop - part.start]
        columns[name] = (
            response / fftconvolve(np.ones(int(np.median(lengths))), hrf).max()
        )
    return pd.DataFrame(columns, index=raw.times)


def _recorded_band(info: mne.Info) -> tuple[float, float]:
    """Return the band in hertz that this package's filters have left."""
    sfreq = info["sfreq"]
    l_freq, h_freq = 0.0, sfreq / 2
    for kind, settings in recorded_filters(info):
        low, high = settings.get("l_freq", 0.0), settings.get("h_freq", h_freq)
        if kind.startswith("ccfa"):
            order = round(settings["window"] * sfreq)
            low = half_amplitude(order, int(settings["degree"])) * sfreq
        if low < high:
            l_freq, h_freq = max(l_freq, low), min(h_freq, high)
    return l_freq, h_freq


def pass_band(info: mne.Info) -> tuple[float, float]:
    """Return the band in hertz that all filters have left in the fNIRS channels."""
    l_freq, h_freq = _recorded_band(info)
    return max(l_freq, info["highpass"]), min(h_freq, info["lowpass"])


def _filter_stretch(x: np.ndarray, info: mne.Info) -> np.ndarray:
    sfreq = info["sfreq"]
    for kind, settings in recorded_filters(info):
        if kind == SHORT_PAIRS:
            continue
        if kind.startswith("ccfa"):
            order, degree = round(settings["window"] * sfreq), int(settings["degree"])
            x = x - ccfa_trend(
                x, order, degree, "local" if "local" in kind else "trend"
            )
            continue
        # ICF is not linear; a Butterworth filter at its cut-offs stands in for it.
        low, high = settings.get("l_freq", 0.0), settings.get("h_freq", sfreq / 2)
        band = low_pass(x, high / sfreq) - (low_pass(x, low / sfreq) if low else 0)
        x = band if low < high else x + band
    l_done, h_done = _recorded_band(info)
    l_freq = info["highpass"] if info["highpass"] > l_done * 1.05 else None
    h_freq = info["lowpass"] if info["lowpass"] < h_done / 1.05 else None
    if l_freq or h_freq:
        x = mne.filter.filter_data(x, sfreq, l_freq, h_freq, verbose="error")
    return x


def filter_like(raw: mne.io.BaseRaw, columns: pd.DataFrame) -> pd.DataFrame:
    """Put columns through the filters that a recording has been through.

    This package's filters are replayed from their record. A cut-off in ``info`` that
    they do not explain is taken to come from MNE's default filter.
    """
    values = np.array(columns.to_numpy(float).T)
    for row in values:
        for part in continuous_segments(raw):
            row[part] = _filter_stretch(row[part], raw.info)
    return pd.DataFrame(values.T, index=columns.index, columns=columns.columns)
