"""Markers as laboratories write them, and force plates and insoles."""

import numpy as np
import pytest

from mne_quasiperiodic import gait
from support import daily_life
from support.daily_life import strikes_of
from support.gait_references import read, times
from support.recordings import spans
from support.walker import forces, heel, named, walk

T = np.arange(3000) / 100
FEET = {"left": "l*", "right": "r*"}
PLATE = [0.29, 0.99, 1.66, 2.35, 3.05, 3.74, 4.42]  # the runner's left foot


def strides_of(raw, **feet):
    return gait.stride_table(gait.MarkerEvents(**feet).transform(raw), **feet)


def walkway(angle=0.0, belt=False, scale=1.0, up=2):
    channels = {}
    for side, lag, aside in (("l", 0, 0.1), ("r", 0.5, -0.1)):
        floor = (heel(T, lag, belt) + 1j * aside) * np.exp(1j * angle)
        height = 0.05 + 0.15 * np.sin(
            np.pi * np.clip(((T - lag) % 1 - 0.5) / 0.5, 0, 1)
        )
        axes = np.roll([floor.real, floor.imag, height], up - 2, axis=0)
        channels |= {
            f"{side}_{name}": scale * x for name, x in zip("xyz", axes, strict=True)
        }
    return named(**channels)


@pytest.mark.parametrize("belt", [False, True])
@pytest.mark.parametrize(("angle", "up"), [(0, 2), (0.7, 2), (2.5, 1), (-1.6, 0)])
def test_a_walkway_in_any_direction(angle, up, belt):
    strides = strides_of(walkway(angle, belt, up=up), **FEET)
    assert len(strides) > 54
    np.testing.assert_allclose(strides.speed, 1.2, atol=0.02)
    np.testing.assert_allclose(strides.step_length, 0.6, atol=0.03)
    assert not strides.turning.any()


@pytest.mark.parametrize(
    ("scale", "unit"), [(100, "centimetres"), (1000, "millimetres")]
)
def test_positions_without_a_unit(scale, unit):
    with pytest.warns(RuntimeWarning, match=unit):
        strides = strides_of(walkway(scale=scale), **FEET)
    np.testing.assert_allclose(strides.stride_length, 1.2, atol=0.02)


@pytest.mark.parametrize("belt", [False, True])
@pytest.mark.parametrize("held", [False, True])
def test_losses_written_as_zeros_or_held_values(held, belt):
    x = heel(T, 0, belt) + 1.5
    for start in (270, 1270, 2070):
        x[start : start + 20] = x[start - 1] if held else 0
    with pytest.warns(RuntimeWarning, match="lost marker"):
        out = gait.MarkerEvents(left="x").transform(named(x=x))
    np.testing.assert_allclose(spans(out, "BAD_gap")[:, 0], [2.7, 12.7, 20.7])
    strides = gait.stride_table(out, left="x")
    assert len(strides) > 20
    np.testing.assert_allclose(strides.stride_time, 1, atol=0.02)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_turn_of_the_markers(sign):
    channels = {}
    for side, lag in (("l", 0), ("r", 0.5)):
        way = heel(T, lag)
        bend = np.clip(way - 18, 0, np.pi)  # half a circle of 1 m, from 15 s on
        channels[f"{side}_x"] = (
            np.minimum(way, 18) + np.sin(bend) - np.maximum(way - 18 - np.pi, 0)
        )
        channels[f"{side}_y"] = sign * (1 - np.cos(bend))
    (turn,) = gait.MarkerEvents(**FEET).fit(named(**channels)).turns_.itertuples()
    assert turn.angle == pytest.approx(sign * np.pi, rel=0.1)
    assert turn.onset + turn.duration / 2 == pytest.approx(16.4, abs=0.5)


def test_real_running_markers(real):
    raw = read(real / "gait/mocap_run/motion_capture_run.trc")
    np.testing.assert_allclose(
        strikes_of(gait.MarkerEvents(left="LCAL_x"), raw).time, PLATE, atol=0.02
    )
    strides = strides_of(raw, left="LCAL_?", right="RCAL_?")
    assert not strides.step_length.count()


def test_real_belt_speed(real):
    raw = read(real / "gait/treadmill_moore/UnpertPre_data.csv")
    strides = strides_of(raw, left="LeftFoot_?", right="RightFoot_?")
    assert strides.speed.median() == pytest.approx(
        np.median(raw.get_data("LeftBeltSpeed")), abs=0.02
    )


def test_real_two_second_trial(real):
    raw = read(real / "gait/mocap_short/Gait.c3d")
    markers = strikes_of(gait.MarkerEvents(left="LHEE_?", right="RHEE_?"), raw)
    plates = strikes_of(gait.ForceEvents(picks="F?Z"), raw)
    assert markers.side.tolist() == ["left", "right", "left", "right"]
    np.testing.assert_allclose(markers.time[1:3], plates.time, atol=0.03)


@pytest.mark.parametrize(("gain", "drift"), [(1, 0), (-1, 0), (1e-3, 0.06)])
def test_forces_in_any_unit_and_sign(gain, drift):
    strikes = walk()[1]
    raw = forces(strikes).apply_function(
        lambda x: gain * x + np.linspace(0, drift, len(x)), "all"
    )
    out = gait.ForceEvents(**FEET).transform(raw)
    for side, truth in strikes.items():
        np.testing.assert_allclose(times(out, f"heel_strike/{side}"), truth, atol=0.012)
        np.testing.assert_allclose(
            times(out, f"toe_off/{side}"), truth + 0.68, atol=0.012
        )


def test_a_fixed_threshold():
    raw = named(
        1000, f=np.maximum(0, 800 * np.sin(2 * np.pi * np.arange(500, 9000) / 1000))
    )
    found = strikes_of(gait.ForceEvents(left="f", threshold=400), raw).time
    np.testing.assert_allclose(found % 1, 0.5 + 1 / 12, atol=1e-3)


@pytest.mark.parametrize("load", [0, 400])
def test_no_events_on_an_empty_plate_or_in_standing(load):
    force = load * (1 + 0.3 * np.sin(T)) + np.random.default_rng(0).normal(0, 3, len(T))
    assert not len(gait.ForceEvents(left="f").fit(named(f=force)).events_)


def test_forces_have_sides_or_none():
    with pytest.raises(ValueError, match="not both"):
        gait.ForceEvents(left="l*", picks="r*").fit(forces(walk()[1]))


def test_real_forces(real):
    for kind in ("heel_strike", "toe_off"):
        f1, errors = daily_life.force_errors(real, kind)
        assert f1 == 1
        assert np.median(np.abs(errors)) < 0.015
