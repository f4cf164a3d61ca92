"""Gait events from the position of the feet."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d

from ..._base.annotations import HEEL_STRIKE, TOE_OFF
from ..._base.messages import Verbose
from ..._utils.docs import fill_doc
from ..._utils.runs import find_runs, long_runs
from ...signal._sdet import sdet
from .._events import EventDetector, Found, crossing, given_sides
from .._inputs import Channels, bridged_segments, sensor_data
from .._turns import find_turns
from ._heading import heading_rate, walks_overground
from ._losses import without_losses
from ._path import along_the_walk, body_relative, floor_axes

_LEAST_SPEED = 0.1  # of the fastest swings
_LANDED = 0.45  # of the stance speed
_OUT_OF_SIGHT = 0.6  # s: after so long a loss, the foot may be anywhere
_FILTER_EDGE = 0.06  # s: a laboratory's own smoothing can halt a marker at the very end
_SHORTEST_SIGHT = 0.8  # s


def floor_position(
    raw: mne.io.BaseRaw, picks: Channels, owner: str, side: str, *, quiet: bool = False
) -> tuple[list[str], np.ndarray]:
    """Return a marker's channels, and its one or two floor coordinates with NaN where lost."""
    needs = f"one, two or three coordinates of a marker as {side}="
    names, position = sensor_data(raw, picks, (1, 2, 3), owner, needs)
    position = without_losses(position, names, raw.info["sfreq"], quiet=quiet)
    return names, position[floor_axes(position)]


@fill_doc
class MarkerEvents(EventDetector):
    """Find heel strikes and toe-offs in the position of each foot.

    SDET finds where the foot is farthest ahead of the body and farthest behind. The heel
    strikes just after the first, when the foot has nearly half its stance speed; the toe
    leaves at the second. It works in walking and running, on a treadmill and overground, in
    any direction and in any unit.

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
        Their turns: ``onset`` and ``duration`` in seconds, and ``angle`` in radians. With three
        right-handed coordinates, of which one points up, it is positive to the left.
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
        sides = given_sides(self.left, self.right, "MarkerEvents")
        return {
            side: floor_position(raw, picks, "MarkerEvents", side)[1]
            for side, picks in sides
        }

    def _stretches(
        self, raw: mne.io.BaseRaw, data: np.ndarray
    ) -> Iterator[tuple[int, np.ndarray]]:
        sfreq = raw.info["sfreq"]
        for first, stretch in bridged_segments(raw, data):
            is_lost = ~np.isfinite(data[:, first : first + stretch.shape[1]]).all(
                axis=0
            )
            for start, stop in find_runs(
                ~long_runs(is_lost, round(_OUT_OF_SIGHT * sfreq))
            ):
                seen = start + np.flatnonzero(~is_lost[start:stop])
                if len(seen) >= _SHORTEST_SIGHT * sfreq:
                    yield first + seen[0], stretch[:, seen[0] : seen[-1] + 1]

    def _find_turns(
        self, raw: mne.io.BaseRaw, sensors: dict[str, np.ndarray], events: pd.DataFrame
    ) -> pd.DataFrame | None:
        sfreq = raw.info["sfreq"]
        feet = list(sensors.values())
        strikes = events.time[events.event == HEEL_STRIKE].to_numpy()
        if not len(strikes) or not all(walks_overground(foot, sfreq) for foot in feet):
            return None
        return find_turns([heading_rate(feet, sfreq)], sfreq, strikes, len(feet))

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        if (walk := body_relative(along_the_walk(data, sfreq), sfreq)) is None:
            return {}
        ahead, own_speed, period = walk
        speed = np.gradient(ahead)
        fronts = sdet(ahead, sfreq, kind="max", period=period / sfreq)
        lifts = sdet(ahead, sfreq, kind="min", period=period / sfreq)
        strikes = []
        for index in fronts:
            after = speed[index - 1 : index + round(0.4 * period)]
            level = _LANDED * np.quantile(after, 0.25)
            landed = np.flatnonzero(after[1 : round(0.12 * period) + 2] <= level)
            strikes.append(
                index - 1 + crossing(after, landed[0], level) if len(landed) else index
            )
        # An event borders a swing; the ends of a pause or of the recording can mimic one.
        reach = round(0.25 * period)
        fastest = maximum_filter1d(own_speed, reach)
        before = fastest[np.maximum(fronts - reach // 2, 0)]
        after = fastest[np.minimum(lifts + reach // 2, len(speed) - 1)]
        least = _LEAST_SPEED * np.quantile(own_speed, 0.98)
        slowed = own_speed[fronts] < 0.6 * before
        slowed &= fronts < len(speed) - _FILTER_EDGE * sfreq
        return {
            HEEL_STRIKE: np.array(strikes)[(before > least) & slowed],
            TOE_OFF: lifts[(after > least) & (own_speed[lifts] < 0.6 * after)],
        }
