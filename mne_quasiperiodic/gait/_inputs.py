"""Taking a sensor's channels out of a recording, and cutting them at gaps."""

from collections.abc import Iterator, Sequence

import mne
import numpy as np

from .._base.annotations import HEEL_STRIKE, continuous_segments, event_times
from .._base.channels import match_patterns
from .._base.containers import require_raw
from .._base.messages import list_names, logger
from .._base.sensors import sensor_kind
from .._utils.checks import is_flat_or_empty
from .._utils.runs import bridge, long_runs
from ._vectors import is_complete

Channels = str | Sequence[str] | Sequence[int]
SIDES = ("left", "right")

# Seconds by which two times may differ through rounding, and still be the same.
TIME_TOLERANCE = 1e-6

# Radians a second. No limb turns faster, so larger rates must be in degrees.
_MAX_ANGULAR_RATE = 40.0
_MAX_BRIDGED_GAP = 0.06  # s; a gap this short cannot hide an event
_MIN_SEGMENT = 1.0  # s; a shorter piece of a recording is not searched

# A longer recording is thinned to about so many samples for the check of gravity.
_GRAVITY_CHECK_SAMPLES = 200_000
# With gravity, the vector's length varies little in walking: its lower quartile is over
# this share of its median.
_MIN_QUARTILE_SHARE = 0.72
# In running the length swings widely, but the mean vector keeps over this share of the
# length's upper quartile.
_MIN_MEAN_SHARE = 0.3


def channel_names(raw: mne.io.BaseRaw, picks: Channels | None) -> list[str]:
    """Resolve a type, or names, patterns or indices in their order; None is all but stim."""
    types = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    if picks is None:
        return [name for name in raw.ch_names if types[name] != "stim"]
    if isinstance(picks, str) and picks in types.values() and picks not in raw.ch_names:
        return [name for name in raw.ch_names if types[name] == picks]

    patterns = []
    for pick in np.ravel(picks).tolist():
        is_index = isinstance(pick, int | np.integer)
        patterns.append(raw.ch_names[pick] if is_index else pick)
    return match_patterns(patterns, raw.ch_names)


def require_complete_sample(data: np.ndarray, names: Sequence[str]) -> None:
    """Refuse channels that never have a value all at the same time."""
    if not is_complete(data).any():
        raise ValueError(
            f"{list_names(names)} hold no complete sample; a channel is all NaN. Choose "
            "other channels."
        )


def sensor_data(
    raw: mne.io.BaseRaw,
    picks: Channels | None,
    counts: tuple[int, ...],
    owner: str,
    needs: str,
) -> tuple[list[str], np.ndarray]:
    """Return the names and the samples, shape (n_channels, n_times), of one sensor.

    ``counts`` are the allowed numbers of channels. With another number, the error says that
    ``owner`` needs ``needs``.
    """
    require_raw(raw, owner)
    names = channel_names(raw, picks)
    if len(names) not in counts:
        raise ValueError(
            f"{owner} needs {needs}; got {len(names)}: {list_names(names, 8)}."
        )
    data = np.require(raw.get_data(names), float, ["OWNDATA", "WRITEABLE"])
    require_complete_sample(data, names)
    return names, data


def forward_positions(
    raw: mne.io.BaseRaw, left: str, right: str, owner: str
) -> np.ndarray:
    """Return the left and the right foot's forward position, shape (2, n_times)."""
    _, feet = sensor_data(raw, [left, right], (2,), owner, "one channel for each foot")
    return feet


def _named_inertial_channels(raw: mne.io.BaseRaw) -> list[str] | None:
    """Return the channels that are named like the one accelerometer, and its gyroscope."""
    names = channel_names(raw, None)
    accelerations = [name for name in names if sensor_kind(name) == "acc"]
    rates = [name for name in names if sensor_kind(name) == "gyro"]
    if len(accelerations) != 3:
        return None
    return accelerations + rates if len(rates) == 3 else accelerations


def inertial_data(
    raw: mne.io.BaseRaw, picks: Channels | None, owner: str, argument: str = "picks"
) -> np.ndarray:
    """Return three accelerations with gravity and, if there are any, three angular rates.

    By default these are the channels that are named like such sensors, or else all channels.
    """
    require_raw(raw, owner)
    if picks is None:
        picks = _named_inertial_channels(raw)
    needs = (
        f"an accelerometer's three channels as {argument}=, then a gyroscope's or none"
    )
    names, data = sensor_data(raw, picks, (3, 6), owner, needs)
    if any(sensor_kind(name) == "acc" for name in names[3:]):
        raise ValueError(f"{owner} needs {needs}; got {list_names(names)}.")
    require_gravity(data[:3], names[:3])
    return data


def has_gyroscope(imu: np.ndarray) -> bool:
    """Tell whether the result of :func:`inertial_data` includes angular rates."""
    return len(imu) == 6


def radians_factor(gyro: np.ndarray) -> float:
    """Return the factor from angular rates, in radians or degrees a second, to rad/s."""
    fastest = max(np.nanmax(gyro), -np.nanmin(gyro))
    return np.pi / 180 if fastest > _MAX_ANGULAR_RATE else 1.0


def odd_width(n_samples: float) -> int:
    """Round a window's width, and add one if it is even, so that the window has a centre."""
    return 2 * (round(n_samples) // 2) + 1


def bridged_segments(
    raw: mne.io.BaseRaw, data: np.ndarray
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield the first sample, and the bridged samples, of each run that can hold a step."""
    for segment in continuous_segments(raw):
        if segment.stop - segment.start <= _MIN_SEGMENT * raw.info["sfreq"]:
            continue
        if all(is_flat_or_empty(x) for x in data[:, segment]):
            continue
        yield segment.start, bridge(data[:, segment])


def gap_mask(data: np.ndarray, sfreq: float) -> np.ndarray:
    """Flag the gaps that are too long to bridge, shape (n_times,)."""
    shortest_gap = int(_MAX_BRIDGED_GAP * sfreq) + 1
    return long_runs(~is_complete(data), shortest_gap)


def log_gaps(owner: str, is_gap: np.ndarray, sfreq: float) -> None:
    """Log how long a sensor is missing, if it ever is."""
    if is_gap.any():
        seconds = np.count_nonzero(is_gap) / sfreq
        logger.info(f"{owner}: left out {seconds:.2f} s in which a sensor is missing.")


def annotated_strikes(raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
    """Return the annotated heel strikes in seconds, by side or else as ``"unknown"``."""
    strikes = {}
    for side in SIDES:
        times = event_times(raw, f"{HEEL_STRIKE}/{side}")
        if len(times):
            strikes[side] = times
    if strikes:
        return strikes
    unsided = event_times(raw, HEEL_STRIKE)
    return {"unknown": unsided} if len(unsided) else {}


def list_labels(raw: mne.io.BaseRaw) -> str:
    """List the labels of a recording's annotations for a message."""
    labels = sorted(set(raw.annotations.description))
    return list_names(labels) or "none"


def require_heel_strikes(raw: mne.io.BaseRaw, owner: str) -> dict[str, np.ndarray]:
    """Return :func:`annotated_strikes`, or say how to get them."""
    require_raw(raw, owner)
    strikes = annotated_strikes(raw)
    if not strikes:
        raise ValueError(
            f"{owner} needs heel_strike annotations (found: {list_labels(raw)}). Run "
            "MarkerEvents, LimbEvents, ForceEvents or TrunkEvents first; they find none in "
            "standing."
        )
    return strikes


def has_gravity(acc: np.ndarray) -> bool:
    """Tell whether three channels' vector keeps away from zero, as one with gravity does."""
    thinning = max(acc.shape[1] // _GRAVITY_CHECK_SAMPLES, 1)
    thinned = acc[:, ::thinning]
    vectors = thinned[:, is_complete(thinned)]
    lengths = np.linalg.norm(vectors, axis=0)
    if not lengths.size:
        return False
    lower, median, upper = np.quantile(lengths, [0.25, 0.5, 0.75])
    keeps_its_length = lower > _MIN_QUARTILE_SHARE * median
    keeps_its_direction = np.linalg.norm(vectors.mean(axis=1)) > _MIN_MEAN_SHARE * upper
    return bool(keeps_its_length or keeps_its_direction)


def require_gravity(acc: np.ndarray, names: Sequence[str]) -> None:
    """Refuse channels that are not an accelerometer with gravity in it."""
    if not has_gravity(acc):
        raise ValueError(
            f"{list_names(names)} do not hold gravity, which tells up from down. Give the "
            "accelerometer's own three channels, before any tilt correction or high-pass."
        )
