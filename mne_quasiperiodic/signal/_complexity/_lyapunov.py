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

_LAGS = 60  # points on the divergence curve
_PERIODS = 6  # how far it is followed, in mean periods
_LINEAR = 0.7  # share of the way to saturation that is fitted
_NOISY_JUMP = (
    0.12  # of that way: neighbours that part so far within one delay met by chance
)
_AMPLE_ROOM = 4.5  # a way of this many e-folds has a straight part even then


def _mean_period(x: np.ndarray) -> int:
    power = np.abs(rfft(x - x.mean())) ** 2
    return round(1 / np.average(rfftfreq(len(x)), weights=power))


def _embed(x: np.ndarray, dim: int, delay: int, spare: int) -> np.ndarray:
    """Return the state vectors that can be followed for ``spare`` more samples."""
    span = (dim - 1) * delay + 1
    if len(x) - span - spare < 20:
        raise ValueError(
            f"{len(x)} samples are too few for {dim} dimensions at a delay of {delay}. Use "
            "a longer signal, or lower dim or delay."
        )
    return sliding_window_view(x[: len(x) - spare], span)[:, ::delay]


def _neighbours(states: np.ndarray, apart: int) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's nearest one more than ``apart`` samples away, and its distance."""
    apart = min(apart, len(states) // 4)
    tree = cKDTree(states, balanced_tree=False)
    nearest = np.empty(len(states), int)
    distance = np.empty(len(states))
    pending = np.arange(len(states))
    k = 2
    while len(pending):
        failed = []
        for rows in np.array_split(pending, len(pending) * k // 500_000 + 1):
            lengths, found = tree.query(states[rows], k)
            far = np.abs(found - rows[:, None]) > apart
            best = np.arange(len(rows)), far.argmax(axis=1)
            nearest[rows] = found[best]
            distance[rows] = lengths[best]
            failed.append(rows[~far.any(axis=1)])
        pending = np.concatenate(failed)
        k = min(4 * k, 2 * apart + 2)
    return nearest, distance


@compiled
def _divergence(
    x: np.ndarray, nearest: np.ndarray, dim: int, delay: int, lags: np.ndarray
) -> np.ndarray:
    """Return the neighbours' mean log distance after each lag; ``x`` is standardised."""
    total = np.zeros(len(lags))
    product = np.ones(len(lags))
    for i, j in enumerate(nearest):
        for k, lag in enumerate(lags):
            squared = 1e-24  # exact repeats are as close as rounding allows
            for d in range(lag, lag + dim * delay, delay):
                squared += (x[np.uint64(i + d)] - x[np.uint64(j + d)]) ** 2
            product[k] *= squared
        if i % 8 == 7:  # one logarithm for eight distances
            total += np.log(product)
            product[:] = 1
    return (total + np.log(product)) / (2 * len(nearest))


def _default_fit(lags: np.ndarray, curve: np.ndarray, dim: int, delay: int) -> slice:
    """Return the part of a divergence curve that is straight, or all of it if none can be."""
    room = np.log(2 * dim) / 2 - curve[0]  # up to the log distance of unrelated states
    jump = curve[lags <= delay].max() - curve[0]
    if room < _AMPLE_ROOM and jump > _NOISY_JUMP * room:
        return slice(None)
    is_saturated = curve > curve[0] + _LINEAR * room
    end = max(int(np.argmax(np.r_[is_saturated, True])), 2)
    return slice(end // 3, end)


@fill_doc
def embedding_delay(x: ArrayLike) -> int:
    """Return the lag at which the autocorrelation has fallen to 1 - 1/e.

    Parameters
    ----------
    %(x_finite)s

    Returns
    -------
    delay : int
        In samples, at least 1.
    """
    x = as_series(x)
    centred = x - x.mean()
    products = fftconvolve(centred, centred[::-1])[len(x) - 1 :]
    return int(np.argmax(products < (1 - 1 / np.e) * products[0]))


@fill_doc
def embedding_dimension(
    x: ArrayLike,
    *,
    delay: int | None = None,
    max_dim: int = 10,
    tolerance: float = 0.01,
) -> int:
    """Estimate the embedding dimension by false nearest neighbours.

    A neighbour is false if one more dimension moves it over 15 times as far, or beyond
    two standard deviations of the signal.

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
    """
    x = as_series(x)
    x = (x - x.mean()) / x.std()
    delay = embedding_delay(x) if delay is None else check_integer("delay", delay, 1)
    shares = []
    for dim in range(1, check_integer("max_dim", max_dim, 1) + 1):
        nearest, distance = _neighbours(_embed(x, dim, delay, delay), _mean_period(x))
        added = np.abs(x[dim * delay :] - x[dim * delay + nearest])
        shares.append(
            np.mean((added > 15 * distance + 1e-9) | (np.hypot(added, distance) > 2))
        )
        if shares[-1] <= check_positive("tolerance", tolerance):
            break
    return int(np.argmin(shares)) + 1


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

    Each embedded state is paired with its nearest one at least a mean period away. The
    exponent is the slope of their mean log distance over time.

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
    """
    x = as_series(x)
    x = (x - x.mean()) / x.std()
    sfreq = check_positive("sfreq", sfreq)
    dim = check_integer("dim", dim, 1)
    delay = embedding_delay(x) if delay is None else check_integer("delay", delay, 1)
    period = _mean_period(x)
    first = 0
    last = max(min(_PERIODS * period, len(x) // 5), 2)
    if fit_range is not None:
        first = check_integer("The start of fit_range", fit_range[0], 0)
        last = check_integer("The end of fit_range", fit_range[1], first + 1)
    lags = np.unique(np.linspace(first, last, _LAGS).round().astype(int))
    states = _embed(x, dim, delay, last)
    curve = _divergence(x, _neighbours(states, period)[0], dim, delay, lags)
    if fit_range is None:
        fitted = _default_fit(lags, curve, dim, delay)
        lags = lags[fitted]
        curve = curve[fitted]
    return float(np.polyfit(lags, curve, 1)[0] * sfreq)
