import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import BalanceLossDetector
from mne_quasiperiodic.decoding._balance._bands import band_levels, band_slopes
from mne_quasiperiodic.decoding._balance._judge import VotingJudge
from mne_quasiperiodic.decoding._balance._muscle_trigger import MuscleTrigger
from mne_quasiperiodic.decoding._balance._steps import make_filters
from mne_quasiperiodic.simulation import simulate_slips
from mne_quasiperiodic.validation import score_balance
from support.gait_references import read
from support.recordings import changed, spans
from support.slips import backgrounds


@pytest.fixture(scope="module")
def walk():
    return simulate_slips(random_state=1).crop(0, 30)


def test_published_trigger_equals_its_definition():
    x = np.random.default_rng(0).normal(size=2000)
    on = [
        np.mean(x[i - 124 : i + 1] ** 2) > np.mean(x[i - 249 : i + 1] ** 2)
        for i in range(249, 2000)
    ]
    expected = 250 + np.flatnonzero(np.diff(np.int8(on)) > 0)
    assert len(expected) > 10
    np.testing.assert_array_equal(
        MuscleTrigger(500, 0, published=True).push(x), expected
    )


@pytest.mark.parametrize("name", ["Voltage.LGAS", "Voltage.RGAS"])
def test_the_trigger_does_not_chatter_on_real_muscle(real, name):
    raw = read(real / "gait/emg_gaitalytics/test_small.c3d")
    emg = make_filters(1000, 50)[1](raw.get_data(name))[0]
    onsets = MuscleTrigger(1000, 0.2 * emg.var()).push(emg) / 1000
    stride = np.diff(spans(raw, "heel_strike/left")[:, 0]).mean()
    assert len(onsets) == 3
    np.testing.assert_allclose(np.diff(onsets), stride, atol=0.15)
    assert len(MuscleTrigger(1000, 0, published=True).push(emg)) > len(onsets)


def test_slopes_equal_equations_1_and_2():
    x = np.random.default_rng(0).normal(size=400)
    spectra = [2 * np.abs(np.fft.fft(x[i : i + 200]) / 200) for i in range(10, 201, 10)]
    bands = [(2, 3), (3, 5), (6, 7), (8, 10), (10, 16)]
    levels = [[20 * np.log10(s[a : b + 1].sum()) for a, b in bands] for s in spectra]
    np.testing.assert_allclose(
        band_slopes(band_levels(x[None], 500, True), None)[0],
        np.polyfit(0.02 * np.arange(20), levels, 1)[0],
    )


@pytest.mark.parametrize(
    ("groups", "bands", "lateral", "alarm"),
    [(3, 3, 0, True), (2, 5, 0, False), (4, 2, 0, False), (4, 5, 20, False)],
)
@pytest.mark.parametrize("published", [True, False])
def test_the_vote(groups, bands, lateral, alarm, published):
    slopes = np.zeros((5, 5))
    slopes[:groups, :bands] = 10
    slopes[4] = lateral
    judge = VotingJudge(
        np.random.default_rng(0).normal(size=(40, 4, 5)), 40, np.ones(5), 95, published
    )
    assert (judge(slopes)["state"] == "balance_loss") == alarm
    assert [judge(slopes) for _ in range(10)][-1][
        "state"
    ] == "step"  # the thresholds roll


def test_chunks_and_the_future_do_not_matter(balance_detector, walk):
    raw = changed(walk, ["Cz"], 20.5, 20.6, lambda x: x * np.nan)
    whole = balance_detector.predict_table(raw)
    assert set(whole.state) == {"step", "balance_loss", "rejected"}
    for chunk in (0.014, 0.77):
        pd.testing.assert_frame_equal(
            balance_detector.predict_table(raw, chunk=chunk), whole, check_exact=True
        )
    alarm = whole.index[whole.state == "balance_loss"][0]
    cut = balance_detector.predict_table(raw.copy().crop(0, whole.onset[alarm]))
    pd.testing.assert_frame_equal(cut, whole.loc[:alarm], check_dtype=False)


def test_annotations_scores_and_files(balance_detector, walk, tmp_path):
    balance_detector.save(tmp_path / "model.zip")
    model = read_model(tmp_path / "model.zip")
    raw = walk.copy().crop(1)
    out = model.transform(raw)
    delays = spans(out, "balance_loss")[:, 0] - spans(out, "slip")[:, 0]
    assert ((delays > 0.15) & (delays < 0.5)).all()
    fast, slow = (score_balance(model, raw, chunk=chunk).iloc[0] for chunk in (0, 0.25))
    assert (fast.sensitivity, fast.false_alarms) == (1, 0)
    assert fast.detection_time == pytest.approx(delays.mean() + 0.002)
    assert fast.detection_time < slow.detection_time <= fast.detection_time + 0.25


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda raw: raw.drop_channels(["F3", "Fz", "F4"]), "among F3"),
        (lambda raw: raw.pick("eeg"), "left="),
        (lambda raw: raw.crop(0, 11), "20 steps"),
        (lambda raw: raw.resample(80), "100 Hz"),
        (
            lambda raw: raw.apply_function(lambda x: 0 * x, "left_emg"),
            "left_emg is constant",
        ),
    ],
)
def test_unusable_calibrations_are_named(walk, change, message):
    with pytest.raises(ValueError, match=message):
        BalanceLossDetector().fit(change(walk.copy()))


def test_slips_in_real_eeg(real):
    first, others = backgrounds(real, "S015")
    detector = BalanceLossDetector().fit(
        simulate_slips(first, interval=None, random_state=0)
    )
    raw = mne.concatenate_raws(
        [simulate_slips(run, size=8, random_state=i) for i, run in enumerate(others, 1)]
    )
    row = score_balance(detector, raw).iloc[0]
    assert row.sensitivity >= 0.93
    assert row.specificity >= 0.99
    assert row.detection_time < 0.4


def test_the_log_counts_steps_and_alarms(walk, log):
    steady = simulate_slips(interval=None, random_state=0).crop(0, 40)
    log.clear()
    detector = BalanceLossDetector(left="left_emg").fit(steady.drop_channels("Pz"))
    assert log == [
        f"BalanceLossDetector: calibrated on {len(detector.scores_)} steps, with 12 "
        "electrodes and the EMG of left_emg."
    ]
    raw = changed(walk, ["Cz"], 20, 22, lambda x: x * np.nan)
    counts = detector.predict_table(raw).state.value_counts()
    assert log[-1] == (
        f"BalanceLossDetector: {counts.sum()} steps, of which {counts['balance_loss']} with "
        f"an alarm and {counts['rejected']} rejected."
    )
