import mne
import numpy as np
import pytest

from literal import fnirs as literal
from mne_quasiperiodic.fnirs import CSV, MVE, SpikeDetector
from support.recordings import (
    MOTION_1,
    TASK_1,
    assert_close,
    changed,
    covered,
    from_array,
    haemoglobin,
    read,
    spans,
    tolerant,
)


def noise(n_channels, n_times=1200, seed=0):
    return np.random.default_rng(seed).normal(size=(n_channels, n_times))


def moving(seed):
    """Return channels that scatter at 40 s, and jump together at 90 s."""
    x = noise(7, seed=seed)
    x[:, 400:440] += 15 * noise(7, 40, seed + 1)
    x[:, 900:925] += 40 * np.hanning(25)
    return x


@pytest.mark.parametrize("seed", range(4))
def test_mve_equals_the_literal_equations(seed):
    x = noise(16, 400, seed) * np.random.default_rng(seed).lognormal(0, 1, (16, 1))
    scores, bads = literal.mve(x, 25)
    mve = MVE(sfreq=10).fit(x)
    assert_close(mve.scores_, scores)
    assert mve.bads_ == bads


@pytest.mark.parametrize("convert", [lambda raw: raw, haemoglobin])
def test_mve_marks_whole_pairs_and_names_flat_ones(sim, convert):
    raw = convert(sim.raw)
    with pytest.warns(RuntimeWarning, match="cannot judge flat.*S6_D4"):
        out = MVE(min_ratio=3).fit_transform(raw)
    assert out.info["bads"] == [
        name for name in raw.ch_names if name.startswith("S5_D3 ")
    ]


def test_mve_keeps_and_completes_earlier_marks(light):
    light.info["bads"] = ["S1_D1 760"]
    assert MVE(min_ratio=3).fit_transform(light).info["bads"] == [
        "S1_D1 760",
        "S1_D1 850",
    ]


def test_mve_does_not_take_short_pairs_for_noisy(light):
    for channel in light.info["chs"][:2]:
        channel["loc"][6:9] = channel["loc"][3:6] + [0.007, 0, 0]
    mve = MVE(min_ratio=2).fit(light)
    assert mve.scores_[0] > 2 * np.median(mve.scores_)
    assert mve.bads_ == []


@pytest.mark.parametrize("widen", [True, False])
@pytest.mark.parametrize(
    "limits", [(2.75, 12), (1e9, 12), (2.75, 1e9)], ids=["both", "pooled", "dispersion"]
)
def test_csv_equals_the_literal_equations(limits, widen):
    x = moving(0)
    mask, start, step = literal.csv(x, 25, 10, *limits, widen)
    csv = CSV(dispersion=limits[0], pooled=limits[1], widen=widen, pad="trend")
    out = csv.fit_transform(from_array(x, 10))
    assert mask[420]
    assert mask[912] == (limits[1] == 12)
    np.testing.assert_array_equal(covered(out, "BAD_motion"), mask)
    assert (csv.reference_[0], csv.step_) == pytest.approx((start / 10, step))


def test_detectors_equal_the_literal_equations_on_real_data(real):
    x = haemoglobin(read(real / MOTION_1)).get_data("hbo")[:, 2000:8000:2]
    flagged = np.isnan(CSV(pad="trend", sfreq=10).fit_transform(x))
    assert 0.1 < flagged.mean() < 0.9
    np.testing.assert_array_equal(flagged[0], literal.csv(x, 25, 10)[0])
    flagged = np.isnan(SpikeDetector(pad="trend", sfreq=10).fit_transform(x[0]))
    np.testing.assert_array_equal(flagged, literal.spikes(x[0], 25))
    x = haemoglobin(read(real / TASK_1)).get_data("hbo")
    assert MVE(sfreq=10).fit(x).bads_ == literal.mve(x, 25)[1]


@pytest.mark.parametrize("filler", [0.0, np.nan])
def test_csv_is_not_misled_by_a_dead_stretch(filler):
    x = moving(1)
    x[:, 100:300] = filler
    mask = covered(CSV().fit_transform(from_array(x, 10)), "BAD_motion")
    assert mask[[420, 912]].all()
    whole = covered(CSV().fit_transform(from_array(moving(1), 10)), "BAD_motion")
    assert np.mean(mask != whole) < 0.05


def test_a_calibration_block_judges_a_later_one():
    csv = CSV().fit(from_array(noise(7), 10))
    assert len(csv.transform(from_array(noise(7, seed=5), 10)).annotations) == 0
    assert covered(csv.transform(from_array(5 * noise(7), 10)), "BAD_motion").all()
    with pytest.raises(ValueError, match="fitted at 10 Hz"):
        csv.transform(from_array(noise(7), 20))


def test_csv_ignores_bad_channels():
    x = noise(8)
    x[0, 500:600] *= 100
    raw = from_array(x, 10)
    assert len(CSV().fit_transform(raw).annotations) == 1
    raw.info["bads"] = raw.ch_names[:1]
    assert len(CSV().fit_transform(raw).annotations) == 0


@pytest.mark.parametrize("seed", range(3))
def test_spikes_equal_the_literal_equations(seed):
    x = np.random.default_rng(seed).standard_t(8, 1500)
    out = SpikeDetector(pad="trend").fit_transform(from_array([x], 10))
    np.testing.assert_array_equal(covered(out, "spike"), literal.spikes(x, 25))


def test_a_spike_is_dilated_and_names_its_pair(light):
    raw = changed(light, [4, 5], 100, 100.1, lambda x: 0.8 * x)
    detector = SpikeDetector(threshold=6)
    out = detector.fit_transform(raw)
    np.testing.assert_allclose(spans(out, "spike"), [[97.5, 105.1]])
    assert tuple(raw.ch_names[4:6]) in list(out.annotations.ch_names)
    assert len(detector.transform(out).annotations) == len(out.annotations)


def test_too_few_channels():
    with pytest.warns(RuntimeWarning, match="Too few channels for MVE"):
        MVE(sfreq=10).fit(noise(3))
    with pytest.warns(RuntimeWarning, match="Too few channels for CSV"):
        CSV(sfreq=10).fit(noise(3))
    with pytest.raises(ValueError, match="Too few channels for CSV"):
        CSV(sfreq=10).fit(noise(1))


@pytest.mark.parametrize("detector", [MVE, CSV, SpikeDetector])
def test_too_short_or_no_hbo(detector):
    with pytest.raises(ValueError, match="shorter than the"), tolerant():
        detector(sfreq=10).fit(noise(12, 30))
    with pytest.raises(ValueError, match="no HbO channels"):
        detector().fit(from_array(noise(12), 10, "eeg"))


@pytest.mark.parametrize(
    ("detector", "label"), [(CSV, "BAD_motion"), (SpikeDetector, "spike")]
)
def test_a_mask_covers_what_transform_annotates(sim, detector, label):
    raw = sim.raw.copy().set_annotations(None).crop(10)
    model = detector().fit(raw)
    expected = np.zeros((len(raw.ch_names), raw.n_times), bool)
    for note in model.transform(raw).annotations:
        assert note["description"] == label
        start = round((note["onset"] - raw.first_time) * raw.info["sfreq"])
        stop = start + round(note["duration"] * raw.info["sfreq"])
        names = note.get("ch_names") or raw.ch_names
        expected[np.isin(raw.ch_names, names), start:stop] = True
    assert 0 < expected.mean() < 0.5
    np.testing.assert_array_equal(model.get_mask(raw), expected)


def test_the_mask_of_mve_covers_whole_pairs(sim):
    with pytest.warns(RuntimeWarning, match="flat"):
        model = MVE().fit(sim.raw)
    assert model.bads_
    is_bad = np.isin(sim.raw.ch_names, model.transform(sim.raw).info["bads"])
    np.testing.assert_array_equal(model.get_mask(sim.raw).T, [is_bad] * sim.raw.n_times)
    epochs = mne.make_fixed_length_epochs(sim.raw, 50, reject_by_annotation=False)
    mask = model.get_mask(epochs)
    assert mask.shape == epochs.get_data().shape
    np.testing.assert_array_equal(mask.any(axis=(0, 2)), is_bad)


@pytest.mark.parametrize("detector", [CSV, MVE, SpikeDetector])
def test_the_mask_of_an_array_is_where_transform_puts_nan(detector):
    x = np.random.default_rng(0).normal(size=(14, 2000))
    x[5] *= 6
    x[:, 900:930] *= 30
    model = detector(sfreq=10, picks=list(range(1, 14))).fit(x)
    mask = model.get_mask(x)
    assert mask.any()
    np.testing.assert_array_equal(mask, np.isnan(model.transform(x)))
