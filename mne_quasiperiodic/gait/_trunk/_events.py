"""Heel strikes from a sensor on the lower back."""

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from ..._base.annotations import HEEL_STRIKE
from ..._base.messages import Verbose, warn
from ..._utils.docs import fill_doc
from .._events import EventDetector, EventSamples
from .._inputs import Channels, has_gyroscope, inertial_data
from .._turns import find_turns, yaw_rate
from .._vectors import dot_per_sample
from ._motion import Motion, split_gravity
from ._rhythm import STEADY, Rhythm
from ._sides import are_left
from ._steps import find_bounces, strikes_before
from ._walking import are_steps

NOT_ON_TRUNK = (
    "The sensor does not move like a lower back, so its count of steps is not reliable. Was it "
    "on a leg or an arm?"
)

# A sensor is on a limb if its horizontal acceleration is beyond both of these limits.
_MAX_HORIZONTAL = 0.75  # g, twice that of a limping trunk
_MAX_HORIZONTAL_SHARE = 0.85  # of the vertical one, which is larger in a running trunk
_POWER_WINDOW = 2.0  # s around each strike, over which both are measured

# It is also on a limb if two of its steps too often fail to make one stride of the rhythm.
_STRIDE_TOLERANCE = 0.2  # of the stride time
_MAX_MISFIT_SHARE = 0.4  # of the steady strides
_MIN_STRIDES_TO_JUDGE = 10


def find_strikes(motion: Motion) -> tuple[np.ndarray, Rhythm]:
    """Return the samples of the heel strikes in walking and running, and the rhythm."""
    # 1, 2. Measure the rhythm, and find the bounces.
    bounces, sizes, rhythm = find_bounces(motion)
    # 3, 4. Keep those of walks.
    if len(bounces):
        bounces = bounces[are_steps(bounces, sizes, rhythm, motion)]
    # 5. Time the strikes.
    return strikes_before(bounces, motion), rhythm


def _swings_like_a_limb(strikes: np.ndarray, motion: Motion) -> bool:
    """Tell whether a sensor is thrown to and fro in the steps, as only a limb is."""
    width = round(_POWER_WINDOW * motion.sfreq)
    samples = strikes.astype(int)
    vertical_power = uniform_filter1d(motion.vertical**2, width)[samples]
    total_power = uniform_filter1d(dot_per_sample(motion.acc, motion.acc), width)
    horizontal_power = total_power[samples] - vertical_power
    limit = max(
        _MAX_HORIZONTAL**2, _MAX_HORIZONTAL_SHARE**2 * np.median(vertical_power)
    )
    return bool(np.median(horizontal_power) > limit)


def is_on_trunk(strikes: np.ndarray, rhythm: Rhythm, motion: Motion) -> bool:
    """Tell whether the steps are like a trunk's, and two make one of the repeating strides."""
    if len(strikes) and _swings_like_a_limb(strikes, motion):
        return False
    windows = rhythm.nearest_windows(strikes[1:-1])
    two_step_times = strikes[2:] - strikes[:-2]
    ratios = two_step_times / rhythm.strides[windows]
    steady_ratios = ratios[rhythm.steadiness[windows] >= STEADY]
    if len(steady_ratios) < _MIN_STRIDES_TO_JUDGE:
        return True
    is_misfit = np.abs(steady_ratios - 1) > _STRIDE_TOLERANCE
    return bool(is_misfit.mean() <= _MAX_MISFIT_SHARE)


@fill_doc
class TrunkEvents(EventDetector):
    """Find heel strikes with an accelerometer on the lower back, and sides with a gyroscope.

    Each step brakes the body's fall, which gives a peak of upward acceleration. The heel
    strikes at the steepest rise before it. The sensor may be worn in any orientation, and give
    g or m/s^2. The method is this package's own.

    ``transform`` gives a Raw with ``heel_strike`` annotations in place of any gait events that
    it had, and ``BAD_gap`` where the sensor is missing. With a gyroscope they are
    ``heel_strike/left`` and ``heel_strike/right``, and turns are annotated as ``turn``.

    Parameters
    ----------
    picks : list of str | str | None
        The accelerometer's three channels, with gravity, and then the gyroscope's three or
        none; or patterns for them. By default those named like ``acc_x`` and ``gyr_x``, or
        else all channels.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    %(turns_)s

    See Also
    --------
    LimbEvents : Time the events more exactly, with sensors on the legs.
    WalkingBouts : Find when the person walks.
    stride_table : List the strides, with their lengths if the sensor's height is given.
    accelerometry_features : Describe the walk by the same sensor's signals.

    Notes
    -----
    1. The stride time is measured in windows of 8 s, as the lag at which all three
       accelerations repeat.
    2. Bounces are peaks of the upward acceleration. In a steady walk the stride time says how
       many steps there must be, so a paretic step without a bounce is found, and a second
       bounce of a slow step is not.
    3. Bounces count only while the trunk is upright, and only if they are steady or if the
       body slows down as it rises. That leaves out changes of posture, cycling and rides.
    4. A walk has at least six steps, or four if the recording cuts it off.
    5. The heel strikes at the steepest rise in the 0.25 s before each bounce.
    6. The side follows from the sway around the strike and from the pelvis's twist. The
       sensor's axes must be right-handed, and the person must walk forwards.
    7. A turn is a rotation about the vertical by at least 45 degrees that is made with steps.

    A warning says if the sensor moves like a limb instead.

    Examples
    --------
    A real walk of a person after a stroke:

    >>> from mne_quasiperiodic import datasets, gait, io
    >>> path = datasets.fetch("gait/stroke_xsens/pp02_lumbar.txt")
    >>> raw = io.read_motion(
    ...     path, sfreq=100, columns=["Acc_*", "Gyr_*"], units={"Acc*": "m/s2", "Gyr*": "rad/s"}
    ... )
    >>> events = gait.TrunkEvents().fit(raw.crop(30, 60)).events_
    >>> events.head(3).round(2)
       time        event   side
    0  0.59  heel_strike   left
    1  1.05  heel_strike  right
    2  1.46  heel_strike   left
    """

    def __init__(
        self, *, picks: Channels | None = None, verbose: Verbose = None
    ) -> None:
        self.picks = picks
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        return {"trunk": inertial_data(raw, self.picks, "TrunkEvents")}

    def _find(self, data: np.ndarray, sfreq: float) -> EventSamples:
        motion = split_gravity(data[:3], sfreq)
        strikes, rhythm = find_strikes(motion)
        if not is_on_trunk(strikes, rhythm, motion):
            warn(NOT_ON_TRUNK)
        if not has_gyroscope(data):
            return {HEEL_STRIKE: strikes}
        # 6. Tell the sides apart.
        is_left = are_left(strikes, motion, data[3:])
        return {
            f"{HEEL_STRIKE}/left": strikes[is_left],
            f"{HEEL_STRIKE}/right": strikes[~is_left],
        }

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        # 7. Find the turns.
        imu = sensors["trunk"]
        if not has_gyroscope(imu):
            return None
        rates = [yaw_rate(raw, imu)]
        strikes = events.time.to_numpy()
        return find_turns(rates, raw.info["sfreq"], strikes, strikes_per_stride=2)
