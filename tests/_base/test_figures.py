import matplotlib.pyplot as plt
import numpy as np
import pytest

from mne_quasiperiodic._base.figures import check_axes, make_panels


@pytest.mark.parametrize("squeeze", [True, False])
@pytest.mark.parametrize("shape", [(), (1, 1), (3,), (1, 3), (2, 3)])
def test_given_axes_come_back_in_the_shape_of_new_ones(shape, squeeze):
    new_figure, new_panels = make_panels(None, *shape, size=(5, 4), squeeze=squeeze)
    assert new_figure.get_size_inches().tolist() == [5, 4]

    figure, _ = plt.subplots(np.size(new_panels))
    same_figure, panels = make_panels(figure.axes, *shape, size=(5, 4), squeeze=squeeze)
    assert same_figure is figure
    assert type(panels) is type(new_panels)
    assert np.shape(panels) == np.shape(new_panels)
    assert list(np.ravel(panels)) == figure.axes  # row by row


def test_the_users_figure_is_left_alone():
    figure, axes = plt.subplots(2, figsize=(3, 2))
    make_panels(axes, 2, size=(9, 9), sharex=True)
    assert plt.get_fignums() == [figure.number]
    assert figure.get_size_inches().tolist() == [3, 2]
    assert figure.get_layout_engine() is None
    assert not axes[0].get_shared_x_axes().joined(*axes)


def test_axes_in_subfigures_give_the_whole_figure():
    figure = plt.figure()
    axes = [part.subplots() for part in figure.subfigures(2)]
    assert make_panels(axes, 2, size=(5, 4))[0] is figure


def test_axes_may_be_single_listed_or_a_grid():
    figure, grid = plt.subplots(2, 2)
    assert check_axes(grid[0, 0], 1) == figure.axes[:1]
    assert check_axes(tuple(grid[0]), 2) == figure.axes[:2]
    assert check_axes(grid, 4) == figure.axes
    assert check_axes(grid.tolist(), 4) == figure.axes


def test_wrong_axes_are_refused():
    figure, axes = plt.subplots(2)
    _, other = plt.subplots()
    with pytest.raises(ValueError, match="needs 3 axes, one for each panel; got 2"):
        check_axes(axes, 3)
    with pytest.raises(ValueError, match="same figure"):
        check_axes([axes[0], other], 2)
    with pytest.raises(TypeError, match="must be Matplotlib Axes"):
        check_axes(figure, 1)
