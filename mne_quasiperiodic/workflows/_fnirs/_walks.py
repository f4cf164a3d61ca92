"""The walks during an fNIRS recording, from its own accelerometer or a body sensor's file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import WALKING
from ..._base.messages import list_names, warn
from ...gait import WalkingBouts, stride_table
from ...gait._bouts import cadence_within
from ...io import read_motion
from .._gait import find_events, find_sensors, named_devices

if TYPE_CHECKING:
    from ._events import Body

_MAX_PAUSE = 3.0  # s without a stride; a longer pause ends a walk
_MIN_BLOCK = 5.0  # s; a shorter walk evokes too small a response
# A walk shorter than this share of the median walk is taken to be no part of the task.
_MIN_BLOCK_SHARE = 0.4
_MAX_ACCELEROMETER_MISMATCH = 3.0  # s by which its duration may differ from the light's
# A body file's duration may differ by this many seconds without a warning.
_MAX_BODY_MISMATCH = 5.0


@dataclass(frozen=True)
class Walks:
    """Spans and strides, in seconds from the first fNIRS sample."""

    spans: pd.DataFrame
    strides: pd.DataFrame

    def blocks(self) -> mne.Annotations:
        """Return the walks that are long enough to be blocks, and say which are not."""
        spans = self.spans
        shortest = max(_MIN_BLOCK, _MIN_BLOCK_SHARE * spans.duration.median())
        is_block = spans.duration >= shortest
        if not is_block.any():
            raise ValueError(
                f"--find-walking found no walk of {_MIN_BLOCK:g} s. Give the blocks with "
                "--condition or --events, or another sensor with --body."
            )
        if not is_block.all():
            times = list_names([f"{onset:.0f}" for onset in spans.onset[~is_block]])
            warn(f"The walking at {times} s is too short for a block, and is left out.")
        spans = spans[is_block]
        return mne.Annotations(spans.onset, spans.duration, [WALKING] * len(spans))

    def measure_gait(self, blocks: pd.DataFrame) -> pd.DataFrame:
        """Return the cadence and its variability in each row's span."""
        return cadence_within(blocks, self.strides)


def walks_from_accelerometer(raw: mne.io.BaseRaw, source: Path) -> Walks:
    """Find the walks with the accelerometer that the fNIRS recording holds."""
    if not named_devices(raw):
        raise ValueError(
            "--find-walking needs an accelerometer with gravity, and the recording has none. "
            "Give a body sensor's file with --body."
        )
    motion = raw
    if source.suffix.lower() == ".snirf":
        # The file may store the accelerometer at a higher rate than the light.
        stored = read_motion(source)
        mismatch = abs(stored.times[-1] - raw.times[-1])
        if mismatch < _MAX_ACCELEROMETER_MISMATCH and named_devices(stored):
            motion = stored
    device = named_devices(motion)[0]
    bouts = WalkingBouts(picks=device.acc + device.gyro).fit(motion)
    return Walks(bouts.bouts_, bouts.strides_)


def _join_strides(strides: pd.DataFrame) -> pd.DataFrame:
    """Return the ``onset`` and ``duration`` of each run of strides without a long pause."""
    latest_ends = (strides.onset + strides.stride_time).cummax()
    previous_ends = latest_ends.shift(fill_value=np.inf)
    follows_pause = strides.onset > previous_ends + _MAX_PAUSE
    walk_numbers = follows_pause.cumsum()
    onsets = strides.onset.groupby(walk_numbers).min()
    ends = latest_ends.groupby(walk_numbers).max()
    return pd.DataFrame({"onset": onsets, "duration": ends - onsets})


def walks_from_body(body: "Body", duration: float) -> Walks:
    """Find the walks in a body-sensor file that start within the fNIRS recording's duration."""
    motion = read_motion(body.path, sfreq=body.sfreq)
    body_duration = motion.times[-1]
    if not body.offset and abs(body_duration - duration) > _MAX_BODY_MISMATCH:
        warn(
            f"{body.path.name} lasts {body_duration:.0f} s, and the fNIRS {duration:.0f} s. They "
            "were taken to start together; if not, pass --offset."
        )
    sensors = find_sensors(motion, body.path.stem, body.left, body.right, body.trunk)
    motion, detector = find_events(motion, sensors)
    strides = stride_table(motion) if len(detector.events_) else pd.DataFrame()
    if strides.empty:
        raise ValueError(
            f"{body.path} shows no walking. Check the file, or name its sensors with --left and "
            "--right, or with --trunk."
        )
    strides["onset"] += body.offset
    spans = _join_strides(strides)
    return Walks(spans[spans.onset.between(0, duration)], strides)
