"""How well the detectors find artifacts that are planted in a real recording."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt

from .._base.channels import pair_name
from .._base.messages import Verbose, applies_verbose, logger, plural, progress
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc
from .._utils.running import median_and_spread
from .._utils.runs import bridge, dilate
from ..fnirs import CSV, MVE, IntegrityMap, SpikeDetector, clean
from ..fnirs._layout import find_layout
from ._background import prepare_background, quietly
from ._baselines import amplitude_threshold

_DURATIONS = {"spike": 1.0, "step": 0.5, "burst": 4.0}  # s
_FAULTS = ("noisy pair", "uncoupled pair", "flat pair")
_SPACING = 75.0  # s between artifacts
_JITTER = 20  # s by which each is moved, at most
_ONE_PAIR_IN = 8  # a spike, a step or a fault goes into one pair in so many
_SIZE_ABOVE = 0.1  # Hz, above which a pair's spread sets the size of its artifacts
_SIZE_FACTORS = (0.5, 1.5)  # the range by which that size varies
_BURST_CYCLES = (2, 6)  # the range of a pair's cycles in one burst
_UNCOUPLED_DIVISOR = 10  # an uncoupled pair has this much less noise than a noisy one
_GRACE = 15.0  # s around an artifact in which a flag is neither right nor wrong

_MIN_PAIRS = 4  # MVE finds nothing among fewer
_MIN_SFREQ = 3.6  # Hz, which the filters of the coupling indices need
_INDEX_WINDOW = 10.0  # s, mne-nirs's default for its windowed indices
_MIN_COUPLING = 0.5  # a lower scalp coupling index is a flag
_MIN_PEAK_POWER = 0.1  # and so is a lower peak power


class _Score(NamedTuple):
    """How one detector did on one draw of one kind of artifact."""

    artifact: str
    detector: str
    n_planted: int
    sensitivity: float
    specificity: float


def _optical_density(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Return the good long pairs, with the two channels of each next to each other."""
    background, pairs = prepare_background(raw, "score_detectors")
    layout = find_layout(background.info)
    min_duration = 2 * _SPACING
    is_too_slow = raw.info["sfreq"] <= _MIN_SFREQ
    if layout.kind == "hb" or is_too_slow or raw.times[-1] < min_duration:
        raise ValueError(
            "score_detectors needs intensity or optical density, sampled above "
            f"{_MIN_SFREQ} Hz for at least {min_duration:.0f} s."
        )
    if len(pairs) < _MIN_PAIRS or layout.rows.shape[1] != 2:
        raise ValueError(
            "score_detectors needs four good long pairs of two wavelengths."
        )
    # mne-nirs's indices expect the channels in the order of their names.
    pair_indices = [layout.pairs.index(pair) for pair in sorted(pairs)]
    names = [raw.ch_names[row] for row in layout.rows[pair_indices].ravel()]
    od = background.pick(names).set_annotations(None)
    with quietly():
        od.apply_function(bridge)
        if layout.kind == "intensity":
            od = mne.preprocessing.nirs.optical_density(od)
    return od


def _as_raw(data: np.ndarray, info: mne.Info) -> mne.io.BaseRaw:
    """Wrap samples of shape (n_pairs, 2, n_times)."""
    return mne.io.RawArray(data.reshape(-1, data.shape[-1]), info)


def _n_affected(n_pairs: int) -> int:
    """Return how many pairs get an artifact that is not in all of them."""
    return max(n_pairs // _ONE_PAIR_IN, 1)


def _waveform(kind: str, ramp: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Return an artifact of unit height, during which ``ramp`` rises from 0 to 1."""
    if kind == "step":
        return ramp
    if kind == "spike":
        return 1 - np.abs(2 * ramp - 1)
    n_cycles = rng.uniform(*_BURST_CYCLES)
    shake = np.sin(2 * np.pi * (n_cycles * ramp + rng.random()))
    return np.sin(np.pi * ramp) * shake


def _plant_spans(
    kind: str,
    data: np.ndarray,
    times: np.ndarray,
    sizes: np.ndarray,
    rng: np.random.Generator,
) -> tuple[np.ndarray, list[tuple[int, np.ndarray]]]:
    """Return a copy with artifacts of one kind, and the pair and the mask of each."""
    n_pairs = len(data)
    n_affected = n_pairs if kind == "burst" else _n_affected(n_pairs)
    planted = data.copy()
    spans = []
    for planned in np.arange(_SPACING / 2, times[-1] - _SPACING / 2, _SPACING):
        since_onset = times - planned - rng.uniform(-_JITTER, _JITTER)
        ramp = np.clip(since_onset / _DURATIONS[kind], 0, 1)
        during = dilate((ramp > 0) & (ramp < 1), 1, 1)
        for pair in rng.permutation(n_pairs)[:n_affected]:
            sign = rng.choice([-1, 1])
            height = sizes[pair] * sign * rng.uniform(*_SIZE_FACTORS)
            planted[pair] += height * _waveform(kind, ramp, rng)
            spans.append((pair, during))
    return planted, spans


def _low_index_flags(
    od: mne.io.BaseRaw, index: Callable[..., Any], minimum: float
) -> np.ndarray:
    """Flag the windows in which one of mne-nirs's indices is too low, or NaN."""
    sfreq = od.info["sfreq"]
    _, channel_scores, windows = index(od, time_window=_INDEX_WINDOW)
    pair_scores = channel_scores[::2]  # both wavelengths have the same score
    flags = np.zeros((len(pair_scores), od.n_times), bool)
    for scores, (start, stop) in zip(pair_scores.T, windows, strict=True):
        is_good = scores >= minimum
        flags[~is_good, round(start * sfreq) : round(stop * sfreq)] = True
    return flags


def _span_flags(od: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return each detector's flags, shape (n_pairs, n_times)."""
    from mne_nirs.preprocessing import peak_power, scalp_coupling_index_windowed

    marked = SpikeDetector().fit_transform(CSV().fit_transform(od))
    integrity = IntegrityMap.from_raw(marked)
    sfreq = od.info["sfreq"]
    by_channel = np.array([amplitude_threshold(x, sfreq) for x in od.get_data()])
    return {
        "CSV": np.broadcast_to(integrity.motion, integrity.spikes.shape),
        "SpikeDetector": integrity.spikes,
        "CSV + SpikeDetector": integrity.flagged,
        "amplitude threshold": by_channel[::2] | by_channel[1::2],
        "scalp coupling index": _low_index_flags(
            od, scalp_coupling_index_windowed, _MIN_COUPLING
        ),
        "peak power": _low_index_flags(od, peak_power, _MIN_PEAK_POWER),
    }


def _score_spans(
    od: mne.io.BaseRaw, data: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> Iterator[_Score]:
    """Plant spikes, steps and bursts in turn, and score the detectors of spans."""
    grace = round(_GRACE * od.info["sfreq"])
    for kind in _DURATIONS:
        planted, spans = _plant_spans(kind, data, od.times, sizes, rng)
        truth = np.zeros((len(data), od.n_times), bool)
        for pair, during in spans:
            truth[pair] |= during
        is_near = np.array([dilate(row, grace, grace) for row in truth])

        for detector, flags in _span_flags(_as_raw(planted, od.info)).items():
            is_found = [flags[pair, during].any() for pair, during in spans]
            is_spared = ~flags[~is_near]
            yield _Score(
                kind, detector, len(spans), np.mean(is_found), is_spared.mean()
            )


def _plant_fault(
    kind: str, data: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return a copy in which some pairs have a fault, and flags for those pairs."""
    is_faulty = rng.permutation(len(data)) < _n_affected(len(data))
    noise = sizes[is_faulty, None, None] * rng.normal(size=data[is_faulty].shape)
    planted = data.copy()
    if kind == "noisy pair":
        planted[is_faulty] += noise
    elif kind == "uncoupled pair":
        planted[is_faulty] = noise / _UNCOUPLED_DIVISOR
    else:
        planted[is_faulty] = 0
    return planted, is_faulty


def _pair_flags(od: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return each detector's flags, shape (n_pairs,)."""
    from mne_nirs.preprocessing import peak_power

    first_channels = od.ch_names[::2]
    pairs = [pair_name(name) for name in first_channels]
    _, window_powers, _ = peak_power(od, time_window=_INDEX_WINDOW)
    has_power = np.median(window_powers[::2], axis=1) >= _MIN_PEAK_POWER  # not if NaN
    coupling = mne.preprocessing.nirs.scalp_coupling_index(od)[::2]
    return {
        "MVE": np.isin(first_channels, MVE().fit(od).bads_),
        "robust preset": np.isin(pairs, list(clean(od).integrity.bads)),
        "scalp coupling index": coupling < _MIN_COUPLING,
        "peak power": ~has_power,
    }


def _score_pairs(
    od: mne.io.BaseRaw, data: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> Iterator[_Score]:
    """Plant each kind of faulty pair in turn, and score the detectors of bad pairs."""
    for kind in _FAULTS:
        planted, is_faulty = _plant_fault(kind, data, sizes, rng)
        for detector, flags in _pair_flags(_as_raw(planted, od.info)).items():
            is_found = flags[is_faulty]
            is_spared = ~flags[~is_faulty]
            yield _Score(
                kind, detector, len(is_found), is_found.mean(), is_spared.mean()
            )


def _pair_spreads(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Return each pair's robust standard deviation, without the slow changes."""
    high_pass = butter(3, _SIZE_ABOVE, "high", fs=sfreq, output="sos")
    spreads = []
    for pair in sosfiltfilt(high_pass, data):
        _, spread = median_and_spread(pair)
        spreads.append(spread)
    return np.array(spreads)


@applies_verbose
@fill_doc
def score_detectors(
    raw: mne.io.BaseRaw,
    *,
    size: float = 10.0,
    n_repeats: int = 3,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Plant artifacts in a real recording, and count what each detector finds.

    The recording is of functional near-infrared spectroscopy (fNIRS). The detectors are this
    package's maximal variability expectation (MVE), cross segment validation (CSV), spike
    detector and robust preset. They stand beside MNE's scalp coupling index (below 0.5),
    mne-nirs's peak power (below 0.1), and an amplitude threshold in the manner of Homer.

    Parameters
    ----------
    raw : mne.io.Raw
        Intensity or optical density, 150 s or longer.
    size : float
        Typical height of an artifact, in robust standard deviations of the pair's own
        optical density above 0.1 Hz.
    n_repeats : int
        Draws of each kind of artifact.
    random_state : int | numpy.random.Generator | None
        Seeds the artifacts.
    %(verbose)s

    Returns
    -------
    scores : pandas.DataFrame
        For each ``artifact`` and ``detector``: ``n_planted``; ``sensitivity``, the share
        that a flag touches; and ``specificity``, the unflagged share of the other pairs,
        or of the samples more than 15 s from a planted artifact.

    See Also
    --------
    score_recovery : Score whole chains by the response that they recover.
    mne_quasiperiodic.fnirs.MVE : Find noisy pairs.
    mne_quasiperiodic.fnirs.CSV : Find motion.
    mne_quasiperiodic.fnirs.SpikeDetector : Find spikes.

    Notes
    -----
    The test is this package's own.

    1. The long pairs that the robust preset finds good are turned into optical density.
    2. Spikes (1 s), steps and motion bursts (4 s) are planted about 75 s apart, each kind in a
       copy of its own. A burst is in all pairs, and the others are in an eighth of them. Each
       changes both wavelengths alike.
    3. In further copies, an eighth of the pairs are made noisy, uncoupled (weak noise only)
       or flat.
    4. The scores are averaged over the repeats.

    The recording's own artifacts count as false alarms, so the specificity for spans is
    a lower bound. The pairs are chosen by the robust preset, which includes the scalp
    coupling index: that favours both in the specificity for pairs.

    Examples
    --------
    MVE finds a noisy pair, but not a flat one. The robust preset finds both:

    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> from mne_quasiperiodic.validation import score_detectors
    >>> raw = simulate_fnirs(n_pairs=12, duration=160, artifacts=False, random_state=0).raw
    >>> scores = score_detectors(raw, n_repeats=1, random_state=0)
    >>> sensitivity = scores.set_index(["detector", "artifact"]).sensitivity
    >>> sensitivity["MVE"].to_dict()
    {'noisy pair': 1.0, 'uncoupled pair': 0.0, 'flat pair': 0.0}
    >>> sensitivity["robust preset"].to_dict()
    {'noisy pair': 1.0, 'uncoupled pair': 1.0, 'flat pair': 1.0}
    """
    check_positive("size", size)
    check_integer("n_repeats", n_repeats, 1)
    rng = np.random.default_rng(random_state)

    # 1. The background.
    od = _optical_density(raw)
    data = od.get_data().reshape(-1, 2, od.n_times)
    sizes = size * _pair_spreads(data, od.info["sfreq"])

    # 2 and 3. The spans and the faulty pairs.
    rows: list[_Score] = []
    for _ in progress(range(n_repeats), "Planting"):
        with quietly(), np.errstate(invalid="ignore", divide="ignore"):
            rows += _score_spans(od, data, sizes, rng)
            rows += _score_pairs(od, data, sizes, rng)

    # 4. The means.
    by_case = pd.DataFrame(rows).groupby(["artifact", "detector"], sort=False)
    table = by_case.agg(
        {"n_planted": "sum", "sensitivity": "mean", "specificity": "mean"}
    ).reset_index()
    n_planted = table.drop_duplicates("artifact").n_planted.sum()
    logger.info(
        f"Detector scores: {n_planted} artifacts and faults were planted in "
        f"{plural(len(data), 'good long pair')}, over {plural(n_repeats, 'repeat')}."
    )
    return table
