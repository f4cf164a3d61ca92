import numpy as np
import pytest

from mne_quasiperiodic.laplacian import (
    FourShellHead,
    RingGeometry,
    half_sensitivity_volume,
)
from support.laplacian_cases import SIZE

HEAD = FourShellHead(tol=1e-4)
TOP = np.array([0, 0, 0.088])
SIDE = np.array([0.088, 0, 0])
RINGS = RingGeometry(**SIZE)


def counted(points, weights, annuli, half_width, depth, orientation):
    """Move dipoles through a box under the vertex, as the paper does."""
    across = half_width * (np.arange(24) + 0.5 - 12) / 12
    down = 0.079 - depth * (np.arange(24) + 0.5) / 24
    pos = np.stack(np.meshgrid(across, across, down), -1).reshape(-1, 3)
    pos = np.r_[[[0, 0, 0.079]], pos[np.linalg.norm(pos, axis=1) < 0.079]]
    moments = [pos / np.linalg.norm(pos, axis=1, keepdims=True)]
    leads = [
        sum(
            weight * HEAD.potential(point, pos, moment, annulus=annulus)
            for point, weight, annulus in zip(points, weights, annuli, strict=True)
        )
        for moment in (np.eye(3) if orientation == "free" else moments)
    ]
    size = np.linalg.norm(leads, axis=0)
    inside = pos[1:][size[1:] > size.max() / 2]
    assert np.abs(inside[:, :2]).max() < across[-1] and inside[:, 2].min() > down[-1]
    cell = (half_width / 12) ** 2 * depth / 24
    return len(inside) * cell, size.max(), 0.079 - np.linalg.norm(inside, axis=1).min()


@pytest.mark.parametrize("orientation", ["free", "radial"])
def test_equals_counting_dipoles(orientation):
    options = {"head": HEAD, "orientation": orientation}
    ring = half_sensitivity_volume(TOP, RINGS.weights, annuli=RINGS.annuli, **options)
    expected = counted(
        [TOP] * 3, RINGS.weights, RINGS.annuli, 0.008, 0.003, orientation
    )
    assert (ring.volume, ring.peak, ring.depth) == pytest.approx(expected, rel=0.05)

    discs = [(0, 0.005)] * 2
    pair = half_sensitivity_volume(
        [TOP, -TOP], [1, -1], annuli=discs, resolution=0.002, **options
    )
    volume, peak, _ = counted([TOP, -TOP], [1, -1], discs, 0.035, 0.018, orientation)
    assert (pair.volume, pair.peak) == pytest.approx((2 * volume, peak), rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_place_and_scale_of_the_lead_do_not_matter(seed):
    turn = np.linalg.qr(np.random.default_rng(seed).standard_normal((3, 3)))[0]
    pair = np.array([TOP, SIDE])
    first = half_sensitivity_volume(pair, [1, -1], head=HEAD, resolution=0.003)
    head = FourShellHead(tol=1e-4, origin=(0, 0.01, 0.04))
    second = half_sensitivity_volume(
        pair @ turn + head.origin, [-7, 7], head=head, resolution=0.003
    )
    assert second.volume == pytest.approx(first.volume, rel=0.01)
    assert second.peak == pytest.approx(7 * first.peak, rel=1e-3)


def test_table_and_plot():
    result = half_sensitivity_volume([TOP, SIDE], [1, -1], head=HEAD, resolution=0.004)
    assert result.to_data_frame().volume.item() == result.volume
    (ax,) = result.plot(show=False).axes
    region = ax.collections[0].get_paths()[0]
    assert region.contains_points([(0, 76), (76, 0), (53, 53)]).tolist() == [
        True,
        True,
        False,
    ]


def test_a_coarse_grid_warns():
    with pytest.warns(RuntimeWarning, match="Lower resolution"):
        half_sensitivity_volume(
            TOP, RINGS.weights, annuli=RINGS.annuli, resolution=0.005
        )


@pytest.mark.parametrize(
    ("points", "weights", "options", "message"),
    [
        (TOP, [1, -1], {}, "cancel"),
        (TOP, RINGS.weights, {}, "cancel"),
        ([TOP, SIDE], [1, -1, 0], {}, "3 weights, 2 points"),
        (TOP, [1, np.nan], {}, "finite"),
        (TOP, [1], {"resolution": 1}, "metres"),
        (TOP, [1], {"orientation": "z"}, "radial"),
    ],
)
def test_bad_input(points, weights, options, message):
    with pytest.raises(ValueError, match=message):
        half_sensitivity_volume(points, weights, **options)
