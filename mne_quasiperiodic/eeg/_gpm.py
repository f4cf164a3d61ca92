"""Gait phase modulation: how far an amplitude follows the steps (Hehenberger 2017)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._base.messages import Verbose, applies_verbose, logger
from .._utils.checks import check_integer
from .._utils.docs import fill_doc
from ._picking import channels_to_draw
from ._stride_power import MorletPower, find_gait_cycle

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_N_POINTS = 100  # in the cycle
_ALPHA = 0.05  # the corrected p below which the log counts a modulation


@dataclass(frozen=True, eq=False, repr=False)
class GPMResult:
    """The gait phase modulation (GPM) that :func:`gait_phase_modulation` returns.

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

    See Also
    --------
    gait_phase_modulation : Measure and test the modulation.
    """

    gpm: np.ndarray
    depth: np.ndarray
    p_value: np.ndarray
    p_corrected: np.ndarray
    ch_names: list[str]
    freqs: np.ndarray
    _ch_types: list[str] | str = field(default="eeg", kw_only=True)  # for picks by type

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
            "magnitude": np.abs(self.gpm).ravel(),
            "phase": np.angle(self.gpm).ravel(),
            "depth": self.depth.ravel(),
            "p_value": self.p_value.ravel(),
            "p_corrected": self.p_corrected.ravel(),
        }
        index = pd.MultiIndex.from_product(
            [self.ch_names, self.freqs], names=["ch_name", "freq"]
        )
        return pd.DataFrame(columns, index).reset_index()

    @fill_doc
    def plot(
        self,
        channels: list[str] | None = None,
        *,
        picks: Any = None,
        axes: "Axes | None" = None,
        show: bool = True,
    ) -> "Figure":
        """Draw the magnitude against frequency, with a line for each channel.

        Parameters
        ----------
        channels : list of str | None
            Names or patterns of the channels to draw, instead of ``picks``.
        picks : str | list | slice | None
            Channels to draw, given as in MNE: by name, type or index. By default the one
            with the deepest modulation.
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            Dots mark a corrected p below 0.05.
        """
        from .._base.figures import finish
        from ..viz.stride_locked import plot_gpm

        deepest, _ = np.unravel_index(np.nanargmax(self.depth), self.depth.shape)
        info = mne.create_info(self.ch_names, 1.0, self._ch_types)
        names = channels_to_draw(info, picks, channels, [self.ch_names[deepest]])
        table = self.to_data_frame()
        return finish(plot_gpm(table[table.ch_name.isin(names)], axes=axes), show)


def _step_harmonics(amplitude: np.ndarray) -> np.ndarray:
    """Return the complex amplitude at two cycles a stride, along the last axis."""
    wave = 2 / _N_POINTS * np.exp(-4j * np.pi * np.arange(_N_POINTS) / _N_POINTS)
    # Two real products avoid a complex copy of the amplitudes.
    return amplitude @ wave.real + 1j * (amplitude @ wave.imag)


def _locking(
    harmonics: np.ndarray, rotations: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return how well the strides' harmonics add up, as they are and after each shift.

    ``harmonics`` has shape (n_freqs, n_strides). To shift a stride is to rotate its
    harmonic, and ``rotations`` has shape (n_strides or more, n_permutations).
    """
    n_strides = harmonics.shape[1]
    scale = np.linalg.norm(harmonics, axis=1)
    observed = np.abs(harmonics.sum(axis=1)) / scale
    shifted = np.abs(harmonics @ rotations[:n_strides]) / scale[:, None]
    return observed, shifted


def _p_value(observed: np.ndarray, shifted: np.ndarray) -> np.ndarray:
    """Compare statistics with the permutations on the last axis; NaN gets a p of 1."""
    n_permutations = shifted.shape[-1]
    n_smaller = np.sum(shifted < observed[..., None], axis=-1)
    return (n_permutations - n_smaller + 1) / (n_permutations + 1)


@fill_doc
@applies_verbose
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

    The gait phase modulation (GPM) is equation 1 of Hehenberger 2017
    :footcite:`Hehenberger2017`, which takes it from earlier work. Noise can give a large
    one, so read it with its p value.

    Parameters
    ----------
    %(raw_eeg)s
    freqs : array-like, shape (n_freqs,)
        In hertz.
    n_cycles : float | array-like, shape (n_freqs,)
        Length of the wavelets, as in MNE.
    strides : dict | None
        Arguments of :func:`make_stride_epochs` that choose the strides, as in
        :func:`gait_tfr`.
    n_permutations : int
        Number of random shifts.
    random_state : int | None
        Seeds them.
    %(picks_good_data)s
    %(verbose)s

    Returns
    -------
    result : GPMResult
        For each channel and frequency. A flat channel has a GPM of NaN, and a p of 1.

    See Also
    --------
    GPMResult : The modulation, with its table and plot.
    gait_tfr : Compute the power over the gait cycle.

    Notes
    -----
    1. The Morlet power of the continuous data is warped to the gait cycle, as in
       :func:`gait_tfr`. Its square root is the amplitude.
    2. The GPM is the second harmonic of the mean stride's amplitude, divided by √2 times
       that amplitude's standard deviation.
    3. Each stride is shifted by a random part of the cycle, and the harmonic's size is
       compared with that of the shifted strides.
    4. For the corrected p, it is compared with the largest one over all channels and
       frequencies.

    Differences from Hehenberger 2017:

    - The depth and the test of steps 3 and 4 are added, because the GPM alone does not say
      whether a modulation is large, or more than noise.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated gamma band follows the steps, and the rhythm at 10 Hz does not:

    >>> from mne_quasiperiodic.eeg import gait_phase_modulation
    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> raw = simulate_walking_eeg(amplitudes=(0, 0), random_state=0)
    >>> result = gait_phase_modulation(raw, [10, 32], picks="Cz", random_state=0)
    >>> result.to_data_frame()[["freq", "magnitude", "depth", "p_corrected"]].round(2)
       freq  magnitude  depth  p_corrected
    0  10.0       0.74   0.02         0.63
    1  32.0       0.99   0.30         0.00
    """
    check_integer("n_permutations", n_permutations, 1)
    morlet = MorletPower(raw, freqs, n_cycles, picks)
    cycle = find_gait_cycle(raw, morlet.names, strides, _N_POINTS)
    logger.info(f"GPM: {cycle.describe()}")
    rng = np.random.default_rng(random_state)
    rotations = np.exp(2j * np.pi * rng.random((len(cycle.places), n_permutations)))

    shape = (len(morlet.names), len(morlet.freqs))
    gpm = np.empty(shape, complex)
    depth = np.empty(shape)
    observed = np.empty(shape)
    p_value = np.empty(shape)
    largest_shifted = np.zeros(n_permutations)
    with np.errstate(invalid="ignore"):  # a flat channel gives 0 / 0
        for row, channel in enumerate(morlet.of_each_channel(raw)):
            # 1. Find each stride's amplitude.
            amplitude = np.sqrt(cycle.warp(channel))

            # 2. Measure the mean stride's harmonic.
            mean_stride = amplitude.mean(axis=1)
            harmonics = _step_harmonics(amplitude)
            mean_harmonic = harmonics.mean(axis=1)
            gpm[row] = mean_harmonic / (np.sqrt(2) * mean_stride.std(axis=1))
            depth[row] = np.abs(mean_harmonic) / mean_stride.mean(axis=1)

            # 3. Compare it with that of shifted strides.
            observed[row], shifted = _locking(harmonics, rotations)
            p_value[row] = _p_value(observed[row], shifted)
            largest_shifted = np.fmax(largest_shifted, shifted.max(axis=0))

    # 4. Correct over the channels and frequencies.
    p_corrected = _p_value(observed, largest_shifted)
    n_modulated = (p_corrected < _ALPHA).any(axis=1).sum()
    logger.info(
        f"GPM: {n_modulated} of {len(morlet.names)} channels follow the steps at some "
        f"frequency (corrected p < {_ALPHA}, {n_permutations} permutations)."
    )
    return GPMResult(
        gpm,
        depth,
        p_value,
        p_corrected,
        morlet.names,
        morlet.freqs,
        _ch_types=morlet.info.get_channel_types(),
    )
