import mne
import numpy as np
import pytest
from mne.minimum_norm import apply_inverse, make_inverse_operator

from mne_quasiperiodic.laplacian import TCRELaplacian
from mne_quasiperiodic.laplacian._tcre import _forward
from support import laplacian_cases as cases
from support.laplacian_cases import HEAD, PATTERNS, SIZE, WIDE, relative_error
from support.recordings import assert_close

POINTS = np.array(list(cases.sites("biosemi64").values()))
POS = cases.upper_sources(0.06)


@pytest.fixture(scope="module")
def sphere():
    return cases.mne_sphere()


def transformed(size=SIZE, **params):
    tcre = TCRELaplacian(electrodes=PATTERNS, **size, **params)
    return tcre, tcre.transform(cases.ring_recording(size, "biosemi64"))


@pytest.mark.parametrize("size", [SIZE, WIDE])
def test_rows_are_minus_the_laplacian_and_the_potential(sphere, size, monkeypatch):
    monkeypatch.setattr(_forward, "_BLOCK_SIZE", 50_000)  # several blocks
    tcre, raw = transformed(size, keep_outer=True)
    forward = tcre.make_forward(raw.info, None, cases.sources(POS), sphere)
    gain = forward["sol"]["data"]
    assert forward.ch_names == raw.ch_names
    assert (
        relative_error(gain[::2], -cases.free_gain(HEAD.laplacian, POINTS, POS)) < 0.01
    )
    assert (
        relative_error(gain[1::2], cases.free_gain(HEAD.potential, POINTS, POS)) < 0.01
    )
    assert raw.get_channel_types()[0] == "csd"


def test_large_rings_are_modelled_at_their_size(sphere):
    size = {key: 8 * value for key, value in WIDE.items()}
    tcre, raw = transformed(size)
    gain = tcre.make_forward(raw.info, None, cases.sources(cases.POS), sphere)["sol"][
        "data"
    ]
    fields = np.einsum("cdk,dk->cd", gain.reshape(64, 3, 3), cases.MOMENT)
    assert relative_error(fields @ cases.courses(), raw.get_data()) < 0.02
    assert (
        relative_error(fields, -HEAD.laplacian(POINTS, cases.POS, cases.MOMENT)) > 0.1
    )


def test_survives_fif_and_conversion_and_finds_the_source(sphere, tmp_path):
    tcre, raw = transformed()
    forward = tcre.make_forward(raw.info, None, cases.sources(POS), sphere)
    forward.save(tmp_path / "rings-fwd.fif")
    again = mne.read_forward_solution(tmp_path / "rings-fwd.fif")
    assert_close(again["sol"]["data"], forward["sol"]["data"], 1e-6)
    fields = -HEAD.laplacian(POINTS, POS, POS / 0.06)
    fixed = mne.convert_forward_solution(forward, force_fixed=True)
    assert relative_error(fixed["sol"]["data"], fields) < 0.01
    cov = mne.Covariance(1e-8 * np.eye(64), raw.ch_names, [], [], 1000)
    inverse = make_inverse_operator(raw.info, again, cov, depth=None, rank="info")
    estimate = apply_inverse(
        mne.EvokedArray(1e-8 * fields, raw.info), inverse, 1e-4, "sLORETA"
    )
    np.testing.assert_array_equal(estimate.data.argmax(axis=0), np.arange(len(POS)))


def test_bem_follows_the_field_and_not_the_mesh(tmp_path):
    shift = np.array([0.01, -0.02, 0.03])
    bem, head = cases.spherical_bem(tmp_path, 3, shift)
    mne.write_bem_solution(tmp_path / "ball-bem-sol.fif", bem)
    trans = mne.Transform("head", "mri", mne.transforms.translation(*shift))
    tcre, raw = transformed()
    for channel in raw.info["chs"]:
        channel["loc"][:3] *= 1.1  # digitised above the scalp
    pos = cases.upper_sources(0.04)
    with pytest.warns(RuntimeWarning, match="edges of 13 mm"):
        forward = tcre.make_forward(
            raw.info, trans, cases.sources(pos + shift), tmp_path / "ball-bem-sol.fif"
        )
    truth = -cases.free_gain(head.laplacian, POINTS, pos)
    assert relative_error(forward["sol"]["data"], truth) < 0.2


def test_bad_input(sphere):
    tcre, raw = transformed()
    src = cases.sources(POS)
    with pytest.raises(ValueError, match="transformed data"):
        tcre.make_forward(cases.ring_recording().info, None, src, sphere)
    with pytest.raises(TypeError, match="mne.Info"):
        tcre.make_forward(raw, None, src, sphere)
    with pytest.raises(TypeError, match="ConductorModel"):
        tcre.make_forward(raw.info, None, src, HEAD)
    with pytest.raises(ValueError, match="no scalp"):
        tcre.make_forward(raw.info, None, src, mne.make_sphere_model(head_radius=None))
    with pytest.raises(ValueError, match="in metres"):
        tcre.make_forward(raw.info, None, src, sphere, mindist=5)
    raw.info["chs"][0]["loc"][:] = np.nan
    with pytest.raises(ValueError, match="no position for Fp1"):
        tcre.make_forward(raw.info, None, src, sphere)
