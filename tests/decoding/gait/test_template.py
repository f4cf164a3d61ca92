import os
import shutil
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_quasiperiodic.decoding import make_template_forward
from mne_quasiperiodic.decoding._gait import _template
from support.atlas import dice, paracentral_sources


@pytest.fixture(scope="module")
def forward(blocks):
    return make_template_forward(blocks.info, verbose="warning")


def test_lead_field_is_like_a_spheres(forward, blocks):
    gain = forward["sol"]["data"]
    assert gain.shape == (64, 5124)
    assert mne.forward.is_fixed_orient(forward)
    sphere = mne.make_sphere_model("auto", "auto", blocks.info)
    rows = np.flatnonzero(
        np.linalg.norm(forward["source_rr"] - sphere["r0"], axis=1) < 0.065
    )[::30]
    sources = mne.setup_volume_source_space(
        pos={"rr": forward["source_rr"][rows], "nn": forward["source_nn"][rows]}
    )
    peer = mne.make_forward_solution(blocks.info, None, sources, sphere)["sol"]["data"]
    peer = np.einsum("csk,sk->sc", peer.reshape(64, -1, 3), forward["source_nn"][rows])
    assert (
        np.median(
            [np.corrcoef(a, b)[0, 1] for a, b in zip(gain.T[rows], peer, strict=True)]
        )
        > 0.95
    )


def test_a_second_process_reads_the_head_from_disk(
    forward, blocks, tmp_path, monkeypatch
):
    shutil.copytree(Path(os.environ["MNE_QUASIPERIODIC_CACHE"]), tmp_path / "cache")
    monkeypatch.setattr(_template, "_write_surfaces", None)
    again = make_template_forward(blocks.info, cache=tmp_path / "cache")["sol"]["data"]
    np.testing.assert_allclose(
        again, forward["sol"]["data"], atol=1e-3 * np.abs(again).max()
    )


def test_region_overlaps_the_atlas(forward, real):
    built_in, atlas = paracentral_sources(forward, real)
    assert dice(built_in, atlas) >= 0.75


def test_channels_without_positions_are_refused():
    with pytest.raises(ValueError, match="set_montage"):
        make_template_forward(mne.create_info(20, 100, "eeg"))


def test_the_log_names_the_channels_that_are_left_out(forward, log):
    make_template_forward(mne.create_info(["C3", "Cz", "C4", "knee"], 100, "eeg"))
    assert log[-1] == (
        "Template head: 5124 sources and 3 electrodes (channels left out: knee)."
    )
