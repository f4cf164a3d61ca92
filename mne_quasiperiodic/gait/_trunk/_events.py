"""Heel strikes from a sensor on the lower back."""

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import uniform_filter1d

from ..._base.annotations import HEEL_STRIKE
from ..._base.messages import Verbose, warn
from ..._utils.docs import fill_doc
from .._events import EventDetector, Found
from .._inputs import Channels, inertial_data
from .._turns import find_turns, yaw_rate
from ._rhythm import Rhythm
from ._sides import are_left
from ._steps import STEADY, Motion, find_bounces, split_gravity, strikes_before
from ._walking import are_steps

NOT_ON_TRUNK = (
    "The sensor does not move like a lower back, so its count of steps is not reliable. Was it "
    "on a leg or an arm?"
)
_MISFIT = 0.2  # of the stride time
_FLUNG = 0.75  # g of horizontal acceleration, twice that of a limping trunk
_LEVEL = 0.85  # of the vertical one, which is the larger in a running trunk
_ENOUGH_STRIDES = 10  # to judge that by


def find_strikes(motion: Motion) -> tuple[np.ndarray, Rhythm]:
    """Return the samples of the heel strikes in walking and running, and the rhythm."""
    bounces, sizes, rhythm = find_bounces(motion)
    if len(bounces):
        bounces = bounces[are_steps(bounces, sizes, rhythm, motion)]
    strikes = strikes_before(bounces, motion)
    return np.unique(strikes[strikes >= 0]), rhythm


def _is_flung(strikes: np.ndarray, motion: Motion) -> bool:
    """Tell whether a sensor is thrown to and fro in the steps, as only a limb is."""
    width = round(2 * motion.sfreq)
    samples = strikes.astype(int)
    vertical = uniform_filter1d(motion.upward**2, width)[samples]
    whole = uniform_filter1d(
        np.einsum("it,it->t", motion.moving, motion.moving), width
    )[samples]
    horizontal = np.median(whole - vertical)
    return bool(horizontal > max(_FLUNG**2, _LEVEL**2 * np.median(vertical)))


def is_on_trunk(strikes: np.ndarray, rhythm: Rhythm, motion: Motion) -> bool:
    """Tell whether the steps are like a trunk's, and two make one of the repeating strides."""
    if len(strikes) and _is_flung(strikes, motion):
        return False
    windows = rhythm.nearest(strikes[1:-1])
    ratios = (strikes[2:] - strikes[:-2]) / rhythm.strides[windows]
    ratios = ratios[rhythm.steadiness[windows] >= STEADY]
    return bool(
        len(ratios) < _ENOUGH_STRIDES or np.mean(np.abs(ratios - 1) > _MISFIT) <= 0.4
    )


@fill_doc
class TrunkEvents(EventDetector):
    """Find heel strikes with an accelerometer on the lower back, and sides with a gyroscope.

    Each step brakes the body's fall, which gives a peak of upward acceleration. The heel
    strikes at the steepest rise before it. The sensor may be worn in any orientation, and give
    g or m/s^2.

    ``transform`` gives a Raw with ``heel_strike`` annotations in place of any gait events that
    it had, and ``BAD_gap`` where the sensor is missing. With a gyroscope they are
    ``heel_strike/left`` and ``heel_strike/right``, and turns are annotated as ``turn``.

    Parameters
    ----------
    picks : list of str | str | None
        The accelerometer's three channels, with gravity, and then the gyroscope's three or
        none; or patterns for them. By default all channels, or else those named like
        ``acc_x`` and ``gyr_x``.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    %(turns_)s

    Notes
    -----
    1. The stride time is measured in windows of 8 s, as the lag at which all three
       accelerations repeat. In a steady walk it says how many steps there must be, so a
       paretic step without a bounce is found, and a second bounce of a slow step is not.
    2. Bounces count only while the trunk is upright, and only if they are steady or if the
       body slows down as it rises. That leaves out changes of posture, cycling and rides.
    3. A walk has at least six steps, or four if the recording cuts it off.
    4. The side follows from the sway before the strike and from the pelvis's twist. The
       sensor's axes must be right-handed, and the person must walk forwards.
    """

    def __init__(
        self, *, picks: Channels | None = None, verbose: Verbose = None
    ) -> None:
        self.picks = picks
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        return {"trunk": inertial_data(raw, self.picks, "TrunkEvents")}

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        motion = split_gravity(data[:3], sfreq)
        strikes, rhythm = find_strikes(motion)
        if not is_on_trunk(strikes, rhythm, motion):
            warn(NOT_ON_TRUNK)
        if len(data) == 3:
            return {HEEL_STRIKE: strikes}
        is_left = are_left(strikes, motion, data[3:])
        return {
            f"{HEEL_STRIKE}/left": strikes[is_left],
            f"{HEEL_STRIKE}/right": strikes[~is_left],
        }

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        if len(sensors["trunk"]) == 3:
            return None
        rates = [yaw_rate(raw, sensors["trunk"])]
        return find_turns(rates, raw.info["sfreq"], events.time.to_numpy(), 2)
