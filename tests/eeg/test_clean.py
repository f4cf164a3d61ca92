"""Cleaning walking EEG, and the commands' one way of reading it."""

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

from mne_quasiperiodic import decoding, eeg
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.decoding._seizure._inputs import shared_channels
from mne_quasiperiodic.decoding._seizure._states import smooth_states
from mne_quasiperiodic.io._eeg import EEGReader
from mne_quasiperiodic.io._seizure_labels import listed_seizures
from mne_quasiperiodic.simulation import simulate_walking_blocks, simulate_walking_eeg
from support import shaken
from support.recordings import tolerant


@pytest.fixture(scope="module")
def calm():
    return simulate_walking_eeg(amplitudes=(0, 0), random_state=0).crop(0, 120)


def test_real_eeg_shaken_by_a_real_head(real):
    found = shaken.scores(shaken.scene(real, "S001", size=2e-4), "regression")
    assert found["fall"] > 15
    assert found["p300"] > 0.9


@pytest.mark.parametrize("steps", ["auto", "regression", "icanclean", "template"])
def test_each_method_removes_a_stride_locked_artifact(calm, steps):
    strikes = calm.annotations.onset[
        calm.annotations.description == "heel_strike/right"
    ]
    sway = np.sin(4 * np.pi * np.interp(calm.times, strikes, np.arange(len(strikes))))
    raw = calm.copy()
    raw[:19, :] = calm.get_data()[:19] + np.linspace(5e-5, 1e-4, 19)[:, None] * sway
    raw["head_acc", :] = sway
    before = raw.get_data()
    noise = "head_acc" if steps == "icanclean" else None
    result = eeg.clean(raw, steps=steps, noise=noise, asr=None)
    np.testing.assert_array_equal(raw.get_data(), before)
    left = mne.filter.filter_data(
        (result.raw.get_data() - calm.get_data())[:19], 250, 1, None
    )
    assert left.std() < 0.15 * (before - calm.get_data())[:19].std()
    harmonics = result.to_data_frame().iloc[0]
    assert harmonics.before - harmonics.after > 10
    with (
        tolerant(),
        pytest.warns(RuntimeWarning, match="part or all of any gait-related"),
    ):
        eeg.GRP(n_bootstrap=0, picks=["Cz"]).fit(result.raw)


def test_bad_channels_mains_bursts_and_holes(calm):
    rng = np.random.default_rng(0)
    x = calm.get_data()
    x[:19] += 5e-5 * np.sin(2 * np.pi * 50 * calm.times)
    x[5:9, 10000:10125] += 1e-3 * np.hanning(125) * rng.normal(size=125)
    x[0] = 0
    x[1] = rng.normal(0, 5e-4, calm.n_times)
    x[2, 500:520] = np.nan
    with pytest.warns(RuntimeWarning, match="Marked bad"):
        result = eeg.clean(mne.io.RawArray(x, calm.info), steps=None)
    assert result.bads == {calm.ch_names[0]: "flat", calm.ch_names[1]: "noisy"}
    assert result.settings["line_freq"] == 50
    out = result.raw.get_data()
    assert np.flatnonzero(np.isnan(out[2])).tolist() == list(range(500, 520))
    assert out[5:9, 10000:10125].std() < 0.2 * x[5:9, 10000:10125].std()
    assert np.abs(out[10] @ np.sin(2 * np.pi * 50 * calm.times)) / calm.n_times < 1e-6


def test_calm_eeg_is_left_as_it_is(calm):
    out = eeg.clean(calm, steps=None, l_freq=None).raw.get_data("eeg")
    assert (out - calm.get_data("eeg")).std() < 0.05 * out.std()
    with pytest.raises(ValueError, match="noise electrodes as noise="):
        eeg.clean(calm, steps="icanclean")


@pytest.mark.parametrize(
    ("flags", "warns"), [(["--clean"], False), (["--clean-steps", "template"], True)]
)
def test_grp_never_loses_its_potential_silently(tmp_path, capsys, flags, warns):
    simulate_walking_eeg(random_state=0).crop(0, 120).save(tmp_path / "a_raw.fif")
    assert (
        main(
            [
                "grp",
                str(tmp_path / "a_raw.fif"),
                "-o",
                str(tmp_path),
                "--reject",
                "500",
                *flags,
            ]
        )
        == 0
    )
    said = capsys.readouterr()
    assert ("part or all of any gait-related" in said.err) == warns
    assert warns or "none found" not in said.out
    assert "step_harmonics" in (tmp_path / "a_grp_report.html").read_text("utf-8")


def test_a_table_in_microvolts_with_a_common_reference(calm, tmp_path):
    names = [f"EEG {name}-CPz" for name in calm.ch_names[:19]]
    table = pd.DataFrame(calm.get_data()[:19, :2000].T * 1e6, columns=names).assign(
        aux=0.5
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    reader = EEGReader("biosemi64", ["aux=eog"], names[:9], eeg_sfreq=250)
    with tolerant():
        raw = reader.open(tmp_path / "a.csv")
        reader.adjust(raw)
    assert raw.get_channel_types() == ["eeg"] * 9 + ["eog"]
    np.testing.assert_allclose(raw.get_data("eeg"), calm.get_data()[:9, :2000])
    assert np.isfinite(raw.info["chs"][0]["loc"][:3]).all()
    with pytest.raises(ValueError, match="--eeg-sfreq"):
        EEGReader().open(tmp_path / "a.csv")


def test_markers_without_durations_last_until_the_next():
    raw = simulate_walking_blocks(random_state=0)
    decoder = decoding.GaitDecoder(step=5).fit(raw)
    raw.annotations.duration[:] = 0
    with pytest.warns(RuntimeWarning, match="no duration"):
        np.testing.assert_allclose(clone(decoder).fit(raw).coef_, decoder.coef_)


def test_a_baseline_that_is_decoded_as_walking():
    raw = simulate_walking_blocks(random_state=0)
    first = raw.annotations.onset[raw.annotations.description == "walking"][0]
    baseline = raw.copy().crop(first, first + 15)
    with (
        tolerant(),
        pytest.warns(RuntimeWarning, match="baseline are decoded as walking"),
    ):
        decoding.GaitDecoder(baseline=baseline, step=5).fit(raw)


@pytest.mark.parametrize(
    ("source", "labels", "text"),
    [
        (
            "a.edf",
            "a.csv_bi",
            "# version\nchannel,start_time,stop_time,label,confidence\n"
            "TERM,0,5,bckg,1\nTERM,5,12.5,seiz,1\n",
        ),
        (
            "sub-1_task-a_eeg.edf",
            "sub-1_task-a_events.tsv",
            "onset\tduration\teventType\n0\t5\tbckg\n5\t7.5\tsz_foc_a\n",
        ),
        (
            "c_2.edf",
            "c-summary.txt",
            "File Name: c_1.edf\nFile Name: c_2.edf\n"
            "Seizure 1 Start Time:  5 seconds\nSeizure 1 End Time: 12.5 seconds\n",
        ),
    ],
)
def test_the_corporas_lists_of_seizures(tmp_path, source, labels, text):
    (tmp_path / labels).write_text(text)
    (found,) = listed_seizures(tmp_path / source)
    assert (found["onset"], found["duration"], found["description"]) == (
        5,
        7.5,
        "seizure",
    )


def test_real_summary(real):
    assert listed_seizures(
        real / "eeg/seizure_chbmit/chb05_06.edf"
    ).duration.tolist() == [115]


def test_seizures_use_the_shared_channels_in_any_order(calm):
    infos = [calm.info, calm.copy().drop_channels("Cz").info]
    with tolerant():
        assert shared_channels(infos, None) == shared_channels(infos[::-1], None)


def test_a_lone_last_window_is_no_seizure():
    assert not smooth_states([0.1, 0.1, 0.9]).any()
    assert smooth_states([0.1, 0.9, 0.9]).tolist() == [False, True, True]


def test_cleaning_for_grp_keeps_the_potentials_size(tmp_path):
    source = tmp_path / "a_raw.fif"
    simulate_walking_eeg(random_state=0).crop(0, 120).save(source)
    peaks = []
    for name, flags in (("plain", []), ("clean", ["--clean"])):
        assert main(["grp", str(source), "-o", str(tmp_path / name), *flags]) == 0
        table = pd.read_csv(
            tmp_path / name / "a_grp.tsv", sep="\t", index_col="ch_name"
        )
        peaks.append(table.p1_amplitude["Cz"])
    assert peaks[1] / peaks[0] == pytest.approx(1, abs=0.02)
