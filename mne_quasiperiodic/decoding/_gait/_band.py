"""The band whose amplitude follows a person's steps (Hehenberger 2017, section 5.2)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._base.messages import warn
from ._cadence import modulation_spectrum, smooth_background

Band = tuple[float, float]

LOW_GAMMA = (24.0, 38.0)  # Hz; the modulation band of Hehenberger 2017
SEARCHED = (8.0, 60.0)  # Hz; Hehenberger's people had bands from 14 to 56 Hz
_WIDTHS = (6.0, 10.0, 14.0)  # Hz; the published bands are 6, 8 and 14 Hz wide
_FEWEST_WINDOWS = 5  # of each state, below which no band is sought
# Standard errors by which walking must exceed standing. It is high because some sixty
# bands are tried.
_LEAST_EVIDENCE = 3.5


def check_band(band: Any) -> Band | None:
    """Return a given band's edges in hertz, or None if the band is to be learned."""
    if isinstance(band, str) and band == "auto":
        return None
    edges = np.asarray(band)
    is_pair = edges.shape == (2,) and edges.dtype.kind in "iuf"
    if not is_pair or not 0 < edges[0] <= edges[1] < np.inf:
        raise ValueError(
            'modulation_band must be "auto", or its lower and upper edge in hertz, such '
            f"as (24, 38); got {band!r}."
        )
    return float(edges[0]), float(edges[1])


def in_band(freqs: np.ndarray, band: Band) -> np.ndarray:
    """Flag the frequencies from a band's lower edge to its upper one."""
    return (freqs >= band[0]) & (freqs <= band[1])


def require_covered(band: Band, freqs: np.ndarray, sfreq: float) -> None:
    """Refuse a band that the decoder's frequencies do not cover."""
    spacing = freqs[1] - freqs[0]
    is_inside = band[0] > freqs[0] - spacing and band[1] < freqs[-1] + spacing
    if not is_inside or not in_band(freqs, band).any():
        raise ValueError(
            f"modulation_band is {band[0]:g} to {band[1]:g} Hz. At a sampling rate of "
            f"{sfreq:g} Hz, this method has every {spacing:g} Hz from {freqs[0]:g} to "
            f"{freqs[-1]:g} Hz. Choose a band that holds some of these and lies within them."
        )


def _envelope_spectra(
    powers: Sequence[np.ndarray], rows: np.ndarray, rate: float
) -> np.ndarray:
    """Return the spectrum of a band's envelope in each window, (n_windows, n_rates)."""
    envelopes = [np.log(power[rows].mean(axis=0)) for power in powers]
    return np.array([modulation_spectrum(envelope, rate) for envelope in envelopes])


def _peak_heights(spectra: np.ndarray, background: np.ndarray) -> np.ndarray:
    """Return the logarithm of each whitened spectrum's peak over its mean."""
    whitened = spectra / background
    return np.log(whitened.max(axis=1) / whitened.mean(axis=1))


def _evidence(walking: np.ndarray, standing: np.ndarray) -> float:
    """Return how much higher the spectra's peaks are in walking, in standard errors.

    This is a t statistic in which both states' variances count alike. Those of SciPy's
    ``ttest_ind`` weigh them by the numbers of windows.
    """
    background = smooth_background(standing)
    walking_peaks = _peak_heights(walking, background)
    standing_peaks = _peak_heights(standing, background)
    variance = (walking_peaks.var(ddof=1) + standing_peaks.var(ddof=1)) / 2
    error = np.sqrt(variance * (1 / len(walking) + 1 / len(standing)))
    return float((walking_peaks.mean() - standing_peaks.mean()) / error)


def _candidate_bands(freqs: np.ndarray) -> list[Band]:
    """Return the bands of each width that start at a frequency of the searched range."""
    searched = freqs[in_band(freqs, SEARCHED)].tolist()
    bands = []
    for width in _WIDTHS:
        for low in searched:
            if low + width <= searched[-1]:
                bands.append((low, low + width))
    return bands


def learn_band(
    walking: Sequence[np.ndarray],
    standing: Sequence[np.ndarray],
    freqs: np.ndarray,
    rate: float,
) -> Band:
    """Find the band whose envelope is most rhythmic in walking, compared with standing.

    Parameters
    ----------
    walking, standing : sequence of ndarray, shape (n_freqs, n_times)
        The region's power in windows that do not overlap.
    freqs : ndarray, shape (n_freqs,)
        In hertz.
    rate : float
        The power's sampling rate in hertz.

    Returns
    -------
    band : tuple of float
        Its edges in hertz. If none stands out, 24 to 38 Hz, with a warning.
    """
    evidence = {}
    if min(len(walking), len(standing)) >= _FEWEST_WINDOWS:
        for band in _candidate_bands(freqs):
            rows = in_band(freqs, band)
            walking_spectra = _envelope_spectra(walking, rows, rate)
            standing_spectra = _envelope_spectra(standing, rows, rate)
            evidence[band] = _evidence(walking_spectra, standing_spectra)
    if max(evidence.values(), default=0) > _LEAST_EVIDENCE:
        return max(evidence, key=lambda band: evidence[band])
    warn(
        f"No band is clearly more rhythmic in the {len(walking)} separate windows of "
        f"walking than in the {len(standing)} of standing, so the cadence is taken from "
        f"{LOW_GAMMA[0]:g} to {LOW_GAMMA[1]:g} Hz and may be noise. Train on more data."
    )
    return LOW_GAMMA
