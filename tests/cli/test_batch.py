import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.simulation import simulate_fnirs, simulate_walking_eeg
from mne_quasiperiodic.workflows._batch._inputs import find_recordings
from mne_quasiperiodic.workflows._batch._pool import on_this_machine
from support.recordings import TAPPING_1, tolerant
from support.studies import gait, group, stamps, write_walks
from support.walker import walk


def test_a_bad_file_stops_nothing_and_the_worst_come_first(tmp_path, capsys):
    study = tmp_path / "étude 1"
    (study / "b").mkdir(parents=True)
    for name, artifacts in (("a <i>&_raw.fif", False), ("b/a_raw.fif", True)):
        simulate_fnirs(
            n_pairs=14, duration=160, artifacts=artifacts, random_state=0
        ).raw.save(study / name)
    (study / "=broken.snirf").write_text("nothing")
    out = study / "results"
    assert main(["batch", "fnirs", str(study), "-o", str(out), "--glm"]) == 1
    printed = capsys.readouterr()
    assert "error: =broken.snirf: " in printed.err
    assert "[3/3]" in printed.out
    table = group(out).set_index("recording")
    assert table.status.to_dict() == {
        "'=broken.snirf": "failed",
        "a <i>&_raw.fif": "done",
        "b/a_raw.fif": "done",
    }
    assert table.pairs_lost.tolist()[1:] == [0, 3]
    page = (out / "index.html").read_text("utf-8")
    assert (
        page.index("=broken") < page.index("b/a_raw") < page.index("a &lt;i&gt;&amp;")
    )
    assert 'href="b/a_desc-fnirs_report.html"' in page
    assert len(mne.io.read_raw_fif(out / "b/a_desc-fnirs_raw.fif").info["bads"]) == 6
    assert main(["batch", "fnirs", str(study), "-o", str(out), "--pattern", "b/*"]) == 0
    assert (
        len(find_recordings("fnirs", study, tmp_path / "elsewhere", None).recordings)
        == 3
    )
    assert not (out / "b/a_desc-fnirs_glm.tsv").exists()


def test_only_what_changed_is_redone_and_other_files_are_safe(tmp_path, capsys):
    study = write_walks(tmp_path / "in", 3)
    out = tmp_path / "out"
    out.mkdir()
    (mine := out / "sub-2_walk_desc-gait_strides.tsv").write_text("mine")
    assert main(gait(study, out)) == 1
    assert mine.read_text() == "mine"
    mine.unlink()
    first = stamps(out)
    os.utime(study / "sub-1_walk.csv", (0, 0))
    assert main(gait(study, out)) == 0
    second = stamps(out)
    assert [name[:5] for name in sorted(second) if second[name] != first.get(name)] == [
        "sub-1",
        "sub-2",
    ]
    np.testing.assert_allclose(group(out).stride_time_mean, [1, 1.05, 1.1], atol=0.02)
    assert group(out).subject.tolist() == [0, 1, 2]
    assert main(gait(study, out, "--units", "m")) == 0
    assert not set(stamps(out).values()) & set(second.values())
    (out / "dataset_description.json").write_text("{}")
    assert main(gait(study, out)) == 1
    assert "dataset_description.json exists" in capsys.readouterr().err


def test_a_record_of_format_1_is_read(tmp_path):
    study = write_walks(tmp_path / "in", 1)
    out = tmp_path / "out"
    out.mkdir()
    shutil.copy(
        Path(__file__).with_name("batch_format_1.json"),
        out / "sub-0_walk_desc-gait_batch.json",
    )
    (out / "sub-0_walk_desc-gait_strides.tsv").write_text("from that run")
    assert main(gait(study, out)) == 0
    assert "stride_time" in (out / "sub-0_walk_desc-gait_strides.tsv").read_text()


def test_a_killed_run_resumes(tmp_path):
    study = write_walks(tmp_path / "in", 5)
    out = tmp_path / "out"
    with subprocess.Popen(
        [sys.executable, "-m", "mne_quasiperiodic", *gait(study, out)],
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        assert any(line.startswith("[2/5]") for line in process.stdout)
        time.sleep(0.2)
        process.kill()
    finished = {name: stamp for name, stamp in stamps(out).items() if name < "sub-2"}
    assert main(gait(study, out, "--n-jobs", "2")) == 0
    assert len(finished) == 2
    assert finished.items() <= stamps(out).items()
    assert (group(out).status == "done").sum() == 5
    assert not list(out.glob(".*"))


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_crash_fails_only_its_own_job(n_jobs):
    jobs = {i: (lambda i=i: os._exit(1) if i == 1 else {"value": i}) for i in range(4)}
    records = dict(on_this_machine(jobs, n_jobs))
    assert [records[i].get("value") for i in range(4)] == [0, None, 2, 3]
    assert "died" in records[1]["error"]


GROWING_WORKER = """
import os, sys, time
from mne_quasiperiodic.workflows._batch._pool import on_this_machine

def light():
    return {"pid": os.getpid()}

def heavy():
    sys.kept = b"x" * 400_000_000  # loky replaces a worker that grew by 300 MB,
    time.sleep(1.5)  # and checks that once a second
    return light()

records = dict(on_this_machine({0: light, 1: heavy, 2: light}, 1))
print(*[records[number]["pid"] for number in range(3)])
"""


def test_a_worker_that_grew_is_replaced_without_a_warning_or_a_hang():
    command = [sys.executable, "-W", "error::UserWarning", "-c", GROWING_WORKER]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert done.stderr == ""
    first, second, third = done.stdout.split()
    assert first == second
    assert third != second


@pytest.mark.filterwarnings("ignore::UserWarning", "ignore::RuntimeWarning:distributed")
def test_a_cluster_survives_a_killed_worker(tmp_path):
    study = write_walks(tmp_path / "in", 6)
    out = tmp_path / "out"
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        **options,
    ) as cluster:
        seen = []

        def kill_halfway():
            deadline = time.monotonic() + 200
            while (
                len(list(out.glob("*batch.json"))) < 2 and time.monotonic() < deadline
            ):
                time.sleep(0.05)
            os.kill(next(iter(cluster.workers.values())).pid, signal.SIGTERM)
            seen.append(len(list(out.glob("*batch.json"))))

        (killer := threading.Thread(target=kill_halfway)).start()
        code = main(gait(study, out, "--scheduler", cluster.scheduler_address))
        killer.join()
    assert code == 0
    assert 2 <= seen[0] < 6
    np.testing.assert_allclose(
        group(out).stride_time_mean, 1 + np.arange(6) / 20, atol=0.02
    )


def test_bids_eeg_with_its_sidecars(tmp_path):
    raw = simulate_walking_eeg(np.arange(41) * 1.2, snr=10, random_state=0).pick(
        ["Fz", "Cz", "Pz", "O1"]
    )
    root = tmp_path / "bids"
    out = tmp_path / "out"
    folder = root / "sub-01/eeg"
    folder.mkdir(parents=True)
    mne_bids.make_dataset_description(path=root, name="walks")
    notes = raw.annotations
    events = pd.DataFrame(
        {
            "onset": notes.onset,
            "duration": notes.duration,
            "trial_type": list(notes.description),
        }
    )
    events.to_csv(folder / "sub-01_task-walk_events.tsv", sep="\t", index=False)
    (folder / "sub-01_task-walk_channels.tsv").write_text(
        "name\tstatus\nFz\tgood\nO1\tbad\n"
    )
    raw.set_annotations(None).save(folder / "sub-01_task-walk_eeg.fif")
    assert (
        main(["batch", "grp", str(root), "-o", str(out), "--conditions", "walking"])
        == 0
    )
    table = group(out)
    assert (table.ch_name.tolist(), set(table.task), set(table.condition)) == (
        ["Fz", "Cz", "Pz"],
        {"walk"},
        {"walking"},
    )
    np.testing.assert_allclose(table.p1_latency, 30, atol=2)
    assert (out / "sub-01/eeg/sub-01_task-walk_desc-grp_ave.fif").exists()
    assert (
        json.loads((out / "dataset_description.json").read_text())["DatasetType"]
        == "derivative"
    )


def test_bids_motion(tmp_path):
    folder = tmp_path / "bids/sub-07/motion"
    folder.mkdir(parents=True)
    mne_bids.make_dataset_description(path=tmp_path / "bids", name="walks")
    stem = f"{folder}/sub-07_task-walk_tracksys-omc"
    np.savetxt(
        f"{stem}_motion.tsv",
        walk()[0].get_data(["left_x", "right_x"]).T,
        delimiter="\t",
    )
    Path(f"{stem}_channels.tsv").write_text(
        "name\ttype\tunits\nleft_x\tPOS\tm\nright_x\tPOS\tm\n"
    )
    Path(f"{stem}_motion.json").write_text('{"SamplingFrequency": 100}')
    assert main(gait(tmp_path / "bids", tmp_path / "out")) == 0
    assert group(tmp_path / "out").stride_time_mean.tolist() == pytest.approx(
        [1.1], abs=0.01
    )


def test_real_bids_fnirs_gives_valid_snirf(real, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    import snirf

    raw = mne.io.read_raw_snirf(
        real / "fnirs/vendor/artinis/2IA_v1.snirf", verbose="error"
    )
    raw.info["bads"] = raw.ch_names[:2]
    with tolerant():
        mne_bids.write_raw_bids(
            raw, mne_bids.BIDSPath("01", task="a", datatype="nirs", root="bids")
        )
    assert (
        main(["batch", "fnirs", "bids", "-o", "bids/derivatives/ours", "--snirf"]) == 0
    )
    assert main(["fnirs", str(real / TAPPING_1), "-o", "one", "--snirf"]) == 0
    files = sorted(tmp_path.glob("[bo]*/**/*_nirs.snirf"))[::2]
    assert [re.sub(".*_(desc-fnirs|clean)_", "", file.name) for file in files] == 2 * [
        "nirs.snirf"
    ]
    for file in files:
        assert snirf.validateSnirf(str(file)).is_valid()
        back = mne.io.read_raw_snirf(file, verbose="error")
        ours = mne.io.read_raw_fif(str(file).replace("nirs.snirf", "raw.fif"))
        ours.pick(["hbo", "hbr"])
        np.testing.assert_allclose(
            back.get_data(ours.ch_names), ours.get_data(), atol=1e-11
        )
        assert back.annotations.count() == {
            k: n for k, n in ours.annotations.count().items() if "BAD" not in k
        }
    assert (
        len(
            mne.io.read_raw_fif(next(tmp_path.rglob("*desc-fnirs_raw.fif"))).info[
                "bads"
            ]
        )
        >= 2
    )


def test_settings_come_from_a_file_and_flags_win(tmp_path):
    study = write_walks(tmp_path / "in", 1)
    config = tmp_path / "a.toml"
    lines = [
        'time-column = "time"',
        "[gait]",
        'left = "nothing"',
        'units = {"*_x" = "cm"}',
    ]
    config.write_text("\n".join([*lines, "[fnirs]", "glm = true"]), "utf-8-sig")
    assert main(gait(study, tmp_path / "out", "--config", str(config))) == 0
    assert group(tmp_path / "out").step_length_mean[0] == pytest.approx(0.006, rel=0.4)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("hfreq = 1", "Did you mean h_freq"),
        ("[fnris]\nglm = true", "Did you mean fnirs"),
        ("preset = 'best'", "invalid choice"),
        ("glm = 'yes'", "switch"),
        ("ppf = [1, 2]", "one value"),
        ("ppf =", "not valid TOML"),
    ],
)
def test_wrong_settings_are_errors(tmp_path, capsys, text, message):
    (tmp_path / "a.toml").write_text(text)
    assert (
        main(
            [
                "batch",
                "fnirs",
                str(tmp_path),
                "-o",
                str(tmp_path / "out"),
                "--config",
                str(tmp_path / "a.toml"),
            ]
        )
        == 1
    )
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
