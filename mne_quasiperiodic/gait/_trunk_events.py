"""Heel strikes from an accelerometer on the lower back."""

import mne
import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import find_peaks

from .._base.annotations import HEEL_STRIKE
from .._base.messages import Verbose
from .._utils.smoothing import low_pass
from ._events import EventDetector, Found
from ._inputs import Channels, require_gravity, sensor_data

_STEPS = (0.25, 1.5)  # s from one step to the next
_LEAST_BOUNCE = 0.03  # g from trough to peak; quiet standing stays well under it
_BOUNCE_SD = 0.08  # s: passes 60 percent at two steps a second, 13 at their harmonic
_JERK_SD = 0.03  # s: keeps the impact, below about 6 Hz
_SOONEST = 2 / 3  # of the usual step time
_BREAK = 3.0  # s without a step end a walking bout
_FEWEST_STEPS = 3  # in a row: fewer are a shift of posture


def vertical_acceleration(acc: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the upward acceleration in g, without gravity, for any orientation."""
    up = low_pass(acc, 0.25 / sfreq)
    size = np.linalg.norm(up, axis=0) + 1e-300
    return np.sum((acc - up) * up, axis=0) / size / np.median(size)


def _bounces(
    x: np.ndarray, apart: float, sfreq: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the peaks that stand out, and by how much."""
    window = 2 * round(_STEPS[1] / 2 * sfreq) + 1
    peaks, facts = find_peaks(
        x, distance=max(apart, 1), prominence=_LEAST_BOUNCE, wlen=window
    )
    return peaks, facts["prominences"]


class TrunkEvents(EventDetector):
    """Find heel strikes with an accelerometer on the lower back.

    Each step brakes the body's fall, which gives one peak of upward acceleration. The
    heel strikes at the steepest rise before it. The sensor may be worn in any orientation,
    and give g or m/s^2. Fewer than three steps in a row are not counted.

    ``transform`` gives a Raw with ``heel_strike`` annotations, without a side, in place of
    any gait events that it had, and ``BAD_gap`` where the sensor is missing.

    Parameters
    ----------
    picks : list of str | str | None
        The accelerometer's three channels, with gravity, or a pattern for them. By default
        the recording must have only these.
    verbose : bool | str | int | None
        MNE log level.

    Attributes
    ----------
    events_ : pandas.DataFrame
        Those of the fitted data: ``time`` in seconds from the first sample, ``event`` and
        ``side``. ``transform`` searches its own input afresh.

    Notes
    -----
    It does not tell walking from other rhythmic bouncing, such as a ride in a vehicle.
    """

    def __init__(
        self, *, picks: Channels | None = None, verbose: Verbose = None
    ) -> None:
        self.picks = picks
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        needs = "the accelerometer's three channels as picks="
        names, acc = sensor_data(raw, self.picks, 3, "TrunkEvents", needs)
        require_gravity(acc, names)
        return {"": acc}

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        upward = vertical_acceleration(data, sfreq)
        bounce = gaussian_filter1d(upward, _BOUNCE_SD * sfreq)
        peaks, sizes = _bounces(bounce, _STEPS[0] * sfreq, sfreq)
        gaps = np.diff(peaks)
        # Clear steps set the cadence; a ripple much sooner than that is no step.
        clear = (np.minimum(sizes[1:], sizes[:-1]) >= np.median(np.r_[sizes, 0])) & (
            gaps < _STEPS[1] * sfreq
        )
        if clear.any():
            peaks, _ = _bounces(
                bounce, max(_SOONEST * np.median(gaps[clear]), _STEPS[0] * sfreq), sfreq
            )
        bouts = np.split(peaks, np.flatnonzero(np.diff(peaks) > _BREAK * sfreq) + 1)
        jerk = gaussian_filter1d(upward, _JERK_SD * sfreq, order=1)
        strikes = []
        for peak in (p for bout in bouts if len(bout) >= _FEWEST_STEPS for p in bout):
            if (first := peak - round(_STEPS[0] * sfreq)) >= 0:
                strikes.append(first + jerk[first : peak + 1].argmax())
        return {HEEL_STRIKE: np.unique(strikes)}
