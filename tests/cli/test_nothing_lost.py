import functools
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.workflows._batch import Job, find_recordings, locked
from support.fnirs_files import write_snirf
from support.studies import gait, group, stamps, write_walks


def contents(folder):
    return {
        path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def test_another_study_is_refused_but_a_moved_one_resumes(tmp_path, capsys):
    first = write_walks(tmp_path / "a/raw", 1)
    second = write_walks(tmp_path / "b/raw", 1, stride=1.3)
    out = tmp_path / "out"
    assert main(gait(first, out)) == 0
    before = contents(out)
    assert main(gait(second, out)) == 1
    assert "another study" in capsys.readouterr().err
    assert contents(out) == before
    written = stamps(out)
    moved = first.rename(tmp_path / "moved")
    assert main(gait(moved, out)) == 0
    assert stamps(out) == written
    assert main(gait(second, out, "--overwrite")) == 0
    assert group(out).stride_time_mean[0] == pytest.approx(1.3, abs=0.02)


def test_a_folder_of_release_0_1_knows_its_study_by_name(tmp_path):
    out = tmp_path / "out"
    out.mkdir()
    maker = {"Name": "mne-quasiperiodic", "Description": "gait", "Version": "0.1.0"}
    (out / "dataset_description.json").write_text(json.dumps({"GeneratedBy": [maker]}))
    (out / "index.html").write_text("<h1>gait: a</h1>")
    record = Path(__file__).with_name("batch_format_1.json")
    shutil.copy(record, out / "sub-0_walk_desc-gait_batch.json")
    assert main(gait(write_walks(tmp_path / "b", 1), out)) == 1
    assert main(gait(write_walks(tmp_path / "a", 1), out)) == 0


def test_a_second_batch_is_refused_while_one_runs(tmp_path, capsys):
    with locked(tmp_path / "out"):
        assert main(gait(write_walks(tmp_path / "in", 1), tmp_path / "out")) == 1
    assert "Another batch" in capsys.readouterr().err
    assert not contents(tmp_path / "out")


def test_links_copies_and_foreign_files(tmp_path, capsys):
    study = write_walks(tmp_path / "study", 1)
    elsewhere = write_walks(tmp_path / "elsewhere", 2, stride=1.2)
    (study / "linked").symlink_to(write_walks(tmp_path / "third", 1))
    (study / "linked/loop").symlink_to(study)
    (study / "sub-7.csv").symlink_to(elsewhere / "sub-1_walk.csv")
    pd.read_csv(study / "sub-0_walk.csv").to_excel(
        study / "sub-0_walk.xlsx", index=False
    )
    shutil.copy(elsewhere / "sub-0_walk.csv", study / "sub-0_walk.txt")  # another walk
    (study / "<b>.mat").write_text("x")
    out = tmp_path / "out"
    assert main(gait(study, out, "--quiet")) == 0
    expected = [
        "linked/sub-0_walk.csv",
        "sub-0_walk.csv",
        "sub-0_walk.txt",
        "sub-7.csv",
    ]
    assert group(out).recording.tolist() == expected
    assert (out / "sub-7_desc-gait_strides.tsv").exists()
    assert "Passed over: <b>.mat, sub-0_walk.xlsx." in capsys.readouterr().err
    page = (out / "index.html").read_text()
    assert "&lt;b&gt;.mat is in no format" in page
    assert "sub-0_walk.xlsx is the same recording as sub-0_walk.csv" in page


def test_a_real_folder_with_three_formats_is_one_recording(real, tmp_path):
    found = find_recordings("fnirs", real / "fnirs/vendor", tmp_path, None)
    names = [r.name for r in found.recordings]
    assert [n for n in names if "aurora_folder" in n] == [
        "aurora_folder/2022-05-23_004.snirf"
    ]
    assert {"biopac_sample.nir", "oxysoft_export.xlsx", "shimadzu_labnirs.txt"} < set(
        names
    )


@pytest.mark.parametrize("name", ["events.tsv", "strides.tsv", "summary.tsv"])
def test_a_result_that_is_open_leaves_all_the_old_ones(
    tmp_path, monkeypatch, capsys, name
):
    def run(stride):
        source = write_walks(tmp_path / "in", 1, stride) / "sub-0_walk.csv"
        flags = ["--left", "left_x", "--right", "right_x", "--overwrite"]
        return main(["gait", str(source), "-o", str(tmp_path / "out"), *flags])

    assert run(1.0) == 0
    before = contents(tmp_path / "out")
    replace = os.replace

    def as_on_windows(source, target):
        if tmp_path / f"out/sub-0_walk_{name}" in (source, target):
            raise PermissionError(13, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    assert run(1.3) == 1
    assert f"{name} cannot be replaced" in capsys.readouterr().err
    assert contents(tmp_path / "out") == before


@pytest.mark.skipif(os.name != "posix", reason="needs process groups")
@pytest.mark.parametrize("n_jobs", ["1", "2"])
def test_sigterm_leaves_no_scratch_folder_or_worker(tmp_path, n_jobs):
    out = tmp_path / "out"
    words = gait(write_walks(tmp_path / "in", 6), out, "--n-jobs", n_jobs)
    command = [sys.executable, "-m", "mne_quasiperiodic", *words]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, start_new_session=True
    ) as process:
        while not list(out.glob(".partial-sub*")):
            assert process.poll() is None
            time.sleep(0.01)
        process.terminate()
        process.communicate(timeout=60)  # the pipe closes when the last worker is gone
    assert process.returncode == 143
    assert not list(out.glob(".*"))


def test_a_result_that_mne_splits_still_opens(light, tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    long = mne.io.RawArray(np.tile(light.get_data(), 4), light.info)
    long.save(tmp_path / "in/a_raw.fif", split_size="1.3MB")
    assert (tmp_path / "in/a_raw-1.fif").exists()
    small_parts = functools.partialmethod(mne.io.BaseRaw.save, split_size="1.3MB")
    monkeypatch.setattr(mne.io.BaseRaw, "save", small_parts)
    (recording,) = find_recordings(
        "fnirs", tmp_path / "in", tmp_path / "out", None
    ).recordings
    record = Job("fnirs", recording, tmp_path / "out", {}, False)()
    assert "a_desc-fnirs_raw-1.fif" in record["files"]
    assert (
        mne.io.read_raw_fif(tmp_path / "out/a_desc-fnirs_raw.fif").n_times
        == long.n_times
    )


def test_a_single_command_uses_the_sidecars(light, tmp_path):
    folder = tmp_path / "sub-01/nirs"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "task-w_events.tsv").write_text(
        "onset\tduration\ttrial_type\n30\t20\twalk\n"
    )
    (folder / "sub-01_channels.tsv").write_text(
        f"name\tstatus\n{light.ch_names[0]}\tbad\n"
    )
    light.save(folder / "a_raw.fif")
    source = (folder / "a_raw.fif").rename(folder / "sub-01_task-w_nirs.fif")
    assert main(["fnirs", str(source), "-o", str(tmp_path / "out")]) == 0
    raw = mne.io.read_raw_fif(tmp_path / "out/sub-01_task-w_nirs_clean_raw.fif")
    assert (list(raw.annotations.description), len(raw.info["bads"])) == (["walk"], 2)


def test_sync_names_a_flag_that_it_has(tmp_path, capsys):
    pd.DataFrame({"acc_x": np.sin(np.arange(250))}).to_csv(
        tmp_path / "b.csv", index=False
    )
    sources = [str(write_snirf(tmp_path / "a.snirf")), str(tmp_path / "b.csv")]
    words = [
        "sync",
        *sources,
        "-o",
        str(tmp_path / "out"),
        "--units",
        "acc*=g,gyr*=deg/s",
    ]
    assert main(words) == 1
    assert "--table-sfreq" in capsys.readouterr().err
    assert main([*words, "--table-sfreq", "50"]) == 0
    (joined,) = (tmp_path / "out").glob("*raw.fif")
    assert np.nanmax(mne.io.read_raw_fif(joined).get_data("misc")) == pytest.approx(
        9.8, abs=0.1
    )
