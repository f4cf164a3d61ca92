"""The files and variables that the manual's examples take as given.

Each function writes a page's files into the working folder, and returns its variables. It gets
pytest's ``request``, for the fixtures. Modules and functions are never given: the page itself
must import them.
"""

import shutil
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import fusion, simulation
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.io._snirf import write_snirf
from mne_quasiperiodic.realtime._lsl import open_lsl
from mne_quasiperiodic.realtime._replay import Replay
from mne_quasiperiodic.simulation._study import write_study
from support import laplacian_cases
from support.recordings import WALK_BLOCKS, haemoglobin
from support.walker import walk

TRIGGER_TIMES = [3.0, 7.5, 18.0, 24.5, 41.0, 47.0]  # s, at uneven intervals


def _copy_real(request, name, target):
    shutil.copyfile(request.getfixturevalue("real") / name, target)


def _dual_task():
    """Return light with blocks of 30 s, which trigger 1 or 2 starts and trigger 9 ends."""
    raw = simulation.simulate_fnirs(n_pairs=12, duration=400, random_state=0).raw
    starts = np.arange(30, 380, 60)
    labels = ["1", "2"] * 3 + ["9"] * 6
    return raw.set_annotations(mne.Annotations(np.r_[starts, starts + 30], 0, labels))


def _write_snirf(hb, path):
    write_snirf(hb, Path(path), wavelengths=(760, 850))


def _write_gait_files(request):
    _copy_real(request, "gait/emg_gaitalytics/test_small.c3d", "walk.c3d")
    table = walk()[0].to_data_frame()[["time", "trunk_x", "trunk_y", "trunk_z"]]
    table.columns = ["time", "acc_x (m/s2)", "acc_y (m/s2)", "acc_z (m/s2)"]
    table.to_csv("back.csv", index=False)


def _triggered_streams():
    """Return EEG, haemoglobin and a table of accelerations, with the same triggers."""
    streams = simulation.simulate_brain_body(random_state=0)
    for raw in streams.values():
        raw.set_annotations(mne.Annotations(TRIGGER_TIMES, 0, "1"))
    table = streams["motion"].to_data_frame()
    table["trigger"] = 0
    table.loc[np.searchsorted(table.time, TRIGGER_TIMES), "trigger"] = 1
    return streams["eeg"], streams["fnirs"], table


def _serve_eeg(request):
    """Save a gait decoder, and play EEG for it as an LSL stream on this machine alone."""
    request.getfixturevalue("gait_decoder").save("decoder.zip")
    eeg = request.getfixturevalue("blocks")
    lsl = open_lsl(network=False)
    player = Replay(lsl, "EEG", eeg, speed=1)
    player.origin = lsl.local_clock()
    player.start()
    request.addfinalizer(player.join)
    request.addfinalizer(player.stop.set)
    return eeg


def nothing(request):
    return {}


def readme(request):
    _write_snirf(haemoglobin(_dual_task()), "sub01.snirf")
    write_study(Path("study"), n_people=4, random_state=0)
    return {}


def group_command(request):
    write_study(Path("study"), n_people=6, random_state=0)
    conditions = ["--condition", "walk=1..9", "--condition", "dual=2..9"]
    assert main(["batch", "fnirs", "study/nirs", "-o", "brain", *conditions]) == 0
    assert main(["batch", "gait", "study/gait", "-o", "gait"]) == 0
    return {}


def studies_guide(request):
    write_study(Path("study"), n_people=4, random_state=0)
    shutil.rmtree("study/gait")
    return {}


def data_guide(request):
    return {"samples": np.random.default_rng(0).normal(size=(500, 3))}


def fnirs_guide(request):
    _copy_real(request, "fnirs/homer3_motion/neuro_run01.snirf", "sub01.snirf")
    _dual_task().save("dual_task_raw.fif")
    return {}


def fnirs_commands(request):
    _write_snirf(haemoglobin(_dual_task()), "sub01.snirf")
    _copy_real(request, WALK_BLOCKS, "walk.snirf")
    tapping = "fnirs/homer3_tapping/subj1/Fingertapping_08192013.nirs"
    _copy_real(request, tapping, "tapping.nirs")
    return {}


def signal_guide(request):
    raw = walk()[0].pick(["left_x", "right_x"])
    raw[:, 1000:1020] = 0
    return {"raw": raw}


def gait_pages(request):
    _write_gait_files(request)
    return {}


def eeg_commands(request):
    raw = simulation.simulate_walking_eeg(np.arange(41) * 1.2, random_state=0)
    raw.save("walk_raw.fif")
    is_strike = raw.annotations.description == "heel_strike/right"
    events = pd.DataFrame({"onset": raw.annotations.onset[is_strike], "duration": 0})
    events["value"] = 100 + np.arange(len(events)) % 2
    events.to_csv("events.tsv", sep="\t", index=False)
    raw.pick("eeg").set_annotations(None)
    raw.export("walk.vhdr")
    raw.export("walk.edf")
    treadmill = "gait/treadmill_gaitalytics/treadmill_events.c3d"
    _copy_real(request, treadmill, "feet.c3d")
    return {}


def laplacian_guide(request):
    raw = laplacian_cases.ring_recording()
    onsets = np.arange(50, 1600, 60)
    noise = np.random.default_rng(0).normal(0, 1e-9, raw.get_data().shape)
    surfaces = raw.get_data() + noise
    response = 10 * surfaces[:, :1] * np.hanning(20)
    for onset in onsets:
        surfaces[:, onset : onset + 20] += response
    raw[:, :] = surfaces
    discs = laplacian_cases.disc_recording()
    return {
        "raw": raw,
        "eeg": discs,
        "points": np.array(list(laplacian_cases.sites().values())),
        "events": np.column_stack(
            [onsets, np.zeros_like(onsets), np.ones_like(onsets)]
        ),
        "trans": None,
        "src": laplacian_cases.sources(laplacian_cases.upper_sources(0.06)),
        "bem": laplacian_cases.mne_sphere(),
        "pos": laplacian_cases.POS,
        "moment": laplacian_cases.MOMENT,
    }


def _patient(seed):
    """Return a minute of one channel, on which training is quick."""
    raw = simulation.simulate_seizures(1, duration=60, random_state=seed)
    return raw.pick(["Cz"])


def _write_like_tusz(folder, seeds):
    Path(folder).mkdir(parents=True)
    for seed in seeds:
        raw = _patient(seed)
        path = Path(folder, f"patient{seed}_s001_t000.edf")
        starts = raw.annotations.onset
        stops = starts + raw.annotations.duration
        labels = pd.DataFrame(
            {"start_time": starts, "stop_time": stops, "label": "seiz"}
        )
        text = "# version = csv_v1.0.0\n" + labels.to_csv(index=False)
        path.with_suffix(".csv_bi").write_text(text)
        raw.set_annotations(None).export(path)


def decoding_guide(request):
    blocks = request.getfixturevalue("blocks")
    low = simulation.simulate_fnirs(
        n_pairs=4, duration=300, artifacts=False, random_state=0
    ).raw
    high = low.copy().apply_function(lambda light: 3 * light, picks="all")
    _write_like_tusz("edf/train", (0, 1))
    _write_like_tusz("edf/eval", (2,))
    calf_names = {"left_emg": "LGAS", "right_emg": "RGAS"}
    steady_walk = simulation.simulate_slips(interval=None, random_state=0).crop(0, 70)
    slips = simulation.simulate_slips(random_state=1).crop(0, 40)
    return {
        "runs": [blocks.copy().crop(0, 40), blocks.copy().crop(40)],
        "new_run": blocks.copy().crop(0, 30),
        "low": low,
        "high": high,
        "raws": [_patient(0), _patient(1)],
        "patients": ["first", "second"],
        "night": _patient(2),
        "other_patients": [_patient(3)],
        "steady_walk": steady_walk.rename_channels(calf_names),
        "raw": slips.rename_channels(calf_names),
    }


def decoding_commands(request):
    for number, run in enumerate(("05", "09", "13"), 1):
        _copy_real(request, f"eeg/eegmmidb/S001R{run}.edf", f"run{number}.edf")
    for seed in range(2):
        _patient(seed).save(f"chb0{seed}_01_raw.fif")
    _patient(2).export("night.edf")
    return {}


def fusion_guide(request):
    _copy_real(request, "fnirs/xdf/test-13-dev.xdf", "session.xdf")
    eeg, hb, accelerations = _triggered_streams()
    accelerations.to_csv("imu.csv", index=False)
    people = []
    for seed in range(6):
        streams = simulation.simulate_brain_body(n_trials=2, random_state=seed)
        group = "patient" if seed % 2 else "control"
        people.append((f"sub-{seed}", group, fusion.synchronize(streams, sfreq=128)))
    return {"eeg": eeg, "hb": hb, "people": people}


def fusion_commands(request):
    _copy_real(request, "fnirs/xdf/test-13-dev.xdf", "session.xdf")
    eeg, hb, accelerations = _triggered_streams()
    eeg.export("eeg.vhdr")
    _write_snirf(hb, "nirs.snirf")
    accelerations.to_csv("imu.csv", index=False)
    _write_snirf(haemoglobin(_dual_task().crop(0, 60)), "sub01.snirf")
    _serve_eeg(request)
    return {}


def live_guide(request):
    eeg = _serve_eeg(request)
    light = simulation.simulate_fnirs(n_pairs=12, duration=60, random_state=0).raw
    chunks = np.array_split(eeg.get_data(tmax=10), 20, axis=1)
    return {"raw": light, "info": eeg.info, "chunks": chunks}


INPUTS = {
    "README.rst": readme,
    "doc/cli.rst": group_command,
    "doc/fields/decoding/cli.rst": decoding_commands,
    "doc/fields/eeg/cli.rst": eeg_commands,
    "doc/fields/fnirs/cli.rst": fnirs_commands,
    "doc/fields/fusion/cli.rst": fusion_commands,
    "doc/fields/gait/cli.rst": gait_pages,
    "doc/guides/data.rst": data_guide,
    "doc/guides/decoding.rst": decoding_guide,
    "doc/guides/eeg.rst": nothing,
    "doc/guides/fnirs.rst": fnirs_guide,
    "doc/guides/fusion.rst": fusion_guide,
    "doc/guides/gait.rst": gait_pages,
    "doc/guides/laplacian.rst": laplacian_guide,
    "doc/guides/live.rst": live_guide,
    "doc/guides/signal.rst": signal_guide,
    "doc/guides/studies.rst": studies_guide,
    "doc/index.rst": nothing,
}
