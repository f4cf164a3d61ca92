import mne
import numpy as np
import pytest
from mne.preprocessing import compute_current_source_density

from literal import laplacian as literal
from mne_quasiperiodic.laplacian import SplineLaplacian, TCRELaplacian
from support import laplacian_cases as cases
from support.laplacian_cases import HEAD, MOMENT, POS, SPHERE
from support.recordings import assert_close

POINTS = np.array(list(cases.sites().values()))
BETWEEN = cases.upper_sources(0.088)


def spline(**params):
    return SplineLaplacian(**{"sphere": SPHERE} | params)


@pytest.fixture
def raw():
    return cases.disc_recording()


def test_equals_the_printed_equations(raw):
    values = raw.get_data()[:, 0]
    potential, laplacian = literal.spline(
        POINTS / 0.088, values, BETWEEN / 0.088, 0.088
    )
    assert_close(spline(rcond=0).interpolate(raw, BETWEEN)[:, 0], potential)
    assert_close(spline(rcond=0).transform_at(raw, BETWEEN)[:, 0], -laplacian)


@pytest.mark.parametrize(
    ("stiffness", "n_terms", "lambda2"), [(3, 60, 0), (4, 50, 1e-5), (2.5, 20, 1e-3)]
)
def test_equals_mne_at_equal_settings(stiffness, n_terms, lambda2):
    raw = cases.disc_recording("biosemi64")
    settings = {
        "stiffness": stiffness,
        "n_legendre_terms": n_terms,
        "lambda2": lambda2,
        "sphere": (0.001, 0.002, -0.003, 0.09),
    }
    ours = SplineLaplacian(rcond=0, **settings).transform(raw)
    theirs = compute_current_source_density(raw, **settings)
    assert_close(ours.get_data(), theirs.get_data())
    assert ours.get_channel_types() == theirs.get_channel_types()


def test_a_spherical_harmonic_is_an_eigenfunction_on_the_fitted_sphere():
    unit = cases.geodesic_mesh(2)[0]
    where = {f"E{i}": 0.09 * u + [0, 0.01, 0.015] for i, u in enumerate(unit)}
    values = unit[:, :1] * unit[:, 1:2]
    model = SplineLaplacian()
    out = model.fit_transform(cases.placed(values, where))
    assert_close(model.sphere_, [0, 0.01, 0.015, 0.09], 1e-6)
    assert_close(out.get_data(), 6 * values / 0.09**2, 1e-3)


def test_truncation_passes_less_noise_and_ignores_the_reference(raw):
    noise = np.random.default_rng(0).standard_normal((32, 200))
    ranks = []
    spreads = []
    for rcond in (0, 1e-3, 1e-2):
        model = spline(rcond=rcond)
        out = model.fit_transform(mne.io.RawArray(noise, raw.info)).get_data()
        moved = mne.io.RawArray(noise - noise[3], raw.info)
        assert_close(model.transform(moved).get_data(), out)
        flat = mne.io.RawArray(np.full((32, 1), 5.0), raw.info)
        assert_close(model.interpolate(flat, BETWEEN), np.full((20, 1), 5.0))
        ranks.append(model.rank_)
        spreads.append(out.std())
    assert 31 == ranks[0] > ranks[1] > ranks[2]
    assert spreads[0] > spreads[1] > spreads[2]


def test_two_electrodes_at_one_place_act_as_their_mean(raw):
    data = raw.get_data()
    twins = np.r_[data[:1] + 1e-6, data[1:], data[:1] - 1e-6]
    both = cases.placed(twins, cases.sites() | {"twin": POINTS[0]})
    model = spline(rcond=0)
    assert_close(
        model.transform_at(both, BETWEEN), model.transform_at(raw, BETWEEN), 1e-6
    )


def test_bad_channels_take_no_part(raw):
    expected = spline().transform_at(raw.copy().drop_channels("Cz"), POINTS)
    raw["Cz", :] = np.nan
    raw.info["bads"] = ["Cz"]
    out = spline().transform(raw)
    assert_close(out.get_data(), expected)
    assert out.info["bads"] == ["Cz"]


def test_an_applied_reference_is_not_applied_to_the_result(raw):
    expected = mne.make_fixed_length_epochs(spline().transform(raw), 1.0).average().data
    raw.set_eeg_reference(projection=True)
    for inst in (raw, raw.copy().apply_proj()):
        first = mne.make_fixed_length_epochs(spline().transform(inst), 1.0)
        assert_close(first.average().data, expected)
    for proj in (True, False, "delayed"):
        epochs = mne.make_fixed_length_epochs(raw, 1.0, proj=proj)
        assert_close(spline().transform(epochs).average().data, expected)
        assert spline().transform_at(epochs, BETWEEN).shape == (17, 20, 100)
        assert not epochs.preload


def test_ring_values_are_interpolated():
    rings = cases.ring_recording(montage="biosemi128")
    out = TCRELaplacian(
        electrodes=cases.PATTERNS, keep_outer=True, **cases.SIZE
    ).transform(rings)
    at_sites = spline(rcond=0).interpolate(
        out, list(cases.sites("biosemi128").values())
    )
    assert_close(at_sites, out.get_data("csd"), 1e-7)
    truth = -HEAD.laplacian(BETWEEN, POS, MOMENT) @ cases.courses()
    assert cases.relative_error(spline().interpolate(out, BETWEEN), truth) < 0.15
    with pytest.raises(ValueError, match="one type"):
        spline(picks="all").interpolate(out, BETWEEN)


@pytest.mark.parametrize(
    ("params", "message"),
    [
        ({"stiffness": 1}, "at least 2"),
        ({"rcond": 1}, "below 1"),
        ({"lambda2": -1}, "zero or more"),
        ({"n_legendre_terms": 0}, "integer"),
        ({"sphere": 0.09}, "x, y, z"),
        ({"sphere": (0, 0, 0, 88)}, "in metres"),
        ({"picks": ["Cz", "Pz"]}, "4 good"),
    ],
)
def test_bad_settings(raw, params, message):
    with pytest.raises(ValueError, match=message):
        spline(**params).transform(raw)


def test_bad_data(raw):
    with pytest.raises(ValueError, match="Laplacians already"):
        spline().transform(spline().transform(raw))
    with pytest.raises(ValueError, match="no position for Fp1"):
        spline().transform(raw.copy().set_montage(None))
    bare = raw.copy().set_montage(None)
    for channel in bare.info["chs"]:
        channel["loc"][:3] = POINTS[0]
    with pytest.raises(ValueError, match="same position"):
        spline().transform(bare)
    with pytest.raises(ValueError, match="No sphere"):
        SplineLaplacian().transform(bare)
