"""Empirical mode decomposition (Huang et al. 1998)."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..._utils.checks import as_samples, check_integer, check_option
from ._sifting import FEWEST_SAMPLES, make_workspace, sift

METHODS = ("compiled", "emd", "eemd", "ceemdan")
_NEGLIGIBLE = 1e-11  # of the signal's range: what is left is rounding error


def _compiled_modes(
    x: np.ndarray, n_siftings: int, rows: Iterable[np.ndarray]
) -> Iterator[np.ndarray]:
    """Yield the modes of this package's sifter, each written into the next of ``rows``."""
    rest = np.array(x, order="C")
    floor = _NEGLIGIBLE * np.ptp(x)
    workspace = make_workspace(len(x))
    for mode in rows:
        mode[:] = rest
        if np.ptp(rest) <= floor or not sift(mode, n_siftings, workspace):
            return
        # 4. Take the mode away, and go on with the rest.
        rest -= mode
        yield mode


def _pyemd_modes(
    x: np.ndarray, method: str, n_siftings: int, limit: int, n_trials: int, seed: int
) -> Iterator[np.ndarray]:
    """Yield at most ``limit`` modes from one of PyEMD's methods."""
    import PyEMD

    scale = x.std()
    if scale == 0 or len(x) < FEWEST_SAMPLES:
        return
    # PyEMD stops on absolute thresholds, so it is always shown the same scale.
    standard = (x - x.mean()) / scale
    sifter = PyEMD.EMD(FIXE=n_siftings)
    if method == "emd":
        sifter.emd(standard, max_imf=limit)
        modes, _ = sifter.get_imfs_and_residue()
    elif method == "eemd":
        ensemble = PyEMD.EEMD(
            n_trials, ext_EMD=sifter, parallel=False, separate_trends=True
        )
        ensemble.noise_seed(seed)
        modes = ensemble.eemd(standard, max_imf=limit)[:-1]  # less the trend
    else:
        ensemble = PyEMD.CEEMDAN(n_trials, ext_EMD=sifter, parallel=False)
        ensemble.noise_seed(seed)
        modes = ensemble.ceemdan(standard, max_imf=limit)[:-1]  # less the residue
    yield from modes[:limit] * scale


def _most_modes(n_times: int, max_modes: int | None) -> int:
    ample = 2 * n_times.bit_length()  # each mode about halves the number of extrema
    if max_modes is None:
        return ample
    return min(check_integer("max_modes", max_modes, 1), ample)


def iter_modes(
    x: np.ndarray,
    *,
    method: str = "compiled",
    n_siftings: int = 10,
    max_modes: int | None = None,
    n_trials: int = 100,
    seed: int = 0,
    out: np.ndarray | None = None,
) -> Iterator[np.ndarray]:
    """Yield the modes of a finite 1-D signal, fastest first, without the residue.

    The compiled sifter works in the rows of ``out`` if given, which spares copies.
    """
    check_option("method", method, METHODS)
    n_siftings = check_integer("n_siftings", n_siftings, 1)
    n_trials = check_integer("n_trials", n_trials, 1)
    limit = _most_modes(len(x), max_modes)
    if method != "compiled":
        return _pyemd_modes(x, method, n_siftings, limit, n_trials, seed)
    if out is not None:
        return _compiled_modes(x, n_siftings, out[:limit])
    new_rows = (np.empty(len(x)) for _ in range(limit))
    return _compiled_modes(x, n_siftings, new_rows)


def draw_seed(random_state: int | np.random.Generator | None) -> int:
    """Turn a ``random_state`` argument into a 32-bit seed."""
    return int(np.random.default_rng(random_state).integers(2**32))


def emd(
    x: ArrayLike,
    *,
    n_siftings: int = 10,
    max_modes: int | None = None,
    method: str = "compiled",
    n_trials: int = 100,
    random_state: int | np.random.Generator | None = None,
) -> np.ndarray:
    """Split a signal into intrinsic mode functions by empirical mode decomposition (EMD).

    Each mode is one oscillation, whose amplitude and frequency may change with time. The
    method is from Huang et al. 1998 :footcite:`HuangEtAl1998`.

    Parameters
    ----------
    x : array-like, shape (n_times,)
        Finite samples in any unit. The modes do not depend on the unit.
    n_siftings : int
        Siftings for each mode.
    max_modes : int | None
        The most modes to extract, not counting the residue. By default sifting goes on
        until fewer than three extrema are left.
    method : {"compiled", "emd", "eemd", "ceemdan"}
        This package's sifter, or one of PyEMD's: EMD, ensemble EMD (EEMD), or complete
        ensemble EMD with adaptive noise (CEEMDAN).
    n_trials : int
        Noisy copies for ``"eemd"`` and ``"ceemdan"``.
    random_state : int | numpy.random.Generator | None
        Seeds the noise of ``"eemd"`` and ``"ceemdan"``.

    Returns
    -------
    modes : ndarray, shape (n_modes, n_times)
        In the unit of ``x``, fastest first, with the residue last. The rows sum to
        ``x``.

    See Also
    --------
    mne_quasiperiodic.preprocessing.ICF : Filter by keeping or dropping whole modes.

    Notes
    -----
    1. The maxima and minima are found, and two of each are mirrored at each end.
    2. One cubic spline is drawn through the maxima, and one through the minima.
    3. The mean of these two envelopes is subtracted. Steps 1 to 3 are one sifting, and
       what is left after ``n_siftings`` is a mode.
    4. The mode is subtracted from the signal, and the rest is sifted for the next.

    Differences from Huang et al. 1998 and Patashov 2021 :footcite:`Patashov2021`:

    - Each mode gets a fixed number of siftings, ten by default. Huang et al. 1998 sift
      until little changes, Patashov 2021 gives no stopping rule, and that of PyEMD depends
      on the data's unit.
    - PyEMD is always given a standardised signal, for the same reason.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two tones come apart, the faster one first:

    >>> import numpy as np
    >>> from mne_quasiperiodic.signal import emd
    >>> times = np.arange(2000) / 100
    >>> fast = np.sin(2 * np.pi * 5 * times)
    >>> slow = np.sin(2 * np.pi * 0.5 * times)
    >>> modes = emd(fast + slow, max_modes=1)
    >>> modes.shape
    (2, 2000)
    >>> round(float(np.corrcoef(modes[0], fast)[0, 1]), 2)
    1.0
    """
    x = as_samples(x)
    if x.ndim != 1:
        raise ValueError(
            f"x must be one signal of shape (n_times,); got shape {x.shape}. "
            "Decompose one channel at a time."
        )
    if not np.isfinite(x).all():
        raise ValueError("x holds NaN or infinite samples; fill or cut them out first.")
    out = np.empty((_most_modes(len(x), max_modes) + 1, len(x)))
    modes = iter_modes(
        x,
        method=method,
        n_siftings=n_siftings,
        max_modes=max_modes,
        n_trials=n_trials,
        seed=draw_seed(random_state),
        out=out,
    )
    residue = x.copy()
    count = 0
    for mode in modes:
        out[count] = mode
        residue -= mode
        count += 1
    out[count] = residue
    return out[: count + 1]
