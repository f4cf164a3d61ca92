"""Gait events from force plates and insoles."""

import mne
import numpy as np

from .._base.annotations import HEEL_STRIKE, TOE_OFF
from .._base.containers import require_raw
from .._base.messages import Verbose
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from .._utils.runs import find_runs
from .._utils.smoothing import low_pass
from ._events import EventDetector, EventSamples, crossing, given_sides
from ._inputs import Channels, channel_names, require_complete_sample

_CUTOFF = 30.0  # Hz, of the low-pass filter for the force
_NOISE_CUTOFF = _CUTOFF / 3  # Hz; what is faster is measured as noise

# The full load is a quantile of the samples that carry a fair share of the highest force.
_HIGHEST_QUANTILE = 0.999  # of the force, which stands for its highest value
_LOWEST_QUANTILE = 0.01  # stands for its lowest value
_CARRYING_SHARE = 0.3  # of the highest value
_FULL_LOAD_QUANTILE = 0.75

# These are shares of the full load.
_CONTACT_SHARE = 0.025  # above the unloaded level: about 20 N for an adult
_LOADED_SHARE = 0.5  # which every stance reaches
_UNLOADED_SHARE = 0.2  # which every swing falls below
_MAX_NOISE_SHARE = 0.04  # with more noise, the signal is not taken for a force

_MIN_STANCE = 0.08  # s above the loaded share
_MIN_SWING = 0.1  # s; a shorter dip belongs to the stance
_SWING_WINDOW = 0.5  # s beside a stance, in which the unloaded level is measured
_UNLOADED_QUANTILE = 0.25  # of the force in that window, which is that level

# Telling a force from other signals.
_MAX_STANCE = 3.0  # s, for the median stance
_MIN_FLAT_SHARE = 0.6  # of a swing, in which a force keeps one level


def _smooth_load(force: np.ndarray, sfreq: float) -> np.ndarray:
    """Low-pass a force, and give it the sign that makes a load positive."""
    smooth = low_pass(force, _CUTOFF / sfreq)
    return smooth if np.nanmax(smooth) >= -np.nanmin(smooth) else -smooth


def _full_load(force: np.ndarray) -> float:
    """Return the usual height of the loads, however seldom they are."""
    highest = np.quantile(force, _HIGHEST_QUANTILE)
    level = min(_CARRYING_SHARE * highest, highest)  # the highest may be negative
    return float(np.quantile(force[force >= level], _FULL_LOAD_QUANTILE))


def _stances(
    force: np.ndarray, full_load: float, sfreq: float, threshold: float | None = None
) -> np.ndarray:
    """Return start and stop of the loaded runs between two unloaded ones, (n_stances, 2)."""
    level = max(_UNLOADED_SHARE * full_load, threshold or 0.0)
    stances: list[list[int]] = []
    for start, stop in find_runs(force > level).tolist():
        n_loaded = np.count_nonzero(force[start:stop] > _LOADED_SHARE * full_load)
        if n_loaded < _MIN_STANCE * sfreq:
            continue
        if stances and start - stances[-1][1] < _MIN_SWING * sfreq:
            stances[-1][1] = stop
        else:
            stances.append([start, stop])
    return np.array(stances, int).reshape(-1, 2)


def _samples_in_contact(
    rising: np.ndarray, full_load: float, threshold: float | None
) -> float | None:
    """Return for how many samples a force has been in contact when it reaches a stance.

    ``rising`` runs from a swing to that stance. None means that the contact is unbroken.
    """
    level = threshold
    if level is None:
        # An insole keeps some pressure in the swing, so the level is not measured from zero.
        level = np.quantile(rising, _UNLOADED_QUANTILE) + _CONTACT_SHARE * full_load
    below = np.flatnonzero(rising <= level)
    if not len(below):
        return None
    last = len(rising) - 1
    return last - crossing(rising, min(below[-1], last - 1), level)


def _find_contacts(
    recorded: np.ndarray, sfreq: float, threshold: float | None = None
) -> EventSamples:
    """Return the samples at which one foot's load, or one plate's, begins and ends."""
    # 1. Measure the full load. Noise has none, nor has a signal that pulls as it pushes.
    force = _smooth_load(recorded, sfreq)
    full_load = _full_load(force)
    noise = np.median(np.abs(recorded - low_pass(recorded, _NOISE_CUTOFF / sfreq)))
    is_noise = noise >= _MAX_NOISE_SHARE * full_load
    pulls = np.quantile(force, _LOWEST_QUANTILE) < -_UNLOADED_SHARE * full_load
    if is_noise or pulls:
        return {}

    # 2. Find the stances.
    stances = _stances(force, full_load, sfreq, threshold)
    previous_stops = np.r_[0, stances[:, 1]]
    next_starts = np.r_[stances[1:, 0], len(force)]

    # 3. Follow each stance's force outwards to the contact level.
    window = round(_SWING_WINDOW * sfreq)
    strikes = []
    toe_offs = []
    for index, (start, stop) in enumerate(stances):
        first = max(start - window, previous_stops[index])
        if start - first >= _MIN_SWING * sfreq:
            lead = _samples_in_contact(force[first : start + 1], full_load, threshold)
            if lead is not None:
                strikes.append(start - lead)
        last = min(stop + window, next_starts[index])
        if last - stop >= _MIN_SWING * sfreq:
            backwards = force[stop - 1 : last][::-1]
            lag = _samples_in_contact(backwards, full_load, threshold)
            if lag is not None:
                toe_offs.append(stop - 1 + lag)
    return {HEEL_STRIKE: np.array(strikes), TOE_OFF: np.array(toe_offs)}


def is_load(signal: np.ndarray, sfreq: float) -> bool:
    """Tell whether a signal rests near zero between loads that last as long as stances."""
    signal = signal[np.isfinite(signal)]
    if len(signal) < 2 or np.ptp(signal) == 0:
        return False
    strikes = _find_contacts(signal, sfreq).get(HEEL_STRIKE, ())
    if not len(strikes):
        return False

    force = _smooth_load(signal, sfreq)
    full_load = _full_load(force)
    starts, stops = _stances(force, full_load, sfreq).T
    if len(starts) == 1:
        swings = [force[: starts[0]]]
    else:
        spans = zip(stops[:-1], starts[1:], strict=True)
        swings = [force[lift:landing] for lift, landing in spans]

    # A force lies flat between its loads, whereas a marker on a belt only turns round.
    flat_shares = []
    for swing in swings:
        is_flat = np.abs(swing - np.median(swing)) < _CONTACT_SHARE * full_load
        flat_shares.append(is_flat.mean())
    are_brief = np.median(stops - starts) < _MAX_STANCE * sfreq
    return bool(are_brief and np.median(flat_shares) > _MIN_FLAT_SHARE)


@fill_doc
class ForceEvents(EventDetector):
    """Find heel strikes and toe-offs in the vertical force of plates, belts or insoles.

    The contact level follows the load and the swing beside it. So the unit, the sign and a slow
    drift do not matter, and standing gives no events. The method is this package's own.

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

    See Also
    --------
    stride_table : List the strides between the events.
    MarkerEvents : Find the same events in the positions of the feet.

    Notes
    -----
    1. The force is low-passed at 30 Hz, and the usual height of its loads is measured. A signal
       that is mostly noise, or that pulls as well as pushes, gives no events.
    2. A stance is a load of at least half the usual one.
    3. It begins and ends where the force passes 2.5 percent of the usual load above its level in
       the swing beside it. That is about 20 N for an adult.

    Examples
    --------
    A foot lands at each whole second, and carries up to 800 N for 0.6 s:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.gait import ForceEvents
    >>> phase = np.arange(5000) / 1000 % 1
    >>> force = 800 * np.sin(np.pi * np.minimum(phase / 0.6, 1))
    >>> raw = mne.io.RawArray([force], mne.create_info(["Fz"], 1000.0, "misc"))
    >>> ForceEvents(left="Fz").fit(raw).events_.head(4).round(1)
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
        picks: Channels | None = None,
        threshold: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.left = left
        self.right = right
        self.picks = picks
        self.threshold = threshold
        self.verbose = verbose

    def _channel_groups(self, raw: mne.io.BaseRaw) -> dict[str, list[str]]:
        """Return the channels that add up to each foot's force, or to each plate's."""
        if self.picks is None:
            sides = given_sides(self.left, self.right, "ForceEvents")
            return {side: channel_names(raw, picks) for side, picks in sides}
        if self.left is not None or self.right is not None:
            raise ValueError(
                "ForceEvents takes left= and right=, or picks=, but not both."
            )
        return {f"plate {name}": [name] for name in channel_names(raw, self.picks)}

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        require_raw(raw, "ForceEvents")
        if self.threshold is not None:
            check_positive("threshold", self.threshold)
        forces = {}
        for place, names in self._channel_groups(raw).items():
            forces[place] = raw.get_data(names).sum(axis=0, keepdims=True)
            require_complete_sample(forces[place], names)
        return forces

    def _find(self, data: np.ndarray, sfreq: float) -> EventSamples:
        return _find_contacts(data[0], sfreq, self.threshold)
