import mne
import numpy as np
import pytest

from literal import laplacian as literal
from mne_quasiperiodic.laplacian import FourShellHead
from support import laplacian_cases as cases
from support.laplacian_cases import HEAD, MOMENT, POS
from support.recordings import assert_close

POINTS = np.array(list(cases.sites().values()))
THETA = np.arccos(POINTS[:, 2] / 0.088)
PHI = np.arctan2(POINTS[:, 1], POINTS[:, 0])


@pytest.mark.parametrize("f", [0, 0.5, 0.89])
def test_equals_the_printed_series(f):
    P = [1, -2, 0.5]
    expected = literal.potential(THETA, PHI, f, P, HEAD.radii, HEAD.conductivities)
    assert_close(HEAD.potential(POINTS, [0, 0, f * 0.088], P), expected)


@pytest.mark.parametrize("seed", range(5))
def test_any_head_meets_the_boundary_conditions(seed):
    rng = np.random.default_rng(seed)
    radii = np.sort(rng.uniform(0.07, 0.1, 4))
    sigmas = 10 ** rng.uniform(-3, 0.5, 4)
    head = FourShellHead(radii=radii, conductivities=sigmas)
    expected = literal.radial_by_boundary_conditions(
        THETA, 0.06 / radii[3], radii, sigmas
    )
    assert_close(head.potential(POINTS, [0, 0, 0.06], [0, 0, 1]), expected)


def test_uniform_head_has_the_closed_form():
    head = FourShellHead(conductivities=(0.3,) * 4)
    d = POINTS - POS[0]
    length = np.linalg.norm(d, axis=1, keepdims=True)
    along = np.sum(POINTS * d, axis=1, keepdims=True) / 0.088
    lead = 2 * d / length**3 + (POINTS / 0.088 + d / length) / (
        0.088 * (length + along)
    )
    expected = lead @ MOMENT[0] / (4 * np.pi * 0.3)
    assert_close(head.potential(POINTS, POS[0], MOMENT[0]), expected)


@pytest.mark.parametrize("distance", [0.04, 0.07, 0.078])
def test_agrees_with_mne_within_one_percent(distance):
    pos = cases.upper_sources(distance)
    info = cases.disc_recording().info
    theirs = mne.make_forward_solution(
        info, None, cases.sources(pos), cases.mne_sphere()
    )
    ours = cases.free_gain(HEAD.potential, POINTS, pos)
    assert cases.relative_error(theirs["sol"]["data"], ours) < 0.01


@pytest.mark.parametrize("annulus", [None, (0.002, 0.005)])
def test_laplacian_agrees_with_finite_differences(annulus):
    pos = np.r_[POS, [POINTS[3] * 0.078 / 0.088]]  # the last is right under a point
    moment = np.r_[MOMENT, MOMENT[:1]]
    numerical = literal.numerical_laplacian(
        lambda p: HEAD.potential(p, pos, moment, annulus=annulus), POINTS
    )
    exact = HEAD.laplacian(POINTS, pos, moment, annulus=annulus)
    for column in range(len(pos)):
        assert_close(exact[:, column], numerical[:, column], 1e-4)


@pytest.mark.parametrize("annulus", [(0, 0.005), (0.004, 0.02), (0.01, 0.01)])
def test_contact_is_the_mean_over_its_area(annulus):
    point = 0.088 * POS[0] / np.linalg.norm(POS[0]) + [0.005, 0, 0]
    point *= 0.088 / np.linalg.norm(point)
    arcs = annulus[0] + np.diff(annulus) * (np.arange(200) + 0.5) / 200
    dense = HEAD.potential(literal.around(point, arcs, 32).reshape(-1, 3), POS, MOMENT)
    expected = np.average(dense.reshape(200, 32, 3).mean(1), 0, np.sin(arcs / 0.088))
    assert_close(HEAD.potential(point, POS, MOMENT, annulus=annulus), expected, 1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_turning_and_moving_the_head_change_nothing(seed):
    rng = np.random.default_rng(seed)
    turn = np.linalg.qr(rng.standard_normal((3, 3)))[0]
    shift = rng.uniform(-1, 1, 3)
    moved = FourShellHead(origin=shift).laplacian(
        POINTS @ turn + shift, POS @ turn + shift, MOMENT @ turn
    )
    assert_close(moved, HEAD.laplacian(POINTS, POS, MOMENT))


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-7])
def test_tolerance_sets_the_length_and_bounds_the_error(tol):
    head = FourShellHead(tol=tol)
    pos = POINTS[3] * 0.078 / 0.088
    assert head.n_terms(pos / 2) < head.n_terms(pos) < HEAD.n_terms(pos)
    exact = FourShellHead(tol=1e-15).laplacian(POINTS, pos, pos)
    error = np.abs(head.laplacian(POINTS, pos, pos) - exact).max() / np.abs(exact).max()
    assert tol / 10 < error <= tol


def test_shapes_and_many_dipoles():
    assert HEAD.potential(POINTS[0], POS[0], MOMENT[0]).shape == ()
    assert HEAD.potential(POINTS[0], POS, MOMENT[0]).shape == (3,)
    few = HEAD.potential(POINTS, POS[0], MOMENT)
    assert_close(
        HEAD.potential(POINTS, POS[0], np.tile(MOMENT, (300, 1))), np.tile(few, 300)
    )


def test_the_papers_dipole_in_the_fluid_warns():
    with pytest.warns(RuntimeWarning, match="0.35 mm outside"):
        assert np.isfinite(HEAD.laplacian(POINTS, [0.05, -0.046, 0.041], MOMENT)).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: FourShellHead(radii=(1, 2, 3)), "four values"),
        (lambda: FourShellHead(radii=(4, 3, 2, 1)), "must rise"),
        (lambda: FourShellHead(conductivities=(1, 1, 0, 1)), "above zero"),
        (lambda: FourShellHead(tol=1), "below 1"),
        (lambda: FourShellHead(origin=POS), "one point"),
        (lambda: HEAD.potential(100 * POINTS, POS, MOMENT), "in metres"),
        (lambda: HEAD.potential(POINTS, 100 * POS, MOMENT), "outside the brain"),
        (lambda: HEAD.potential(POINTS.T, POS, MOMENT), "shape"),
        (lambda: HEAD.potential(POINTS, POS, MOMENT[:2]), "2 moments"),
        (lambda: HEAD.potential(POINTS, POS, np.nan * MOMENT), "finite"),
        (lambda: HEAD.potential(POINTS, POS, MOMENT, annulus=0.005), "a disc is"),
        (lambda: HEAD.potential(POINTS, POS, MOMENT, annulus=(2, 5)), "fit on a head"),
        (
            lambda: FourShellHead(radii=(0.9996, 0.9997, 0.9998, 1)).n_terms(
                [0, 0, 0.9995]
            ),
            "does not reach",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ValueError, match=message):
        call()
