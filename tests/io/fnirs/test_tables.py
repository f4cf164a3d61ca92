import shutil

import numpy as np
import pandas as pd
import pytest
from mne.preprocessing.nirs import beer_lambert_law, source_detector_distances

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.io import read_fnirs
from support.recordings import haemoglobin, read, spans

X = np.random.default_rng(0).normal(size=(40, 4)).round(4)


@pytest.mark.parametrize(
    ("titles", "pairs"),
    [
        ("S1_D2 HbO,S1_D2 HbR,S3_D2 HbO,S3_D2 HbR", ["S1_D2", "S3_D2"]),
        ("HbO1,HbR1,HbO2,HbR2", ["CH1", "CH2"]),
        ("left_HbO2,left_Hb,right_HbO2,right_Hb", ["left", "right"]),
        ("CH1(Oxy),CH1(Deoxy),CH2(Oxy),CH2(Deoxy)", ["CH1", "CH2"]),
        ("oxyHb ch1,deoxyHb ch1,oxyHb ch2,deoxyHb ch2", ["ch1", "ch2"]),
        ("Rx1-Tx2 O2Hb,Rx1-Tx2 HHb,Rx1-Tx3 O2Hb,Rx1-Tx3 HHb", ["S2_D1", "S3_D1"]),
        ("Δ[HbO] L,Δ[HbR] L,Δ[HbO] R,Δ[HbR] R", ["L", "R"]),
    ],
)
def test_any_table_of_haemoglobin(tmp_path, titles, pairs):
    columns = [f"{title} (µmol/L)" for title in titles.split(",")]
    table = pd.DataFrame(X, columns=columns).iloc[:, [0, 2, 1, 3]]
    table = table.assign(
        HbT1=1.0, time=np.arange(40) / 10, marker=1 * (np.arange(40) == 12)
    )
    table.to_csv(tmp_path / "a.csv", index=False)
    raw = read_fnirs(tmp_path / "a.csv").pick("fnirs")
    assert raw.ch_names == [
        f"{pair} {kind}" for pair in pairs for kind in ("hbo", "hbr")
    ]
    np.testing.assert_allclose(raw.get_data(), 1e-6 * X.T)
    np.testing.assert_allclose(spans(raw, "1"), [[1.2, 1.2]])


def test_a_table_goes_through_the_command_with_the_flags_that_it_names(
    light, tmp_path, capsys
):
    hb = haemoglobin(light)
    titles = [
        f"{kind} {side}" for side in ("left", "right") for kind in ("O2Hb", "HHb")
    ]
    table = pd.DataFrame(1e3 * hb.get_data()[:4].T, columns=titles)
    table["event"] = np.where(np.arange(len(table)) % 400 == 100, "walk", "")
    table.to_excel(tmp_path / "a.xlsx", index=False)
    words = [
        "fnirs",
        str(tmp_path / "a.xlsx"),
        "-o",
        str(tmp_path / "o"),
        "--glm",
        "--snirf",
    ]
    assert main(words) == 1
    assert "--sfreq" in capsys.readouterr().err
    assert main([*words, "--sfreq", "10", "--units", "mM", "--duration", "10"]) == 0
    glm = pd.read_csv(tmp_path / "o/a_glm.tsv", sep="\t")
    assert len(glm) == 4
    assert glm.beta.abs().between(1e-10, 2e-6).all()


def test_oxysoft_text(tmp_path):
    traces = [
        f"Rx1 - Tx{i} {kind} (walk 1)" for i in (1, 2) for kind in ("O2Hb", "HHb")
    ]
    legend = enumerate(["(Sample number)", *traces, "(Event)"], 1)
    lines = [
        "OxySoft export of:\twalk 1.oxy4",
        "Datafile sample rate:\t50.00\tHz",
        "Export sample rate\t10\tHz",
        "Legend",
        "Column\tTrace (Measurement)",
        *(f"{i}\t{trace}" for i, trace in legend),
        "",
        "1\t2\t3\t4\t5\t6",
        *(
            "\t".join(map(str, [i, *row])) + ("\tA1\tstart" if i == 7 else "")
            for i, row in enumerate(X)
        ),
    ]
    (tmp_path / "a.txt").write_text("\n".join(lines))
    raw = read_fnirs(tmp_path / "a.txt")
    assert (raw.ch_names[::2], raw.info["sfreq"]) == (["S1_D1 hbo", "S2_D1 hbo"], 10)
    np.testing.assert_allclose(raw.get_data(), 1e-6 * X.T)
    np.testing.assert_allclose(spans(raw, "A1"), [[0.7, 0.7]])


def test_real_oxysoft(real):
    raw = read_fnirs(real / "fnirs/vendor/oxysoft_export.xlsx")
    assert (raw.ch_names, raw.info["sfreq"], raw.n_times) == (
        ["VL hbo", "VL hbr"],
        10,
        20920,
    )
    np.testing.assert_allclose(raw.get_data()[:, 0], [-0.0289179e-6, 10.6971008e-6])
    np.testing.assert_allclose(spans(raw, "S9"), [[192.5, 192.5]])


def test_real_biopac_with_markers(real, tmp_path):
    shutil.copyfile(real / "fnirs/vendor/biopac_sample.nir", tmp_path / "a.nir")
    (tmp_path / "a.mrk").write_text(
        "Listening from COM1\nStart Code:\t4928.4\n25.522\t40\t39\n"
    )
    raw = read(tmp_path / "a.nir")
    assert (len(raw.ch_names), raw.duration) == (32, pytest.approx(596.2, abs=0.3))
    assert raw.get_data()[:4, 0].tolist() == [1024, 1961, 1889, 3194]
    np.testing.assert_allclose(source_detector_distances(raw.info), 0.025)
    np.testing.assert_allclose(spans(raw, "40"), [[20, 20]])


def test_real_shimadzu_haemoglobin_agrees_with_its_absorbances(real, tmp_path):
    path = real / "fnirs/vendor/shimadzu_labnirs.txt"
    hb = read(path)
    assert hb.ch_names == ["S2_D1 hbo", "S2_D1 hbr", "S2_D2 hbo", "S2_D2 hbr"]
    assert hb.info["sfreq"] == pytest.approx(1 / 0.021)
    np.testing.assert_allclose(spans(hb, "task 1"), [[0.042, 0.042]])
    lines = path.read_text().splitlines()
    for i in range(33, len(lines)):
        cells = lines[i].split("\t")
        lines[i] = "\t".join(cells[:4] + cells[7:10] + cells[13:])
    (tmp_path / "a.txt").write_text("\n".join(lines))
    density = read_fnirs(tmp_path / "a.txt").pick([0, 2, 3, 5])
    for channel in density.info["chs"]:
        channel["loc"][:9] = [0.015, 0, 0, 0, 0, 0, 0.03, 0, 0]
    converted = beer_lambert_law(density, ppf=6).get_data()
    ratio = converted.std(axis=1) / hb.get_data().std(axis=1)
    np.testing.assert_allclose(ratio, 1, atol=0.3)  # the extinction tables differ
