"""Modelled responses, filtered as the data were."""

from itertools import combinations
from typing import NamedTuple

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


class _ResponseShape(NamedTuple):
    """What tells nilearn's response functions apart."""

    undershoot_delay: float  # s
    dispersion: float  # s, of both gamma densities
    undershoot_size: float  # as a share of the peak's density


SHORT_PAIRS = "short_pairs"  # the line of the filter record for their regression
_RESPONSE_LENGTH = 32.0  # s, as in nilearn
_RESPONSE_LAG = 0.005  # s, as in nilearn at 200 Hz
_PEAK_DELAY = 6.0  # s, as in nilearn
_RESPONSES = {
    "spm": _ResponseShape(16.0, 1.0, 0.167),
    "glover": _ResponseShape(12.0, 0.9, 0.48),
}
_SAME_TIME = 0.5  # s, which a haemodynamic response cannot resolve
_SAME_CUTOFF = 1.05  # two cut-offs within this factor are taken for the same filter


def trials_of(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    """List the trials, all of one duration in seconds if that is given."""
    trials = condition_table(raw)
    if duration is not None:
        trials["duration"] = check_positive("duration", duration, zero=True)
    return trials


def check_trials(trials: pd.DataFrame) -> None:
    """Warn of trials without a duration, and of conditions that cannot be told apart."""
    timings = {}
    instant = []
    for condition, rows in trials.sort_values("onset").groupby("trial_type"):
        timings[condition] = rows[["onset", "duration"]].to_numpy()
        if not rows.duration.any():
            instant.append(condition)
    if instant:
        warn(
            f"The trials of {list_names(instant)} have no duration, and are taken as brief "
            "events. If they are blocks, their response comes out far too small: pass "
            "duration= (--duration, or --condition NAME=LABEL+SECONDS)."
        )
    for first, second in combinations(timings, 2):
        if len(timings[first]) != len(timings[second]):
            continue
        if np.abs(timings[first] - timings[second]).max() < _SAME_TIME:
            warn(
                f"The conditions {first} and {second} have the same timing, so their responses "
                "cannot be told apart. Keep one with io.set_conditions (--condition)."
            )


def response_function(times: np.ndarray, hrf_model: str) -> np.ndarray:
    """Return the difference of two gamma densities at times in seconds, as nilearn has it."""
    check_option("hrf_model", hrf_model, list(_RESPONSES))
    undershoot_delay, dispersion, undershoot_size = _RESPONSES[hrf_model]
    peak = gamma.pdf(times, _PEAK_DELAY / dispersion, _RESPONSE_LAG, dispersion)
    undershoot = gamma.pdf(
        times, undershoot_delay / dispersion, _RESPONSE_LAG, dispersion
    )
    return peak - undershoot_size * undershoot


def model_responses(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, hrf_model: str
) -> pd.DataFrame:
    """Return a column for each condition, in which a trial of median length peaks at 1."""
    sfreq = raw.info["sfreq"]
    hrf = response_function(np.arange(0, _RESPONSE_LENGTH, 1 / sfreq), hrf_model)
    columns = {}
    for condition, rows in trials.groupby("trial_type"):
        starts = np.rint(rows.onset.to_numpy() * sfreq).astype(int)
        lengths = np.rint(rows.duration.to_numpy() * sfreq)
        lengths = np.maximum(lengths, 1).astype(int)
        stimulus = np.zeros(raw.n_times)
        for start, length in zip(starts, lengths, strict=True):
            stimulus[max(start, 0) : max(start + length, 0)] += 1

        response = np.zeros(raw.n_times)
        for part in continuous_segments(raw):
            response[part] = fftconvolve(stimulus[part], hrf)[: part.stop - part.start]
        median_trial = np.ones(int(np.median(lengths)))
        columns[condition] = response / fftconvolve(median_trial, hrf).max()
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
        if low < high:  # a band-stop filter does not narrow the band
            l_freq = max(l_freq, low)
            h_freq = min(h_freq, high)
    return l_freq, h_freq


def pass_band(info: mne.Info) -> tuple[float, float]:
    """Return the band in hertz that all filters have left in the fNIRS channels."""
    l_freq, h_freq = _recorded_band(info)
    return max(l_freq, info["highpass"]), min(h_freq, info["lowpass"])


def _replay_filter(
    stretch: np.ndarray, kind: str, settings: dict[str, float], sfreq: float
) -> np.ndarray:
    """Apply one filter of this package's record."""
    if kind.startswith("ccfa"):
        order = round(settings["window"] * sfreq)
        pad = "local" if "local" in kind else "trend"
        return stretch - ccfa_trend(stretch, order, int(settings["degree"]), pad)

    # ICF is not linear; a Butterworth filter at its cut-offs stands in for it.
    l_freq = settings.get("l_freq", 0.0)
    h_freq = settings.get("h_freq", sfreq / 2)
    band = low_pass(stretch, h_freq / sfreq)
    if l_freq:
        band = band - low_pass(stretch, l_freq / sfreq)
    if l_freq < h_freq:
        return band
    # Swapped cut-offs mean a band-stop, and ``band`` is then minus the stopped band.
    return stretch + band


def _filter_stretch(stretch: np.ndarray, info: mne.Info) -> np.ndarray:
    """Put one unbroken stretch through all the filters that ``info`` tells of."""
    sfreq = info["sfreq"]
    for kind, settings in recorded_filters(info):
        if kind != SHORT_PAIRS:
            stretch = _replay_filter(stretch, kind, settings, sfreq)

    replayed_l_freq, replayed_h_freq = _recorded_band(info)
    l_freq = None
    if info["highpass"] > replayed_l_freq * _SAME_CUTOFF:
        l_freq = info["highpass"]
    h_freq = None
    if info["lowpass"] < replayed_h_freq / _SAME_CUTOFF:
        h_freq = info["lowpass"]
    if l_freq or h_freq:
        return mne.filter.filter_data(stretch, sfreq, l_freq, h_freq, verbose="error")
    return stretch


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
