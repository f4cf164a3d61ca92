import mne
import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic.fnirs import CSV, MVE, IntegrityMap, SpikeDetector, clean
from support.recordings import covered, spans, tolerant


def test_map_joins_the_detectors(sim):
    with tolerant():
        marked = make_pipeline(MVE(), CSV(), SpikeDetector()).fit_transform(sim.raw)
    integrity = IntegrityMap.from_raw(marked)
    assert "S5_D3" in integrity.bads
    np.testing.assert_array_equal(integrity.motion, covered(marked, "BAD_motion"))
    np.testing.assert_array_equal(
        integrity.spikes[3], covered(marked, "spike", "S3_D1 760")
    )
    table = integrity.to_data_frame("spans").query("kind == 'motion'")
    np.testing.assert_allclose(table.onset, spans(marked, "BAD_motion")[:, 0])
    assert integrity.to_data_frame().bad.sum() == len(marked.info["bads"]) / 2
    ax = integrity.plot(show=False).axes[0]
    assert [label.get_text() for label in ax.get_yticklabels()] == sim.pairs


@pytest.mark.parametrize("meas_date", [None, 1_600_000_000])
def test_annotations_land_right_after_a_crop(sim, meas_date):
    raw = sim.raw.copy().set_meas_date(meas_date).crop(30)
    result = clean(raw)
    integrity = result.integrity
    replaced = result.raw.copy().set_annotations(integrity.to_annotations())
    added = integrity.annotate(raw)
    for out in (replaced, added):
        np.testing.assert_array_equal(covered(out, "BAD_motion"), integrity.motion)
        np.testing.assert_array_equal(
            IntegrityMap.from_raw(out).spikes, integrity.spikes
        )
    np.testing.assert_allclose(spans(added, "left"), spans(raw, "left"))
    assert len(added.info["bads"]) == 6
    assert mne.events_from_annotations(result.raw)[1] == {"left": 1, "right": 2}
    with pytest.raises(ValueError, match="before cropping"):
        integrity.annotate(sim.raw)
