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

_PUBLISHED_WINDOW = 112.5  # s
_PUBLISHED_H_FREQ = 0.1  # Hz
_RESTING_L_FREQ = 0.01  # Hz: the usual one where there is no design
# Hz, from the narrowest band on. The steps are coarse, so that the recordings of a study
# tend to get the same band.
_L_FREQS = (0.017, 0.012, 0.008, 0.006, 0.004, 0.003, 0.002)
_H_FREQS = (0.12, 0.16, 0.2, 0.3)
_KEPT_BY_HIGH_PASS = 0.92  # of every condition's modelled response
_KEPT_BY_LOW_PASS = 0.75
_LEAST_KEPT = 0.65  # by both, below which users are told
_SHORTEST_LONE_TRIAL = 20.0  # s: a shorter event that occurs once is taken as a marker
_IN_BLOCK = 0.25  # of a response's peak: above this, a block is under way
_REST = 0.75  # of a block's length, to each side
_MODEL_RATE = 2.0  # Hz: enough to try the filters on a modelled response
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


def _window_for(l_freq: float) -> float:
    cycles_per_window = half_amplitude(1000, 1) * 1000
    return round(cycles_per_window / l_freq, 2)


def _order(window: float, sfreq: float) -> int:
    return max(round(window * sfreq), 3)


def design_responses(raw: mne.io.BaseRaw, duration: float | None) -> pd.DataFrame:
    """Model each condition that the band should suit, shape (n_times, n_conditions)."""
    trials = trials_of(raw, duration)
    repeated = trials.duplicated("trial_type", keep=False)
    is_trial = repeated | (trials.duration >= _SHORTEST_LONE_TRIAL)
    if is_trial.any():
        trials = trials[is_trial]
    model = model_responses(raw, trials, "spm")
    return model.loc[:, model.std() > 1e-6]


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


def _keeps(
    filtered: list[np.ndarray], responses: list[np.ndarray], share: float
) -> bool:
    """Tell whether a share passes of every response, given stretch by stretch."""
    return bool(_shares_kept(np.hstack(filtered), np.hstack(responses)).min() >= share)


def _band_for(raw: mne.io.BaseRaw, model: pd.DataFrame) -> tuple[float, float]:
    """Return the narrowest band in hertz that keeps every modelled response."""
    stride = max(int(raw.info["sfreq"] / _MODEL_RATE), 1)
    sfreq = raw.info["sfreq"] / stride
    values = model.to_numpy().T
    responses = [values[:, part][:, ::stride] for part in continuous_segments(raw)]
    for l_freq in _L_FREQS:
        order = _order(_window_for(l_freq), sfreq)
        filtered = [x - ccfa_trend(x, order, 1, "local") for x in responses]
        if _keeps(filtered, responses, _KEPT_BY_HIGH_PASS):
            break
    possible = [h_freq for h_freq in _H_FREQS if h_freq < sfreq / 2] or [_H_FREQS[0]]
    for h_freq in possible:
        filtered = [low_pass(x, h_freq / sfreq) for x in responses]
        if _keeps(filtered, responses, _KEPT_BY_LOW_PASS):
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
    window = _window_for(_RESTING_L_FREQ)
    highest = _H_FREQS[0]
    source = "no events"
    if l_freq is not None:
        window = _window_for(check_positive("l_freq", l_freq))
        source = "given"
    elif preset == "published":
        window = _PUBLISHED_WINDOW
        source = "preset"
    elif continuous_segments(raw):
        model = design_responses(raw, duration)
        if len(model.columns):
            lowest, highest = _band_for(raw, model)
            window = _window_for(lowest)
            source = "design"
    if h_freq is not None:
        highest = check_positive("h_freq", h_freq)
    elif preset == "published":
        highest = _PUBLISHED_H_FREQ
    lowest = half_amplitude(_order(window, sfreq), 1) * sfreq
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
    order = _order(band.window, signals.sfreq)

    def filter_block(x: np.ndarray) -> None:
        finite = bridge(x)
        detrended = finite - ccfa_trend(finite, order, 1, "local")
        x[:] = low_pass(detrended, band.h_freq / signals.sfreq)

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


def warn_of_losses(hb: mne.io.BaseRaw, band: Band, duration: float | None) -> None:
    """Warn if the filters that a recording has been through weaken a condition."""
    if hb.times[-1] * band.l_freq < 1:
        return
    model = design_responses(hb, duration)
    shares = _shares_kept(filter_like(hb, model).to_numpy().T, model.to_numpy().T)
    kept = pd.Series(shares, model.columns)
    weak = kept[kept < _LEAST_KEPT]
    if weak.empty:
        return
    # Four fifths of a response's variance lie above `lowest`, and as much below `highest`.
    centred = (model - model.mean())[weak.index].to_numpy()
    power = np.cumsum(np.abs(rfft(centred, axis=0)) ** 2, axis=0)
    freqs = rfftfreq(hb.n_times, 1 / hb.info["sfreq"])
    lowest = freqs[np.argmax(power >= 0.2 * power[-1], axis=0)].min()
    highest = freqs[np.argmax(power >= 0.8 * power[-1], axis=0)].max()
    cures = []
    if lowest < 1.5 * band.l_freq:
        cures.append(f"l_freq={lowest / 1.5:.1g} (--l-freq)")
    if highest > band.h_freq / 1.5:
        cures.append(f"h_freq={highest * 1.5:.2g} (--h-freq)")
    cure = " and ".join(cures) or "a wider band, on data that are not yet filtered"
    listed = list_names([f"{name!r} ({share:.0%})" for name, share in weak.items()])
    warn(
        f"The filters pass only part of the response expected for {listed}. The GLM "
        f"allows for that, but averages shrink. Try {cure}."
    )
