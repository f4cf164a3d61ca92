"""Regularity and synchronisation from corrected conditional entropy (Millecamps 2013)."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_series, check_integer
from ..._utils.docs import fill_doc
from ._lempel_ziv import quantise


def _census(codes: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Return the words' ranks, their entropy, and the share that occur only once."""
    _, ranks, counts = np.unique(codes, return_inverse=True, return_counts=True)
    shares = counts / len(codes)
    return (
        ranks,
        float(-shares @ np.log(shares)),
        float(np.sum(counts == 1) / len(codes)),
    )


def _rates(
    x: np.ndarray, y: np.ndarray, n_levels: int, lengths: range
) -> Iterator[float]:
    """Yield the normalised entropy of a sample of ``x`` after words of ``y``.

    Words are known by their rank, because their decimal codes would overflow.
    """
    own = _census(x)[1]
    ranks, past, _ = _census(y)
    for length in range(2, lengths.stop):
        stems = ranks[:-1] * n_levels
        ranks, longer, lone = _census(stems + y[length - 1 :])
        joint = longer
        if length in lengths:
            if x is not y:
                _, joint, lone = _census(stems + x[length - 1 :])
            yield (joint - past) / own + lone
        past = longer


def _prepare(
    n_levels: int, lengths: tuple[int, int], **signals: ArrayLike
) -> tuple[list[np.ndarray], range]:
    check_integer("n_levels", n_levels, 2)
    if np.shape(lengths) != (2,):
        raise ValueError(f"lengths must be (shortest, longest); got {lengths!r}.")
    shortest = check_integer("The shortest of lengths", lengths[0], 2)
    longest = check_integer("The longest of lengths", lengths[1], shortest)
    symbols = [quantise(as_series(x, name), n_levels) for name, x in signals.items()]
    if len({len(s) for s in symbols}) > 1 or len(symbols[0]) <= longest:
        raise ValueError(f"The signals must have one length, above {longest} samples.")
    return symbols, range(shortest, longest + 1)


@fill_doc
def entropy_rate(
    x: ArrayLike, *, n_levels: int = 10, lengths: tuple[int, int] = (2, 30)
) -> float:
    """Return how well a signal's past predicts its next sample.

    Parameters
    ----------
    %(x_finite)s
    n_levels : int
        Number of equal bins that become symbols.
    lengths : tuple of int
        The shortest and longest word, in samples. Millecamps 2013 uses ``(10, 30)``,
        which can miss the least entropy.

    Returns
    -------
    regularity : float
        One less the least normalised entropy rate: 0 for noise, 1 for a signal that
        repeats. As in the thesis, a higher value means a *more* regular signal.
    """
    (symbols,), words = _prepare(n_levels, lengths, x=x)
    return float(np.clip(1 - min(_rates(symbols, symbols, n_levels, words)), 0, 1))


def synchronization_index(
    x: ArrayLike,
    y: ArrayLike,
    *,
    n_levels: int = 10,
    lengths: tuple[int, int] = (2, 30),
) -> float:
    """Return how well the past of one signal predicts the other, in the better direction.

    Parameters
    ----------
    x, y : array-like, shape (n_times,)
        Finite samples in any units.
    n_levels : int
        Number of equal bins that become symbols.
    lengths : tuple of int
        The shortest and longest word, in samples; see :func:`entropy_rate`.

    Returns
    -------
    index : float
        From 0, uncoupled, to 1, synchronised.
    """
    (a, b), words = _prepare(n_levels, lengths, x=x, y=y)
    least = min(*_rates(a, b, n_levels, words), *_rates(b, a, n_levels, words))
    return float(np.clip(1 - least, 0, 1))
