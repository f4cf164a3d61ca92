import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.io import read_motion
from support.gait_references import read
from support.recordings import spans

N = 1500
I = np.arange(N)  # noqa: E741
T = I / 100
X = np.random.default_rng(0).normal(size=N).round(5)


def table(tmp_path, columns, na_rep=""):
    frame = pd.DataFrame(columns | {"x (m)": columns.get("x (m)", X)})
    frame.to_csv(tmp_path / "a.csv", index=False, na_rep=na_rep)
    return tmp_path / "a.csv"


def assert_is_x(raw, expected=X):
    assert (raw.ch_names, raw.info["sfreq"]) == (["x"], 100)
    np.testing.assert_allclose(raw.get_data()[0], expected, atol=1e-9)


@pytest.mark.parametrize("na_rep", ["", "NaN", "n/a"])
@pytest.mark.parametrize("clock", [None, "time (s)", "frame"])
@pytest.mark.parametrize("n_columns", [1, 2])
def test_rows_of_missing_values_keep_their_place(tmp_path, na_rep, clock, n_columns):
    lost = np.random.default_rng(1).random(N) < 0.03
    lost[[0, -1]] = False
    lost[700:740] = True
    columns = {clock: T if clock == "time (s)" else I} if clock else {}
    columns |= {"x (m)": X, "y (m)": X} if n_columns == 2 else {"x (m)": X}
    columns = {key: np.where(lost, np.nan, values) for key, values in columns.items()}
    raw = read(table(tmp_path, columns, na_rep), sfreq=100, columns="x")
    assert_is_x(raw, np.where(lost, np.nan, X))


def test_missing_rows_at_both_ends_keep_their_place(tmp_path):
    x = np.where((I < 700) | (I > 1400), np.nan, X)
    path = table(tmp_path, {"x (m)": x, "y (m)": x}, "NaN")
    assert_is_x(read_motion(path, sfreq=100, columns="x"), x)


def test_an_empty_row_without_room_on_the_clock_is_spacing(tmp_path):
    lines = table(tmp_path, {"time (s)": T}).read_text().splitlines()
    (tmp_path / "a.csv").write_text(
        "\n".join([lines[0], ",", *lines[1:90], ",", *lines[90:]])
    )
    assert_is_x(read_motion(tmp_path / "a.csv"))


@pytest.mark.parametrize("packet", [2, 4, 12, 50])
@pytest.mark.parametrize("sfreq", [None, 100])
def test_bluetooth_bursts(tmp_path, packet, sfreq):
    delays = np.random.default_rng(0).uniform(0, 0.008, N // packet + 1)
    arrivals = (
        (I // packet + 1) * packet / 100 + delays[I // packet] + I % packet * 1e-4
    )
    with pytest.warns(RuntimeWarning, match="bursts"):
        assert_is_x(read_motion(table(tmp_path, {"time (s)": arrivals}), sfreq=sfreq))


@pytest.mark.parametrize("has_counter", [False, True])
def test_lost_packets_among_bursts(tmp_path, has_counter):
    kept = (I < 600) | (I >= 680)
    columns = {"time (s)": I // 4 * 0.04, "x (m)": X}
    if has_counter:
        columns["counter"] = I % 256
    raw = read(table(tmp_path, {key: values[kept] for key, values in columns.items()}))
    assert_is_x(raw, np.where(kept, X, np.nan))


def test_stamps_in_whole_seconds(tmp_path):
    assert_is_x(read(table(tmp_path, {"time (s)": I // 100})))


@pytest.mark.parametrize("swap", [[1, 0], [3, 1, 2, 0], [4, 5, 6, 7, 0, 1, 2, 3]])
def test_swapped_rows_are_sorted(tmp_path, swap):
    order = I.copy()
    order[500 : 500 + len(swap)] = 500 + np.array(swap)
    with pytest.warns(RuntimeWarning, match="out of order"):
        assert_is_x(
            read_motion(table(tmp_path, {"time (s)": T[order], "x (m)": X[order]}))
        )


@pytest.mark.parametrize(
    ("title", "values"),
    [
        ("counter", I % 256),
        ("counter", (I + 65000) % 65536),
        ("sample index", I % 200 + 1),
        ("time (ms)", (10 * I + 60000) % 65536),
        ("time (us)", (10000 * I + 2**32 - 5_000_000) % 2**32),
        ("time (s)", (T + 86395) % 86400),
        ("time (s)", (T + 52) % 60),
    ],
)
def test_clocks_that_wrap(tmp_path, title, values):
    assert_is_x(read_motion(table(tmp_path, {title: values}), sfreq=100))


@pytest.mark.parametrize("row", [0, 1, 700, N - 1])
@pytest.mark.parametrize("value", [0, 1e12])
def test_one_wild_stamp(tmp_path, row, value):
    times = 5000 + T
    times[row] = value
    with pytest.warns(RuntimeWarning, match=f"first at sample {row + 1},"):
        assert_is_x(read_motion(table(tmp_path, {"time (s)": times})))


def test_a_stamp_that_repeats_an_earlier_one_is_no_swap(tmp_path):
    with pytest.warns(RuntimeWarning, match="sample 11 does not fit"):
        assert_is_x(
            read_motion(table(tmp_path, {"time (s)": np.where(I == 10, T[5], T)}))
        )


def test_long_pauses(tmp_path):
    raw = read(table(tmp_path, {"time (s)": T + 3600 * (I >= 700)}))
    np.testing.assert_allclose(spans(raw, "BAD_gap"), [[7, 3607]])
    np.testing.assert_allclose(raw.get_data()[0, -800:], X[700:], atol=1e-6)
    with pytest.warns(RuntimeWarning, match="shortened|unevenly") as caught:
        raw = read_motion(table(tmp_path, {"time (s)": T + 30 * 86400 * (I >= 700)}))
    assert "shortened to 10 s" in str(caught[0].message)
    assert raw.duration == pytest.approx(25, abs=0.02)


@pytest.mark.parametrize(
    "form",
    [
        "%Y-%m-%dT%H:%M:%S.%f%z",
        "%Y-%m-%d %H:%M:%S.%f %Z",
        "%Y-%m-%d %H:%M:%S.%f GMT%z",
        "%d-%b-%Y %I:%M:%S.%f %p %z",
        "%Y-%m-%dT%H:%M:%S.%f%z[Europe/Paris]",
        "%H:%M:%S.%f%z",
    ],
)
@pytest.mark.parametrize("start", ["2024-10-27 00:59:53Z", "2024-03-01 22:59:53Z"])
def test_stamps_with_a_zone(tmp_path, form, start):
    """The first start is just before summer time ends, and the second before midnight."""
    stamps = pd.date_range(start, periods=N, freq="10ms").tz_convert("Europe/Paris")
    assert_is_x(read_motion(table(tmp_path, {"timestamp": stamps.strftime(form)})))


def test_the_evenest_of_several_clocks_is_used(tmp_path):
    columns = {
        "host_time (s)": I // 5 * 0.05,
        "timestamp": 1_700_000_000_000 + 10 * I,
        "elapsed (s)": T.round(1),
    }
    assert_is_x(read_motion(table(tmp_path, columns)))


def test_sensors_that_each_have_a_time_column(tmp_path):
    slow = np.where(I < N // 4, 1 + I / 25, np.nan)
    frame = pd.DataFrame(
        np.c_[1 + T, X, slow, 2 * slow],
        columns=["time (s)", "x (m)", "time (s)", "y (m)"],
    )
    frame.to_csv(tmp_path / "a.csv", index=False)
    raw = read_motion(tmp_path / "a.csv")
    np.testing.assert_allclose(raw.get_data()[:, :-3], [X[:-3], 2 + 2 * T[:-3]])


@pytest.mark.parametrize(
    ("title", "idle", "codes"),
    [
        ("trigger", 0, [1, 7]),
        ("Marker", "", ["go", "stop"]),
        ("event_code", np.nan, [1, 7]),
    ],
)
def test_a_trigger_column_gives_events(tmp_path, title, idle, codes):
    column = np.full(N, idle, object)
    column[100] = codes[0]
    column[400:650] = codes[1]
    raw = read_motion(table(tmp_path, {"time (s)": 20 + T, title: column}))
    assert list(raw.annotations.description) == [str(code) for code in codes]
    np.testing.assert_allclose(raw.annotations.onset, [1, 4])
    np.testing.assert_allclose(raw.annotations.duration, [0, 2.5])
    assert not raw.info["bads"]


def test_a_position_named_marker_gives_no_events(tmp_path):
    assert not len(
        read_motion(table(tmp_path, {"time (s)": T, "marker 1 (m)": X})).annotations
    )
