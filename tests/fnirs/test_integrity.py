import mne
import numpy as np
import pytest
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic.fnirs import CSV, MVE, IntegrityMap, SpikeDetector, clean
from support.recordings import covered, spans, tolerant
from support.walking_fnirs import shaken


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
    raw = shaken(sim.raw, 120, 140).set_meas_date(meas_date).crop(30)
    result = clean(raw)
    integrity = result.integrity
    assert integrity.motion[900:1100].all()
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


def test_repaired_and_lost_spans_are_kept_apart(sim):
    integrity = clean(shaken(sim.raw, 120, 140, n_pairs=1)).integrity
    assert not (integrity.lost & integrity.repaired).any()
    np.testing.assert_array_equal(
        integrity.lost | integrity.repaired, integrity.flagged
    )
    table = integrity.to_data_frame("spans").query("pair == 'S1_D1'")
    seconds = table.groupby("status").duration.sum()
    assert seconds["lost"] == pytest.approx(integrity.lost[0].sum() / 10)
    assert seconds["repaired"] == pytest.approx(integrity.repaired[0].sum() / 10)
    first = integrity.to_data_frame().iloc[0]
    assert first.lost_fraction == pytest.approx(seconds["lost"] / 300)
    legend = integrity.plot(show=False).legends[0]
    assert {"repaired", "lost in one pair"} <= {t.get_text() for t in legend.texts}


def test_a_map_without_the_repair_counts_every_flag_as_lost():
    spikes = np.eye(2, 5, dtype=bool)
    motion = np.zeros(5, bool)
    integrity = IntegrityMap(["a", "b"], {}, motion, spikes, spikes[::-1], 1.0, [])
    np.testing.assert_array_equal(integrity.lost, spikes | spikes[::-1])
    assert integrity.stepping.empty
