"""How well the detectors find artifacts that are planted in a real recording."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt

from .._base.channels import pair_name
from .._base.messages import progress
from .._utils.checks import check_integer, check_positive
from .._utils.running import median_and_spread
from .._utils.runs import bridge, dilate
from ..fnirs import CSV, MVE, IntegrityMap, SpikeDetector, clean
from ..fnirs._layout import find_layout
from ._background import prepare_background, quietly
from ._baselines import amplitude_threshold

_DURATIONS = {"spike": 1.0, "step": 0.5, "burst": 4.0}  # s
_FAULTS = ("noisy pair", "uncoupled pair", "flat pair")
_SPACING = 75.0  # s between artifacts
_GRACE = 15.0  # s around an artifact in which a flag is neither right nor wrong
_WINDOW = 10.0  # s, mne-nirs's default for its windowed indices
_LEAST_COUPLING = 0.5
_LEAST_POWER = 0.1

Counts = Iterator[tuple[str, str, np.ndarray, np.ndarray]]


def _optical_density(raw: mne.io.BaseRaw) -> tuple[mne.io.BaseRaw, np.ndarray]:
    """Return the good long pairs, and their samples as (n_pairs, 2, n_times)."""
    background, pairs = prepare_background(raw, "score_detectors")
    layout = find_layout(background.info)
    if layout.kind == "hb" or raw.info["sfreq"] <= 3.6 or raw.times[-1] < 2 * _SPACING:
        raise ValueError(
            "score_detectors needs intensity or optical density, sampled above 3.6 Hz "
            f"for at least {2 * _SPACING:.0f} s."
        )
    if len(pairs) < 4 or layout.rows.shape[1] != 2:
        raise ValueError(
            "score_detectors needs four good long pairs of two wavelengths."
        )
    # mne-nirs's indices expect the channels in the order of their names.
    rows = layout.rows[[layout.pairs.index(pair) for pair in sorted(pairs)]].ravel()
    od = background.pick([raw.ch_names[row] for row in rows]).set_annotations(None)
    with quietly():
        od.apply_function(bridge)
        if layout.kind == "intensity":
            od = mne.preprocessing.nirs.optical_density(od)
    return od, od.get_data().reshape(len(pairs), 2, -1)


def _with(od: mne.io.BaseRaw, data: np.ndarray) -> mne.io.BaseRaw:
    return mne.io.RawArray(data.reshape(-1, data.shape[-1]), od.info)


def _shape(kind: str, phase: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    if kind == "step":
        return phase
    if kind == "spike":
        return 1 - np.abs(2 * phase - 1)
    return np.sin(np.pi * phase) * np.sin(
        2 * np.pi * (rng.uniform(2, 6) * phase + rng.random())
    )


def _span_flags(od: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return each detector's flags, shape (n_pairs, n_times)."""
    from mne_nirs.preprocessing import peak_power, scalp_coupling_index_windowed

    sfreq = od.info["sfreq"]
    ours = IntegrityMap.from_raw(SpikeDetector().fit_transform(CSV().fit_transform(od)))
    homer = np.array([amplitude_threshold(x, sfreq) for x in od.get_data()])
    flags = {
        "CSV": np.broadcast_to(ours.motion, ours.spikes.shape),
        "SpikeDetector": ours.spikes,
        "CSV + SpikeDetector": ours.flagged,
        "amplitude threshold": homer[::2] | homer[1::2],
    }
    for name, index, least in (
        ("scalp coupling index", scalp_coupling_index_windowed, _LEAST_COUPLING),
        ("peak power", peak_power, _LEAST_POWER),
    ):
        _, scores, windows = index(od, time_window=_WINDOW)
        flags[name] = np.zeros(ours.spikes.shape, bool)
        for column, (start, stop) in zip(scores[::2].T, windows, strict=True):
            flags[name][
                ~(column >= least), round(start * sfreq) : round(stop * sfreq)
            ] = True
    return flags


def _count_spans(
    od: mne.io.BaseRaw, data: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> Counts:
    times = od.times
    sfreq = od.info["sfreq"]
    for kind, duration in _DURATIONS.items():
        planted = data.copy()
        truth = np.zeros(data[:, 0].shape, bool)
        events = []
        for onset in np.arange(_SPACING / 2, times[-1] - _SPACING / 2, _SPACING):
            phase = np.clip((times - onset - rng.uniform(-20, 20)) / duration, 0, 1)
            during = dilate((phase > 0) & (phase < 1), 1, 1)
            n_hit = len(data) if kind == "burst" else max(len(data) // 8, 1)
            for pair in rng.permutation(len(data))[:n_hit]:
                height = sizes[pair] * rng.choice([-1, 1]) * rng.uniform(0.5, 1.5)
                planted[pair] += height * _shape(kind, phase, rng)
                truth[pair] |= during
                events.append((pair, during))
        grace = round(_GRACE * sfreq)
        far = ~np.array([dilate(row, grace, grace) for row in truth])
        for detector, flags in _span_flags(_with(od, planted)).items():
            hits = np.array([flags[pair, during].any() for pair, during in events])
            yield kind, detector, hits, ~flags[far]


def _count_pairs(
    od: mne.io.BaseRaw, data: np.ndarray, sizes: np.ndarray, rng: np.random.Generator
) -> Counts:
    from mne_nirs.preprocessing import peak_power

    pairs = [pair_name(name) for name in od.ch_names[::2]]
    for kind in _FAULTS:
        faulty = rng.permutation(len(data)) < max(len(data) // 8, 1)
        noise = sizes[faulty, None, None] * rng.normal(size=data[faulty].shape)
        planted = data.copy()
        planted[faulty] = {
            "noisy pair": data[faulty] + noise,
            "uncoupled pair": noise / 10,
            "flat pair": 0,
        }[kind]
        raw = _with(od, planted)
        power = np.median(peak_power(raw, time_window=_WINDOW)[1], axis=1)
        coupling = mne.preprocessing.nirs.scalp_coupling_index(raw)
        for detector, marked in {
            "MVE": np.isin(od.ch_names[::2], MVE().fit(raw).bads_),
            "robust preset": np.isin(pairs, list(clean(raw).integrity.bads)),
            "scalp coupling index": coupling[::2] < _LEAST_COUPLING,
            "peak power": ~(power[::2] >= _LEAST_POWER),
        }.items():
            yield kind, detector, marked[faulty], ~marked[~faulty]


def score_detectors(
    raw: mne.io.BaseRaw,
    *,
    size: float = 10.0,
    n_repeats: int = 3,
    random_state: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Plant artifacts in an fNIRS recording, and count what each detector finds.

    Spikes (1 s) and steps go into an eighth of the good long pairs at a time, motion
    bursts (4 s) into all of them; each changes both wavelengths alike. An eighth of the
    pairs are made noisy, uncoupled (weak noise only) or flat. This package's detectors
    stand beside MNE's scalp coupling index (below 0.5), mne-nirs's peak power (below
    0.1), and an amplitude threshold in the manner of Homer.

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

    Returns
    -------
    scores : pandas.DataFrame
        For each ``artifact`` and ``detector``: ``n_planted``; ``sensitivity``, the share
        that a flag touches; and ``specificity``, the unflagged share of the other pairs,
        or of the samples more than 15 s from a planted artifact.

    Notes
    -----
    The recording's own artifacts count as false alarms, so the specificity for spans is
    a lower bound. The pairs are chosen by the robust preset, which includes the scalp
    coupling index: that favours both in the specificity for pairs.
    """
    check_positive("size", size)
    check_integer("n_repeats", n_repeats, 1)
    rng = np.random.default_rng(random_state)
    od, data = _optical_density(raw)
    fast = sosfiltfilt(butter(3, 0.1, "high", fs=od.info["sfreq"], output="sos"), data)
    sizes = size * np.array([median_and_spread(pair)[1] for pair in fast])
    rows = []
    for _ in progress(range(n_repeats), "Planting"):
        with quietly(), np.errstate(invalid="ignore", divide="ignore"):
            for count in (_count_spans, _count_pairs):
                rows += [
                    (kind, detector, len(hits), hits.mean(), spared.mean())
                    for kind, detector, hits, spared in count(od, data, sizes, rng)
                ]
    how = {"n_planted": "sum", "sensitivity": "mean", "specificity": "mean"}
    table = pd.DataFrame(rows, columns=["artifact", "detector", *how])
    return table.groupby(["artifact", "detector"], sort=False).agg(how).reset_index()
