"""Choosing the band from the design, filtering to it, and telling what it costs."""

from typing import NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.fft import rfft, rfftfreq

from ..._base.annotations import continuous_segments
from ..._base.containers import extract, put
from ..._base.filter_record import record_filter
from ..._base.messages import some, warn
from ..._base.parallel import map_threads
from ...signal._ccfa_linear import ccfa_trend, half_amplitude
from ...signal._checks import check_positive
from ...signal._runs import bridge
from ...signal._smoothing import low_pass
from .._design import filter_like, model_responses, trials_of

_PUBLISHED_WINDOW = 112.5  # s
_PUBLISHED_H_FREQ = 0.1  # Hz
_RESTING_L_FREQ = 0.01  # Hz: the usual one where there is no design
# Hz, from the narrowest band on. The steps are coarse, so that the recordings of a study
# tend to get the same band.
_L_FREQS = (0.017, 0.012, 0.008, 0.006, 0.004, 0.003, 0.002)
_H_FREQS = (0.12, 0.16, 0.2, 0.3)
_KEPT_BY_HIGH_PASS = 0.9  # of every condition's modelled response
_KEPT_BY_LOW_PASS = 0.75
_LEAST_KEPT = 0.65  # by both, below which users are told
_SHORTEST_LONE_TRIAL = 20.0  # s: a shorter event that occurs once is taken as a marker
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


def _least_kept(filtered: list[np.ndarray], responses: list[np.ndarray]) -> float:
    """Return the smallest share that passes, of responses given stretch by stretch."""
    centred = np.hstack([x - x.mean(axis=1, keepdims=True) for x in responses])
    passed = np.sum(np.hstack(filtered) * centred, axis=1)
    whole = np.sum(centred**2, axis=1)
    return float(np.min(passed[whole > 0] / whole[whole > 0], initial=1))


def _band_for(raw: mne.io.BaseRaw, model: pd.DataFrame) -> tuple[float, float]:
    """Return the narrowest band in hertz that keeps every modelled response."""
    stride = max(int(raw.info["sfreq"] / _MODEL_RATE), 1)
    sfreq = raw.info["sfreq"] / stride
    values = model.to_numpy().T
    responses = [values[:, part][:, ::stride] for part in continuous_segments(raw)]
    for l_freq in _L_FREQS:
        order = _order(_window_for(l_freq), sfreq)
        filtered = [x - ccfa_trend(x, order, 1, "local") for x in responses]
        if _least_kept(filtered, responses) >= _KEPT_BY_HIGH_PASS:
            break
    possible = [h_freq for h_freq in _H_FREQS if h_freq < sfreq / 2] or [_H_FREQS[0]]
    for h_freq in possible:
        filtered = [low_pass(x, h_freq / sfreq) for x in responses]
        if _least_kept(filtered, responses) >= _KEPT_BY_LOW_PASS:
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
    centred = model - model.mean()
    kept = (filter_like(hb, model) * centred).sum() / (centred**2).sum()
    weak = kept[kept < _LEAST_KEPT]
    if weak.empty:
        return
    # Four fifths of a response's variance lie above `lowest`, and as much below `highest`.
    power = np.cumsum(np.abs(rfft(centred[weak.index].to_numpy(), axis=0)) ** 2, axis=0)
    freqs = rfftfreq(hb.n_times, 1 / hb.info["sfreq"])
    lowest = freqs[np.argmax(power >= 0.2 * power[-1], axis=0)].min()
    highest = freqs[np.argmax(power >= 0.8 * power[-1], axis=0)].max()
    cures = []
    if lowest < 1.5 * band.l_freq:
        cures.append(f"l_freq={lowest / 1.5:.1g} (--l-freq)")
    if highest > band.h_freq / 1.5:
        cures.append(f"h_freq={highest * 1.5:.2g} (--h-freq)")
    cure = " and ".join(cures) or "a wider band, on data that are not yet filtered"
    shares = some([f"{name!r} ({share:.0%})" for name, share in weak.items()])
    warn(
        f"The filters pass only part of the response expected for {shares}. The GLM "
        f"allows for that, but averages shrink. Try {cure}."
    )
