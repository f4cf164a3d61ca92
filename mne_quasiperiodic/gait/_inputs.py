"""Taking a sensor's channels out of a recording, and cutting them at gaps."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np

from .._base.annotations import HEEL_STRIKE, continuous_segments, event_times
from .._base.channels import match_patterns
from .._base.containers import require_raw
from .._base.messages import list_names
from .._base.sensors import sensor_kind
from .._utils.checks import is_dead
from .._utils.runs import bridge, long_runs

Channels = str | Sequence[str] | Sequence[int]
SIDES = ("left", "right")
_FASTEST_TURN = 40.0  # rad/s: beyond any limb, so a faster rate is in degrees
_ENOUGH_SAMPLES = 200_000  # to judge a sensor by
_BRIDGED = 0.06  # s: a gap this short cannot hide an event


def channel_names(raw: mne.io.BaseRaw, picks: Channels | None) -> list[str]:
    """Resolve names, patterns or indices, keeping their order; None is all but stim."""
    kinds = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    if picks is None or (
        isinstance(picks, str) and picks in kinds.values() and picks not in kinds
    ):
        return [
            n
            for n, kind in kinds.items()
            if kind == picks or (not picks and kind != "stim")
        ]
    listed = [
        raw.ch_names[p] if isinstance(p, int | np.integer) else p
        for p in np.ravel(picks).tolist()
    ]
    return match_patterns(listed, raw.ch_names)


def sensor_data(
    raw: mne.io.BaseRaw,
    picks: Channels | None,
    count: int | tuple[int, ...],
    owner: str,
    needs: str,
) -> tuple[list[str], np.ndarray]:
    """Return the names and samples, (count, n_times), of one sensor."""
    require_raw(raw, owner)
    names = channel_names(raw, picks)
    if len(names) not in np.ravel(count):
        raise ValueError(
            f"{owner} needs {needs}; got {len(names)}: {list_names(names, 8)}."
        )
    data = np.require(raw.get_data(names), float, ["O", "W"])
    if not np.isfinite(data).all(axis=0).any():
        raise ValueError(
            f"{list_names(names)} hold no complete sample; a channel is all NaN."
        )
    return names, data


def inertial_data(
    raw: mne.io.BaseRaw, picks: Channels | None, owner: str, argument: str = "picks"
) -> np.ndarray:
    """Return three accelerations with gravity and, if there are any, three angular rates.

    By default these are all the channels, or else those that are named like such sensors.
    """
    require_raw(raw, owner)
    if picks is None:
        names = channel_names(raw, None)
        accelerations = [name for name in names if sensor_kind(name) == "acc"]
        rates = [name for name in names if sensor_kind(name) == "gyro"]
        if len(accelerations) == 3:
            picks = accelerations + (rates if len(rates) == 3 else [])
    needs = (
        f"an accelerometer's three channels as {argument}=, then a gyroscope's or none"
    )
    names, data = sensor_data(raw, picks, (3, 6), owner, needs)
    if any(sensor_kind(name) == "acc" for name in names[3:]):
        raise ValueError(f"{owner} needs {needs}; got {list_names(names)}.")
    require_gravity(data[:3], names[:3])
    return data


def in_radians(gyro: np.ndarray) -> float:
    """Return what turns angular rates into rad/s; they are in degrees if they are too fast."""
    fastest = max(np.nanmax(gyro), -np.nanmin(gyro))
    return np.pi / 180 if fastest > _FASTEST_TURN else 1.0


def bridged_segments(
    raw: mne.io.BaseRaw, data: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the first sample, and the bridged samples, of each run that can hold a step."""
    for part in continuous_segments(raw):
        if part.stop - part.start > raw.info["sfreq"] and not all(
            map(is_dead, data[:, part])
        ):
            yield part.start, bridge(data[:, part])


def gap_mask(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag the gaps that are too long to bridge, shape (n_times,)."""
    return long_runs(~np.isfinite(data).all(axis=0), int(_BRIDGED * sfreq) + 1)


def heel_strikes(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return the annotated heel strikes in seconds, by side or else as ``"unknown"``."""
    sided = {side: event_times(raw, f"{HEEL_STRIKE}/{side}") for side in SIDES}
    found = {side: times for side, times in sided.items() if len(times)}
    unsided = event_times(raw, HEEL_STRIKE)
    return {"unknown": unsided} if len(unsided) and not found else found


def require_heel_strikes(raw: mne.io.BaseRaw, owner: str) -> dict[str, np.ndarray]:
    """Return :func:`heel_strikes`, or say how to get some."""
    require_raw(raw, owner)
    if not (strikes := heel_strikes(raw)):
        found = list_names(sorted(set(raw.annotations.description))) or "none"
        raise ValueError(
            f"{owner} needs heel_strike annotations (found: {found}). Run MarkerEvents, "
            "LimbEvents or TrunkEvents first; they find none in standing."
        )
    return strikes


def has_gravity(acc: np.ndarray) -> bool:
    """Tell whether three channels' vector keeps away from zero, as one with gravity does."""
    sample = acc[:, :: max(acc.shape[1] // _ENOUGH_SAMPLES, 1)]
    known = sample[:, np.isfinite(sample).all(axis=0)]
    size = np.linalg.norm(known, axis=0)
    if not size.size:
        return False
    low, middle, high = np.quantile(size, [0.25, 0.5, 0.75])
    # In running the length swings widely, but the mean still points one way.
    return bool(low > 0.72 * middle or np.linalg.norm(known.mean(axis=1)) > 0.3 * high)


def require_gravity(acc: np.ndarray, names: Sequence[str]) -> None:
    """Refuse channels that are not an accelerometer with gravity in it."""
    if not has_gravity(acc):
        raise ValueError(
            f"{list_names(names)} do not hold gravity, which tells up from down. Give the "
            "accelerometer's own three channels, before any tilt correction or high-pass."
        )
