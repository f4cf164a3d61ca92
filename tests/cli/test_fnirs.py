import json
import re
import subprocess
import sys

import mne
import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.fnirs import clean
from support import recordings as files
from support.recordings import assert_close, tolerant


@pytest.fixture
def source(tmp_path, sim):
    sim.raw.save(tmp_path / "sub 1_raw.fif")
    return tmp_path / "sub 1_raw.fif"


def run(source, folder, *flags):
    return main(["fnirs", str(source), "-o", str(folder), *flags])


def test_outputs_agree_with_the_library_and_with_mne(source, tmp_path, capsys):
    out = tmp_path / "new" / "résultats"
    assert run(source, out, "--glm") == 0
    endings = (
        "artifacts.tsv averages.tsv blocks.tsv channels.tsv clean_raw.fif glm.tsv regions.tsv "
        "report.html settings.json"
    )
    assert sorted(f.name for f in out.iterdir()) == [
        f"sub 1_{e}" for e in endings.split()
    ]
    raw = mne.io.read_raw_fif(out / "sub 1_clean_raw.fif")
    assert_close(
        raw.get_data(), clean(mne.io.read_raw_fif(source)).raw.get_data(), 1e-6
    )
    assert pd.read_csv(out / "sub 1_channels.tsv", sep="\t").bad.sum() == 3
    record = json.loads((out / "sub 1_settings.json").read_text())
    assert (record["versions"]["mne"], record["settings"]["preset"]) == (
        mne.__version__,
        "robust",
    )
    epochs = mne.Epochs(raw, tmin=-2, tmax=20, preload=True)
    for row in record["summary"]["conditions"]:
        assert row["trials"] - row["flagged"] - row["cut_off"] == len(
            epochs[row["condition"]]
        )
    page = (out / "sub 1_report.html").read_text("utf-8")
    titles = [
        "Verdict",
        "Integrity map",
        "Optode layout",
        "Before and after",
        "Block averages",
        "GLM map",
    ]
    places = [page.index(f">{title}<") for title in titles]
    assert places == sorted(places)
    assert not re.search(r'src="http|<link[^>]*href="http', page)
    assert "Pairs lost: 3 of 22" in page
    assert "Pairs lost: 3 of 22" in capsys.readouterr().out


def test_nothing_is_overwritten_unasked(source, tmp_path, capsys):
    old = tmp_path / "sub 1_channels.tsv"
    old.write_text("mine")
    assert run(source, tmp_path) == 1
    assert "--overwrite" in capsys.readouterr().err
    assert (old.read_text(), len(list(tmp_path.iterdir()))) == ("mine", 2)
    assert run(source, tmp_path, "--overwrite", "--quiet") == 0
    assert old.read_text().startswith("pair\t")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("failure", "code"), [(OSError("disk full"), 1), (KeyboardInterrupt, 130)]
)
def test_a_late_failure_leaves_nothing(source, tmp_path, monkeypatch, failure, code):
    def fail(*args, **kwargs):
        raise failure

    monkeypatch.setattr(mne.Report, "save", fail)
    assert run(source, tmp_path / "out") == code
    assert list(tmp_path.iterdir()) == [source]


def test_a_truncated_file_gets_one_line(source, tmp_path):
    source.write_bytes(source.read_bytes()[:200_000])
    command = [
        sys.executable,
        "-m",
        "mne_quasiperiodic",
        "fnirs",
        source,
        "-o",
        tmp_path / "o",
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.fullmatch(r"error: Cannot read .*truncated.*\n", done.stderr)
    assert not (tmp_path / "o").exists()


def test_labels_stay_text(light, tmp_path):
    light.annotations.rename({"left": "<script>x</script>", "right": r"=1+$\bad{$"})
    light.save(tmp_path / "a&b_raw.fif")
    assert run(tmp_path / "a&b_raw.fif", tmp_path, "--glm") == 0
    page = (tmp_path / "a&b_report.html").read_text("utf-8")
    assert "<script>x" not in page
    assert "&lt;script&gt;x" in page
    assert "a&amp;b_raw.fif" in page
    assert "\t'=1+" in (tmp_path / "a&b_glm.tsv").read_text()


def test_demo_takes_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mne_quasiperiodic_demo").mkdir()
    assert main(["demo"]) == 0
    assert (tmp_path / "mne_quasiperiodic_demo_2" / "simulated_report.html").is_file()


@pytest.mark.parametrize(
    ("file", "lost", "preset"),
    [
        (files.TAPPING_1, "1 of 51", "robust"),
        (files.TASK_1, "19 of 40", "robust"),
        (files.MOTION_3, "3 of 9", "robust"),
        (files.MOTION_3, "0 of 9", "published"),
        (files.HITACHI, "3 of 22", "robust"),
        (files.NIRX, "2 of 13", "robust"),
        (files.KERNEL, "10 of 180", "robust"),
        (files.KERNEL, "0 of 180", "published"),
        (files.GOWER, "108 of 108", "robust"),
        (files.ARTINIS, "0 of 8", "robust"),
    ],
)
def test_real_recordings(real, file, lost, preset, tmp_path, capsys):
    assert run(real / file, tmp_path, "--preset", preset) == 0
    assert f"Pairs lost: {lost}" in capsys.readouterr().out
    with tolerant():
        raw = mne.io.read_raw_fif(next(tmp_path.glob("*_raw.fif")))
    assert len(raw.info["bads"]) == 2 * int(lost.split()[0])


def verdict_of(raw, folder, capsys, *flags):
    raw.save(folder / "a_raw.fif", overwrite=True)
    assert run(folder / "a_raw.fif", folder, "--overwrite", *flags) == 0
    return capsys.readouterr().out


def test_the_duration_decides_the_band_and_the_verdict_says_so(light, tmp_path, capsys):
    light.set_annotations(mne.Annotations([20, 80, 140], 0, "walk"))
    said = verdict_of(light, tmp_path, capsys, "--duration", "30")
    settings = json.loads((tmp_path / "a_settings.json").read_text())["settings"]
    assert settings["l_freq"] < 0.009
    assert (settings["duration"], settings["band_from"]) == (30, "design")
    assert f"Band: {settings['l_freq']:.2g} to 0.12 Hz, chosen to keep" in said
    assert "--systemic" not in said


def test_unused_short_pairs_are_pointed_out(light, tmp_path, capsys):
    for channel in light.info["chs"][8:12]:
        channel["loc"][6:9] = channel["loc"][3:6] + [0.008, 0, 0]
    said = verdict_of(light, tmp_path, capsys)
    assert "Good short pairs: 2, not used. Add --systemic short" in said
    said = verdict_of(light, tmp_path, capsys, "--systemic", "short")
    assert "Good short pairs: 2, fitted together with the task." in said


@pytest.mark.parametrize(
    ("n_lost", "headline"),
    [
        (0, "Most of this recording is usable."),
        (1, 'A large part of the trials of "walk" is lost.'),
        (2, 'Half or more of the trials of "walk" are lost.'),
        (4, 'Every trial of "walk" is lost.'),
    ],
)
def test_the_headline_heeds_lost_trials(light, tmp_path, capsys, n_lost, headline):
    onsets = [20, 60, 100, 140]
    light.set_annotations(mne.Annotations(onsets, 10, "walk"))
    light.annotations.append(0, 0, "start")  # cut off, but no trial
    for onset in onsets[:n_lost]:
        light.annotations.append(onset + 3, 1, "BAD_manual")
    assert headline in verdict_of(light, tmp_path, capsys)


def test_real_walks_are_reported_and_cost_nothing(real, tmp_path, capsys):
    assert run(real / files.WALK_BLOCKS, tmp_path) == 0
    said = capsys.readouterr().out
    assert "Time lost: 0 of 477 s" in said
    assert re.search(
        r"from the accelerometer: 10 walks, .* at 9\d steps a minute", said
    )
    spans = pd.read_csv(tmp_path / "walk_blocks_artifacts.tsv", sep="\t")
    assert list(spans.columns[:4]) == ["onset", "duration", "kind", "pair"]
    assert spans.query("kind == 'stepping'").cadence.between(1.4, 1.7).sum() == 10
    pairs = pd.read_csv(tmp_path / "walk_blocks_channels.tsv", sep="\t")
    assert f"shows in {pairs.step_ripple.sum()} of 49 good pairs" in said
