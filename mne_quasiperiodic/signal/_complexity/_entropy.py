"""Regularity and synchronisation from corrected conditional entropy (Millecamps 2013)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_series, check_integer
from ..._utils.docs import fill_doc
from ._lempel_ziv import quantise


class _Words(NamedTuple):
    """All the words of one length in a sequence of symbols."""

    ranks: np.ndarray  # of each word among the distinct ones
    entropy: float
    lone_share: float  # share of the words that occur only once


def _count_words(codes: np.ndarray) -> _Words:
    """Describe words that are given as one integer each."""
    _, ranks, counts = np.unique(codes, return_inverse=True, return_counts=True)
    shares = counts / len(codes)
    entropy = float(-shares @ np.log(shares))
    lone_share = float(np.sum(counts == 1) / len(codes))
    return _Words(ranks, entropy, lone_share)


def _entropy_rates(
    x: np.ndarray, y: np.ndarray, n_levels: int, lengths: range
) -> Iterator[float]:
    """Yield the normalised entropy of a sample of ``x`` after words of ``y``.

    Words are known by their rank, because their decimal codes would overflow.
    """
    sample_entropy = _count_words(x).entropy
    past = _count_words(y)
    for length in range(2, lengths.stop):
        # 2. A word's code is the rank of all its symbols but the last, then that one.
        stems = past.ranks[:-1] * n_levels
        words_of_y = _count_words(stems + y[length - 1 :])
        if length in lengths:
            joint = words_of_y if x is y else _count_words(stems + x[length - 1 :])
            # 3. Normalise the entropy that the last symbol adds, and correct it.
            added_entropy = joint.entropy - past.entropy
            yield added_entropy / sample_entropy + joint.lone_share
        past = words_of_y


def _check_lengths(lengths: tuple[int, int]) -> range:
    """Return the word lengths from the shortest to the longest."""
    if np.shape(lengths) != (2,):
        raise ValueError(f"lengths must be (shortest, longest); got {lengths!r}.")
    shortest = check_integer("The shortest of lengths", lengths[0], 2)
    longest = check_integer("The longest of lengths", lengths[1], shortest)
    return range(shortest, longest + 1)


def _as_symbols(x: ArrayLike, name: str, n_levels: int, longest: int) -> np.ndarray:
    """Quantise a signal (step 1), which must be longer than the longest word."""
    symbols = quantise(as_series(x, name), check_integer("n_levels", n_levels, 2))
    if len(symbols) <= longest:
        raise ValueError(
            f"{name} has {len(symbols)} samples, but needs more than the longest word's "
            f"{longest}. Use a longer signal, or lower lengths."
        )
    return symbols


@fill_doc
def entropy_rate(
    x: ArrayLike, *, n_levels: int = 10, lengths: tuple[int, int] = (2, 30)
) -> float:
    """Return how well a signal's past predicts its next sample.

    This is the index of regularity, from corrected conditional entropy, that Millecamps
    2013 :footcite:`Millecamps2013` uses as the entropy rate.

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
        repeats. As in Millecamps 2013, a higher value means a *more* regular signal.

    See Also
    --------
    synchronization_index : The same measure between two signals.
    lempel_ziv : Another measure of how predictable a signal is.

    Notes
    -----
    1. The signal is quantised into symbols.
    2. For each length, the Shannon entropy of the words of that many symbols is taken.
    3. The entropy that a word's last symbol adds is divided by the entropy of single
       symbols. The share of words that occur only once is added, because those only seem
       predictable.
    4. The result is one less the least of these rates.

    Differences from Millecamps 2013:

    - Words are ranked, not coded as decimal numbers. Codes of 30 digits overflow.
    - The range of the lengths is a parameter, and starts at 2 by default. The minimum can
      lie below the published length of 10.
    - The entropy has its minus sign, which equation 3.22 lacks.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import entropy_rate
    >>> round(entropy_rate(np.sin(2 * np.pi * np.arange(5000) / 25)), 1)
    1.0
    >>> round(entropy_rate(np.random.default_rng(0).uniform(size=5000)), 1)
    0.0
    """
    word_lengths = _check_lengths(lengths)
    symbols = _as_symbols(x, "x", n_levels, word_lengths[-1])
    least_rate = min(_entropy_rates(symbols, symbols, n_levels, word_lengths))
    return float(np.clip(1 - least_rate, 0, 1))


def synchronization_index(
    x: ArrayLike,
    y: ArrayLike,
    *,
    n_levels: int = 10,
    lengths: tuple[int, int] = (2, 30),
) -> float:
    """Return how well the past of one signal predicts the other, in the better direction.

    This is the index of synchronisation that Millecamps 2013 :footcite:`Millecamps2013`
    uses as the cross-entropy rate.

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

    See Also
    --------
    entropy_rate : The same measure within one signal.

    Notes
    -----
    1. Each signal is quantised into symbols.
    2. For each length, words are made of one signal's symbols, with the other signal's
       symbol in the last place.
    3. The entropy that this last symbol adds is normalised and corrected as in
       :func:`entropy_rate`.
    4. The result is one less the least of these rates, over both directions.

    Differences from Millecamps 2013:

    - Words are ranked, not coded as decimal numbers. Codes of 30 digits overflow.
    - The range of the lengths is a parameter, and starts at 2 by default. The minimum can
      lie below the published length of 10.
    - The entropy has its minus sign, which equation 3.22 lacks.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Noise is coupled to a delayed copy of itself, but not to other noise:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import synchronization_index
    >>> x, other = np.random.default_rng(0).uniform(size=(2, 5000))
    >>> round(synchronization_index(x, np.roll(x, 1)), 1)
    1.0
    >>> round(synchronization_index(x, other), 1)
    0.0
    """
    word_lengths = _check_lengths(lengths)
    x_symbols = _as_symbols(x, "x", n_levels, word_lengths[-1])
    y_symbols = _as_symbols(y, "y", n_levels, word_lengths[-1])
    if len(x_symbols) != len(y_symbols):
        raise ValueError(
            f"x and y must have one length; got {len(x_symbols)} and {len(y_symbols)}."
        )
    x_after_y = _entropy_rates(x_symbols, y_symbols, n_levels, word_lengths)
    y_after_x = _entropy_rates(y_symbols, x_symbols, n_levels, word_lengths)
    least_rate = min(*x_after_y, *y_after_x)
    return float(np.clip(1 - least_rate, 0, 1))
