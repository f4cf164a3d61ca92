"""What the gait methods say that they decided."""

import logging
import re

import numpy as np
import pytest

from mne_quasiperiodic import gait
from support.recordings import changed, spans
from support.walker import FEET, LIMBS, forces, named, stumble, walk

T = np.arange(4000) / 100


@pytest.fixture
def lines():
    """Collect the lines that this package logs, and keep the log off the screen."""
    collected = []

    def collect(record):
        if re.search(r"mne_quasiperiodic.gait", record.pathname):
            collected.append(record.getMessage())
        return False

    logger = logging.getLogger("mne")
    logger.addFilter(collect)
    yield collected
    logger.removeFilter(collect)


@pytest.mark.parametrize("method", ["fit", "transform", "fit_transform"])
@pytest.mark.parametrize(
    ("detector", "expected"),
    [
        (gait.MarkerEvents(**FEET), "60 heel strikes (30 left, 30 right), 60 toe-offs"),
        (
            gait.LimbEvents(left=LIMBS["left"]),
            "30 heel strikes (30 left), 30 toe-offs, 0 turns",
        ),
        (gait.TrunkEvents(picks="trunk*"), "60 heel strikes without a side"),
    ],
)
def test_detectors_count_their_events_once(lines, detector, expected, method):
    raw = walk()[0]
    getattr(detector.set_params(verbose=None), method)(raw)
    assert lines == []
    getattr(detector.set_params(verbose="info"), method)(raw)
    assert lines == [f"{type(detector).__name__}: found {expected}."]


def test_a_gap_is_told(lines):
    raw = changed(forces(walk()[1]), "all", 0.5, 2, lambda x: x * np.nan)
    gait.ForceEvents(right="right_grf", verbose="info").fit(raw)
    assert lines == [
        "ForceEvents: found 30 heel strikes (30 right), 30 toe-offs.",
        "ForceEvents: left out 1.50 s in which a sensor is missing.",
    ]


@pytest.mark.parametrize(
    ("picks", "n_steps", "place"),
    [("trunk*", 44, "the trunk or the head"), (LIMBS["left"], 42, "a leg")],
)
def test_bouts_and_the_sensors_place(lines, picks, n_steps, place):
    raw = walk(bouts=((3, 12), (30, 10)), duration=50, belt=False)[0]
    gait.WalkingBouts(picks=picks, verbose="info").fit_transform(raw)
    (line,) = lines
    assert line.startswith(f"WalkingBouts: found 2 bouts with {n_steps} steps in 2")
    assert line.endswith(f"The sensor was taken to be on {place}.")


def test_strides_that_are_left_out(lines):
    raw = named(x=1.2 * T)
    raw.annotations.append([*range(1, 11), *range(15, 25)], 0, "heel_strike/left")
    raw.annotations.append(20.2, 0.1, "BAD_motion")
    strides = gait.stride_table(raw, verbose="info")
    gait.stride_summary(strides, verbose="info")
    assert lines == [
        "stride_table: 17 strides in 3 bouts. Left out 1 for their duration, and 1 at "
        "BAD spans or cuts.",
        "stride_summary: the variability is of 11 of 17 strides, without turns and the "
        "ends of bouts.",
    ]


@pytest.mark.parametrize(
    ("options", "source"),
    [(FEET, "the feet"), ({"trunk": "trunk*", "sensor_height": 1}, "the lower back")],
)
def test_the_source_of_the_lengths(lines, options, source):
    raw = gait.MarkerEvents(**FEET).transform(walk()[0])
    gait.stride_table(raw, **options, verbose="info")
    assert lines[-1] == f"stride_table: 58 stride lengths from {source}."


def test_obstacles_and_abnormal_steps(lines):
    raw = stumble(walk(bouts=((1, 52),), duration=60)[0].crop(0, 57), 25, 0.35)
    segmenter = gait.ObstacleSegmenter(obstacles=[25], **FEET, verbose="info")
    out = segmenter.fit_transform(raw)
    before = np.ptp(spans(out, "obstacle/preparation"))
    after = np.ptp(spans(out, "obstacle/recovery"))
    assert lines == [
        f"ObstacleSegmenter: 1 obstacle, with a median preparation of {before:.1f} s and "
        f"recovery of {after:.1f} s."
    ]

    finder = gait.AbnormalSteps(**FEET, verbose="info")
    n_marked = len(spans(finder.fit_transform(raw), "abnormal_step"))
    counts = f"{n_marked} of {len(finder.steps_)}"
    assert n_marked
    assert [line for line in lines if line.startswith("AbnormalSteps")] == [
        f"AbnormalSteps: {counts} fitted steps score above the threshold of "
        f"{finder.threshold_:.3g}.",
        f"AbnormalSteps: annotated {counts} steps.",
    ]


def test_the_tilt(lines):
    lean = np.radians(20)
    upward = 9.81 + np.sin(4 * np.pi * T)
    raw = named(a=np.zeros(len(T)), b=np.sin(lean) * upward, c=-np.cos(lean) * upward)
    gait.TiltCorrection(verbose="info").fit_transform(raw)
    assert lines == [
        "TiltCorrection: channel c is 20.0 degrees from the vertical, and gravity is 9.81 "
        "in its unit."
    ]


def test_features_and_their_cost(lines):
    noise = np.random.default_rng(0).normal(0, 0.05, (2, len(T)))
    raw = named(
        up=np.sin(4 * np.pi * T) + noise[0], ml=np.sin(2 * np.pi * T) + noise[1]
    )
    raw.annotations.append(np.arange(1, 39), 0, "heel_strike/left")
    gait.accelerometry_features(raw, verbose="info")
    assert lines[1:] == [
        "accelerometry_features: using 40.0 s with 37 strides; ml is taken as sideways."
    ]
    gait.dual_task_cost([2, 0, 4], [1, 1, 1], verbose="info")
    assert lines[-1] == (
        "dual_task_cost: compared 3 values; the cost of 1 is NaN, for a missing value or "
        "a zero."
    )


def test_taps(lines):
    gait.tapping(named(index=np.sin(2 * np.pi * T) ** 2), verbose="info")
    assert lines == ["tapping: found 80 taps in index, at 2.00 Hz with 0 hesitations."]
