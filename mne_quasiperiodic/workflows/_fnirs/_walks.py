"""The walks during an fNIRS recording, from its own accelerometer or a body sensor's file."""

from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import WALKING
from ..._base.messages import list_names, warn
from ...gait import WalkingBouts, stride_table
from ...gait._bouts import cadence_within
from ...io import read_motion
from .._gait import Names, find_events, find_sensors, named_devices

_BREAK = 3.0  # s without a stride, which end a block
_SHORTEST = 5.0  # s: a shorter walk evokes too little
_STRAY = 0.4  # of the usual walk: a shorter one was no part of the task


@dataclass(frozen=True)
class Walks:
    """Spans and strides, in seconds from the first fNIRS sample."""

    spans: pd.DataFrame
    strides: pd.DataFrame

    def blocks(self) -> mne.Annotations:
        """Return the walks that are long enough to be blocks, and say which are not."""
        spans = self.spans
        is_block = spans.duration >= max(_SHORTEST, _STRAY * spans.duration.median())
        if not is_block.any():
            raise ValueError(
                f"--find-walking found no walk of {_SHORTEST:g} s. Give the blocks with "
                "--condition or --events, or another sensor with --body."
            )
        if not is_block.all():
            times = list_names([f"{onset:.0f}" for onset in spans.onset[~is_block]])
            warn(f"The walking at {times} s is too short for a block, and is left out.")
        spans = spans[is_block]
        return mne.Annotations(spans.onset, spans.duration, [WALKING] * len(spans))

    def measures(self, blocks: pd.DataFrame) -> pd.DataFrame:
        """Return the cadence and its variability in each row's span."""
        return cadence_within(blocks, self.strides)


def own_walks(raw: mne.io.BaseRaw, source: Path) -> Walks:
    """Find the walks with the recording's accelerometer, at its own rate if the file has that."""
    motion = raw
    devices = named_devices(raw)
    if devices and source.suffix.lower() == ".snirf":
        faster = read_motion(source)
        if abs(faster.times[-1] - raw.times[-1]) < _BREAK and named_devices(faster):
            motion = faster
            devices = named_devices(faster)
    if not devices:
        raise ValueError(
            "--find-walking needs an accelerometer with gravity, and the recording has none. "
            "Give a body sensor's file with --body."
        )
    finder = WalkingBouts(picks=devices[0].acc + devices[0].gyro).fit(motion)
    return Walks(finder.bouts_, finder.strides_)


def body_walks(
    body: Path,
    offset: float,
    duration: float,
    left: Names,
    right: Names,
    trunk: Names,
    sfreq: float | None,
) -> Walks:
    """Find the walks in a file that starts ``offset`` seconds after the fNIRS recording."""
    motion = read_motion(body, sfreq=sfreq)
    if abs(offset + motion.times[-1] - duration) > _SHORTEST and not offset:
        warn(
            f"{body.name} lasts {motion.times[-1]:.0f} s, and the fNIRS {duration:.0f} s. They "
            "were taken to start together; if not, pass --offset."
        )
    motion, detector = find_events(
        motion, find_sensors(motion, body.stem, left, right, trunk)
    )
    if not len(detector.events_) or not len(strides := stride_table(motion)):
        raise ValueError(
            f"{body} shows no walking. Check the file, or name its sensors."
        )
    strides["onset"] += offset
    ends = (strides.onset + strides.stride_time).cummax()
    numbers = (strides.onset > ends.shift(fill_value=np.inf) + _BREAK).cumsum()
    onsets = strides.onset.groupby(numbers).min()
    spans = pd.DataFrame(
        {"onset": onsets, "duration": ends.groupby(numbers).max() - onsets}
    )
    return Walks(spans[spans.onset.between(0, duration)], strides)
