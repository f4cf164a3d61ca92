"""Step lengths from the lower back, by the inverted pendulum (Zijlstra and Hof 2003)."""

from itertools import pairwise

import numpy as np

from ..._base.sensors import GRAVITY
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from .._inputs import TIME_TOLERANCE
from ._motion import Motion, split_gravity, split_into_walks
from ._sides import forward_direction

_CONTEXT = 1.5  # s before and after a walk, for the filters to settle in
_DRIFT_CUTOFF = 0.55  # of the step rate; slower changes are the integration's drift
# The pendulum leaves out the distance that is covered on both feet, so its step is scaled.
_LENGTH_FACTOR = 1.2
_MIN_COUPLING = 0.1  # a weaker correlation of speed and height counts as this one
_MIN_STEP_SAMPLES = 3  # that this correlation needs
_FREE_FALL = -0.8  # g; below this vertical acceleration, the body is falling
_MAX_FLIGHT_SHARE = 0.2  # of a step; a body that falls for longer is running


def _integrate(x: np.ndarray, step_samples: float, sfreq: float) -> np.ndarray:
    """Integrate over time, and remove the drift."""
    integral = np.cumsum(x) / sfreq
    return integral - low_pass(integral, _DRIFT_CUTOFF / step_samples)


def _step_lengths(motion: Motion, strikes: np.ndarray, height: float) -> np.ndarray:
    """Return the metres from each strike of one walk, in samples, to the next."""
    sfreq = motion.sfreq
    step_samples = float(np.median(np.diff(strikes)))
    forward = forward_direction(motion, slice(None))
    forward_acc = forward @ motion.acc - motion.vertical * (forward @ motion.up)
    forward_speed = _integrate(forward_acc, step_samples, sfreq)
    vertical_speed = _integrate(GRAVITY * motion.vertical, step_samples, sfreq)
    elevation = _integrate(vertical_speed, step_samples, sfreq)

    lengths = np.full(len(strikes) - 1, np.nan)
    for index, (start, stop) in enumerate(pairwise(strikes)):
        if stop - start < _MIN_STEP_SAMPLES:
            continue
        flight_share = np.mean(motion.vertical[start:stop] < _FREE_FALL)
        if flight_share > _MAX_FLIGHT_SHARE:
            continue
        rise = min(np.ptp(elevation[start:stop]), height)
        chord = 2 * np.sqrt(2 * height * rise - rise**2)
        # A pendulum is slowest at its top. Stepping on the spot bounces too, but without
        # that coupling, so the coupling scales the length.
        coupling = -np.corrcoef(forward_speed[start:stop], elevation[start:stop])[0, 1]
        lengths[index] = _LENGTH_FACTOR * chord * np.sqrt(max(coupling, _MIN_COUPLING))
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
    context = round(_CONTEXT * sfreq)
    # The length of the step that starts at each strike; the last two stay NaN.
    step_lengths = np.full(len(strikes) + 1, np.nan)
    for walk in split_into_walks(strikes):
        if len(walk) < 3:  # a stride has three strikes
            continue
        first = max(samples[walk[0]] - context, 0)
        last = samples[walk[-1]] + context
        motion = split_gravity(bridge(acc[:, first:last]), sfreq)
        step_lengths[walk[:-1]] = _step_lengths(motion, samples[walk] - first, height)

    first_strikes = np.searchsorted(strikes, starts - TIME_TOLERANCE)
    last_strikes = np.searchsorted(strikes, stops - TIME_TOLERANCE)
    has_two_steps = last_strikes - first_strikes == 2
    stride_lengths = step_lengths[first_strikes] + step_lengths[first_strikes + 1]
    return np.where(has_two_steps, stride_lengths, np.nan)
