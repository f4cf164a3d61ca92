"""Turning an accelerometer's axes upright, and removing gravity."""

import numpy as np
from scipy.spatial.transform import Rotation

from .._base.containers import MNE_TYPES, Instance, Signals, extract, restore
from .._base.messages import Verbose, list_names, logger
from .._base.sensors import GRAVITY
from .._base.transformer import Transformer
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from ._inputs import Channels, channel_names, require_gravity
from ._vectors import is_complete

_MAX_MEAN_IN_G = 3  # a longer mean acceleration is taken to be in m/s^2
_MAX_GRAVITY_ERROR = 0.15  # g; a mean that is further from 1 g is in some other unit


def _exact_rotation(upward: np.ndarray, vertical: int) -> np.ndarray:
    """Return the matrix that turns the unit vector ``upward`` onto the axis ``vertical``."""
    sign = np.sign(upward[vertical])
    nearest_axis = np.eye(3)[vertical] * sign
    rotation, _ = Rotation.align_vectors(nearest_axis, upward)
    matrix = rotation.as_matrix()
    matrix[vertical] *= sign  # up is positive also if the sensor is worn upside down
    return matrix


def _published_rotation(mean: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the matrix of Millecamps 2013, equations 2.1 to 2.4, and 1 g in the data's unit.

    The channels are medio-lateral (ML), vertical and antero-posterior (AP).
    """
    length = np.linalg.norm(mean)
    g = GRAVITY if length > _MAX_MEAN_IN_G else 1.0
    if abs(length / g - 1) > _MAX_GRAVITY_ERROR or mean.argmax() != 1:
        raise ValueError(
            "The published tilt correction needs picks in the order sideways, up, forward, "
            "in g or m/s^2. Reorder them, or use method='rotation'."
        )
    sines = mean / g
    sin_ml, _, sin_ap = sines
    cos_ml, _, cos_ap = np.sqrt(np.abs(1 - sines**2))
    sagittal = np.array([[1, 0, 0], [0, cos_ap, sin_ap], [0, -sin_ap, cos_ap]])
    coronal = np.array([[cos_ml, -sin_ml, 0], [sin_ml, cos_ml, 0], [0, 0, 1]])
    return coronal @ sagittal, g


@fill_doc
class TiltCorrection(Transformer):
    """Rotate an accelerometer's three channels upright, and subtract gravity.

    The channel that is nearest to vertical becomes the upward acceleration, and the other
    two become horizontal. This is Moe-Nilssen's correction, as Millecamps 2013
    :footcite:`Millecamps2013` gives it. Fit it on one posture, such as a walk.

    It takes Raw, Epochs, Evoked and arrays (..., 3, n_times), and keeps their unit.

    Parameters
    ----------
    picks : list of str | str | None
        The three channels, or a pattern for them; by default the data must have only these.
    method : {"rotation", "published"}
        ``"rotation"`` is the smallest rotation that makes the mean exactly vertical, for
        any orientation and unit. ``"published"`` takes the channels in the order sideways,
        up, forward, in g or m/s^2.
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

    See Also
    --------
    accelerometry_features : Describe a walk by the corrected accelerations.
    TrunkEvents : Find the steps. It needs gravity, so run it before this correction.
    mne_quasiperiodic.preprocessing.WaveletDenoise : Remove noise from accelerations.

    Notes
    -----
    1. Over many strides the body's own accelerations cancel, so the mean is gravity.
    2. The channels are rotated so that this mean lies along the nearest one.
    3. Gravity is subtracted from that channel.

    Differences from Millecamps 2013:

    - The default is one exact rotation, and subtracts the measured length of the mean. The
      published form rotates in the sagittal and then in the coronal plane, and subtracts
      1 g. Those two steps are exact only for a tilt about one axis.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A sensor leans forward by 20 degrees, and bounces by 2 m/s^2:

    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import TiltCorrection
    >>> times = np.arange(1000) / 100
    >>> upward = 9.81 + 2 * np.sin(2 * np.pi * 2 * times)
    >>> lean = np.radians(20)
    >>> worn = np.outer([0, np.cos(lean), np.sin(lean)], upward)
    >>> correction = TiltCorrection(sfreq=100.0)
    >>> upright = correction.fit_transform(worn)
    >>> round(float(np.degrees(correction.tilt_)), 1)
    20.0
    >>> np.abs(upright).max(axis=1).round(1).tolist()
    [0.0, 2.0, 0.0]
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
            names = signals.names
            if self.picks is not None:
                names = [str(row) for row in self.picks]
        if len(names) != 3:
            raise ValueError(
                f"TiltCorrection needs three channels as picks=; got {len(names)}."
            )
        return signals, names

    def _fit(self, inst: Instance) -> None:
        check_option("method", self.method, ("rotation", "published"))
        signals, names = self._channels(inst)
        rows = [signals.names.index(name) for name in names]
        acc = np.hstack(list(signals.data[:, rows]))  # the epochs one after another
        require_gravity(acc, names)

        # 1. Measure gravity.
        mean = acc[:, is_complete(acc)].mean(axis=1)
        gravity = float(np.linalg.norm(mean))
        vertical = int(np.abs(mean).argmax())
        tilt_cosine = min(abs(mean[vertical]) / gravity, 1)

        # 2. Find the rotation.
        if self.method == "published":
            self.matrix_, self.gravity_ = _published_rotation(mean)
        else:
            self.matrix_ = _exact_rotation(mean / gravity, vertical)
            self.gravity_ = gravity
        self.tilt_ = float(np.arccos(tilt_cosine))
        self.vertical_ = names[vertical]
        self.ch_names_ = names
        logger.info(
            f"TiltCorrection: channel {self.vertical_} is {np.degrees(self.tilt_):.1f} "
            f"degrees from the vertical, and gravity is {self.gravity_:.4g} in its unit."
        )

    def _transform(self, inst: Instance) -> Instance:
        signals, names = self._channels(inst)
        if set(names) != set(self.ch_names_):
            raise ValueError(
                f"TiltCorrection was fitted on {list_names(self.ch_names_)}; got "
                f"{list_names(names)}. Fit it again on these channels."
            )
        rows = [signals.names.index(name) for name in self.ch_names_]
        signals.data[:, rows] = self.matrix_ @ signals.data[:, rows]

        # 3. Subtract gravity.
        vertical_row = signals.names.index(self.vertical_)
        signals.data[:, vertical_row] -= self.gravity_
        return restore(inst, signals)
