"""The EMG trigger of Mezzina and De Venuto 2019."""

import numpy as np

from ..._utils.compiling import compiled

# The paper compares the mean power over these two spans.
_LONG_SPAN = 0.5  # s
_SHORT_SPAN = 0.25  # s
_LEAST_RISE = 1.25  # times the long mean; the short one cannot exceed twice that
_LEAST_PAUSE = 0.25  # s between two onsets

# The trigger's state is an array, so that compiled code can update it. These are its places.
_N_SEEN = 0
_LONG_SUM = 1
_SHORT_SUM = 2
_IS_ON = 3
_LAST_ONSET = 4
_STATE_SIZE = 5


@compiled
def _advance(
    power: np.ndarray,
    ring: np.ndarray,
    state: np.ndarray,
    n_short: int,
    rise: float,
    floor: float,
    n_pause: int,
) -> np.ndarray:
    """Flag the onsets, and update the ``state`` and the ``ring`` buffer of the latest power."""
    is_onset = np.zeros(len(power), np.bool_)
    n_long = len(ring)
    for index, value in enumerate(power):
        sample = int(state[_N_SEEN])
        slot = sample % n_long
        state[_LONG_SUM] += value - ring[slot]
        state[_SHORT_SUM] += value - ring[(sample - n_short) % n_long]
        ring[slot] = value
        if slot == n_long - 1:  # sum afresh, so that rounding cannot build up
            state[_LONG_SUM] = ring.sum()
            state[_SHORT_SUM] = ring[n_long - n_short :].sum()
        long_mean = state[_LONG_SUM] / n_long
        short_mean = state[_SHORT_SUM] / n_short
        if state[_IS_ON]:
            if short_mean <= long_mean:
                state[_IS_ON] = 0
        elif short_mean > rise * long_mean and short_mean > floor:
            state[_IS_ON] = 1
            is_ring_full = sample >= n_long
            if is_ring_full and sample - state[_LAST_ONSET] >= n_pause:
                is_onset[index] = True
                state[_LAST_ONSET] = sample
        state[_N_SEEN] += 1
    return is_onset


class MuscleTrigger:
    """Fires when the last 250 ms have more power than the last 500 ms.

    The plain comparison chatters while a muscle rests. So unless ``published``, the power must
    be a quarter higher and exceed ``floor``, and onsets must be 250 ms apart.
    """

    def __init__(self, sfreq: float, floor: float, published: bool = False) -> None:
        self._ring = np.zeros(round(_LONG_SPAN * sfreq))
        self._state = np.zeros(_STATE_SIZE)
        self._n_short = round(_SHORT_SPAN * sfreq)
        if published:
            self._rise = 1.0
            self._floor = 0.0
            self._n_pause = 0
        else:
            self._rise = _LEAST_RISE
            self._floor = float(floor)
            self._n_pause = round(_LEAST_PAUSE * sfreq)

    def push(self, emg: np.ndarray) -> np.ndarray:
        """Return the onsets among the next samples, as indices into them."""
        is_onset = _advance(
            np.square(emg),
            self._ring,
            self._state,
            self._n_short,
            self._rise,
            self._floor,
            self._n_pause,
        )
        return np.flatnonzero(is_onset)
