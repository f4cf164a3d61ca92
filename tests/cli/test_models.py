"""The commands decode, seizure, sync and live."""

import signal
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic import read_model
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.io import read_xdf
from mne_quasiperiodic.simulation import (
    simulate_brain_body,
    simulate_seizures,
    simulate_slips,
)


@pytest.fixture(autouse=True)
def _here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(name):
    return pd.read_csv(f"out/{name}.tsv", sep="\t")


def test_decode(blocks, capsys):
    blocks.copy().pick(blocks.ch_names[::2]).resample(125).save("a_raw.fif")
    assert main(["decode", "train", "a_raw.fif", "-o", "out", "--no-psca"]) == 0
    assert "above the chance threshold" in capsys.readouterr().out
    assert table("a_decoder_scores").accuracy[0] > 0.85
    assert (
        main(
            [
                "decode",
                "apply",
                "a_raw.fif",
                "--model",
                "out/a_decoder.zip",
                "-o",
                "out",
            ]
        )
        == 0
    )
    walks = table("a_decoded_events").query("trial_type == 'decoded/walking'")
    assert walks.duration.sum() == pytest.approx(40, abs=5)
    assert (
        main(
            [
                "seizure",
                "detect",
                "a_raw.fif",
                "--model",
                "out/a_decoder.zip",
                "-o",
                "out",
            ]
        )
        == 1
    )
    assert "holds a GaitDecoder" in capsys.readouterr().err


def test_seizure(seizure_detector, capsys):
    names = [f"p{i // 2}_{i}_raw.fif" for i in range(4)]
    for i, name in enumerate(names):
        simulate_seizures(1, duration=50, random_state=i).pick(["Cz"]).save(name)
    assert (
        main(
            [
                "seizure",
                "train",
                *names,
                *["-o", "out", "--patient", "^p.", "--folds", "2", "--max-epochs", "1"],
            ]
        )
        == 0
    )
    assert "held-out patients" in capsys.readouterr().out
    assert read_model("out/seizure_detector.zip").ch_names_ == ["Cz"]
    assert table("seizure_scores").scoring.unique().tolist() == [
        "event",
        "sample",
        "paper",
    ]
    seizure_detector.save("model.zip")
    raw = simulate_seizures(2, duration=150, random_state=50)
    raw.save("new_raw.fif")
    assert (
        main(["seizure", "detect", "new_raw.fif", "--model", "model.zip", "-o", "out"])
        == 0
    )
    np.testing.assert_allclose(
        table("new_seizures").onset, raw.annotations.onset, atol=5
    )


def test_sync_of_several_files():
    streams = simulate_brain_body(random_state=0)
    for i, (name, raw) in enumerate(streams.items()):
        part = raw.crop(3 * i)
        alone = mne.io.RawArray(part.get_data(), part.info)
        alone.set_annotations(
            mne.Annotations(part.annotations.onset - part.first_time, 10, "task")
        ).save(f"{name}_raw.fif")
    assert (
        main(
            [
                "sync",
                "eeg_raw.fif",
                "fnirs_raw.fif",
                "motion_raw.fif",
                "-o",
                "out",
                "--align",
                "triggers",
            ]
        )
        == 0
    )
    np.testing.assert_allclose(table("eeg_clocks").offset, [0, 3, 6], atol=0.07)
    assert table("eeg_fused").shape[1] == 57
    assert table("eeg_lags").lag[:8].median() == pytest.approx(4.5, abs=0.4)
    assert mne.io.read_raw_fif("out/eeg_sync_raw.fif").annotations.count() == {
        "task": 5
    }


@pytest.mark.parametrize(("pattern", "n_channels"), [("test*", 38), ("sub*", 78)])
def test_sync_of_real_files(real, pattern, n_channels):
    file = next((real / "fnirs/xdf").glob(pattern))
    assert main(["sync", str(file), "-o", "out"]) == 0
    assert (
        mne.io.read_raw_fif(f"out/{file.stem}_sync_raw.fif").info["nchan"] == n_channels
    )


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_leaves_a_readable_recording(balance_detector):
    balance_detector.save("model.zip")
    raw = simulate_slips(random_state=1)
    raw.save("walk_raw.fif", fmt="double")
    flags = [
        "live",
        "--model",
        "model.zip",
        "--replay",
        "walk_raw.fif",
        "--record",
        "a.xdf",
        "--speed",
        "3",
    ]
    start = (
        "import signal, sys; signal.signal(signal.SIGINT, signal.default_int_handler); "
    )
    start += "from mne_quasiperiodic.cli import main; sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", start, *flags], stdout=subprocess.PIPE, text=True
    ) as process:
        assert any("state=balance_loss" in line for line in process.stdout)
        process.send_signal(signal.SIGINT)
        assert "Stopped" in process.stdout.read()
    assert process.returncode == 0
    back = read_xdf("a.xdf")["walk_raw"]
    assert 4 < back.duration < 100
    np.testing.assert_array_equal(back.get_data(), raw.get_data(stop=back.n_times))
