"""The largest Lyapunov exponent by Rosenstein's method, and the embedding for it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import rfft, rfftfreq
from scipy.signal import fftconvolve
from scipy.spatial import cKDTree

from ..._utils.checks import as_series, check_integer, check_positive
from ..._utils.compiling import compiled
from ..._utils.docs import fill_doc

_FEWEST_STATES = 20  # that an embedding must have beyond its first
# At most this many neighbours are looked up at once, which bounds the memory.
_MOST_QUERIED = 500_000

# A neighbour is false if one more dimension moves it beyond either of these:
_FALSE_RATIO = 15  # times its distance before
_FALSE_DISTANCE = 2  # standard deviations of the signal
# In standard deviations. It keeps rounding from making an exact repeat a false neighbour.
_ROUNDING = 1e-9

# The divergence curve. Its rise is the way from its start to the log distance of
# unrelated states.
_LAGS = 60  # points on the curve
_PERIODS = 6  # how far it is followed, in mean periods
_FOLLOWED_PART = 5  # but for no more than one part of the signal in this many
_STRAIGHT_SHARE = 0.7  # of the rise, up to which the curve is fitted
# Neighbours that part by this share of the rise in one delay have met by chance.
_NOISY_JUMP = 0.12
_AMPLE_RISE = 4.5  # e-folds; a rise this large has a straight part even then
_LEAST_SQUARED_DISTANCE = 1e-24  # exact repeats are as close as rounding allows
_DISTANCES_PER_LOG = 8  # are multiplied before one logarithm is taken, to save time


def _standardise(x: ArrayLike) -> np.ndarray:
    series = as_series(x)
    return (series - series.mean()) / series.std()


def _check_delay(x: np.ndarray, delay: int | None) -> int:
    """Return the given delay, or that of :func:`embedding_delay`."""
    return embedding_delay(x) if delay is None else check_integer("delay", delay, 1)


def _mean_period(x: np.ndarray) -> int:
    """Return one over the power spectrum's mean frequency, in samples."""
    power = np.abs(rfft(x - x.mean())) ** 2
    mean_frequency = np.average(rfftfreq(len(x)), weights=power)
    return round(1 / mean_frequency)


def _embed(x: np.ndarray, dim: int, delay: int, spare: int) -> np.ndarray:
    """Return the state vectors that can be followed for ``spare`` more samples."""
    span = (dim - 1) * delay + 1
    if len(x) - span - spare < _FEWEST_STATES:
        raise ValueError(
            f"{len(x)} samples are too few for {dim} dimensions at a delay of {delay}. Use "
            "a longer signal, or lower dim or delay."
        )
    return sliding_window_view(x[: len(x) - spare], span)[:, ::delay]


def _nearest_neighbours(
    states: np.ndarray, apart: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's nearest one more than ``apart`` samples away, and its distance."""
    apart = min(apart, len(states) // 4)
    tree = cKDTree(states, balanced_tree=False)
    nearest = np.empty(len(states), int)
    distance = np.empty(len(states))
    # Ask for a few candidates first, and for more where all were too close in time.
    pending = np.arange(len(states))
    n_candidates = 2
    always_enough = 2 * apart + 2
    while len(pending):
        unresolved = []
        n_batches = len(pending) * n_candidates // _MOST_QUERIED + 1
        for batch in np.array_split(pending, n_batches):
            distances, candidates = tree.query(states[batch], n_candidates)
            is_apart = np.abs(candidates - batch[:, None]) > apart
            rows = np.arange(len(batch))
            first_apart = is_apart.argmax(axis=1)
            nearest[batch] = candidates[rows, first_apart]
            distance[batch] = distances[rows, first_apart]
            unresolved.append(batch[~is_apart.any(axis=1)])
        pending = np.concatenate(unresolved)
        n_candidates = min(4 * n_candidates, always_enough)
    return nearest, distance


@compiled
def _divergence(
    x: np.ndarray, nearest: np.ndarray, dim: int, delay: int, lags: np.ndarray
) -> np.ndarray:
    """Return the neighbours' mean log distance after each lag; ``x`` is standardised."""
    log_sum = np.zeros(len(lags))
    product = np.ones(len(lags))
    for state, neighbour in enumerate(nearest):
        for k, lag in enumerate(lags):
            squared_distance = _LEAST_SQUARED_DISTANCE
            for offset in range(lag, lag + dim * delay, delay):
                # Unsigned indices spare Numba its test for negative ones.
                value = x[np.uint64(state + offset)]
                neighbour_value = x[np.uint64(neighbour + offset)]
                squared_distance += (value - neighbour_value) ** 2
            product[k] *= squared_distance
        if (state + 1) % _DISTANCES_PER_LOG == 0:
            log_sum += np.log(product)
            product[:] = 1
    return (log_sum + np.log(product)) / (2 * len(nearest))


def _default_fit(lags: np.ndarray, curve: np.ndarray, dim: int, delay: int) -> slice:
    """Return the part of a divergence curve that is straight, or all of it if none can be."""
    unrelated_log_distance = np.log(2 * dim) / 2
    rise = unrelated_log_distance - curve[0]
    first_jump = curve[lags <= delay].max() - curve[0]
    if rise < _AMPLE_RISE and first_jump > _NOISY_JUMP * rise:
        return slice(None)
    saturated = np.flatnonzero(curve > curve[0] + _STRAIGHT_SHARE * rise)
    end = int(saturated[0]) if len(saturated) else len(curve)
    end = max(end, 2)  # a line needs two points
    return slice(end // 3, end)


@fill_doc
def embedding_delay(x: ArrayLike) -> int:
    """Return the lag at which the autocorrelation has fallen to 1 - 1/e.

    This is the delay that Rosenstein et al. 1993 :footcite:`RosensteinEtAl1993` advise for
    embedding a signal. Millecamps 2013 :footcite:`Millecamps2013` also takes the delay
    from the autocorrelation.

    Parameters
    ----------
    %(x_finite)s

    Returns
    -------
    delay : int
        In samples, at least 1.

    See Also
    --------
    embedding_dimension : Estimate the number of delayed copies.
    lyapunov : Measure divergence in the embedding.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    For a sine it is about a seventh of the period:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import embedding_delay
    >>> embedding_delay(np.sin(2 * np.pi * np.arange(5000) / 70))
    10
    """
    x = as_series(x)
    centred = x - x.mean()
    autocorrelation = fftconvolve(centred, centred[::-1])[len(x) - 1 :]
    has_fallen = autocorrelation < (1 - 1 / np.e) * autocorrelation[0]
    return int(np.argmax(has_fallen))


@fill_doc
def embedding_dimension(
    x: ArrayLike,
    *,
    delay: int | None = None,
    max_dim: int = 10,
    tolerance: float = 0.01,
) -> int:
    """Estimate the embedding dimension by false nearest neighbours.

    In too few dimensions, states lie close together only because the signal's path is
    folded onto itself. Millecamps 2013 :footcite:`Millecamps2013` names this method, without
    its thresholds, and uses five dimensions.

    Parameters
    ----------
    %(x_finite)s
    delay : int | None
        In samples; by default :func:`embedding_delay`.
    max_dim : int
        The highest dimension to try.
    tolerance : float
        The share of false neighbours that is accepted.

    Returns
    -------
    dim : int
        The lowest dimension within the tolerance or, as for noisy signals that never get
        there, the one with the fewest false neighbours.

    See Also
    --------
    embedding_delay : Estimate the delay.
    lyapunov : Measure divergence in the embedding.

    Notes
    -----
    For each dimension from one upwards:

    1. Each embedded state is paired with its nearest one more than a mean period away.
    2. That neighbour is false if one more dimension moves it over 15 times as far, or
       beyond two standard deviations of the signal.
    3. The search ends if the share of false neighbours is within the tolerance.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A sine is a circle in two dimensions:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import embedding_dimension
    >>> embedding_dimension(np.sin(np.arange(3000) / 10))
    2
    """
    x = _standardise(x)
    delay = _check_delay(x, delay)
    max_dim = check_integer("max_dim", max_dim, 1)
    tolerance = check_positive("tolerance", tolerance)
    period = _mean_period(x)
    false_shares = []
    for dim in range(1, max_dim + 1):
        # 1. Pair the states.
        states = _embed(x, dim, delay, spare=delay)
        nearest, distance = _nearest_neighbours(states, period)

        # 2. See how far the next dimension parts each pair.
        next_coordinate = x[dim * delay :]
        added_distance = np.abs(next_coordinate - next_coordinate[nearest])
        has_jumped = added_distance > _FALSE_RATIO * distance + _ROUNDING
        is_far = np.hypot(added_distance, distance) > _FALSE_DISTANCE
        false_shares.append(np.mean(has_jumped | is_far))

        # 3. Stop if few are false.
        if false_shares[-1] <= tolerance:
            break
    return int(np.argmin(false_shares)) + 1


@fill_doc
def lyapunov(
    x: ArrayLike,
    sfreq: float,
    *,
    dim: int = 5,
    delay: int | None = None,
    fit_range: tuple[int, int] | None = None,
) -> float:
    """Return the largest Lyapunov exponent by Rosenstein's method.

    The exponent tells how fast nearly equal states of a signal drift apart. The method is
    from Rosenstein et al. 1993 :footcite:`RosensteinEtAl1993`, and Millecamps 2013
    :footcite:`Millecamps2013` applies it to walking.

    Parameters
    ----------
    %(x_finite)s
    %(sfreq)s
    dim : int
        The embedding dimension; see :func:`embedding_dimension`.
    delay : int | None
        The embedding delay in samples; by default :func:`embedding_delay`.
    fit_range : tuple of int | None
        The first and last lag of the fit, in samples. By default it spans six mean periods
        for a noisy signal, such as a walk's acceleration. For a clean one it ends sooner, when
        the distance is 70 percent of the way to that of unrelated states, and leaves out its
        first third. Fix it, and the signal's length, to compare recordings.

    Returns
    -------
    exponent : float
        In 1/s, with natural logarithms.

    See Also
    --------
    embedding_delay : Estimate the delay.
    embedding_dimension : Estimate the dimension.
    mne_quasiperiodic.gait.accelerometry_features : This and other features of a walk.

    Notes
    -----
    1. The signal is embedded: each state holds ``dim`` samples, ``delay`` apart.
    2. Each state is paired with its nearest one more than a mean period away.
    3. The pairs are followed through time, and their log distances are averaged.
    4. The exponent is the slope of a line fitted to that curve.

    Differences from Millecamps 2013:

    - The divergence is per unit of time. Equation 3.18 is misprinted: it lacks the time
      by which the exponent is multiplied.
    - The rule for the default ``fit_range`` is this package's own. Millecamps 2013 gives
      no range.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The logistic map doubles small differences at each step, so its exponent is log 2:

    >>> from mne_quasiperiodic.signal import lyapunov
    >>> x = [0.3]
    >>> for _ in range(3000):
    ...     x.append(4 * x[-1] * (1 - x[-1]))
    >>> round(lyapunov(x, sfreq=1, dim=2), 1)
    0.7
    """
    x = _standardise(x)
    sfreq = check_positive("sfreq", sfreq)
    dim = check_integer("dim", dim, 1)
    delay = _check_delay(x, delay)
    period = _mean_period(x)
    if fit_range is None:
        first_lag = 0
        last_lag = max(min(_PERIODS * period, len(x) // _FOLLOWED_PART), 2)
    else:
        first_lag = check_integer("The start of fit_range", fit_range[0], 0)
        last_lag = check_integer("The end of fit_range", fit_range[1], first_lag + 1)
    lags = np.unique(np.linspace(first_lag, last_lag, _LAGS).round().astype(int))

    # 1. Embed the signal.
    states = _embed(x, dim, delay, spare=last_lag)
    # 2. Pair the states.
    nearest, _ = _nearest_neighbours(states, period)
    # 3. Follow the pairs.
    curve = _divergence(x, nearest, dim, delay, lags)
    # 4. Fit a line.
    if fit_range is None:
        fitted = _default_fit(lags, curve, dim, delay)
        lags = lags[fitted]
        curve = curve[fitted]
    slope, _ = np.polyfit(lags, curve, 1)
    return float(slope * sfreq)
