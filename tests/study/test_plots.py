"""The plots of block averages and of a study, in a new figure and in the user's axes."""

from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.viz.averages import BlockAverage, plot_block_averages
from mne_quasiperiodic.viz.study import plot_grand_averages, plot_people, plot_relations

TASKS = ["walk", "dual", "rest", "turn"]
GROUPS = ["control", "patient"]
TIMES = np.arange(10.0)


def block_averages():
    trials = np.random.default_rng(0).normal(size=(5, 3, len(TIMES)))
    return [BlockAverage(task, TIMES, {"hbo": trials}) for task in TASKS]


def study_table():
    """Return a table with the columns of all three plots, and a panel for each task."""
    levels = {"measure": TASKS, "group": GROUPS, "person": range(3), "time": TIMES}
    index = pd.MultiIndex.from_product(levels.values(), names=levels)
    table = index.to_frame(index=False)
    noise = np.random.default_rng(0).normal(size=len(table))
    table = table.assign(region="all", chromophore="hbo", change=1e-6 * noise)
    table = table.assign(title=table.measure, value=noise, unit="µM")
    return table.assign(x=table.time, y=noise, x_label="time", y_label=table.measure)


PLOTS = {
    "blocks": partial(plot_block_averages, block_averages()),
    "averages": partial(plot_grand_averages, study_table(), GROUPS),
    "people": partial(plot_people, study_table(), GROUPS),
    "relations": partial(plot_relations, study_table(), GROUPS),
}


@pytest.mark.parametrize("name", PLOTS)
def test_the_users_axes_get_the_same_panels(name):
    default = PLOTS[name]()
    fig, (spare, *axes) = plt.subplots(1, 5, figsize=(15, 3))
    positions = [ax.get_position().bounds for ax in fig.axes]
    figures = plt.get_fignums()

    assert PLOTS[name](axes=axes) is fig
    assert plt.get_fignums() == figures
    assert [ax.get_position().bounds for ax in fig.axes] == positions
    assert not fig.legends
    assert not spare.has_data()
    for task, ax, expected in zip(TASKS, axes, default.axes, strict=False):
        assert task in ax.get_title() + ax.get_ylabel()
        np.testing.assert_equal(
            ax.lines[0].get_xydata(), expected.lines[0].get_xydata()
        )


@pytest.mark.parametrize("name", PLOTS)
def test_too_few_axes_are_refused(name):
    with pytest.raises(ValueError, match="needs 4 axes"):
        PLOTS[name](axes=plt.subplots(1, 3)[1])
