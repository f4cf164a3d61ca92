"""The accelerometry features of Millecamps 2013, with step and stride regularity."""

from itertools import combinations

import mne
import numpy as np
import pandas as pd
from scipy import stats
from scipy.fft import rfft, rfftfreq
from scipy.interpolate import CubicSpline
from scipy.signal import fftconvolve

from .._base.annotations import annotated_mask, continuous_segments, is_bad
from .._base.messages import (
    Verbose,
    applies_verbose,
    list_names,
    logger,
    plural,
    progress,
    warn,
)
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
from ._inputs import Channels, annotated_strikes, has_gravity, sensor_data
from ._strides import stride_table
from ._summary import stride_summary
from ._trunk import TrunkEvents
from ._vectors import is_complete

_MIN_DURATION = 3.0  # s without a gap, from which features are taken
_MIN_RELIABLE_STRIDES = 30  # with fewer, the complexity features get a warning
_N_HARMONICS = 20  # in the harmonic ratio, as published
_HARMONIC_CUTOFF = 30.0  # Hz, of the low-pass filter before it, as published
# The multiples of a step or a stride between which its autocorrelation's peak is taken.
_REGULARITY_LAGS = (0.85, 1.15)
_EMBEDDING_DIM = 5  # of the Lyapunov exponent, as published
_MIN_LYAPUNOV_STRIDES = 3  # that the signal must have beyond one embedded state
# The entropies' shortest and longest word, in samples.
_WORD_LENGTHS = {"robust": (2, 30), "published": (10, 30)}

Row = tuple[str, str, float]  # feature, channel and value


def _longest_stretch(raw: mne.io.BaseRaw, names: list[str], data: np.ndarray) -> slice:
    """Return the longest stretch without a gap, a BAD span or a cut."""
    (is_marked,) = annotated_mask(raw, is_bad, [names])
    is_usable = is_complete(data) & ~is_marked
    runs = []
    for segment in continuous_segments(raw):
        runs.extend(segment.start + find_runs(is_usable[segment]))
    start, stop = max(runs, key=lambda run: run[1] - run[0], default=(0, 0))

    seconds = (stop - start) / raw.info["sfreq"]
    if seconds < _MIN_DURATION:
        raise ValueError(
            f"The features need {_MIN_DURATION:g} s without a gap or BAD span; found "
            f"{seconds:.2g} s. Give a longer walk."
        )
    if stop - start < raw.n_times:
        warn(
            f"The features come from the longest {seconds:.4g} s without a gap or BAD span."
        )
    return slice(start, stop)


def _strides_within(
    raw: mne.io.BaseRaw, stretch: slice
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the strides in a stretch as a table, and as their start and length in samples."""
    if not annotated_strikes(raw):
        return pd.DataFrame(), np.empty((0, 2))
    sfreq = raw.info["sfreq"]
    table = stride_table(raw)
    starts = table.onset.to_numpy() * sfreq - stretch.start
    lengths = table.stride_time.to_numpy() * sfreq
    last_sample = stretch.stop - stretch.start - 1
    is_inside = (starts >= 0) & (starts + lengths <= last_sample)
    return table[is_inside], np.c_[starts, lengths][is_inside]


def _spectral_features(x: np.ndarray, sfreq: float) -> dict[str, float]:
    """Return the peak, the mean and the standard deviation of the power spectrum."""
    power = np.abs(rfft(x - x.mean())) ** 2
    freqs = rfftfreq(len(x), 1 / sfreq)
    centroid = np.average(freqs, weights=power)
    return {
        "peak_frequency": freqs[power.argmax()],
        "spectral_centroid": centroid,
        "bandwidth": np.sqrt(np.average((freqs - centroid) ** 2, weights=power)),
    }


def _wavelet_features(x: np.ndarray) -> dict[str, float]:
    """Return each wavelet level's share of the energy, and the entropy of the shares."""
    details = [f"d{level}" for level in range(PUBLISHED_LEVELS, 0, -1)]
    levels = [f"a{PUBLISHED_LEVELS}", *details]
    shares = wavelet_energies(x)
    features = {}
    for level, share in zip(levels, shares, strict=True):
        features[f"wavelet_energy_{level}"] = share
    features["wavelet_entropy"] = stats.entropy(shares, base=2)
    return features


def _signal_features(
    x: np.ndarray, sfreq: float, word_lengths: tuple[int, int]
) -> dict[str, float]:
    """Return the features of one channel that need no strides."""
    return {
        "sd": x.std(ddof=1),
        "skewness": stats.skew(x),
        "kurtosis": stats.kurtosis(x, fisher=False),
        **_spectral_features(x, sfreq),
        **_wavelet_features(x),
        "lempel_ziv": lempel_ziv(x),
        "entropy_rate": entropy_rate(x, lengths=word_lengths),
    }


def _even_over_odd(x: np.ndarray, strides: np.ndarray, sfreq: float) -> np.ndarray:
    """Return each stride's summed amplitude of even harmonics over that of odd ones."""
    spline = CubicSpline(np.arange(len(x)), low_pass(x, _HARMONIC_CUTOFF / sfreq))
    starts = strides[:, :1]
    lengths = strides[:, 1:]
    n_points = int(max(lengths.max(), 2 * _N_HARMONICS)) + 1
    cycles = spline(starts + lengths * np.arange(n_points) / n_points)
    amplitudes = np.abs(rfft(cycles))  # column k is harmonic k
    even = amplitudes[:, 2 : _N_HARMONICS + 1 : 2].sum(axis=1)
    odd = amplitudes[:, 1 : _N_HARMONICS + 1 : 2].sum(axis=1)
    return even / odd


def _unbiased_autocovariance(x: np.ndarray) -> np.ndarray:
    """Return the mean product of a centred signal with itself, at each lag from zero."""
    centred = x - x.mean()
    products = fftconvolve(centred, centred[::-1])[len(x) - 1 :]
    return products / np.arange(len(x), 0, -1)


def _regularity(autocovariance: np.ndarray, lag: float, *, reverses: bool) -> float:
    """Return the autocorrelation's peak near a lag, or its trough's depth if it reverses."""
    first = round(_REGULARITY_LAGS[0] * lag)
    last = round(_REGULARITY_LAGS[1] * lag)
    near_lag = autocovariance[first : last + 1]
    extreme = -near_lag.min() if reverses else near_lag.max()
    return float(extreme / autocovariance[0])


def _stride_features(
    x: np.ndarray, strides: np.ndarray, sfreq: float, is_lateral: bool
) -> dict[str, float]:
    """Return the features of one channel that need strides, as start and length in samples."""
    stride = float(np.median(strides[:, 1]))
    ratios = _even_over_odd(x, strides, sfreq)
    autocovariance = _unbiased_autocovariance(x)

    exponent = np.nan
    state_span = (_EMBEDDING_DIM - 1) * embedding_delay(x)
    if len(x) > state_span + _MIN_LYAPUNOV_STRIDES * stride:
        exponent = lyapunov(x, sfreq, dim=_EMBEDDING_DIM, fit_range=(0, round(stride)))
    return {
        "harmonic_ratio": np.mean(1 / ratios if is_lateral else ratios),
        "step_regularity": _regularity(autocovariance, stride / 2, reverses=is_lateral),
        "stride_regularity": _regularity(autocovariance, stride, reverses=False),
        "lyapunov": exponent,
    }


def _pair_features(
    channels: dict[str, np.ndarray], word_lengths: tuple[int, int]
) -> list[Row]:
    """Return the features of each pair of channels."""
    rows: list[Row] = []
    for first, second in combinations(channels, 2):
        pair = f"{first}/{second}"
        x = channels[first]
        y = channels[second]
        rows.append(("cross_correlation", pair, np.corrcoef(x, y)[0, 1]))
        index = synchronization_index(x, y, lengths=word_lengths)
        rows.append(("synchronization_index", pair, index))
    return rows


def _timing_features(strides: pd.DataFrame) -> list[Row]:
    """Return the mean and the variability of the stride time."""
    summary = stride_summary(strides, verbose="warning").set_index("measure")
    return [
        ("stride_time_mean", "all", summary["mean"]["stride_time"]),
        ("stride_time_cv", "all", summary["cv"]["stride_time"]),
    ]


def _find_lateral(names: list[str], data: np.ndarray, stride: float) -> str | None:
    """Name the axis that reverses from one step to the next; of three axes, one must."""
    step = round(stride / 2)
    correlations = [np.corrcoef(x[step:], x[:-step])[0, 1] for x in data]
    if len(names) == 3 or min(correlations) < 0:
        return names[int(np.argmin(correlations))]
    return None


@fill_doc
@applies_verbose
def accelerometry_features(
    raw: mne.io.BaseRaw,
    *,
    picks: Channels | None = None,
    lateral: str | None = None,
    method: str = "robust",
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Describe a walk by its trunk acceleration; see :ref:`gait-features` for the list.

    The features are those of Millecamps 2013 :footcite:`Millecamps2013`, and the step and
    stride regularity that Patashov 2021 :footcite:`Patashov2021` reports. The channels are
    taken as they are: crop to the walk, and apply :class:`TiltCorrection` or
    :class:`~mne_quasiperiodic.preprocessing.WaveletDenoise` first if you wish.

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
        Sets the words over which ``entropy_rate`` and ``synchronization_index`` take the least
        entropy: 2 to 30 samples for ``"robust"``, and 10 to 30 for ``"published"``.
    %(verbose)s

    Returns
    -------
    features : pandas.DataFrame
        Columns ``feature``, ``channel`` and ``value``. A pair of axes is named ``"a/b"``,
        and a feature of the whole walk has the channel ``"all"``. Those that need strides
        are left out, with a warning, if there are none.

    See Also
    --------
    dual_task_cost : Compare two of these tables.
    TiltCorrection : Turn the axes upright, and remove gravity.
    mne_quasiperiodic.signal.lyapunov : The exponent alone, with all its settings.
    mne_quasiperiodic.signal.entropy_rate : The entropy rate alone, with all its settings.

    Notes
    -----
    1. If there are gaps or ``BAD`` spans, the longest stretch without them is used.
    2. The strides in that stretch are listed, and the sideways channel is chosen.
    3. Each channel gives its moments, spectral and wavelet features, and complexity. With
       strides, it also gives its harmonic ratio, regularity and largest Lyapunov exponent.
    4. Each pair of channels gives its correlation and synchronization index.
    5. The strides give the mean and the coefficient of variation of their duration, as in
       :func:`stride_summary`.

    Differences from Millecamps 2013:

    - The spectral features integrate to the Nyquist frequency, and the bandwidth squares the
      distance from the centroid. Equations 3.5 to 3.7 are misprinted.
    - The wavelet energies are fractions, because the wavelet entropy needs them; equation 3.16
      is misprinted with percentages.
    - The Lyapunov exponent is a divergence per second, and the conditional entropy has its
      minus sign. Equations 3.18 and 3.22 are misprinted.
    - The entropies' words are ranked, because codes of 30 digits overflow.
    - By default the words start at 2 samples. In a walk of a few minutes most long words occur
      only once, and the least entropy can lie below the published length of 10.
    - The strides can come from the accelerometer itself, so no motion capture is needed.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    An upward acceleration has 2 m/s^2 at each step, and a limp adds 0.5 m/s^2 at each stride.
    So its even harmonics are four times its odd ones:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import accelerometry_features
    >>> phase = 2 * np.pi * np.arange(2000) / 50
    >>> upward = 2 * np.sin(2 * phase) + 0.5 * np.sin(phase)
    >>> upward += np.random.default_rng(0).normal(0, 0.001, len(phase))
    >>> raw = mne.io.RawArray([upward], mne.create_info(["up"], 50.0, "misc"))
    >>> raw = raw.set_annotations(mne.Annotations(np.arange(39), 0, "heel_strike/left"))
    >>> features = accelerometry_features(raw).set_index("feature")
    >>> features.loc[["peak_frequency", "harmonic_ratio", "step_regularity"]].round(1)
                    channel  value
    feature
    peak_frequency       up    2.0
    harmonic_ratio       up    4.0
    step_regularity      up    0.9
    """
    check_option("method", method, _WORD_LENGTHS)
    needs = "up to three channels as picks="
    names, data = sensor_data(raw, picks, (1, 2, 3), "accelerometry_features", needs)
    if lateral is not None and lateral not in names:
        raise ValueError(f"lateral={lateral!r} is not among {list_names(names)}.")
    sfreq = raw.info["sfreq"]

    # 1. Choose the stretch.
    stretch = _longest_stretch(raw, names, data)
    data = data[:, stretch]
    n_times = data.shape[1]
    channels = dict(zip(names, data, strict=True))
    for name, x in channels.items():
        check_varies(x, f"Channel {name}")

    # 2. Find its strides.
    if not annotated_strikes(raw) and len(names) == 3 and has_gravity(data):
        raw = TrunkEvents(picks=names).transform(raw)
    table, strides = _strides_within(raw, stretch)
    if len(strides):
        usual_stride = float(np.median(strides[:, 1]))
        if lateral is None:
            lateral = _find_lateral(names, data, usual_stride)
        if n_times < _MIN_RELIABLE_STRIDES * usual_stride:
            warn(
                f"With under {_MIN_RELIABLE_STRIDES} strides, the complexity features are "
                "unsteady."
            )
    else:
        warn("There are no strides, so the features that need them are left out.")
    logger.info(
        f"accelerometry_features: using {n_times / sfreq:.1f} s with "
        f"{plural(len(strides), 'stride')}; {lateral or 'no channel'} is taken as sideways."
    )

    # 3. Describe each channel.
    shortest_word, longest_word = _WORD_LENGTHS[method]
    word_lengths = (shortest_word, min(longest_word, n_times - 1))
    rows: list[Row] = []
    for name, x in progress(channels.items(), "Features"):
        features = _signal_features(x, sfreq, word_lengths)
        if len(strides):
            features |= _stride_features(x, strides, sfreq, name == lateral)
        rows += [(feature, name, value) for feature, value in features.items()]

    # 4, 5. Describe the pairs, and the whole walk.
    rows += _pair_features(channels, word_lengths)
    if len(strides):
        rows += _timing_features(table)
    return pd.DataFrame(rows, columns=["feature", "channel", "value"])
