"""Choosing the band from the design, filtering to it, and telling what it costs."""

from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.fft import rfft, rfftfreq

from ..._base.annotations import continuous_segments
from ..._base.containers import extract, put
from ..._base.filter_record import record_filter
from ..._base.messages import list_names, warn
from ..._base.parallel import map_threads
from ..._utils.checks import check_positive
from ..._utils.runs import bridge, find_runs
from ..._utils.smoothing import low_pass
from ...signal._ccfa import ccfa_trend, half_amplitude
from .._design import filter_like, model_responses, trials_of

_PUBLISHED_WINDOW = 112.5  # s: 45 half windows of 2.5 s, as in Patashov 2021
_PUBLISHED_H_FREQ = 0.1  # Hz, as in Patashov 2021
_RESTING_L_FREQ = 0.01  # Hz: the usual one where there is no design
# Hz, from the narrowest band on. The steps are coarse, so that the recordings of a study
# tend to get the same band.
_L_FREQS = (0.017, 0.012, 0.008, 0.006, 0.004, 0.003, 0.002)
_H_FREQS = (0.12, 0.16, 0.2, 0.3)
_KEPT_BY_HIGH_PASS = 0.92  # of every condition's modelled response
_KEPT_BY_LOW_PASS = 0.75  # of every condition's modelled response
_LEAST_KEPT = 0.65  # by both, below which users are told
_SHORTEST_LONE_TRIAL = 20.0  # s: a shorter event that occurs once is taken as a marker
_IN_BLOCK = 0.25  # of a response's peak: above this, a block is under way
_REST = 0.75  # of a block's length, to each side: the rest that it is compared with
_MODEL_RATE = 2.0  # Hz: enough to try the filters on a modelled response
_LONG_WINDOW = 1000  # samples: long enough that cut-off times length is constant
_SHORTEST_WINDOW = 3  # samples; a line through fewer fits them exactly
_LEAST_RESPONSE = 1e-6  # SD of a modelled response that peaks at 1; less counts as none
# A suggested band spans these shares of a response's variance, widened by a factor.
_LOWER_QUANTILE = 0.2
_UPPER_QUANTILE = 0.8
_MARGIN = 1.5
_REASONS = {
    "given": "as given",
    "design": "chosen to keep the responses to the annotated trials",
    "no events": "the usual one for a recording without task events",
    "preset": "that of the preset",
}


class Band(NamedTuple):
    """The band at half amplitude in hertz, and the detrending window in seconds.

    ``source`` tells where ``l_freq`` is from: ``"given"``, ``"design"``, ``"no events"``
    or ``"preset"``.
    """

    l_freq: float
    h_freq: float
    window: float
    source: str


def _detrending_window(l_freq: float) -> float:
    """Return the window in seconds whose detrending halves the amplitude at ``l_freq``."""
    cycles_per_window = half_amplitude(_LONG_WINDOW, 1) * _LONG_WINDOW
    return round(cycles_per_window / l_freq, 2)


def _window_samples(window: float, sfreq: float) -> int:
    return max(round(window * sfreq), _SHORTEST_WINDOW)


def _detrend(stretch: np.ndarray, n_window: int) -> np.ndarray:
    return stretch - ccfa_trend(stretch, n_window, 1, "local")


def _design_responses(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    """Model each condition that the band should suit, shape (n_times, n_conditions)."""
    trials = trials_of(raw, duration)
    repeated = trials.duplicated("trial_type", keep=False)
    is_trial = repeated | (trials.duration >= _SHORTEST_LONE_TRIAL)
    if is_trial.any():
        trials = trials[is_trial]
    model = model_responses(raw, trials, "spm")
    return model.loc[:, model.std() > _LEAST_RESPONSE]


def _shares_kept(filtered: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """Return the share of each of (n_conditions, n_times) responses that passes.

    Each block, or run of close trials, is compared with the rest before and after it. How
    the trials are spread over the recording does not count, as no average shows that.
    """
    shares = np.ones(len(responses))
    for index, response in enumerate(responses):
        passed = 0.0
        whole = 0.0
        for start, stop in find_runs(response > _IN_BLOCK * response.max()):
            rest = round(_REST * (stop - start)) + 1
            window = slice(max(start - rest, 0), stop + rest)
            centred = response[window] - response[window].mean()
            passed += filtered[index, window] @ centred
            whole += centred @ centred
        if whole > 0:
            shares[index] = passed / whole
    return shares


def _keeps_share(
    filtered: list[np.ndarray], responses: list[np.ndarray], share: float
) -> bool:
    """Tell whether a share passes of every response, given stretch by stretch."""
    shares = _shares_kept(np.hstack(filtered), np.hstack(responses))
    return bool(shares.min() >= share)


def _narrowest_band(raw: mne.io.BaseRaw, model: pd.DataFrame) -> tuple[float, float]:
    """Return the narrowest band in hertz that keeps every modelled response."""
    stride = max(int(raw.info["sfreq"] / _MODEL_RATE), 1)
    sfreq = raw.info["sfreq"] / stride
    values = model.to_numpy().T
    responses = [values[:, part][:, ::stride] for part in continuous_segments(raw)]
    for l_freq in _L_FREQS:
        order = _window_samples(_detrending_window(l_freq), sfreq)
        filtered = [_detrend(stretch, order) for stretch in responses]
        if _keeps_share(filtered, responses, _KEPT_BY_HIGH_PASS):
            break
    possible = [h_freq for h_freq in _H_FREQS if h_freq < sfreq / 2]
    if not possible:
        possible = [_H_FREQS[0]]
    for h_freq in possible:
        filtered = [low_pass(stretch, h_freq / sfreq) for stretch in responses]
        if _keeps_share(filtered, responses, _KEPT_BY_LOW_PASS):
            break
    return l_freq, h_freq


def choose_band(
    raw: mne.io.BaseRaw,
    *,
    preset: str = "robust",
    l_freq: float | None = None,
    h_freq: float | None = None,
    duration: float | None = None,
) -> Band:
    """Return the band that was asked for, and choose the ends that were not."""
    sfreq = raw.info["sfreq"]
    window = _detrending_window(_RESTING_L_FREQ)
    highest = _H_FREQS[0]
    source = "no events"
    if l_freq is not None:
        window = _detrending_window(check_positive("l_freq", l_freq))
        source = "given"
    elif preset == "published":
        window = _PUBLISHED_WINDOW
        source = "preset"
    elif continuous_segments(raw):
        model = _design_responses(raw, duration)
        if len(model.columns):
            lowest, highest = _narrowest_band(raw, model)
            window = _detrending_window(lowest)
            source = "design"
    if h_freq is not None:
        highest = check_positive("h_freq", h_freq)
    elif preset == "published":
        highest = _PUBLISHED_H_FREQ
    lowest = half_amplitude(_window_samples(window, sfreq), 1) * sfreq
    if not lowest < highest < sfreq / 2:
        raise ValueError(
            f"The band {lowest:.3g}-{highest:.3g} Hz is impossible: l_freq must be below "
            f"h_freq, and h_freq below {sfreq / 2:g} Hz."
        )
    return Band(lowest, highest, window, source)


def describe_band(l_freq: float, h_freq: float, source: str) -> str:
    """Say in a sentence which band is used, and why."""
    return f"Band: {l_freq:.2g} to {h_freq:.2g} Hz, {_REASONS[source]}."


def filter_band(hb: mne.io.BaseRaw, band: Band, n_jobs: int | None = None) -> None:
    """Bridge, detrend and low-pass the fNIRS channels of a loaded Raw in place."""
    signals = extract(hb, "fnirs")
    order = _window_samples(band.window, signals.sfreq)

    def filter_block(stretch: np.ndarray) -> None:
        detrended = _detrend(bridge(stretch), order)
        stretch[:] = low_pass(detrended, band.h_freq / signals.sfreq)

    map_threads(filter_block, signals.blocks(), n_jobs, "Filtering")
    signals.data[np.isnan(signals.data)] = 0  # where acquisition was skipped
    put(hb, signals.picks, signals.data)
    stored = float(np.float32(band.l_freq))  # as FIF will store it
    record_filter(
        hb, signals.picks, (stored, None), "ccfa_local", window=band.window, degree=1
    )
    record_filter(
        hb, signals.picks, (None, band.h_freq), "butterworth", h_freq=band.h_freq
    )


def _suggest_band(responses: np.ndarray, sfreq: float, band: Band) -> str:
    """Say which arguments would pass centred responses of shape (n_times, n_conditions)."""
    freqs = rfftfreq(len(responses), 1 / sfreq)
    cumulative = np.cumsum(np.abs(rfft(responses, axis=0)) ** 2, axis=0)
    variances = cumulative[-1]
    lower_bins = np.argmax(cumulative >= _LOWER_QUANTILE * variances, axis=0)
    upper_bins = np.argmax(cumulative >= _UPPER_QUANTILE * variances, axis=0)
    lowest = freqs[lower_bins].min()
    highest = freqs[upper_bins].max()

    cures = []
    if lowest < _MARGIN * band.l_freq:
        cures.append(f"l_freq={lowest / _MARGIN:.1g} (--l-freq)")
    if highest > band.h_freq / _MARGIN:
        cures.append(f"h_freq={highest * _MARGIN:.2g} (--h-freq)")
    if not cures:
        return "a wider band, on data that are not yet filtered"
    return " and ".join(cures)


def warn_of_losses(hb: mne.io.BaseRaw, band: Band, duration: float | None) -> None:
    """Warn if the filters that a recording has been through weaken a condition."""
    n_slowest_cycles = hb.times[-1] * band.l_freq
    if n_slowest_cycles < 1:
        return
    model = _design_responses(hb, duration)
    filtered = filter_like(hb, model)
    shares = _shares_kept(filtered.to_numpy().T, model.to_numpy().T)
    kept = pd.Series(shares, model.columns)
    weakened = kept[kept < _LEAST_KEPT]
    if weakened.empty:
        return
    centred = (model - model.mean())[weakened.index]
    cure = _suggest_band(centred.to_numpy(), hb.info["sfreq"], band)
    listed = list_names([f"{name!r} ({share:.0%})" for name, share in weakened.items()])
    warn(
        f"The filters pass only part of the response expected for {listed}. The GLM "
        f"allows for that, but averages shrink. Try {cure}."
    )
