"""Gait events from the position of the feet."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

from ..._base.messages import Verbose
from ..._utils.docs import fill_doc
from ..._utils.runs import find_runs, long_runs
from .._events import EventDetector, EventSamples, given_sides, strike_times
from .._inputs import Channels, bridged_segments, sensor_data
from .._turns import find_turns
from .._vectors import is_complete
from ._contacts import find_contacts
from ._heading import heading_rate, walks_overground
from ._losses import without_losses
from ._path import along_the_walk, floor_axes, relative_to_body

_MIN_LONG_LOSS = 0.6  # s; after so long a loss, the foot may be anywhere
_MIN_STRETCH = 0.8  # s for which a marker must be seen between such losses


def floor_position(
    raw: mne.io.BaseRaw, picks: Channels, owner: str, side: str, *, quiet: bool = False
) -> np.ndarray:
    """Return a marker's one or two floor coordinates, with NaN where it was lost."""
    needs = f"one, two or three coordinates of a marker as {side}="
    names, position = sensor_data(raw, picks, (1, 2, 3), owner, needs)
    position = without_losses(position, names, raw.info["sfreq"], quiet=quiet)
    return position[floor_axes(position)]


@fill_doc
class MarkerEvents(EventDetector):
    """Find heel strikes and toe-offs in the position of each foot.

    As in Patashov 2021 :footcite:`Patashov2021`, sequential desmoothing extremum tracking
    (SDET) finds where the foot is farthest ahead of the body and farthest behind. It works in
    walking and running, on a treadmill and overground, in any direction and in any unit.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, and
    ``turn``, in place of any that it had. ``BAD_gap`` marks where a marker is missing, or
    jumps to zero, or holds its last value.

    Parameters
    ----------
    left, right : str | list of str | None
        The two or three coordinates of a heel or foot marker, or a pattern for them, or only
        the one along the walk. One leg may be left out. A heel marker gives toe-offs that are
        early, because the heel rises first.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    turns_ : pandas.DataFrame
        The turns of the fitted data: ``onset`` and ``duration`` in seconds, and ``angle`` in
        radians. With three right-handed coordinates, of which one points up, the angle is
        positive to the left. A treadmill gives no turns.

    See Also
    --------
    stride_table : List the strides, with their lengths and speed.
    ForceEvents : Find the same events in the force under the feet.
    mne_quasiperiodic.signal.sdet : Find one peak in each cycle of any signal.

    Notes
    -----
    1. Zeros and held values that begin or end with a jump are taken as a lost marker. The
       recording is split where a marker is lost for 0.6 s or more.
    2. The coordinates are reduced to one along the walk. The body is where the foot is on
       average, and its position is subtracted.
    3. SDET finds the foremost and the rearmost point of each stride. Only those beside a swing
       count.
    4. The heel strikes just after the foremost point, when the foot has nearly half its stance
       speed. The toe leaves at the rearmost point.
    5. A turn is a change of the feet's heading by at least 45 degrees.

    Differences from Patashov 2021:

    - The strike is just after the foot's foremost point, because that point comes before the
      contact that a force plate measures.
    - The published method takes one coordinate on a treadmill. Steps 1, 2 and 5 are added, so
      that it also works overground and with a laboratory's files.
    - Lost samples are marked, and no event is placed in them. To fill them instead, apply
      :class:`~mne_quasiperiodic.preprocessing.GapFiller` first.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A heel swings 1.2 m forward in the last 0.4 s of each second:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import MarkerEvents
    >>> strides, phase = np.divmod(np.arange(1050) / 100, 1)
    >>> swing = np.clip((phase - 0.6) / 0.4, 0, 1)
    >>> heel = 1.2 * (strides + np.sin(np.pi / 2 * swing) ** 2)
    >>> raw = mne.io.RawArray([heel], mne.create_info(["LHEE_x"], 100.0, "misc"))
    >>> MarkerEvents(left="LHEE_x").fit(raw).events_.head(4).round(1)
       time        event  side
    0   0.6      toe_off  left
    1   1.0  heel_strike  left
    2   1.6      toe_off  left
    3   2.0  heel_strike  left
    """

    def __init__(
        self,
        *,
        left: Channels | None = None,
        right: Channels | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        feet = {}
        for side, picks in given_sides(self.left, self.right, "MarkerEvents"):
            feet[side] = floor_position(raw, picks, "MarkerEvents", side)
        return feet

    def _stretches(
        self, raw: mne.io.BaseRaw, data: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        # 1. Split the recording at long losses.
        sfreq = raw.info["sfreq"]
        for first, segment in bridged_segments(raw, data):
            is_seen = is_complete(data[:, first : first + segment.shape[1]])
            is_long_loss = long_runs(~is_seen, round(_MIN_LONG_LOSS * sfreq))
            for start, stop in find_runs(~is_long_loss):
                seen = start + np.flatnonzero(is_seen[start:stop])
                if len(seen) >= _MIN_STRETCH * sfreq:
                    yield first + seen[0], segment[:, seen[0] : seen[-1] + 1]

    def _find(self, data: np.ndarray, sfreq: float) -> EventSamples:
        # 2. Measure the foot from the body, along the walk.
        foot = relative_to_body(along_the_walk(data, sfreq), sfreq)
        if foot is None:
            return {}
        # 3, 4. Time the events.
        return find_contacts(foot, sfreq)

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        # 5. Find the turns.
        sfreq = raw.info["sfreq"]
        feet = list(sensors.values())
        strikes = strike_times(events)
        if not len(strikes) or not all(walks_overground(foot, sfreq) for foot in feet):
            return None
        return find_turns([heading_rate(feet, sfreq)], sfreq, strikes, len(feet))
