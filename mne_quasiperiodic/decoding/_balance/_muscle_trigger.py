"""The EMG trigger of Mezzina and De Venuto 2019."""

import numpy as np

from ..._utils.compiling import compiled

_LONG, _SHORT = 0.5, 0.25  # s
_RISE = 1.25  # of the long mean; at most 2
_PAUSE = 0.25  # s between two onsets


@compiled
def _advance(
    power: np.ndarray,
    ring: np.ndarray,
    state: np.ndarray,
    short: int,
    rise: float,
    floor: float,
    pause: int,
) -> np.ndarray:
    """Flag the onsets; ``state`` is the count, the two sums, whether on, and the last onset."""
    onsets = np.zeros(len(power), np.bool_)
    long = len(ring)
    for i, value in enumerate(power):
        n = int(state[0])
        state[1] += value - ring[n % long]
        state[2] += value - ring[(n - short) % long]
        ring[n % long] = value
        if n % long == long - 1:  # so that rounding cannot build up
            state[1] = ring.sum()
            state[2] = ring[long - short :].sum()
        slow = state[1] / long
        fast = state[2] / short
        if state[3] and fast <= slow:
            state[3] = 0
        elif not state[3] and fast > rise * slow and fast > floor:
            state[3] = 1
            if n >= long and n - state[4] >= pause:
                onsets[i] = True
                state[4] = n
        state[0] += 1
    return onsets


class MuscleTrigger:
    """Fires when the last 250 ms have more power than the last 500 ms.

    Unless ``published``, they need a quarter more, and more than ``floor``, and onsets are
    250 ms apart: the plain comparison chatters while a muscle rests.
    """

    def __init__(self, sfreq: float, floor: float, published: bool = False) -> None:
        self._ring = np.zeros(round(_LONG * sfreq))
        self._state = np.zeros(5)
        guards = (
            (1.0, 0.0, 0) if published else (_RISE, float(floor), round(_PAUSE * sfreq))
        )
        self._settings = (round(_SHORT * sfreq), *guards)

    def push(self, emg: np.ndarray) -> np.ndarray:
        """Return the onsets among the next samples, as indices into them."""
        return np.flatnonzero(
            _advance(np.square(emg), self._ring, self._state, *self._settings)
        )
