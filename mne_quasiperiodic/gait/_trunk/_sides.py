"""Telling left steps from right ones at the lower back."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from .._vectors import TINY
from ._motion import Motion, in_step_band, split_into_walks

_CONTEXT = 1.0  # s before and after a walk, for the filters to settle in
_DEFAULT_STEP = 0.5  # s, taken for a walk of one step

# Delays from a heel strike, in steps.
_OTHER_SUPPORT_DELAY = -0.36  # the middle of the other foot's single support
_THIS_SUPPORT_DELAY = 0.64  # the middle of this foot's
_TWIST_DELAY = -0.1  # where the pelvis's twist is read, late in the swing

# The difference of two Gaussian filters keeps what changes from step to step. These are
# their standard deviations, in steps.
_NARROW_SD = 0.125
_WIDE_SD = 0.65

# Evidence for a side is in units of a typical step's.
_MAX_EVIDENCE = 2  # that the sway or the twist of one step can give
_TWIST_WEIGHT = 0.4  # the pelvis's twist differs more between people than the sway does
_REPEAT_PENALTY = 1.2  # the evidence that is needed for one side twice in a row
_MAX_WAIT = 1.5  # usual step times; after a longer wait, either foot may follow

_RIGHT = 0
_LEFT = 1


def forward_direction(motion: Motion, part: slice) -> np.ndarray:
    """Return the unit vector along a walk: the body slows down whenever it rises."""
    up = motion.up[:, part].mean(axis=1)
    up /= np.linalg.norm(up)
    vertical_speed = in_step_band(np.cumsum(motion.vertical[part]), motion.sfreq)
    braking = -in_step_band(motion.acc[:, part], motion.sfreq)
    forward = braking @ vertical_speed
    forward -= up * (forward @ up)
    return forward / (np.linalg.norm(forward) + TINY)


def _as_evidence(values: np.ndarray) -> np.ndarray:
    """Express each step's value in units of a typical step's, within limits."""
    typical = np.median(np.abs(values)) + TINY
    return np.clip(values / typical, -_MAX_EVIDENCE, _MAX_EVIDENCE)


def _evidence_for_left(
    strikes: np.ndarray, motion: Motion, gyro: np.ndarray
) -> np.ndarray:
    """Return the evidence that each strike of one walk is of the left foot."""
    context = round(_CONTEXT * motion.sfreq)
    part = slice(max(strikes[0] - context, 0), strikes[-1] + context)
    step = _DEFAULT_STEP * motion.sfreq
    if len(strikes) > 1:
        step = np.median(np.diff(strikes))

    def band_pass(x: np.ndarray) -> np.ndarray:
        narrow = gaussian_filter1d(x, _NARROW_SD * step)
        return narrow - gaussian_filter1d(x, _WIDE_SD * step)

    def after_strikes(x: np.ndarray, delay: float) -> np.ndarray:
        samples = strikes - part.start + delay * step
        return np.interp(samples, np.arange(len(x)), x)

    # The standing leg pushes the body towards the other side, on which the next foot lands.
    up = motion.up[:, part]
    leftward = np.cross(up.mean(axis=1), forward_direction(motion, part))
    sway = band_pass(leftward @ motion.acc[:, part])
    push_before = after_strikes(sway, _OTHER_SUPPORT_DELAY)
    push_after = after_strikes(sway, _THIS_SUPPORT_DELAY)
    push = push_before - push_after / 2

    # A swinging left leg takes its side of the pelvis forward, which is a twist to the right.
    yaw_rate = band_pass(np.sum(gyro[:, part] * up, axis=0))
    twist = -after_strikes(yaw_rate, _TWIST_DELAY)
    return _as_evidence(push) + _TWIST_WEIGHT * _as_evidence(twist)


def _most_likely_sides(evidence: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Flag the left steps that best fit the evidence, less a penalty for each repeated side.

    This is the Viterbi algorithm with the two states ``_RIGHT`` and ``_LEFT``.
    """
    n_steps = len(evidence)
    gains = np.column_stack([-evidence, evidence]) / 2
    scores = gains[0]  # of the best sequence so far that ends on each side
    is_repeat = np.zeros((n_steps, 2), bool)
    for step in range(1, n_steps):
        after_same_side = scores - penalties[step - 1]
        after_other_side = scores[::-1]
        is_repeat[step] = after_same_side > after_other_side
        scores = np.maximum(after_same_side, after_other_side) + gains[step]

    is_left = np.empty(n_steps, bool)
    side = int(scores.argmax())
    for step in reversed(range(n_steps)):
        is_left[step] = side == _LEFT
        if not is_repeat[step, side]:
            side = _RIGHT if side == _LEFT else _LEFT
    return is_left


def are_left(strikes: np.ndarray, motion: Motion, gyro: np.ndarray) -> np.ndarray:
    """Flag the left foot's strikes, which are in samples; the axes must be right-handed."""
    is_left = np.zeros(len(strikes), bool)
    for walk in split_into_walks(strikes / motion.sfreq):
        step_times = np.diff(strikes[walk])
        usual_step = np.median(step_times) if len(step_times) else 0
        penalties = np.where(step_times < _MAX_WAIT * usual_step, _REPEAT_PENALTY, 0)
        evidence = _evidence_for_left(strikes[walk], motion, gyro)
        is_left[walk] = _most_likely_sides(evidence, penalties)
    return is_left
