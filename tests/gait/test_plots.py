"""The gait plots, in a new figure and in the user's own axes."""

import matplotlib.pyplot as plt
import numpy as np
import pytest

from mne_quasiperiodic import gait
from mne_quasiperiodic.viz.gait import plot_events, plot_strides
from support.walker import FEET, named, walk


def draw_events(**options):
    raw = walk()[0]
    events = gait.MarkerEvents(**FEET).fit(raw).events_
    traces = {side: (name, raw.get_data(name)[0]) for side, name in FEET.items()}
    return plot_events(traces, events, 100, (10, 20), **options)


def draw_strides(**options):
    strides = gait.stride_table(gait.MarkerEvents(**FEET).transform(walk()[0]))
    return plot_strides(strides, 40, **options)


def draw_taps(**options):
    burst = np.sin(2 * np.pi * np.arange(500) / 100) ** 2
    flexion = np.r_[burst, np.zeros(100), burst, np.zeros(100), burst]
    return gait.tapping(named(index=flexion)).plot(show=False, **options)


each_plot = pytest.mark.parametrize(
    ("draw", "n_panels", "legend"),
    [
        (draw_events, 2, ["heel strike", "toe off"]),
        (draw_strides, 3, ["left", "right"]),
        (draw_taps, 1, ["tap", "hesitation"]),
    ],
)


def entries(legend):
    return [text.get_text() for text in legend.get_texts()]


@each_plot
def test_a_new_figure_has_its_legend_above(draw, n_panels, legend):
    fig = draw()
    assert len(fig.axes) == n_panels
    assert [entries(item) for item in fig.legends] == [legend]


@each_plot
def test_the_users_axes_get_the_same_lines_and_nothing_else_changes(
    draw, n_panels, legend
):
    expected = draw()
    fig, (*panels, other) = plt.subplots(n_panels + 1, figsize=(5, 4))
    open_figures = plt.get_fignums()
    assert draw(axes=panels[0] if n_panels == 1 else panels) is fig

    assert plt.get_fignums() == open_figures
    assert fig.get_size_inches().tolist() == [5, 4]
    assert fig.get_layout_engine() is None
    assert not fig.legends
    assert not other.has_data()
    assert entries(panels[0].get_legend()) == legend
    for panel, default in zip(panels, expected.axes, strict=True):
        assert panel.get_ylabel() == default.get_ylabel()
        for line, default_line in zip(panel.lines, default.lines, strict=True):
            np.testing.assert_array_equal(line.get_xydata(), default_line.get_xydata())


@each_plot
def test_the_number_of_axes_is_checked(draw, n_panels, legend):
    _, axes = plt.subplots(n_panels + 1)
    with pytest.raises(ValueError, match=f"needs {n_panels} ax"):
        draw(axes=axes)
