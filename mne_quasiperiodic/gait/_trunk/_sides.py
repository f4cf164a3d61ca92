"""Telling left steps from right ones at the lower back."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ._steps import Motion
from ._walking import chains, in_step_band

_BEFORE = (
    0.36  # of a step before the strike: the middle of the other foot's single support
)
_AFTER = 0.64  # of a step after it: the middle of this foot's
_TWIST_WEIGHT = 0.4  # the pelvis's twist differs more between people than the sway does
_ALTERNATION = (
    1.2  # the evidence, in units of a typical step's, that one side twice needs
)
_LONGEST_STEP = 1.5  # times the usual one: after a longer wait, either foot may follow
_CONTEXT = 1.0  # s before and after a walk


def forward_direction(motion: Motion, part: slice) -> np.ndarray:
    """Return the unit vector along a walk: the body slows down whenever it rises."""
    up = motion.up[:, part].mean(axis=1)
    up /= np.linalg.norm(up)
    rising = in_step_band(np.cumsum(motion.upward[part]), motion.sfreq)
    forward = -in_step_band(motion.moving[:, part], motion.sfreq) @ rising
    forward -= up * (forward @ up)
    return forward / (np.linalg.norm(forward) + 1e-300)


def _standardised(x: np.ndarray) -> np.ndarray:
    return np.clip(x / (np.median(np.abs(x)) + 1e-300), -2, 2)


def _leftness(strikes: np.ndarray, motion: Motion, gyro: np.ndarray) -> np.ndarray:
    """Return the evidence that each strike of one walk is of the left foot."""
    sfreq = motion.sfreq
    context = round(_CONTEXT * sfreq)
    part = slice(max(strikes[0] - context, 0), strikes[-1] + context)
    up = motion.up[:, part]
    to_the_left = np.cross(up.mean(axis=1), forward_direction(motion, part))
    step = np.median(np.diff(strikes)) if len(strikes) > 1 else sfreq / 2

    def at(signal: np.ndarray, delay: float) -> np.ndarray:
        band = gaussian_filter1d(signal, step / 8) - gaussian_filter1d(
            signal, step * 0.65
        )
        return np.interp(
            strikes - part.start + delay * step, np.arange(len(band)), band
        )

    # The standing leg pushes the body towards the other side, on which the next foot lands.
    sway = to_the_left @ motion.moving[:, part]
    pushed = at(sway, -_BEFORE) - at(sway, _AFTER) / 2
    # The swinging leg takes its side of the pelvis forward.
    twist = -at(np.sum(gyro[:, part] * up, axis=0), -0.1)
    return _standardised(pushed) + _TWIST_WEIGHT * _standardised(twist)


def _most_likely(leftness: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    """Choose the sides that agree best with the evidence, less a penalty for each repeat."""
    scores = (
        np.array([-leftness[0], leftness[0]]) / 2
    )  # ending on the right, and on the left
    repeats = np.zeros((len(leftness), 2), bool)
    for i in range(1, len(leftness)):
        same = scores - penalties[i - 1]
        repeats[i] = same > scores[::-1]
        scores = (
            np.maximum(same, scores[::-1]) + np.array([-leftness[i], leftness[i]]) / 2
        )
    is_left = np.empty(len(leftness), bool)
    side = int(scores.argmax())
    for i in reversed(range(len(leftness))):
        is_left[i] = side
        if not repeats[i, side]:
            side = 1 - side
    return is_left


def are_left(strikes: np.ndarray, motion: Motion, gyro: np.ndarray) -> np.ndarray:
    """Flag the left foot's strikes, which are in samples; the axes must be right-handed."""
    is_left = np.zeros(len(strikes), bool)
    for chain in chains(strikes / motion.sfreq):
        steps = np.diff(strikes[chain])
        usual = np.median(steps) if len(steps) else 0
        penalties = np.where(steps < _LONGEST_STEP * usual, _ALTERNATION, 0)
        is_left[chain] = _most_likely(
            _leftness(strikes[chain], motion, gyro), penalties
        )
    return is_left
