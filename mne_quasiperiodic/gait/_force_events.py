"""Gait events from force plates and insoles."""

import mne
import numpy as np

from .._base.annotations import HEEL_STRIKE, TOE_OFF
from .._base.containers import require_raw
from .._base.messages import Verbose, list_names
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from .._utils.runs import find_runs
from .._utils.smoothing import low_pass
from ._events import EventDetector, Found, crossing, given_sides
from ._inputs import Channels, channel_names

_CUTOFF = 30.0  # Hz
_CONTACT = 0.025  # of the full load: about 20 N for an adult
_LOADED = 0.5  # of the full load, which every stance reaches
_UNLOADED = 0.2  # of the full load, which every swing falls below
_SHORTEST_STANCE = 0.08  # s
_LONGEST_STANCE = 3.0  # s
_SHORTEST_SWING = 0.1  # s
_RESTING = 0.6  # of a swing, in which the force keeps one level
_MOST_NOISE = 0.04  # of the full load
_NEAR = 0.5  # s beside a stance, in which the level without load is measured


def upward(force: np.ndarray) -> np.ndarray:
    """Return a force with the sign that makes a load positive."""
    return force if np.nanmax(force) >= -np.nanmin(force) else -force


def _full_load(force: np.ndarray) -> float:
    """Return the usual height of the loads, however seldom they are."""
    highest = np.quantile(force, 0.999)
    return float(np.quantile(force[force >= min(0.3 * highest, highest)], 0.75))


def _stances(
    force: np.ndarray, load: float, sfreq: float, least: float = 0.0
) -> np.ndarray:
    """Return start and stop of the loaded runs between two unloaded ones, (n_stances, 2)."""
    stances: list[list[int]] = []
    for start, stop in find_runs(force > max(_UNLOADED * load, least)).tolist():
        if (
            np.count_nonzero(force[start:stop] > _LOADED * load)
            < _SHORTEST_STANCE * sfreq
        ):
            continue
        if stances and start - stances[-1][1] < _SHORTEST_SWING * sfreq:
            stances[-1][1] = stop
        else:
            stances.append([start, stop])
    return np.array(stances, int).reshape(-1, 2)


def _first_touch(
    before: np.ndarray, margin: float, threshold: float | None
) -> float | None:
    """Return where a force last rises above its unloaded level, in samples before its end."""
    floor = np.quantile(before, 0.25)  # an insole keeps some pressure in the swing
    level = floor + margin if threshold is None else threshold
    below = np.flatnonzero(before <= level)
    if not len(below):
        return None
    return len(before) - 1 - crossing(before, min(below[-1], len(before) - 2), level)


def contacts(force: np.ndarray, sfreq: float, threshold: float | None = None) -> Found:
    """Return the samples at which one foot's load, or one plate's, begins and ends."""
    noise = np.median(np.abs(force - low_pass(force, _CUTOFF / 3 / sfreq)))
    force = upward(low_pass(force, _CUTOFF / sfreq))
    load = _full_load(force)
    if noise >= _MOST_NOISE * load or np.quantile(force, 0.01) < -_UNLOADED * load:
        return {}  # noise, or a signal that pulls as much as it pushes
    stances = _stances(force, load, sfreq, threshold or 0.0)
    reach = round(_NEAR * sfreq)
    strikes = []
    lifts = []
    for i, (start, stop) in enumerate(stances):
        first = max(start - reach, stances[i - 1, 1] if i else 0)
        last = min(
            stop + reach, stances[i + 1, 0] if i + 1 < len(stances) else len(force)
        )
        if start - first >= _SHORTEST_SWING * sfreq:
            lead = _first_touch(force[first : start + 1], _CONTACT * load, threshold)
            if lead is not None:
                strikes.append(start - lead)
        if last - stop >= _SHORTEST_SWING * sfreq:
            lag = _first_touch(force[stop - 1 : last][::-1], _CONTACT * load, threshold)
            if lag is not None:
                lifts.append(stop - 1 + lag)
    return {HEEL_STRIKE: np.array(strikes), TOE_OFF: np.array(lifts)}


def is_load(force: np.ndarray, sfreq: float) -> bool:
    """Tell whether a signal rests near zero between loads that last as long as stances."""
    force = force[np.isfinite(force)]
    if len(force) < 2 or not np.ptp(force):
        return False
    found = contacts(force, sfreq)
    if not len(found.get(HEEL_STRIKE, ())):
        return False
    force = upward(low_pass(force, _CUTOFF / sfreq))
    load = _full_load(force)
    stances = _stances(force, load, sfreq)
    swings = (
        np.c_[stances[:-1, 1], stances[1:, 0]]
        if len(stances) > 1
        else [(0, stances[0, 0])]
    )
    shares = []  # a marker on a belt only turns round, where a force lies flat
    for start, stop in swings:
        swing = force[start:stop]
        shares.append(np.mean(np.abs(swing - np.median(swing)) < _CONTACT * load))
    is_brief = np.median(np.diff(stances)) < _LONGEST_STANCE * sfreq
    return bool(is_brief and np.median(shares) > _RESTING)


@fill_doc
class ForceEvents(EventDetector):
    """Find heel strikes and toe-offs in the vertical force of plates, belts or insoles.

    A stance is a load of at least half the usual one. It begins and ends where the force passes
    2.5% of that load above its level in the swing beside it, which is about 20 N. So the unit,
    the sign and a slow drift do not matter, and standing gives no events.

    ``transform`` gives a Raw with ``heel_strike/left``, ``toe_off/left`` and so on, in place of
    any that it had, and ``BAD_gap`` where a force is missing.

    Parameters
    ----------
    left, right : str | list of str | None
        The vertical force under a foot, or an insole's cells, which are summed. One foot may be
        left out.
    picks : str | list of str | None
        Instead of those, the vertical force of each plate in a walkway. The events then have no
        side, and each plate must be met by one foot at a time.
    threshold : float | None
        A fixed level for the contact, in the channels' unit; for example 20 newtons.
    %(verbose)s

    Attributes
    ----------
    %(events_)s
    turns_ : pandas.DataFrame
        Empty, because forces do not show turns.
    """

    def __init__(
        self,
        *,
        left: Channels | None = None,
        right: Channels | None = None,
        picks: Channels | None = None,
        threshold: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.picks = picks
        self.threshold = threshold
        self.verbose = verbose

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        require_raw(raw, "ForceEvents")
        if self.threshold is not None:
            check_positive("threshold", self.threshold)
        if self.picks is None:
            sides = given_sides(self.left, self.right, "ForceEvents")
            groups = {side: channel_names(raw, picks) for side, picks in sides}
        elif self.left is None and self.right is None:
            groups = {
                f"plate {name}": [name] for name in channel_names(raw, self.picks)
            }
        else:
            raise ValueError(
                "ForceEvents takes left= and right=, or picks=, but not both."
            )
        forces = {}
        for place, names in groups.items():
            forces[place] = raw.get_data(names).sum(axis=0, keepdims=True)
            if np.isnan(forces[place]).all():
                raise ValueError(
                    f"{list_names(names)} hold no complete sample; a channel is all NaN."
                )
        return forces

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        return contacts(data[0], sfreq, self.threshold)
