"""Autoregressive models of series with holes."""

import numpy as np

_MOST_REFLECTION = 0.995  # keeps a model stationary


def reflection_coefficients(
    series: np.ndarray, weights: np.ndarray, order: int
) -> np.ndarray:
    """Fit a centred series by Burg's method; a stretch weighs as its lightest sample."""
    forward = np.where(weights > 0, series, 0)
    backward = forward
    coefficients = np.zeros(order)
    for depth in range(min(order, len(series) - 1)):
        forward = forward[1:]
        backward = backward[:-1]
        weights = np.minimum(weights[1:], weights[:-1])
        energy = np.sum(weights * (forward**2 + backward**2))
        if energy == 0:
            break
        reflection = 2 * np.sum(weights * forward * backward) / energy
        coefficients[depth] = reflection
        next_forward = forward - reflection * backward
        backward = backward - reflection * forward
        forward = next_forward
    return coefficients


def whiten(
    values: np.ndarray, n_before: np.ndarray, reflections: np.ndarray
) -> np.ndarray:
    """Decorrelate the rows of (n_rows, n_columns).

    ``n_before`` (n_rows,) counts the rows before each that lead up to it without a
    break. Rows soon after a break are predicted from those alone, and scaled to match.
    """
    reflections = np.clip(reflections, -_MOST_REFLECTION, _MOST_REFLECTION)
    forward = values.copy()
    backward = values.copy()
    for depth, reflection in enumerate(reflections, 1):
        can_predict = (n_before >= depth)[:, None]
        earlier = np.roll(backward, 1, axis=0)
        backward = earlier - reflection * forward
        forward = np.where(
            can_predict,
            forward - reflection * earlier,
            forward * np.sqrt(1 - reflection**2),
        )
    return forward
