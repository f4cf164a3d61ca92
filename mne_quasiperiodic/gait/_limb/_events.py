"""Gait events from an inertial sensor on the foot or shank."""

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import Verbose
from ..._utils.checks import check_option
from ..._utils.docs import fill_doc
from .._events import EventDetector, Found, given_sides
from .._inputs import Channels, require_gravity, sensor_data
from .._turns import find_turns, yaw_rate
from ._published import ankle_strikes
from ._swings import find_swings, heel_strikes, toe_offs


@fill_doc
class LimbEvents(EventDetector):
    """Find heel strikes and toe-offs with an inertial sensor on each foot or shank.

    A swing is a forward rotation about the leg's main axis. The heel strikes where the impact
    begins after that rotation has reversed, and the toe leaves at the fastest backward rotation
    before it. The sensor may be worn in any orientation, and give g or m/s^2, degrees or radians.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, and ``turn``,
    in place of any that it had, and ``BAD_gap`` where a sensor is missing.

    Parameters
    ----------
    left, right : list of str | None
        Six channels, or patterns for them: three of the accelerometer, with gravity, then
        three of the gyroscope. One leg may be left out.
    method : {"impact", "published"}
        ``"published"`` is the rule of Patashov 2021 for sensors at the ankles: the heel strikes
        at the least medio-lateral angular rate before the stance's peak of forward acceleration.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    %(turns_)s

    Notes
    -----
    A healthy leg lands about 20 ms after it stops swinging, but a paretic one may hover for
    200 ms. So the impact tells the time, wherever there is one.

    A walk has at least three swings of the leg, unless the recording is under 8 s long. A leg
    that turns like a sine wave, without a stance, is taken to be pedalling.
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
            names, sensors[side] = sensor_data(raw, picks, 6, "LimbEvents", needs)
            require_gravity(sensors[side][:3], names[:3])
        if self.method == "published" and len(sensors) == 2:  # each leg needs the other
            left, right = sensors.values()
            return {"left": np.r_[left, right], "right": np.r_[right, left]}
        return sensors

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        swings = find_swings(data[:6], sfreq)
        if self.method == "published":
            other = find_swings(data[6:], sfreq) if len(data) > 6 else None
            strikes = ankle_strikes(swings, other, data[:3], sfreq)
        else:
            strikes = heel_strikes(swings, data[:3], sfreq)
        return {HEEL_STRIKE: strikes, TOE_OFF: toe_offs(swings, sfreq)}

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame:
        rates = [yaw_rate(raw, data[:6]) for data in sensors.values()]
        strikes = events.time[events.event == HEEL_STRIKE].to_numpy()
        return find_turns(rates, raw.info["sfreq"], strikes, len(sensors))
