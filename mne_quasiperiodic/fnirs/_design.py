"""Modelled responses, filtered as the data were."""

from itertools import combinations

import mne
import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from scipy.stats import gamma

from .._base.annotations import condition_table, continuous_segments
from .._base.filter_record import recorded_filters
from .._base.messages import list_names, warn
from .._utils.checks import check_option, check_positive
from .._utils.smoothing import low_pass
from ..signal._ccfa import ccfa_trend, half_amplitude

SHORT_PAIRS = "short_pairs"  # the line of the filter record for their regression
_RESPONSE_LENGTH = 32.0  # s
_RESPONSE_LAG = 0.005  # s, as in nilearn at 200 Hz
# The undershoot's delay in s, both gammas' dispersion in s, and the undershoot's size.
_RESPONSES = {"spm": (16.0, 1.0, 0.167), "glover": (12.0, 0.9, 0.48)}
_PEAK_DELAY = 6.0  # s
_SAME_TIME = 0.5  # s, which a haemodynamic response cannot resolve


def trials_of(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    """List the trials, all of one duration in seconds if that is given."""
    trials = condition_table(raw)
    if duration is not None:
        trials["duration"] = check_positive("duration", duration, zero=True)
    return trials


def check_trials(trials: pd.DataFrame) -> None:
    """Warn of trials without a duration, and of conditions that cannot be told apart."""
    conditions = dict(list(trials.sort_values("onset").groupby("trial_type")))
    instant = [name for name, own in conditions.items() if not own.duration.any()]
    if instant:
        warn(
            f"The trials of {list_names(instant)} have no duration, and are taken as brief events. If "
            "they are blocks, their response comes out far too small: pass duration= "
            "(--duration, or --condition NAME=LABEL+SECONDS)."
        )
    for first, second in combinations(conditions, 2):
        a = conditions[first][["onset", "duration"]].to_numpy()
        b = conditions[second][["onset", "duration"]].to_numpy()
        if a.shape == b.shape and np.abs(a - b).max() < _SAME_TIME:
            warn(
                f"The conditions {first} and {second} have the same timing, so their responses "
                "cannot be told apart. Keep one with io.set_conditions (--condition)."
            )


def response_function(times: np.ndarray, hrf_model: str) -> np.ndarray:
    """Return the difference of two gamma densities at times in seconds, as nilearn has it."""
    check_option("hrf_model", hrf_model, list(_RESPONSES))
    undershoot, dispersion, ratio = _RESPONSES[hrf_model]
    peak = gamma.pdf(times, _PEAK_DELAY / dispersion, _RESPONSE_LAG, dispersion)
    dip = gamma.pdf(times, undershoot / dispersion, _RESPONSE_LAG, dispersion)
    return peak - ratio * dip


def model_responses(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, hrf_model: str
) -> pd.DataFrame:
    """Return a column for each condition, in which a trial of median length peaks at 1."""
    sfreq = raw.info["sfreq"]
    hrf = response_function(np.arange(0, _RESPONSE_LENGTH, 1 / sfreq), hrf_model)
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
    l_freq = 0.0
    h_freq = sfreq / 2
    for kind, settings in recorded_filters(info):
        low = settings.get("l_freq", 0.0)
        high = settings.get("h_freq", h_freq)
        if kind.startswith("ccfa"):
            order = round(settings["window"] * sfreq)
            low = half_amplitude(order, int(settings["degree"])) * sfreq
        if low < high:
            l_freq = max(l_freq, low)
            h_freq = min(h_freq, high)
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
            order = round(settings["window"] * sfreq)
            degree = int(settings["degree"])
            x = x - ccfa_trend(
                x, order, degree, "local" if "local" in kind else "trend"
            )
            continue
        # ICF is not linear; a Butterworth filter at its cut-offs stands in for it.
        low = settings.get("l_freq", 0.0)
        high = settings.get("h_freq", sfreq / 2)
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
