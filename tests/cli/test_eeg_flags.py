"""The flags of decode, seizure and sync that choose a method, or read and clean the EEG."""

import json
import shlex
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic import read_model
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.decoding import SeizureDetector
from mne_quasiperiodic.simulation import simulate_brain_body, simulate_seizures


def run(command):
    return main([*shlex.split(command), "-o", "out"])


def settings(name):
    return json.loads(Path(f"out/{name}_settings.json").read_text())["settings"]


@pytest.fixture
def walk(blocks):
    """Save standing and walking at 1.4 and 1.9 steps a second as ``a_raw.fif``."""
    raw = blocks.copy().pick(blocks.ch_names[::2]).resample(125)
    raw.save("a_raw.fif")
    return raw


@pytest.mark.usefixtures("walk")
def test_a_modulation_band_is_used_and_recorded(capsys):
    assert run("decode train a_raw.fif --no-psca --modulation-band 36-42") == 0
    assert read_model("out/a_decoder.zip").modulation_band_ == (36, 42)
    assert settings("a_decoder")["modulation_band"] == [36, 42]
    assert "36 to 42 Hz" in capsys.readouterr().out


@pytest.mark.usefixtures("walk")
def test_the_automatic_modulation_band_finds_the_cadence(capsys):
    assert run("decode train a_raw.fif --no-psca --modulation-band auto") == 0
    low, high = read_model("out/a_decoder.zip").modulation_band_
    assert (low, high) != (24, 38)  # the default
    assert f"{low:g} to {high:g} Hz" in capsys.readouterr().out
    assert settings("a_decoder")["modulation_band"] == "auto"

    assert run("decode apply a_raw.fif --model out/a_decoder.zip") == 0
    windows = pd.read_csv("out/a_decoded.tsv", sep="\t")
    first_walk = windows[windows.onset.between(20, 35)]
    second_walk = windows[windows.onset.between(60, 75)]
    assert first_walk.cadence.median() == pytest.approx(1.4, abs=0.1)
    assert second_walk.cadence.median() == pytest.approx(1.9, abs=0.1)


@pytest.mark.usefixtures("walk")
def test_a_wrong_modulation_band_is_explained(capsys):
    with pytest.raises(SystemExit, match="2"):
        run("decode train a_raw.fif --modulation-band gamma")
    assert "such as 24-38" in capsys.readouterr().err
    assert run("decode train a_raw.fif --modulation-band 42-36") == 1
    assert "modulation_band" in capsys.readouterr().err
    assert not Path("out").exists()


def test_a_decoder_is_applied_to_cleaned_eeg(walk):
    assert run("decode train a_raw.fif --no-psca --clean") == 0
    hum = 1e-3 * np.sin(2 * np.pi * 50 * walk.times)
    gains = np.linspace(-1, 1, len(walk.ch_names))
    walk.apply_function(lambda eeg: eeg + np.outer(gains, hum), channel_wise=False)
    walk.save("hum_raw.fif")

    assert run("decode apply hum_raw.fif --model out/a_decoder.zip --clean") == 0
    events = pd.read_csv("out/hum_decoded_events.tsv", sep="\t")
    walks = events[events.trial_type == "decoded/walking"]
    assert walks.duration.sum() == pytest.approx(40, abs=5)
    assert settings("hum_decoded")["clean"]["line_freq"] == 50
    assert ">Cleaning<" in Path("out/hum_decoded_report.html").read_text("utf-8")


def test_the_published_seizure_training_is_the_librarys():
    names = [f"p{number}_raw.fif" for number in range(3)]
    for seed, name in enumerate(names):
        simulate_seizures(1, duration=50, random_state=seed).pick(["Cz"]).save(name)
    files = " ".join(names)
    flags = "--method published --max-epochs 1 --channel-type Cz=eeg"
    assert run(f"seizure train {files} {flags}") == 0
    assert settings("seizure")["channel_type"] == ["Cz=eeg"]
    assert settings("seizure")["method"] == "published"

    trained = read_model("out/seizure_detector.zip")
    expected = SeizureDetector(method="published", max_epochs=1, random_state=0)
    expected.fit([mne.io.read_raw_fif(name) for name in names])
    np.testing.assert_equal(trained.weights_, expected.weights_)

    flags = "--model out/seizure_detector.zip --channels Cz"
    assert run(f"seizure detect p0_raw.fif {flags}") == 0
    assert settings("p0_seizure")["channels"] == ["Cz"]


@pytest.fixture
def eeg():
    """Save 30 s of EEG without positions, and the movement; return the EEG."""
    streams = simulate_brain_body(n_trials=1, random_state=0)
    streams["motion"].save("motion_raw.fif")
    raw = streams["eeg"].set_montage(None)
    raw.save("eeg_raw.fif")
    return raw


def test_sync_applies_the_eeg_flags(eeg):
    first, second, third = eeg.ch_names[:3]
    flags = (
        f"--channels {first} {second} --channel-type {third}=eog "
        "--montage spherical_1005"
    )
    assert run(f"sync eeg_raw.fif motion_raw.fif {flags}") == 0
    joined = mne.io.read_raw_fif("out/eeg_sync_raw.fif")
    assert joined.get_channel_types()[:4] == ["eeg", "eeg", "eog", "misc"]
    positions = joined.get_montage().get_positions()["ch_pos"]
    assert np.isfinite([positions[first], positions[second]]).all()
    assert settings("eeg_sync")["channels"] == [first, second]


def test_sync_asks_which_of_two_streams_is_the_eeg(eeg, capsys):
    eeg.save("other_raw.fif")
    kept = eeg.ch_names[0]
    command = f"sync eeg_raw.fif other_raw.fif motion_raw.fif --channels {kept}"
    assert run(command) == 1
    assert "--eeg-stream" in capsys.readouterr().err
    assert run(f"{command} --eeg-stream other_raw") == 0
    clocks = pd.read_csv("out/eeg_clocks.tsv", sep="\t")
    assert clocks.n_channels.tolist()[:2] == [len(eeg.ch_names), 1]


def test_sync_reads_eeg_in_microvolts_from_a_table(eeg, capsys):
    microvolts = 1e6 * eeg.get_data(picks=[0, 1])
    pd.DataFrame(microvolts.T, columns=["ch1", "ch2"]).to_csv("a.csv", index=False)
    flags = f"--table-sfreq {eeg.info['sfreq']} --channel-type 'ch*=eeg'"
    assert run(f"sync a.csv motion_raw.fif {flags}") == 0
    joined = mne.io.read_raw_fif("out/a_sync_raw.fif")
    assert 1e6 * joined.get_data("eeg").std() == pytest.approx(microvolts.std(), 0.01)
    assert "taken as microvolts" in capsys.readouterr().err
