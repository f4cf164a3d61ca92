"""Gait events from an inertial sensor on the foot or shank."""

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import Verbose
from ..._utils.checks import check_option
from ..._utils.docs import fill_doc
from .._events import EventDetector, EventSamples, given_sides, strike_times
from .._inputs import Channels, require_gravity, sensor_data
from .._turns import find_turns, yaw_rate
from ._contacts import heel_strikes, toe_offs
from ._published import ankle_strikes
from ._swings import find_swings


@fill_doc
class LimbEvents(EventDetector):
    """Find heel strikes and toe-offs with an inertial sensor on each foot or shank.

    The sensor may be worn in any orientation, and give g or m/s^2, degrees or radians. The
    default method is this package's own; the other is the rule of Patashov 2021
    :footcite:`Patashov2021` for sensors at the ankles.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, and ``turn``,
    in place of any that it had, and ``BAD_gap`` where a sensor is missing.

    Parameters
    ----------
    left, right : list of str | None
        Six channels, or patterns for them: three of the accelerometer, with gravity, then
        three of the gyroscope. One leg may be left out.
    method : {"impact", "published"}
        With ``"impact"``, the heel strikes where the impact begins. With ``"published"``, it
        strikes at the least medio-lateral angular rate before the stance's peak of forward
        acceleration.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    %(turns_)s

    See Also
    --------
    stride_table : List the strides, with their lengths if the sensors are on the feet.
    TrunkEvents : Find heel strikes with one sensor on the lower back.
    WalkingBouts : Find when the person walks.

    Notes
    -----
    1. The leg's main axis is the one about which it rotates most. Its forward sense follows
       from the heel's rise after each stance, which turns the leg against the swing.
    2. A swing is a forward rotation about that axis. A walk has at least three swings of the
       leg, unless the recording is under 8 s long. A leg that turns like a sine wave, without
       a stance, is taken to be pedalling.
    3. The heel strikes where the impact begins after the swing's rotation has reversed, or at
       that reversal if there is no impact. A healthy leg lands almost at once, but a paretic
       one may hover first.
    4. The toe leaves at the fastest backward rotation before the swing.
    5. A turn is a rotation about the vertical by at least 45 degrees that is made with steps.

    Differences from Patashov 2021:

    - By default the strike is where the impact begins. The published minimum of the angular
      rate comes after the impact in healthy legs, and before it in a paretic one.
    - The published rule does not say how swings are found, so ``"published"`` uses steps 1
      and 2. It searches only the first 0.3 s of a stance, because the push-off has peaks of
      its own.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A real walk to and fro, with a sensor on each shoe:

    >>> from mne_quasiperiodic import datasets, gait, io
    >>> path = datasets.fetch("gait/foot_gaitmap/imu_sample.csv")
    >>> raw = io.read_motion(path, sfreq=204.8, units={"*acc*": "m/s2", "*gyr*": "deg/s"})
    >>> detector = gait.LimbEvents(
    ...     left=["left*acc*", "left*gyr*"], right=["right*acc*", "right*gyr*"]
    ... )
    >>> detector.fit(raw).events_.head(4).round(2)
       time        event   side
    0  1.14      toe_off  right
    1  1.58  heel_strike  right
    2  1.76      toe_off   left
    3  2.15  heel_strike   left
    """

    def __init__(
        self,
        *,
        left: Channels | None = None,
        right: Channels | None = None,
        method: str = "impact",
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.method = method
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        check_option("method", self.method, ("impact", "published"))
        sensors = {}
        for side, picks in given_sides(self.left, self.right, "LimbEvents"):
            needs = f"three accelerometer, then three gyroscope channels as {side}="
            names, imu = sensor_data(raw, picks, (6,), "LimbEvents", needs)
            require_gravity(imu[:3], names[:3])
            sensors[side] = imu
        if self.method == "published" and len(sensors) == 2:
            # That rule needs the other leg's swings, so its six rows follow each leg's own.
            left, right = sensors.values()
            return {"left": np.r_[left, right], "right": np.r_[right, left]}
        return sensors

    def _find(self, data: np.ndarray, sfreq: float) -> EventSamples:
        # 1, 2. Find the swings.
        swings = find_swings(data[:6], sfreq)
        # 3, 4. Time the events on either side of them.
        acc = data[:3]
        if self.method == "published":
            other_leg = find_swings(data[6:], sfreq) if len(data) > 6 else None
            strikes = ankle_strikes(swings, other_leg, acc, sfreq)
        else:
            strikes = heel_strikes(swings, acc, sfreq)
        return {HEEL_STRIKE: strikes, TOE_OFF: toe_offs(swings, sfreq)}

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame:
        # 5. Find the turns.
        rates = [yaw_rate(raw, data[:6]) for data in sensors.values()]
        sfreq = raw.info["sfreq"]
        return find_turns(rates, sfreq, strike_times(events), len(sensors))
