"""The accelerometry features of Millecamps 2013, with regularity and dual-task cost."""

from itertools import combinations
from typing import Any

import mne
import numpy as np
import pandas as pd
from scipy import stats
from scipy.fft import rfft, rfftfreq
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve

from .._base.annotations import annotated_mask, continuous_segments, is_bad
from .._base.messages import Verbose, list_names, log_level, progress, warn
from .._utils.checks import check_option, check_varies
from .._utils.docs import fill_doc
from .._utils.runs import find_runs
from .._utils.smoothing import low_pass
from ..signal._complexity import (
    embedding_delay,
    entropy_rate,
    lempel_ziv,
    lyapunov,
    synchronization_index,
)
from ..signal._wavelets import PUBLISHED_LEVELS, wavelet_energies
from ._inputs import Channels, channel_names, has_gravity, heel_strikes, sensor_data
from ._strides import stride_table
from ._summary import stride_summary
from ._trunk import TrunkEvents

_HARMONICS = 20
_CUTOFF = 30.0  # Hz, before the harmonic ratio
_SHORTEST = 3.0  # s
_ENOUGH_STRIDES = 30
# The entropies' shortest and longest word, in samples.
_WORD_LENGTHS = {"robust": (2, 30), "published": (10, 30)}


def _longest_stretch(raw: mne.io.BaseRaw, names: list[str], data: np.ndarray) -> slice:
    usable = np.isfinite(data).all(axis=0) & ~annotated_mask(raw, is_bad, [names])[0]
    runs = [
        run + p.start for p in continuous_segments(raw) for run in find_runs(usable[p])
    ]
    start, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))
    seconds = (stop - start) / raw.info["sfreq"]
    if seconds < _SHORTEST:
        raise ValueError(
            f"The features need {_SHORTEST:g} s without a gap or BAD span; found {seconds:.2g} s."
        )
    if stop - start < raw.n_times:
        warn(
            f"The features come from the longest {seconds:.4g} s without a gap or BAD span."
        )
    return slice(start, stop)


def _plain_features(
    x: np.ndarray, sfreq: float, lengths: tuple[int, int]
) -> dict[str, float]:
    power = np.abs(rfft(x - x.mean())) ** 2
    freqs = rfftfreq(len(x), 1 / sfreq)
    centroid = np.average(freqs, weights=power)
    energies = wavelet_energies(x)
    levels = [
        f"a{PUBLISHED_LEVELS}",
        *(f"d{k}" for k in range(PUBLISHED_LEVELS, 0, -1)),
    ]
    return {
        "sd": x.std(ddof=1),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
        "peak_frequency": freqs[power.argmax()],
        "spectral_centroid": centroid,
        "bandwidth": np.sqrt(np.average((freqs - centroid) ** 2, weights=power)),
        **{
            f"wavelet_energy_{level}": e
            for level, e in zip(levels, energies, strict=True)
        },
        "wavelet_entropy": stats.entropy(energies, base=2),
        "lempel_ziv": lempel_ziv(x),
        "entropy_rate": entropy_rate(x, lengths=lengths),
    }


def _even_over_odd(x: np.ndarray, strides: np.ndarray, sfreq: float) -> np.ndarray:
    """Return each stride's ratio; ``strides`` has start and length in samples."""
    smooth = CubicSpline(np.arange(len(x)), low_pass(x, _CUTOFF / sfreq))
    n_points = int(max(strides[:, 1].max(), 2 * _HARMONICS)) + 1
    cycles = smooth(strides[:, :1] + strides[:, 1:] * np.arange(n_points) / n_points)
    sizes = np.abs(rfft(cycles))[:, 1 : _HARMONICS + 1]
    return sizes[:, 1::2].sum(axis=1) / sizes[:, ::2].sum(axis=1)


def _regularity(x: np.ndarray, lag: float, sign: int) -> float:
    """Return the unbiased autocorrelation's extreme within 15 percent of a lag."""
    centred = x - x.mean()
    products = fftconvolve(centred, centred[::-1])[len(x) - 1 :] / np.arange(
        len(x), 0, -1
    )
    return float(
        np.max(sign * products[round(0.85 * lag) : round(1.15 * lag) + 1]) / products[0]
    )


def _stride_features(
    x: np.ndarray, strides: np.ndarray, sfreq: float, lateral: bool
) -> dict[str, float]:
    stride = float(np.median(strides[:, 1]))
    ratios = _even_over_odd(x, strides, sfreq)
    found = {
        "harmonic_ratio": np.mean(1 / ratios if lateral else ratios),
        "step_regularity": _regularity(x, stride / 2, -1 if lateral else 1),
        "stride_regularity": _regularity(x, stride, 1),
        "lyapunov": np.nan,
    }
    if len(x) > 4 * embedding_delay(x) + 3 * stride:
        found["lyapunov"] = lyapunov(x, sfreq, fit_range=(0, round(stride)))
    return found


def _lateral(names: list[str], data: np.ndarray, stride: float) -> str | None:
    """Name the axis that reverses from one step to the next, if one does."""
    lag = round(stride / 2)
    likeness = [np.corrcoef(x[lag:], x[:-lag])[0, 1] for x in data]
    return (
        names[int(np.argmin(likeness))]
        if len(names) == 3 or min(likeness) < 0
        else None
    )


@fill_doc
def accelerometry_features(
    raw: mne.io.BaseRaw,
    *,
    picks: Channels | None = None,
    lateral: str | None = None,
    method: str = "robust",
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Describe a walk by its trunk acceleration; see :ref:`gait-features` for the list.

    The channels are taken as they are: crop to the walk, and apply :class:`TiltCorrection`
    or :class:`~mne_quasiperiodic.preprocessing.WaveletDenoise` first if you wish. If there
    are gaps or ``BAD`` spans, the longest stretch without them is used.

    Parameters
    ----------
    raw : mne.io.Raw
        The strides come from its heel-strike annotations or, if it has none and the
        channels still hold gravity, from :class:`TrunkEvents`.
    picks : list of str | str | None
        One to three acceleration channels, or a pattern; by default all but stim.
    lateral : str | None
        The sideways channel, whose harmonic ratio is odd over even. By default the one that
        is least like itself a step later.
    method : {"robust", "published"}
        Sets the words of ``entropy_rate`` and ``synchronization_index``. Millecamps 2013 takes
        the least entropy over words of 10 to 30 samples. ``"robust"`` starts at 2, because in a
        walk of a few minutes most long words occur only once, and the least entropy lies lower.
    %(verbose)s

    Returns
    -------
    features : pandas.DataFrame
        Columns ``feature``, ``channel`` and ``value``. A pair of axes is named ``"a/b"``,
        and a feature of the whole walk has the channel ``"all"``. Those that need strides
        are left out, with a warning, if there are none.
    """
    check_option("method", method, _WORD_LENGTHS)
    with log_level(verbose):
        count = (
            int(np.clip(len(channel_names(raw, picks)), 1, 3))
            if hasattr(raw, "info")
            else 3
        )
        names, data = sensor_data(
            raw,
            picks,
            count,
            "accelerometry_features",
            "up to three channels as picks=",
        )
        if lateral not in (None, *names):
            raise ValueError(f"lateral={lateral!r} is not among {list_names(names)}.")
        part = _longest_stretch(raw, names, data)
        sfreq = raw.info["sfreq"]
        data = data[:, part]
        for name, x in zip(names, data, strict=True):
            check_varies(x, f"Channel {name}")
        if not heel_strikes(raw) and count == 3 and has_gravity(data):
            raw = TrunkEvents(picks=names).transform(raw)
        table = None
        strides = np.empty((0, 2))
        if heel_strikes(raw):
            table = stride_table(raw)
            strides = table[["onset", "stride_time"]].to_numpy() * sfreq - [
                part.start,
                0,
            ]
            inside = (strides[:, 0] >= 0) & (strides.sum(axis=1) <= data.shape[1] - 1)
            table = table[inside]
            strides = strides[inside]
        if not len(strides):
            warn("There are no strides, so the features that need them are left out.")
        elif lateral is None:
            lateral = _lateral(names, data, float(np.median(strides[:, 1])))
        if len(strides) > 0 and data.shape[1] < _ENOUGH_STRIDES * np.median(
            strides[:, 1]
        ):
            warn(
                f"With under {_ENOUGH_STRIDES} strides, the complexity features are unsteady."
            )
        shortest, longest = _WORD_LENGTHS[method]
        lengths = (shortest, min(longest, data.shape[1] - 1))
        rows: list[tuple[str, str, float]] = []
        for name, x in progress(list(zip(names, data, strict=True)), "Features"):
            found = _plain_features(x, sfreq, lengths)
            if len(strides):
                found |= _stride_features(x, strides, sfreq, name == lateral)
            rows += [(feature, name, value) for feature, value in found.items()]
        for (a, x), (b, y) in combinations(zip(names, data, strict=True), 2):
            rows.append(("cross_correlation", f"{a}/{b}", np.corrcoef(x, y)[0, 1]))
            index = synchronization_index(x, y, lengths=lengths)
            rows.append(("synchronization_index", f"{a}/{b}", index))
        if len(strides):
            timing = stride_summary(table).iloc[0]
            rows += [
                ("stride_time_mean", "all", timing["mean"]),
                ("stride_time_cv", "all", timing.cv),
            ]
    return pd.DataFrame(rows, columns=["feature", "channel", "value"])


def dual_task_cost(single: Any, dual: Any) -> Any:
    """Return by how many percent a measure falls under a second task.

    Parameters
    ----------
    single, dual : float | array-like | pandas.DataFrame
        The measure without and with the second task, or two tables from
        :func:`accelerometry_features`.

    Returns
    -------
    cost : float | ndarray | pandas.DataFrame
        ``100 * (single - dual) / single``, NaN where ``single`` is zero. For tables, their
        common rows with the columns ``single``, ``dual`` and ``cost``.
    """
    if isinstance(single, pd.DataFrame):
        both = single.rename(columns={"value": "single"}).merge(
            dual.rename(columns={"value": "dual"}),
            on=["feature", "channel"],
            validate="1:1",
        )
        if both.empty:
            raise ValueError("The two tables share no feature of the same channel.")
        return both.assign(cost=dual_task_cost(both.single, both.dual))
    single = np.asarray(single, float)
    dual = np.asarray(dual, float)
    return (100 * (single - dual) / np.where(single == 0, np.nan, single))[()]
