"""Turning an accelerometer's axes upright, and removing gravity."""

import numpy as np
from scipy.spatial.transform import Rotation

from .._base.containers import MNE_TYPES, Instance, Signals, extract, restore
from .._base.messages import Verbose, list_names
from .._base.sensors import GRAVITY
from .._base.transformer import Transformer
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from ._inputs import Channels, channel_names, require_gravity


def _published(mean: np.ndarray) -> tuple[np.ndarray, float]:
    """Return Moe-Nilssen's two rotations for (ML, V, AP) channels, and one g."""
    g = GRAVITY if np.linalg.norm(mean) > 3 else 1.0
    if abs(np.linalg.norm(mean) / g - 1) > 0.15 or mean.argmax() != 1:
        raise ValueError(
            "The published tilt correction needs picks in the order sideways, up, forward, "
            "in g or m/s^2. Reorder them, or use method='rotation'."
        )
    (sin_ml, _, sin_ap) = mean / g
    (cos_ml, _, cos_ap) = np.sqrt(np.abs(1 - (mean / g) ** 2))
    sagittal = np.array([[1, 0, 0], [0, cos_ap, sin_ap], [0, -sin_ap, cos_ap]])
    coronal = np.array([[cos_ml, -sin_ml, 0], [sin_ml, cos_ml, 0], [0, 0, 1]])
    return coronal @ sagittal, g


@fill_doc
class TiltCorrection(Transformer):
    """Rotate an accelerometer's three channels upright, and subtract gravity.

    Over many strides the mean acceleration is gravity. The channel that is nearest to
    vertical becomes the upward acceleration, and the other two become horizontal
    (Moe-Nilssen's method, as in Millecamps 2013). Fit it on one posture, such as a walk.
    Takes Raw, Epochs, Evoked and arrays (..., 3, n_times), and keeps their unit.

    Parameters
    ----------
    picks : list of str | str | None
        The three channels, or a pattern for them; by default the data must have only these.
    method : {"rotation", "published"}
        ``"rotation"`` is the smallest rotation that makes the mean exactly vertical, for
        any orientation and unit. ``"published"`` takes the channels in the order sideways,
        up, forward, and is exact only for a tilt about one axis.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    matrix_ : ndarray, shape (3, 3)
        What the channels are multiplied by, in the order of ``ch_names_``.
    gravity_ : float
        What is then subtracted from the vertical one.
    vertical_ : str
        The channel that becomes vertical.
    tilt_ : float
        Its angle to the vertical in radians.
    ch_names_ : list of str
        The three channels.
    """

    def __init__(
        self,
        *,
        picks: Channels | None = None,
        method: str = "rotation",
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.picks = picks
        self.method = method
        self.sfreq = sfreq
        self.verbose = verbose

    def _channels(self, inst: Instance) -> tuple[Signals, list[str]]:
        """Return the signals, and their names in the order of ``picks``."""
        if isinstance(inst, MNE_TYPES):
            names = channel_names(inst, self.picks)
            signals = extract(inst, names, self.sfreq)
        else:
            signals = extract(inst, self.picks, self.sfreq)
            names = (
                signals.names if self.picks is None else [str(i) for i in self.picks]
            )
        if len(names) != 3:
            raise ValueError(
                f"TiltCorrection needs three channels as picks=; got {len(names)}."
            )
        return signals, names

    def _fit(self, inst: Instance) -> None:
        check_option("method", self.method, ("rotation", "published"))
        signals, names = self._channels(inst)
        acc = np.hstack(
            list(signals.data[:, [signals.names.index(name) for name in names]])
        )
        require_gravity(acc, names)
        mean = acc[:, np.isfinite(acc).all(axis=0)].mean(axis=1)
        vertical = int(np.abs(mean).argmax())
        axis = np.eye(3)[vertical] * np.sign(mean[vertical])
        self.gravity_ = float(np.linalg.norm(mean))
        self.tilt_ = float(np.arccos(min(axis @ mean / self.gravity_, 1)))
        self.matrix_ = Rotation.align_vectors(axis, mean / self.gravity_)[0].as_matrix()
        self.matrix_[vertical] *= axis[vertical]  # a sensor worn upside down
        if self.method == "published":
            self.matrix_, self.gravity_ = _published(mean)
        self.vertical_ = names[vertical]
        self.ch_names_ = names

    def _transform(self, inst: Instance) -> Instance:
        signals, names = self._channels(inst)
        if set(names) != set(self.ch_names_):
            raise ValueError(
                f"TiltCorrection was fitted on {list_names(self.ch_names_)}; got {list_names(names)}."
            )
        rows = [signals.names.index(name) for name in self.ch_names_]
        signals.data[:, rows] = self.matrix_ @ signals.data[:, rows]
        signals.data[:, signals.names.index(self.vertical_)] -= self.gravity_
        return restore(inst, signals)
