import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mne_quasiperiodic._base.optodes import pair_positions
from mne_quasiperiodic.viz._flatten import flatten
from support.recordings import TASK_1, WALK_BLOCKS, read


def strip(place):
    """Join the neighbours of a grid of six by two optodes, 30 mm apart."""
    links = [((i, j), (i + 1, j)) for i in range(5) for j in range(2)]
    links += [((i, 0), (i, 1)) for i in range(6)]
    return np.array([[place(0.03 * i, 0.03 * j) for i, j in link] for link in links])


def temples(origin):
    sides = [strip(lambda u, v, x=x: (x, u - 0.075, v)) for x in (-0.075, 0.075)]
    return np.concatenate(sides) + origin


def headband(origin):
    def place(u, v):
        angle = (u - 0.075) / 0.05
        return 0.05 * np.sin(angle), 0.05 * np.cos(angle), v

    return strip(place) + origin


def assert_readable(positions):
    """No two optodes are drawn much closer than the shortest pair is long."""
    flat, view = flatten([f"S{i}_D1" for i in range(len(positions))], positions)
    true = pdist(positions.reshape(-1, 3)) * 1e3
    drawn = pdist(flat.reshape(-1, 2))
    apart = true > 1
    assert np.min(drawn[apart] / np.minimum(true[apart], 30)) > 0.55
    return flat, view


@pytest.mark.parametrize("origin", [(0, 0, 0), (0.1, 0.2, 0.15)])
@pytest.mark.parametrize("montage", [temples, headband])
def test_optodes_stay_apart_and_left_stays_left(montage, origin):
    positions = montage(np.array(origin))
    flat, _ = assert_readable(positions)
    assert np.corrcoef(flat[..., 0].ravel(), positions[..., 0].ravel())[0, 1] > 0.8


@pytest.mark.parametrize(("file", "view"), [(TASK_1, "plane"), (WALK_BLOCKS, "above")])
def test_real_montages(real, file, view):
    assert view in assert_readable(pair_positions(read(real / file).info)[1])[1]
