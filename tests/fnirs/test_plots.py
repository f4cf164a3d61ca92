"""Drawing on the user's axes, and drawing only some pairs."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest

from mne_quasiperiodic._base.optodes import pair_positions
from mne_quasiperiodic.fnirs import clean, connectivity, run_glm
from mne_quasiperiodic.simulation import simulate_fnirs
from mne_quasiperiodic.viz.integrity import plot_before_after
from mne_quasiperiodic.viz.optodes import plot_layout


@pytest.fixture(scope="module")
def result():
    with mne.use_log_level("warning"):
        return clean(simulate_fnirs(n_pairs=12, duration=200, random_state=1).raw)


def before_after(result, axes):
    integrity = result.integrity
    hbo = 1e6 * result.raw.get_data("hbo")
    flags = (integrity.motion, integrity.spikes)
    return plot_before_after(integrity.pairs, hbo, hbo, *flags, 10.0, axes=axes)


def layout(result, axes):
    pairs, positions = pair_positions(result.raw.info)
    return plot_layout(pairs, positions, result.integrity.bads, axes=axes)


PLOTS = {
    "result": (1, lambda result, axes: result.plot(axes=axes)),
    "map": (1, lambda result, axes: result.integrity.plot(axes=axes)),
    "links": (1, lambda result, axes: connectivity(result).plot(axes=axes)),
    "seed": (1, lambda result, axes: connectivity(result).plot("S1_D1", axes=axes)),
    "t maps": (2, lambda result, axes: run_glm(result).plot(axes=axes)),
    "t map": (1, lambda result, axes: run_glm(result).plot("left", axes=axes)),
    "traces": (2, before_after),
    "layout": (1, layout),
}


@pytest.mark.parametrize("name", PLOTS)
def test_only_the_given_axes_are_drawn_in(result, name):
    n_panels, plot = PLOTS[name]
    fig, axes = plt.subplots(1, n_panels + 1, figsize=(7, 3))
    places = [ax.get_position(original=True).bounds for ax in axes]
    assert plot(result, axes[:-1]) is fig
    fig.canvas.draw()
    assert plt.get_fignums() == [fig.number]
    assert fig.get_size_inches().tolist() == [7, 3]
    assert fig.axes == list(axes)
    assert not fig.legends and not fig.texts
    assert [ax.get_position(original=True).bounds for ax in axes] == places
    assert all(ax.collections for ax in axes[:-1])
    assert not axes[-1].has_data()
    with pytest.raises(ValueError, match=f"needs {n_panels} axes"):
        plot(result, axes)


@pytest.mark.parametrize(
    "picks",
    [
        [0, 3],
        slice(0, 4),
        np.array([1, 2]),
        ["S1_D1 hbo", "S2_D1 hbr"],
        ["S2_D1", "S1_D1"],
        ["S1_D1", "S2_D1 hbo"],
    ],
)
def test_the_map_shows_the_picked_pairs(result, picks):
    for drawn in (result, result.integrity):
        ax = drawn.plot(picks=picks).axes[0]
        assert [label.get_text() for label in ax.get_yticklabels()] == [
            "S1_D1",
            "S2_D1",
        ]


def test_a_picked_pair_keeps_its_own_row(result):
    pair, reason = next(iter(result.integrity.bads.items()))
    ax = result.plot(picks=pair).axes[0]
    assert [text.get_text() for text in ax.texts] == [reason]
    assert len(result.plot(picks="hbr").axes[0].get_yticks()) == 12
    with pytest.raises(ValueError, match="S9_D9"):
        result.plot(picks=["S1_D1", "S9_D9"])


def test_the_layouts_show_the_picked_pairs(result):
    pairs = result.integrity.pairs[:3]
    glm = run_glm(result)
    dots = glm.plot("left", picks=pairs).axes[0].collections[-1]
    t_values = glm.table.query("condition == 'left' and chromophore == 'hbo'").t
    np.testing.assert_array_equal(dots.get_array(), t_values[:3])

    network = connectivity(result)
    dots = network.plot(pairs[2], picks=pairs[1:]).axes[0].collections[-1]
    np.testing.assert_array_equal(dots.get_array(), network.matrix[2, 1:3])
    assert len(network.plot(picks=pairs).axes[0].collections[-1].get_offsets()) == 3
    with pytest.raises(ValueError, match="not picked"):
        network.plot(pairs[0], picks=pairs[1:])
