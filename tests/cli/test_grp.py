import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.cli import main
from mne_quasiperiodic.simulation import simulate_walking_eeg
from support.walker import walk


@pytest.mark.parametrize("origin", ["annotations", "events", "body"])
def test_heel_strikes_from_each_source(tmp_path, capsys, origin):
    body, strikes = walk()
    right = strikes["right"]
    raw = simulate_walking_eeg(right, sfreq=128, snr=10, random_state=0).pick(
        ["Fz", "Cz", "Pz", "T7"]
    )
    table = pd.DataFrame(
        {"onset": right - right[0] + 30, "trial_type": "go", "value": [100, 101] * 15}
    )
    table.to_csv(tmp_path / "events.tsv", sep="\t", index=False, encoding="utf-8-sig")
    body.to_data_frame().to_csv(tmp_path / "body.csv", index=False)
    (raw if origin == "annotations" else raw.set_annotations(None)).save(
        tmp_path / "a_raw.fif"
    )
    command = ["grp", str(tmp_path / "a_raw.fif"), "-o", str(tmp_path / "out")]
    flags = {
        "annotations": [],
        "events": ["--events", str(tmp_path / "events.tsv"), "--event", "100", "101"],
        "body": ["--body", str(tmp_path / "body.csv"), "--offset", str(30 - right[0])],
    }[origin]
    if flags:
        assert main(command) == 1
        assert "Annotations found: none" in capsys.readouterr().err
        assert not (tmp_path / "out").exists()
    assert main(command + flags) == 0
    row = (
        pd.read_csv(tmp_path / "out/a_grp.tsv", sep="\t").set_index("ch_name").loc["Cz"]
    )
    assert (row.p1_latency, row.p2_latency) == pytest.approx((30, 75), abs=3)
    assert mne.read_evokeds(tmp_path / "out/a_grp_ave.fif")[0].nave == 29
    assert "Averaged 29 of 29 strides" in (
        tmp_path / "out/a_grp_report.html"
    ).read_text("utf-8")


def test_the_template_uses_only_the_given_heel_strikes(tmp_path):
    """The recording's own marks, a sample earlier, must not count as further strides."""
    raw = simulate_walking_eeg(np.arange(41) * 1.2, sfreq=128, snr=10, random_state=0)
    raw.pick(["Fz", "Cz", "Pz"]).save(tmp_path / "a_raw.fif")
    command = ["grp", str(tmp_path / "a_raw.fif"), "--offset", "0.008"]
    peaks = {}
    for steps in ("none", "template"):
        folder = tmp_path / steps
        assert main([*command, "-o", str(folder), "--clean-steps", steps]) == 0
        table = pd.read_csv(folder / "a_grp.tsv", sep="\t", index_col="ch_name")
        peaks[steps] = table.p1_amplitude["Cz"]
    # In steady walking, the template takes all that repeats with the strides.
    assert abs(peaks["template"]) < 0.2 * peaks["none"]
