"""The spectra of the pairs without the pulse.

Steps come at much the same rate as the pulse, often at exactly the same. But the pulse
has one waveform in all pairs, and is nearly all HbO, whereas steps shake each optode in
its own way. So the pairs' mean HbO is taken as the pulse, and each channel's share of it
is learned in the quietest windows and subtracted everywhere.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from ._spectra import Spectra, power_of, spread_evenly

_LOWEST_PULSE = 0.7  # Hz
_HEART_RANGE = (0.8, 1.3)  # times the heart rate of the quiet windows
_PULSE_WIDTH = 0.16  # Hz to each side of it
_LOUDER = 30.0  # times the quiet windows' power: no pulse grows that much
_QUIET_SHARE = 1 / 3  # of the windows
_MOST_QUIET = 60  # windows
_HBR_WEIGHT = 6.0  # motion has a quarter of its HbO power in HbR, the pulse a hundredth
_PULSE_LEFT = 0.25  # the share of the pulse's power that its subtraction may leave
_FAINTEST = 0.01  # of the pulse's power: a line below this is of no account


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
        shape = (*data.shape[:2], len(spectra.starts), len(spectra.freqs))
        self.amplitudes = np.empty(shape, np.complex64)
        for i, pair in enumerate(data):
            self.amplitudes[i] = spectra.of(_scaled(pair))
        in_range = spectra.freqs >= _LOWEST_PULSE
        hbo = self.amplitudes[:, 0]

        loudness = np.array([power_of(pair[:, in_range]).sum(axis=-1) for pair in hbo])
        typical = np.median(loudness, axis=1, keepdims=True)
        order = np.argsort(np.mean(loudness / np.maximum(typical, 1e-30), axis=0))
        n_quiet = max(round(_QUIET_SHARE * len(order)), 1)
        self._quiet = spread_evenly(np.sort(order[:n_quiet]), _MOST_QUIET)

        sizes = np.sqrt(np.median(loudness[:, self._quiet], axis=1))
        weights = 1 / np.maximum(sizes, 1e-15) / len(sizes)
        self._pulse = np.tensordot(weights.astype(np.complex64), hbo, 1)

        likeness = power_of(self._pulse[self._quiet])
        if data.shape[1] > 1:
            hbr = self.amplitudes[:, 1][:, self._quiet] * weights[:, None, None]
            likeness -= _HBR_WEIGHT * len(sizes) * power_of(hbr).sum(axis=0)
        self._heart_rates = np.argmax(np.where(in_range, likeness, -np.inf), axis=1)

    def _without_pulse(
        self, amplitudes: np.ndarray, quiet: np.ndarray, pulse: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return one pair's power without the pulse, and as a multiple of its floor."""
        beats = self._pulse[self._quiet, self._heart_rates]
        in_pair = quiet[:, np.arange(len(beats)), self._heart_rates]
        ratios = in_pair / np.where(beats == 0, 1, beats)
        shares = np.median(ratios.real, axis=1) + 1j * np.median(ratios.imag, axis=1)
        shares = shares.astype(np.complex64)
        power = power_of(amplitudes - shares[:, None, None] * pulse)

        gain = power_of(shares).sum()
        left = _PULSE_LEFT * power_of(pulse) + _FAINTEST * np.median(power_of(beats))
        power = power[0] + _HBR_WEIGHT * power[1:].sum(axis=0)
        floor = power.mean(axis=-1, keepdims=True) + gain * left
        return power, power / np.maximum(floor, 1e-30)

    def of_own_pairs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the power and shape (n_windows, n_freqs), averaged over the pairs."""
        total_power = np.zeros(self._pulse.shape)
        total_shape = np.zeros(self._pulse.shape)
        for amplitudes in self.amplitudes:
            quiet = amplitudes[:, self._quiet]
            power, shape = self._without_pulse(amplitudes, quiet, self._pulse)
            total_power += power / max(power[self._quiet].mean(), 1e-30)
            total_shape += shape
        return total_power / len(self.amplitudes), total_shape / len(self.amplitudes)

    def may_be_pulse(self, ripple: np.ndarray) -> np.ndarray:
        """Flag the places in the ripple's power (n_windows, n_freqs) that prove nothing.

        A line at the heart rate or its double may be the pulse itself, moving an optode
        over a vessel. But then it is about as strong in the quiet windows.
        """
        freqs = self._spectra.freqs
        power = uniform_filter1d(power_of(self._pulse), 3, axis=0)
        usual = np.median(freqs[self._heart_rates])
        possible = (freqs >= _HEART_RANGE[0] * usual) & (
            freqs <= _HEART_RANGE[1] * usual
        )
        rates = freqs[np.argmax(power * possible, axis=1), None]
        distance = np.minimum(np.abs(freqs - rates), np.abs(freqs - 2 * rates))
        quiet_peak = np.median(ripple[self._quiet].max(axis=1))
        return (distance <= _PULSE_WIDTH) & (ripple < _LOUDER * quiet_peak)

    def shape_of(self, pair: np.ndarray, windows: np.ndarray) -> np.ndarray:
        """Return the shape (n_windows, n_freqs) for any pair's (n_channels, n_times)."""
        both = self._spectra.of(_scaled(pair), np.concatenate([self._quiet, windows]))
        quiet, amplitudes = np.split(both, [len(self._quiet)], axis=1)
        return self._without_pulse(amplitudes, quiet, self._pulse[windows])[1]


def _scaled(pair: np.ndarray) -> np.ndarray:
    """Bring a pair to about unit size, since the spectra have single precision."""
    centred = pair - pair[:, :1]
    return centred / (np.abs(centred).max() or 1.0)
