"""Gait phase modulation: how far an amplitude follows the steps (Hehenberger 2017)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.channels import match_patterns
from .._base.messages import Verbose, log_level
from .._utils.checks import check_integer
from .._utils.docs import fill_doc
from ._gait_tfr import Spectra

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 100  # in the cycle


@dataclass(frozen=True, eq=False, repr=False)
class GPMResult:
    """What :func:`gait_phase_modulation` returns.

    Attributes
    ----------
    gpm : ndarray of complex, shape (n_channels, n_freqs)
        Of magnitude 1 if the mean amplitude is a pure sinusoid at the step rate. An angle of
        0 puts its peaks at the heel strikes, and a negative one after them.
    depth : ndarray, shape (n_channels, n_freqs)
        That sinusoid's amplitude as a share of the mean amplitude.
    p_value : ndarray, shape (n_channels, n_freqs)
        From the permutation test.
    p_corrected : ndarray, shape (n_channels, n_freqs)
        The same against the largest statistic over all channels and frequencies.
    ch_names : list of str
        The channels.
    freqs : ndarray, shape (n_freqs,)
        In hertz.
    """

    gpm: np.ndarray
    depth: np.ndarray
    p_value: np.ndarray
    p_corrected: np.ndarray
    ch_names: list[str]
    freqs: np.ndarray

    def __repr__(self) -> str:
        return f"<GPMResult | {len(self.ch_names)} channels, {len(self.freqs)} frequencies>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return a row for each channel and frequency.

        Returns
        -------
        table : pandas.DataFrame
            ``ch_name``, ``freq``, ``magnitude``, ``phase`` in radians, ``depth``, ``p_value``
            and ``p_corrected``.
        """
        columns = {
            "magnitude": np.abs(self.gpm),
            "phase": np.angle(self.gpm),
            "depth": self.depth,
        }
        columns |= {"p_value": self.p_value, "p_corrected": self.p_corrected}
        index = pd.MultiIndex.from_product(
            [self.ch_names, self.freqs], names=["ch_name", "freq"]
        )
        return pd.DataFrame(
            {key: v.ravel() for key, v in columns.items()}, index
        ).reset_index()

    @fill_doc
    def plot(self, channels: list[str] | None = None, *, show: bool = True) -> "Figure":
        """Draw the magnitude against frequency.

        Parameters
        ----------
        channels : list of str | None
            By default the one with the deepest modulation.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            Dots mark a corrected p below 0.05.
        """
        from .._base.figures import finish
        from ..viz.stride_locked import plot_gpm

        deepest = self.ch_names[int(np.nanargmax(self.depth)) // len(self.freqs)]
        names = match_patterns(channels or deepest, self.ch_names)
        table = self.to_data_frame()
        return finish(plot_gpm(table[table.ch_name.isin(names)]), show)


@fill_doc
def gait_phase_modulation(
    raw: mne.io.BaseRaw,
    freqs: ArrayLike,
    *,
    n_cycles: ArrayLike = 7.0,
    strides: Mapping[str, Any] | None = None,
    n_permutations: int = 1000,
    random_state: int | None = None,
    picks: Any = None,
    verbose: Verbose = None,
) -> GPMResult:
    """Measure how each frequency's amplitude is modulated at the step rate.

    The GPM is the second harmonic of the mean stride's amplitude, divided by that
    amplitude's standard deviation. Noise can give a large one, so read it with the test,
    which shifts each stride by a random part of the cycle and compares the harmonic's size.

    Parameters
    ----------
    raw : mne.io.Raw
        The EEG.
    freqs, n_cycles, strides
        See :func:`gait_tfr`.
    n_permutations : int
        Number of random shifts.
    random_state : int | None
        Seeds them.
    %(picks_good_data)s
    %(verbose)s

    Returns
    -------
    result : GPMResult
        For each channel and frequency; NaN for a flat channel.
    """
    check_integer("n_permutations", n_permutations, 1)
    with log_level(verbose), np.errstate(invalid="ignore"):
        spectra = Spectra(raw, freqs, n_cycles, picks)
        spectra.plan(raw, strides, _POINTS)
        rng = np.random.default_rng(random_state)
        turns = np.exp(2j * np.pi * rng.random((len(spectra.places), n_permutations)))
        wave = 2 / _POINTS * np.exp(-4j * np.pi * np.arange(_POINTS) / _POINTS)
        rows = []
        largest = np.zeros(n_permutations)
        for _, _, power in spectra.strides(raw):
            amplitude = np.sqrt(power)
            mean = amplitude.mean(axis=1)
            each = amplitude @ wave.real + 1j * (amplitude @ wave.imag)
            harmonic = each.mean(axis=1)
            scale = np.linalg.norm(each, axis=1)
            seen = np.abs(each.sum(axis=1)) / scale
            chance = np.abs(each @ turns[: each.shape[1]]) / scale[:, None]
            largest = np.fmax(largest, chance.max(axis=0))
            beaten = np.sum(~(chance < seen[:, None]), axis=1)
            rows.append(
                (
                    harmonic / (np.sqrt(2) * mean.std(axis=1)),
                    np.abs(harmonic) / mean.mean(axis=1),
                    seen,
                    beaten,
                )
            )
    gpm, depth, seen, beaten = (np.array(column) for column in zip(*rows, strict=True))
    counts = beaten, np.sum(~(largest < seen[..., None]), axis=-1)
    p_value, p_corrected = ((count + 1) / (n_permutations + 1) for count in counts)
    return GPMResult(gpm, depth, p_value, p_corrected, spectra.names, spectra.freqs)
