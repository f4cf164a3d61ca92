"""Finding when someone walks."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    BAD_GAP,
    TURN,
    WALKING,
    add_annotations,
    mask_to_annotations,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.messages import Verbose, warn
from .._base.strides import plausible
from .._base.transformer import Transformer
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ._inputs import Channels, bridged_segments, gap_mask, inertial_data
from ._limb import LEG_SWING, find_swings, heel_strikes, swing_angle
from ._strides import finished, unsided_strides
from ._summary import stride_summary
from ._trunk import NOT_ON_TRUNK, find_strikes, is_on_trunk, split_gravity
from ._turns import find_turns, no_turns, yaw_rate

_FEWEST = 3  # strikes
_LONGEST_STRIDE = 4.0  # s
_SWING = 0.4  # of a stride: a walk begins that long before its first strike


@dataclass
class _Walks:
    """What a search finds."""

    bouts: pd.DataFrame
    turns: pd.DataFrame | None
    strides: pd.DataFrame
    gaps: np.ndarray


def _strikes(raw: mne.io.BaseRaw, imu: np.ndarray) -> tuple[list[np.ndarray], bool]:
    """Return the strikes' samples in each unbroken part, and whether they are of one leg only."""
    sfreq = raw.info["sfreq"]
    has_gyroscope = len(imu) == 6
    if not has_gyroscope or not swing_angle(imu, sfreq) > LEG_SWING:
        parts = []
        fits = True
        for first, stretch in bridged_segments(raw, imu[:3]):
            motion = split_gravity(stretch, sfreq)
            strikes, rhythm = find_strikes(motion)
            parts.append(first + strikes)
            fits &= is_on_trunk(strikes, rhythm, motion)
        if not fits and not has_gyroscope:
            warn(NOT_ON_TRUNK)
        if (
            fits or not has_gyroscope
        ):  # otherwise it is a stiff leg, which swings little
            return parts, False
    parts = []
    for first, stretch in bridged_segments(raw, imu):
        parts.append(
            first + heel_strikes(find_swings(stretch, sfreq), stretch[:3], sfreq)
        )
    return parts, True


def _strides(strikes: np.ndarray, is_on_leg: bool, turns: pd.DataFrame) -> pd.DataFrame:
    if is_on_leg:
        times = np.diff(strikes)
        table = pd.DataFrame({"onset": strikes[:-1], "stride_time": times})
        table = table[plausible(times, _LONGEST_STRIDE)]
    else:
        table = unsided_strides(strikes, _LONGEST_STRIDE)
    return finished(table.assign(side="unknown"), turns)


def _bouts(
    chains: list[np.ndarray], steps_per_strike: int, strides: pd.DataFrame
) -> pd.DataFrame:
    """Describe each chain of strikes, in seconds."""
    rows = []
    previous_end = 0.0
    for chain in chains:
        step = np.median(np.diff(chain)) / steps_per_strike
        onset = max(chain[0] - _SWING * 2 * step, previous_end)
        rows.append((onset, chain[-1] - onset, steps_per_strike * (len(chain) - 1) + 1))
        previous_end = chain[-1]
    bouts = pd.DataFrame(rows, columns=["onset", "duration", "n_steps"])
    bouts = bouts.astype({"onset": float, "duration": float, "n_steps": int})
    return bouts.join(cadence_within(bouts, strides))


def cadence_within(spans: pd.DataFrame, strides: pd.DataFrame) -> pd.DataFrame:
    """Return ``cadence`` and ``stride_time_cv`` of the strides inside each span."""
    ends = (strides.onset + strides.stride_time).to_numpy()
    firsts = np.searchsorted(strides.onset, spans.onset)
    lasts = np.searchsorted(
        np.maximum.accumulate(ends), spans.onset + spans.duration + 1e-6
    )
    counts = np.maximum(lasts - firsts, 0)
    rows = [
        row
        for first, last in zip(firsts, lasts, strict=True)
        for row in range(first, last)
    ]
    inside = strides.iloc[rows].assign(span=np.repeat(spans.index, counts))
    inside["bout"] = inside.groupby(["span", "bout"]).ngroup()
    summary = stride_summary(inside, by="span").set_index("span")
    columns = {
        "cadence": summary["mean"][summary.measure == "cadence"],
        "stride_time_cv": summary.cv[summary.measure == "stride_time"],
    }
    return pd.DataFrame(columns).reindex(spans.index)


def _annotated(raw: mne.io.BaseRaw, found: _Walks) -> mne.io.BaseRaw:
    out = loaded_copy(raw)
    notes = mask_to_annotations(found.gaps, raw.info["sfreq"], BAD_GAP)
    for label, spans in ((WALKING, found.bouts), (TURN, found.turns)):
        if spans is not None:
            remove_annotations(out, label.__eq__)
            notes.append(spans.onset, spans.duration, [label] * len(spans))
    add_annotations(out, notes)
    return out


@fill_doc
class WalkingBouts(Transformer):
    """Find the times of walking or running with a sensor on the trunk, a leg or the head.

    The steps are found as by :class:`TrunkEvents`, or by :class:`LimbEvents` if a gyroscope shows
    that the sensor swings like a leg. Standing, changes of posture, cycling and rides have none.
    A bout lasts from the start of its first step to its last heel strike.

    ``transform`` gives a Raw with ``walking`` annotations and, with a gyroscope, ``turn`` ones, in
    place of any that it had, and ``BAD_gap`` where the sensor is missing.

    Parameters
    ----------
    picks : list of str | str | None
        The accelerometer's three channels, with gravity, and then the gyroscope's three or none.
        By default all channels, or else those named like ``acc_x`` and ``gyr_x``.
    max_break : float
        The longest time without a step within one bout, in seconds.
    min_duration : float
        Shorter bouts are left out, in seconds.
    %(verbose)s

    Attributes
    ----------
    bouts_ : pandas.DataFrame
        Those of the fitted data: ``onset`` from the first sample and ``duration`` in seconds,
        ``n_steps``, ``cadence`` in steps a second, and ``stride_time_cv`` in percent, without
        turns and the first and last stride. ``transform`` searches its own input afresh.
    %(turns_)s
    strides_ : pandas.DataFrame
        The strides that those figures come from, as from :func:`stride_table`.
    """

    _learns = False

    def __init__(
        self,
        *,
        picks: Channels | None = None,
        max_break: float = 3.0,
        min_duration: float = 0.0,
        verbose: Verbose = None,
    ) -> None:
        self.picks = picks
        self.max_break = max_break
        self.min_duration = min_duration
        self.verbose = verbose

    def _chains(self, strikes: np.ndarray, is_on_leg: bool) -> list[np.ndarray]:
        """Split strikes, in seconds, into those of each bout."""
        longest = check_positive("max_break", self.max_break)
        shortest = check_positive("min_duration", self.min_duration, zero=True)
        if len(strikes) < _FEWEST:
            return []
        if is_on_leg:  # the other leg's step lies between two strikes
            longest += np.median(np.diff(strikes)) / 2
        chains = np.split(strikes, np.flatnonzero(np.diff(strikes) > longest) + 1)
        return [
            chain
            for chain in chains
            if len(chain) >= _FEWEST and np.ptp(chain) >= shortest
        ]

    def _search(self, raw: mne.io.BaseRaw) -> _Walks:
        imu = inertial_data(raw, self.picks, "WalkingBouts")
        sfreq = raw.info["sfreq"]
        gaps = gap_mask(imu, sfreq)
        parts, is_on_leg = _strikes(raw, imu)
        chains = []
        for samples in parts:
            seen = samples[~gaps[samples.astype(int)]]
            chains += self._chains(seen / sfreq, is_on_leg)
        strikes = np.concatenate([np.empty(0), *chains])
        turns = None
        if len(imu) == 6:
            turns = find_turns(
                [yaw_rate(raw, imu)], sfreq, strikes, 1 if is_on_leg else 2
            )
        strides = _strides(strikes, is_on_leg, no_turns() if turns is None else turns)
        return _Walks(
            _bouts(chains, 2 if is_on_leg else 1, strides), turns, strides, gaps
        )

    def _keep(self, found: _Walks) -> None:
        self.bouts_ = found.bouts
        self.turns_ = no_turns() if found.turns is None else found.turns
        self.strides_ = found.strides

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        self._keep(self._search(inst))

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        return _annotated(inst, self._search(inst))
