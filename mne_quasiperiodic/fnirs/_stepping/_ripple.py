"""The spectra of the pairs without the pulse.

Steps come at much the same rate as the pulse, often at exactly the same. But the pulse
has one waveform in all pairs, and is nearly all HbO, whereas steps shake each optode in
its own way. So the pairs' mean HbO is taken as the pulse, and each channel's share of it
is learned in the quietest windows and subtracted everywhere.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ._spectra import Spectra, power_of, spread_evenly

_LOWEST_PULSE = 0.7  # Hz: the pulse is sought from here up
_HEART_RANGE = (0.8, 1.3)  # times the quiet windows' heart rate: where it may move
_PULSE_WIDTH = 0.16  # Hz to each side of the heart rate that count as the pulse
_LOUDER = 30.0  # times the quiet windows' power: no pulse grows that much
_QUIET_SHARE = 1 / 3  # of the windows, which count as quiet
_MOST_QUIET = 60  # windows; no more of the quiet ones are used
_HBR_WEIGHT = 6.0  # motion has a quarter of its HbO power in HbR, the pulse a hundredth
_PULSE_LEFT = 0.25  # the share of the pulse's power that its subtraction may leave
_FAINTEST = 0.01  # of the pulse's power: a line below this is of no account
_SMOOTHING = 3  # windows over which the pulse's power is averaged
_TINY_POWER = 1e-30  # prevents a division by zero
_TINY_SIZE = 1e-15  # its square root


def _unit_scaled(pair: np.ndarray) -> np.ndarray:
    """Bring a pair to about unit size, since the spectra have single precision."""
    centred = pair - pair[:, :1]
    largest = np.abs(centred).max()
    return centred / largest if largest else centred


def _quietest_windows(loudness: np.ndarray) -> np.ndarray:
    """Choose windows in which the pairs' power (n_pairs, n_windows) is low for each."""
    typical = np.median(loudness, axis=1, keepdims=True)
    relative = np.mean(loudness / np.maximum(typical, _TINY_POWER), axis=0)
    n_quiet = max(round(_QUIET_SHARE * len(relative)), 1)
    quietest = np.argsort(relative)[:n_quiet]
    return spread_evenly(np.sort(quietest), _MOST_QUIET)


class Ripple:
    """Removes the pulse from the spectra of any pair of a recording.

    Parameters
    ----------
    data : ndarray, shape (n_pairs, n_channels, n_times)
        The haemoglobin of some good pairs, HbO first, from which the pulse is taken.
    spectra : Spectra
        The windows.

    Attributes
    ----------
    amplitudes : ndarray, shape (n_pairs, n_channels, n_windows, n_freqs)
        The spectra of those pairs.
    """

    def __init__(self, data: np.ndarray, spectra: Spectra) -> None:
        self._spectra = spectra
        n_pairs, n_channels, _ = data.shape
        shape = (n_pairs, n_channels, len(spectra.starts), len(spectra.freqs))
        self.amplitudes = np.empty(shape, np.complex64)
        for index, pair in enumerate(data):
            self.amplitudes[index] = spectra.amplitudes(_unit_scaled(pair))

        in_range = spectra.freqs >= _LOWEST_PULSE
        hbo = self.amplitudes[:, 0]
        loudness = np.array([power_of(pair[:, in_range]).sum(axis=-1) for pair in hbo])
        self._quiet = _quietest_windows(loudness)

        # The pulse is the mean HbO, with each pair scaled by its size when quiet.
        sizes = np.sqrt(np.median(loudness[:, self._quiet], axis=1))
        weights = 1 / np.maximum(sizes, _TINY_SIZE) / n_pairs
        self._pulse = np.tensordot(weights.astype(np.complex64), hbo, 1)

        # The heart rate of a quiet window is where HbO is strong and HbR is not.
        likeness = power_of(self._pulse[self._quiet])
        if n_channels > 1:
            hbr = self.amplitudes[:, 1][:, self._quiet] * weights[:, None, None]
            likeness -= _HBR_WEIGHT * n_pairs * power_of(hbr).sum(axis=0)
        self._heart_bins = np.argmax(np.where(in_range, likeness, -np.inf), axis=1)

    def _without_pulse(
        self, amplitudes: np.ndarray, quiet: np.ndarray, pulse: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return one pair's power without the pulse, and its prominence.

        The prominence is the power as a multiple of its floor. ``amplitudes`` and
        ``pulse`` are of the same windows, and ``quiet`` is the pair in the quiet ones.
        """
        # Learn the size and phase of the pulse in each channel.
        beats = self._pulse[self._quiet, self._heart_bins]
        beats_in_pair = quiet[:, np.arange(len(beats)), self._heart_bins]
        ratios = beats_in_pair / np.where(beats == 0, 1, beats)
        shares = np.median(ratios.real, axis=1) + 1j * np.median(ratios.imag, axis=1)
        shares = shares.astype(np.complex64)

        channel_power = power_of(amplitudes - shares[:, None, None] * pulse)
        power = channel_power[0] + _HBR_WEIGHT * channel_power[1:].sum(axis=0)

        # The floor is the window's mean power, plus what may be left of the pulse.
        pulse_gain = power_of(shares).sum()
        faintest = _FAINTEST * np.median(power_of(beats))
        left_over = _PULSE_LEFT * power_of(pulse) + faintest
        floor = power.mean(axis=-1, keepdims=True) + pulse_gain * left_over
        return power, power / np.maximum(floor, _TINY_POWER)

    def mean_over_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the given pairs' mean power and prominence, (n_windows, n_freqs) each."""
        total_power = np.zeros(self._pulse.shape)
        total_prominence = np.zeros(self._pulse.shape)
        for amplitudes in self.amplitudes:
            quiet = amplitudes[:, self._quiet]
            power, prominence = self._without_pulse(amplitudes, quiet, self._pulse)
            total_power += power / max(power[self._quiet].mean(), _TINY_POWER)
            total_prominence += prominence
        n_pairs = len(self.amplitudes)
        return total_power / n_pairs, total_prominence / n_pairs

    def may_be_pulse(self, power: np.ndarray) -> np.ndarray:
        """Flag where a line in the ripple's power (n_windows, n_freqs) may not be steps.

        A line at the heart rate or its double may be the pulse itself, moving an optode
        over a vessel. But then it is about as strong in the quiet windows.
        """
        freqs = self._spectra.freqs
        quiet_rate = np.median(freqs[self._heart_bins])
        slowest = _HEART_RANGE[0] * quiet_rate
        fastest = _HEART_RANGE[1] * quiet_rate
        is_possible = (freqs >= slowest) & (freqs <= fastest)
        pulse_power = uniform_filter1d(power_of(self._pulse), _SMOOTHING, axis=0)
        heart_bins = np.argmax(np.where(is_possible, pulse_power, 0), axis=1)
        heart_rates = freqs[heart_bins, None]

        from_pulse = np.abs(freqs - heart_rates)
        from_harmonic = np.abs(freqs - 2 * heart_rates)
        is_near = np.minimum(from_pulse, from_harmonic) <= _PULSE_WIDTH
        quiet_peak = np.median(power[self._quiet].max(axis=1))
        return is_near & (power < _LOUDER * quiet_peak)

    def prominence(self, pair: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """Return the prominence (n_windows, n_freqs) of any pair's (n_channels, n_times)."""
        needed = np.concatenate([self._quiet, windows])
        spectra = self._spectra.amplitudes(_unit_scaled(pair), needed)
        quiet, amplitudes = np.split(spectra, [len(self._quiet)], axis=1)
        _, prominence = self._without_pulse(amplitudes, quiet, self._pulse[windows])
        return prominence
