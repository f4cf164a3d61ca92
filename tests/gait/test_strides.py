import mne
import numpy as np
import pytest

from mne_quasiperiodic.gait import (
    AbnormalSteps,
    ObstacleSegmenter,
    stride_summary,
    stride_table,
)
from support.gait_references import read
from support.recordings import changed, spans, tolerant
from support.walker import FEET, stumble, walk


def annotated(cycles=range(20), sided=True):
    """Return a walk of 1 s strides whose left step takes 0.55 s, and its right 0.45 s."""
    feet = 0.3 * np.cos(2 * np.pi * np.arange(4000) / 100) * np.c_[[1, -1]]
    raw = mne.io.RawArray(feet, mne.create_info(["l", "r"], 100, "misc"), first_samp=70)
    events = {
        "heel_strike/left": 0,
        "toe_off/right": 0.1,
        "heel_strike/right": 0.45,
        "toe_off/left": 0.6,
    }
    for label, phase in events.items():
        name = label if sided else label.split("/")[0]
        raw.annotations.append(raw.first_time + 1 + np.array(cycles) + phase, 0, name)
    return raw


def test_times_of_a_known_walk():
    table = stride_table(annotated(), left="l", right="r")
    mean = table.groupby("side").mean()
    columns = [
        "stride_time",
        "step_time",
        "stance_time",
        "swing_time",
        "double_support_time",
        "cadence",
    ]
    np.testing.assert_allclose(
        mean[columns], [[1, 0.55, 0.6, 0.4, 0.25, 2], [1, 0.45, 0.65, 0.35, 0.25, 2]]
    )
    np.testing.assert_allclose(mean.step_length, [0.6, 0.6 * np.cos(0.1 * np.pi)])
    step = stride_summary(table).set_index("measure").loc["step_time"]
    assert (step.n, step.asymmetry, step.cv) == pytest.approx((38, 20, 0))


@pytest.mark.parametrize("sided", [True, False])
def test_no_stride_spans_a_pause_a_missed_strike_or_a_gap(sided):
    raw = annotated([*range(8), *range(9, 16), *range(25, 35)], sided)
    raw.annotations.append(raw.first_time + 30.2, 0.1, "BAD_gap")
    raw.annotations.append(raw.first_time, 39, "BAD_gap", ch_names=[["l"]])
    table = stride_table(raw)
    np.testing.assert_allclose(table.stride_time, 1)
    assert table.bout.max() == 3
    assert not table.onset.between(29.2, 30.3).any()
    assert table.stance_time.notna().all() == sided


def test_one_leg_and_no_events():
    raw = annotated()
    raw.annotations.delete(
        [i for i, s in enumerate(raw.annotations.description) if "right" in s]
    )
    assert stride_summary(stride_table(raw)).measure.tolist() == [
        "stride_time",
        "stance_time",
        "swing_time",
        "cadence",
    ]
    with pytest.raises(ValueError, match="found: go"):
        stride_table(raw.set_annotations(mne.Annotations(1, 0, "go")))


@pytest.fixture(params=["simulated", "real"])
def treadmill(request):
    if request.param == "simulated":
        return (
            walk(bouts=((1, 52),), duration=60)[0].crop(0, 57).pick(list(FEET.values()))
        )
    path = request.getfixturevalue("real") / "gait/treadmill_moore/UnpertPre_data.csv"
    raw = read(path, columns="*Foot_x").crop(5).set_annotations(None)
    return raw.rename_channels({"LeftFoot_x": "left_x", "RightFoot_x": "right_x"})


def test_obstacles_are_bounded_and_their_steps_found(treadmill):
    raw = stumble(stumble(treadmill, 15, 0.35), 40, 0.25)
    out = ObstacleSegmenter(obstacles=[15, 40], **FEET).transform(raw)
    before = spans(out, "obstacle/preparation")
    after = spans(out, "obstacle/recovery")
    np.testing.assert_allclose([before[:, 1], after[:, 0]], [[15, 40]] * 2)
    assert (
        (np.diff(np.r_[before, after]) > 0.7) & (np.diff(np.r_[before, after]) < 4)
    ).all()
    odd = spans(AbnormalSteps(**FEET).fit_transform(raw), "abnormal_step").mean(axis=1)
    near = np.abs(odd[:, None] - [15, 40]) < 2
    assert near.any(axis=0).all()
    assert near.any(axis=1).all()


def test_published_segments_follow_the_text():
    t = np.arange(3000) / 100
    feet = 0.3 * np.cos(2 * np.pi * t) * np.c_[[1, -1]] + 0.1 * np.exp(
        -0.5 * ((t - 15) / 2) ** 2
    )
    raw = mne.io.RawArray(feet, mne.create_info(list(FEET.values()), 100, "misc"))
    segmenter = ObstacleSegmenter(obstacles=[15], method="published", **FEET)
    # All three envelopes are that bell, whose exponential falls to a tenth here:
    reach = 2 * np.sqrt(-2 * np.log(np.log(1 + 0.1 * np.expm1(0.1)) / 0.1))
    assert segmenter.fit(raw).segments_.iloc[0].tolist() == pytest.approx(
        [15, 15 - reach, 15 + reach], abs=0.15
    )
    with pytest.raises(ValueError, match="metres"):
        segmenter.set_params(method="published").fit(
            raw.apply_function(lambda x: 1e3 * x, "all")
        )
    with pytest.raises(ValueError, match="no 'obstacle' annotation"):
        ObstacleSegmenter(**FEET).fit(raw)


def test_published_kernel_and_its_median_filter():
    raw = changed(
        walk(bouts=((1, 70),), duration=80)[0],
        ["left_x"],
        39.8,
        40.9,
        lambda x: 1.5 * x,
    )
    model = AbnormalSteps(method="published", **FEET).fit(raw)
    values = model.steps_[["length", "duration", "swing_length"]].to_numpy()
    features = np.c_[values, np.diff(values, axis=0, prepend=values[:1])]
    distances = np.linalg.norm(features[:, None] - features, axis=2)
    scores = distances.sum(axis=1) / distances.max()
    np.testing.assert_allclose(model.steps_.score, scores)
    assert model.threshold_ == pytest.approx(scores.mean() + np.ptp(scores) / 2)
    assert model.steps_.query("abnormal").onset.between(39, 42).any()
    with tolerant():
        smoothed = model.set_params(median_half_width=25).fit(raw).steps_
    assert smoothed.score.max() < scores.max() / 3
