import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.io import read_motion
from support.gait_references import read
from support.recordings import spans

G = 9.80665
X = np.random.default_rng(0).uniform(100, 900, (30, 6)).round(2)


def rows(*columns, sep=","):
    table = pd.DataFrame(np.column_stack(columns))
    return table.to_csv(index=False, header=False, sep=sep, float_format="%.12g")


def written(tmp_path, text, name="a.csv"):
    (tmp_path / name).write_text(text, "utf-8")
    return tmp_path / name


def vicon_text():
    i = np.arange(120)
    markers = X.copy()
    markers[5:8] = np.nan
    return (
        "Events\n100\nSubject,Context,Name,Time (s),Description\n"
        "S,Left,Foot Strike,2.1,The instant the heel strikes the ground\n\n"
        "Devices\n400\n,,FP1 - Force,,EMG\nFrame,Sub Frame,Fx,Fz,Sol\n,,N,N,mV\n"
        + rows(201 + i // 4, i % 4, i, 2 * i, 0 * i + 3)
        + "\nTrajectories\n100\n,,S:LHEE,,,S:RHEE,,\nFrame,Sub Frame,X,Y,Z,X,Y,Z\n"
        + ",,mm,mm,mm,mm,mm,mm\n"
        + rows(201 + i[:30], 0 * i[:30], markers)
    )


@pytest.mark.parametrize("save", [str, lambda s: s.replace(",", ";").replace(".", ",")])
def test_vicon_sections_share_one_clock(tmp_path, save):
    raw = read_motion(written(tmp_path, save(vicon_text())))
    assert raw.ch_names[:4] == [
        "FP1 - Force_Fx",
        "FP1 - Force_Fz",
        "EMG_Sol",
        "S:LHEE_X",
    ]
    assert (raw.info["sfreq"], raw.n_times) == (400, 120)
    np.testing.assert_allclose(raw.get_data()[1:3], [2 * np.arange(120), [3e-3] * 120])
    np.testing.assert_allclose(raw.get_data()[3:, 32::4], X[8:].T / 1000)
    assert np.isnan(raw.get_data()[3:, 20:29]).all()
    np.testing.assert_allclose(spans(raw, "heel_strike/left"), [[0.1, 0.1]])
    markers = read_motion(tmp_path / "a.csv", columns="S:*")
    assert markers.info["sfreq"] == 100
    np.testing.assert_allclose(spans(markers, "heel_strike/left"), [[0.1, 0.1]])


@pytest.mark.parametrize("with_time", [False, True])
def test_qualisys(tmp_path, with_time):
    markers = X.copy()
    markers[3, :3] = 0
    leading = [np.arange(1, 31), np.arange(30) / 150] if with_time else []
    text = (
        "NO_OF_FRAMES\t30\nNO_OF_MARKERS\t2\nFREQUENCY\t150\nANALOG_FREQUENCY\t1500\n"
        "DATA_INCLUDED\t3D\nEVENT\tgo\t16\t0.1\nMARKER_NAMES\tLHEE\tRHEE\n"
        "TRAJECTORY_TYPES\tMeasured\tMeasured\n"
    )
    raw = read_motion(
        written(tmp_path, text + rows(*leading, markers, sep="\t"), "a.tsv")
    )
    assert (raw.ch_names[::3], raw.info["sfreq"]) == (["LHEE_x", "RHEE_x"], 150)
    np.testing.assert_allclose(raw.get_data()[:, 4:], X[4:].T / 1000)
    assert np.isnan(raw.get_data()[:3, 3]).all()
    np.testing.assert_allclose(spans(raw, "go"), [[0.1, 0.1]])


@pytest.mark.parametrize(("unit", "factor"), [("Meters", 1), ("Millimeters", 1e-3)])
def test_motive(tmp_path, unit, factor):
    text = (
        "Format Version,1.23,Take Name,a,Capture Frame Rate,240.000000,"
        f"Export Frame Rate,120.000000,Rotation Type,XYZ,Length Units,{unit}\n\n"
        ",Type,Rigid Body,Rigid Body,Rigid Body,Marker,Marker,Marker\n"
        ",Name,Box,Box,Box,Ann:LHEE,Ann:LHEE,Ann:LHEE\n"
        ",ID,1,1,1,2,2,2\n"
        ",,Rotation,Rotation,Rotation,Position,Position,Position\n"
        "Frame,Time (Seconds),X,Y,Z,X,Y,Z\n"
    )
    i = np.arange(30)
    raw = read_motion(written(tmp_path, text + rows(i, (i / 120).round(6), X)))
    assert (raw.ch_names[::3], raw.info["sfreq"]) == (
        ["Box_angle_x", "Ann:LHEE_x"],
        120,
    )
    np.testing.assert_allclose(
        raw.get_data(), np.r_[np.radians(X.T[:3]), factor * X.T[3:]]
    )


@pytest.mark.parametrize(
    ("name", "title", "is_angle"),
    [
        ("Positions", "calcn_r_X", False),
        ("Positions", "calcn_r_Ox", True),
        ("Coordinates", "hip_flexion_r", True),
        ("states", "pelvis_tx_u", False),
        ("states", "/jointset/ground_pelvis/pelvis_ty/value", False),
        ("states", "/forceset/soleus_r/activation", False),
        ("FiberLength", "soleus_r", False),
        ("grf.mot", "ground_force_vy", False),
    ],
)
def test_only_opensim_angles_are_degrees(tmp_path, name, title, is_angle):
    text = f"{name}\ninDegrees=yes\nendheader\ntime\t{title}\n"
    path = written(
        tmp_path, text + rows(np.arange(30) / 100, X[:, 0], sep="\t"), "a.sto"
    )
    expected = np.radians(X[:, 0]) if is_angle else X[:, 0]
    np.testing.assert_allclose(read_motion(path).get_data()[0], expected)


def test_actigraph_counts_are_no_accelerations(tmp_path):
    text = "--- Data File Created By ActiGraph GT3X+ ---\nEpoch Period (hh:mm:ss) 00:01:00\n"
    with pytest.raises(ValueError, match="export the raw data"):
        read_motion(written(tmp_path, text + rows(X[:, :3].round())))


def test_xsens_dot_counts_microseconds_and_degrees(tmp_path):
    i = np.arange(30)
    ticks = (2**32 - 100_000 + np.rint(i * 1e6 / 60)) % 2**32
    text = "PacketCounter,SampleTimeFine,Acc_X,Gyr_X\n" + rows(i, ticks, X[:, :2])
    raw = read_motion(written(tmp_path, text))
    assert raw.info["sfreq"] == 60
    np.testing.assert_allclose(raw.get_data(), [X[:, 0], np.radians(X[:, 1])])


def test_real_text_exports(real):
    vicon = read(real / "gait/vendor/vicon_nexus_model_outputs.csv")
    assert (vicon.info["sfreq"], vicon.n_times) == (120, 323)
    assert vicon.get_data("Test:CentreOfMass_X")[0, 0] == pytest.approx(1.04647)
    cortex = read_motion(real / "gait/mocap_short/walk.trc")
    assert (len(cortex.ch_names), cortex.info["sfreq"], cortex.n_times) == (
        84,
        150,
        184,
    )
    with pytest.warns(RuntimeWarning, match="bursts"):
        openbci = read_motion(real / "eeg/vendor/openbci.txt")
    assert (openbci.info["sfreq"], openbci.n_times) == (250, 22490)
    first = openbci.get_data(["EXG Channel 0", "Accel Channel 1"])[:, 0]
    np.testing.assert_allclose(first, [61379.36e-6, 0.42 * G])


def test_real_gt3x_equals_the_export_of_actilife(real):
    exported = read_motion(real / "gait/vendor/actigraph_raw.csv")
    binary = read_motion(real / "gait/vendor/actigraph.gt3x")
    assert exported.info["sfreq"] == binary.info["sfreq"] == 90
    found = binary.get_data()[:, : exported.n_times]
    np.testing.assert_allclose(found, exported.get_data(), atol=0.001 * G)


def test_real_cwa_equals_its_bytes(real):
    path = real / "gait/vendor/ax6_sample.cwa"
    raw = read_motion(path)
    packets = np.frombuffer(path.read_bytes()[1024:], "<i2").reshape(-1, 256)
    stored = packets[:, 15:255].reshape(-1, 6).T
    np.testing.assert_allclose(
        raw.get_data()[:3], stored[3:] / 2048 * G
    )  # a range of 16 g
    np.testing.assert_allclose(
        raw.get_data()[3:], np.radians(stored[:3] / 32768 * 2000)
    )
    assert raw.info["sfreq"] == pytest.approx(40 / 0.4065, rel=1e-3)  # samples a packet
