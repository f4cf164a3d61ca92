"""Step lengths from the lower back, by the inverted pendulum (Zijlstra and Hof 2003)."""

import numpy as np

from ..._base.sensors import GRAVITY
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from ._sides import forward_direction
from ._steps import Motion, split_gravity
from ._walking import chains

_DRIFT = 0.55  # of the step rate: slower changes are the drift of the integration
_FACTOR = 1.2  # the pendulum misses the way that is made on both feet
_LEAST_COUPLING = 0.1
_FALLING = -0.8  # g
_FLIGHT = 0.2  # of a step: a body that falls so long is running, and no pendulum
_CONTEXT = 1.5  # s before and after a walk


def _integrated(x: np.ndarray, step: float, sfreq: float) -> np.ndarray:
    integral = np.cumsum(x) / sfreq
    return integral - low_pass(integral, _DRIFT / step)


def _step_lengths(motion: Motion, strikes: np.ndarray, height: float) -> np.ndarray:
    """Return the metres from each strike of one walk, in samples, to the next."""
    sfreq = motion.sfreq
    step = float(np.median(np.diff(strikes)))
    forward = forward_direction(motion, slice(None))
    braking = forward @ motion.moving - motion.upward * (forward @ motion.up)
    speed = _integrated(braking, step, sfreq)
    level = _integrated(_integrated(GRAVITY * motion.upward, step, sfreq), step, sfreq)
    lengths = np.full(len(strikes) - 1, np.nan)
    for i, (start, stop) in enumerate(zip(strikes, strikes[1:], strict=False)):
        if stop - start < 3 or np.mean(motion.upward[start:stop] < _FALLING) > _FLIGHT:
            continue
        rise = min(np.ptp(level[start:stop]), height)
        chord = 2 * np.sqrt(2 * height * rise - rise**2)
        # A pendulum is slowest at its top. Stepping on the spot bounces too, but is not so.
        coupling = -np.corrcoef(speed[start:stop], level[start:stop])[0, 1]
        lengths[i] = _FACTOR * chord * np.sqrt(max(coupling, _LEAST_COUPLING))
    return lengths


@fill_doc
def trunk_stride_lengths(
    acc: np.ndarray,
    sfreq: float,
    strikes: np.ndarray,
    starts: np.ndarray,
    stops: np.ndarray,
    height: float,
) -> np.ndarray:
    """Return each stride's length in metres; NaN unless it is made of two steps.

    Parameters
    ----------
    acc : ndarray, shape (3, n_times)
        Accelerations with gravity.
    %(sfreq)s
    strikes : ndarray
        The heel strikes of both feet in seconds, in order.
    starts, stops : ndarray
        Each stride's two heel strikes, in seconds.
    height : float
        Of the sensor above the floor in standing, in metres.
    """
    samples = np.clip(np.rint(strikes * sfreq).astype(int), 0, acc.shape[1] - 1)
    steps = np.full(len(strikes) + 1, np.nan)  # the one that starts at each strike
    context = round(_CONTEXT * sfreq)
    for chain in chains(strikes):
        if len(chain) > 2:
            first = max(samples[chain[0]] - context, 0)
            motion = split_gravity(
                bridge(acc[:, first : samples[chain[-1]] + context]), sfreq
            )
            steps[chain[:-1]] = _step_lengths(motion, samples[chain] - first, height)
    firsts = np.searchsorted(strikes, starts - 1e-6)
    has_two_steps = np.searchsorted(strikes, stops - 1e-6) - firsts == 2
    return np.where(has_two_steps, steps[firsts] + steps[firsts + 1], np.nan)
