"""Real LSL streams, confined to this machine by the package's own settings."""

import json
import threading
import time
import uuid
from types import SimpleNamespace

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic import realtime
from mne_quasiperiodic._base.streaming import Stream
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.fnirs import CSV, MVE
from mne_quasiperiodic.io import read_xdf
from mne_quasiperiodic.io._streams import StreamHeader
from mne_quasiperiodic.realtime._feed import Feed
from mne_quasiperiodic.realtime._lsl import open_lsl
from mne_quasiperiodic.realtime._search import visible
from mne_quasiperiodic.simulation import simulate_seizures, simulate_slips
from support.recordings import covered, haemoglobin, tolerant


@pytest.fixture(autouse=True)
def lsl():
    return open_lsl(network=False)


def live(model, raw, **options):
    rows = []
    realtime.run(
        model,
        replay=raw,
        callback=rows.append,
        **{"speed": 50, "max_delay": 1000} | options,
    )
    return pd.DataFrame(rows)


def assert_like(ours, offline):
    pd.testing.assert_frame_equal(
        ours.fillna(np.nan), offline[ours.columns], check_dtype=False, atol=1e-5
    )


def test_gait_equals_offline(gait_decoder, blocks):
    raw = blocks.copy().crop(10, 35)
    other = mne.io.RawArray(np.zeros((1, 1250)), mne.create_info(["acc_x"], 50))
    assert_like(
        live(gait_decoder, {"imu": other, "eeg": raw}), gait_decoder.predict_table(raw)
    )


def test_seizures_equal_offline(seizure_detector):
    raw = simulate_seizures(1, duration=70, random_state=50)
    ours = live(seizure_detector, raw)
    assert ours.density.any()
    assert_like(ours, seizure_detector.predict_table(raw))


def test_balance_on_two_streams_equals_offline_and_is_recorded(
    balance_detector, tmp_path
):
    raw = simulate_slips(random_state=1).crop(0, 20)
    ours = live(
        balance_detector,
        {kind: raw.copy().pick(kind) for kind in ("eeg", "emg")},
        speed=5,
        record=tmp_path / "a.xdf",
    )
    assert "balance_loss" in set(ours.state)
    assert_like(ours, balance_detector.predict_table(raw))
    streams = read_xdf(tmp_path / "a.xdf")
    np.testing.assert_array_equal(
        np.r_[streams["eeg"].get_data(), streams["emg"].get_data()], raw.get_data()
    )
    assert [
        json.loads(s)["state"] for s in streams["emg"].annotations.description
    ] == ours.state.tolist()
    with pytest.raises(FileExistsError):
        live(None, raw, record=tmp_path / "a.xdf")


def test_fnirs_quality_equals_the_detectors(sim):
    raw = sim.raw.copy().set_annotations(None).crop(0, 120)
    ours = live("fnirs", raw)
    row = ours.loc[ours.motion.idxmax()]
    hb = haemoglobin(raw.crop(row.onset - 25, row.onset + 5, include_tmax=False))
    hb.info["bads"] = [
        name
        for name, x in zip(hb.ch_names, hb.get_data(), strict=True)
        if np.ptp(x) == 0
    ]
    with tolerant():
        hb = CSV().fit_transform(MVE().fit_transform(hb))
    assert set(row.bad_pairs) == {name.split()[0] for name in hb.info["bads"]}
    assert (
        0
        < row.motion
        == covered(hb, "BAD_motion")[-round(5 * hb.info["sfreq"]) :].mean()
    )


def test_falling_behind_drops_openly(balance_detector):
    raw = simulate_slips(random_state=1).crop(0, 40)
    rows = []

    def slow(row):
        time.sleep(1.0 * (not rows))
        rows.append(row)

    counts = realtime.run(
        balance_detector, replay=raw, speed=15, max_delay=8, callback=slow
    )
    lost = next(row for row in rows if row.get("status") == "dropped")
    onsets = np.array([row["onset"] for row in rows if "state" in row])
    assert counts["dropped"] >= 1
    assert not (
        (onsets > lost["onset"]) & (onsets < lost["onset"] + lost["duration"])
    ).any()
    assert np.abs(onsets[-1] - balance_detector.predict_table(raw).onset).min() < 0.05


def test_a_restarted_stream_is_resumed_and_news_are_published(lsl, tmp_path):
    name = uuid.uuid4().hex
    heard = []
    rows = []
    finished = threading.Event()

    def device():
        while not (
            found := [s for s in visible(lsl, False) if s.name == f"{name}-news"]
        ):
            if finished.is_set():
                return
        listener = lsl.StreamInlet(found[0])
        listener.open_stream(5)
        for value in (1.0, 2.0):
            outlet = lsl.StreamOutlet(lsl.StreamInfo(name, "", 1, 100, "float32", ""))
            outlet.wait_for_consumers(20)
            time.sleep(1)
            outlet.push_chunk(np.full((50, 1), value, np.float32))
            time.sleep(1)
            heard.extend(json.loads(text) for (text,) in listener.pull_chunk()[0])
            del outlet

    def until_the_second_stall(row):
        rows.append(row["status"])
        if len(rows) == 3:
            raise KeyboardInterrupt

    (thread := threading.Thread(target=device)).start()
    try:
        realtime.run(
            streams=name,
            name=f"{name}-news",
            record=tmp_path / "a.xdf",
            duration=40,
            timeout=30,
            callback=until_the_second_stall,
        )
    finally:
        finished.set()
        thread.join()
    assert rows == ["stalled", "resumed", "stalled"]
    assert [row["status"] for row in heard] == rows[:2]
    raw = read_xdf(tmp_path / "a.xdf")[name]
    assert np.unique(raw.get_data(), return_counts=True)[1][:2].tolist() == [50, 50]
    assert "BAD_gap" in raw.annotations.description


def test_refusals(gait_decoder, light, lsl):
    with pytest.raises(TimeoutError, match="on this machine"):
        realtime.run("fnirs", streams="absent", timeout=0.1)
    with pytest.raises(ValueError, match="montage"):
        live(gait_decoder, light)
    with pytest.raises(TypeError, match="MVE"):
        realtime.run(MVE())
    with pytest.raises(ValueError, match="nothing to do"):
        realtime.run(replay=mne.io.RawArray([[0.0]], mne.create_info(1, 1)))


def test_a_first_chunk_of_zeros_does_not_settle_the_unit():
    class Echo(Stream):
        rows = [0]

        def stream(self, info):
            return self

        def restart(self, time):
            pass

        def push(self, x):
            return [{"largest": x.max()}]

    header = StreamHeader("amp", "EEG", 1, [{"label": "Cz"}])
    inlet = SimpleNamespace(name="amp", sfreq=100, header=header)
    results = []
    feed = Feed(Echo(), [inlet], 10, results.append)
    with pytest.warns(RuntimeWarning, match="microvolts"):
        for i, value in enumerate([0.0, 40.0, 0.1]):
            feed.add(inlet, np.full((10, 1), value), (10 * i + np.arange(10)) / 100)
            feed.process()
    np.testing.assert_allclose([r["largest"] for r in results], [0, 40e-6, 0.1e-6])


def test_the_quiet_command_still_warns(tmp_path, capsys):
    pd.DataFrame({"time": np.arange(100) / 100, "knee": 1.0}).to_csv(
        tmp_path / "a.csv", index=False
    )
    words = [
        "live",
        "--replay",
        str(tmp_path / "a.csv"),
        "--record",
        str(tmp_path / "a.xdf"),
    ]
    assert main([*words, "--speed", "10", "--quiet"]) == 0
    printed = capsys.readouterr()
    assert not printed.out
    assert "warning: The unit of knee is not known" in printed.err


def test_the_log_names_the_streams_and_counts_the_results(gait_decoder, blocks, capsys):
    live(gait_decoder, {"cap": blocks.copy().crop(0, 10)}, verbose="info")
    assert capsys.readouterr().out.splitlines() == [
        "Live: receiving cap (250 Hz) on this machine.",
        "Live: stopped after 3 results.",
    ]


def test_a_gap_restarts_the_model_and_a_slower_stream_is_interpolated():
    class Difference(Stream):
        rows = [0, 1]

        def stream(self, info):
            return self

        def restart(self, time):
            results.append({"restart": time})

        def push(self, x):
            return [{"n": x.shape[1], "largest": np.abs(x[0] - x[1]).max()}]

    def inlet(name, sfreq):
        channels = [{"label": "x", "type": "eeg", "unit": "V"}]
        header = StreamHeader(name, "EEG", 1, channels)
        return SimpleNamespace(name=name, sfreq=sfreq, header=header)

    fast = inlet("fast", 8)
    slow = inlet("slow", 2)
    results = []
    feed = Feed(Difference(), [fast, slow], 10, results.append)
    stamps = 100 + np.r_[0:4, 12:16] / 8
    feed.add(fast, stamps[:, None] / 2**20, stamps)
    feed.process()
    assert not results  # it waits for the slow stream
    stamps = 100 + np.arange(5) / 2
    feed.add(slow, stamps[:, None] / 2**20, stamps)
    feed.process()
    assert results == [
        {"restart": 0},
        {"n": 4, "largest": 0},
        {"status": "gap", "stream": "fast", "onset": 0.375, "duration": 1.125},
        {"restart": 1.5},
        {"n": 4, "largest": 0},
    ]
