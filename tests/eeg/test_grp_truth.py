"""A potential is reported only where there is one, and is not moved by a few strides."""

import mne
import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic import eeg
from mne_quasiperiodic.cli import main
from mne_quasiperiodic.simulation import simulate_walking_eeg
from support.gait_references import times
from support.seated import RIGHT, least_p_values, seated


@pytest.fixture(scope="module")
def walker():
    return simulate_walking_eeg(random_state=0)


def fitted(raw, **options):
    return eeg.GRP(n_bootstrap=0, **options).fit(raw)


def test_real_seated_eeg_has_no_potential_unless_one_is_planted(real):
    raw = seated(real, "S001R05", "S001R09").pick(["Fz", "Cz", "Pz"])
    assert np.mean(least_p_values(raw, range(20)) < 0.05) <= 0.15
    assert (least_p_values(raw, range(3), decibels=0) < 0.05).all()


def test_noise_gets_a_plain_verdict(tmp_path, capsys):
    simulate_walking_eeg(amplitudes=(0, 0), random_state=1).save(tmp_path / "a_raw.fif")
    assert main(["grp", str(tmp_path / "a_raw.fif"), "-o", str(tmp_path)]) == 0
    said = capsys.readouterr()
    assert "potential: none found" in said.out
    assert "Its peaks are noise" in said.err


def test_one_pop_is_dropped_with_its_reason(walker):
    middle = times(walker, RIGHT)[50] + 0.62
    pop = 1e-3 * np.exp(-0.5 * ((walker.times - middle) / 0.05) ** 2)
    raw = walker.copy().apply_function(lambda x: x + pop, picks="Cz")
    grp = fitted(raw, picks=["Cz"])
    assert grp.drop_log_[50] == ("outlying amplitude",)
    assert (
        sum(map(bool, grp.drop_log_)) <= 3
    )  # the high-pass spreads it to the neighbours
    assert grp.table_.p2_latency[0] == pytest.approx(75, abs=3)
    assert not any(fitted(raw, picks=["Cz"], reject=None).drop_log_)
    with pytest.warns(RuntimeWarning, match="Dropped [1-3] of .* outlying amplitude"):
        tfr = eeg.gait_tfr(raw, [6.0], picks=["Cz"])
    np.testing.assert_allclose(
        tfr.data, eeg.gait_tfr(walker, [6.0], picks=["Cz"]).data, atol=0.1
    )


@pytest.mark.parametrize(("label", "duration"), [("boundary", 30), ("New Segment/", 0)])
@pytest.mark.parametrize("in_body", [False, True])
def test_no_stride_spans_a_cut(walker, label, duration, in_body):
    cut = walker.copy()
    cut.annotations.append(times(walker, RIGHT)[9] + 0.5, duration, label)
    epochs = (
        eeg.make_stride_epochs(walker, body=cut)
        if in_body
        else eeg.make_stride_epochs(cut)
    )
    assert [(i, why) for i, why in enumerate(epochs.drop_log) if why] == [
        (9, ("boundary",))
    ]


def test_a_late_copy_of_the_acceleration_is_suspect(walker):
    strikes = times(walker, RIGHT)
    rng = np.random.default_rng(0)

    def sway(lag):
        return np.cos(
            4 * np.pi * np.interp(walker.times - lag, strikes, np.arange(len(strikes)))
        )

    raw = walker.copy()
    raw[:19, :] = raw.get_data()[:19] + [
        rng.choice([-1e-4, 1e-4]) * sway(rng.uniform(0, 0.09)) for _ in range(19)
    ]
    raw[19, :] = sway(0)
    with pytest.warns(RuntimeWarning, match="may be motion artifact"):
        assert fitted(raw, motion="head_acc").table_.suspect.all()


@pytest.mark.parametrize("name", ["AccZ", "AUX1"])
def test_an_accelerometer_typed_as_eeg_does_not_hide_the_artifact(name):
    raw = simulate_walking_eeg(artifact=40e-6, random_state=0).rename_channels(
        {"head_acc": name}
    )
    raw.set_channel_types({name: "eeg"}, on_unit_change="ignore")
    with (
        pytest.warns(RuntimeWarning, match="motion artifact"),
        pytest.warns(RuntimeWarning, match="cannot be EEG"),
    ):
        assert fitted(raw).table_.suspect.tolist() == [True] * 19


def test_trials_may_share_a_start(walker):
    epochs = eeg.warp_epochs(walker, [[10, 11], [10, 12]])
    assert epochs.metadata.onset.tolist() == [10, 10]
    assert epochs.metadata.duration.tolist() == [1, 2]


@pytest.mark.parametrize(
    "flags",
    [
        ["--conditions", "slow", "fast"],
        ["--condition", "slow=slow", "--condition", "fast=go+60"],
    ],
)
def test_conditions_from_a_table_and_a_pasted_label(walker, tmp_path, flags):
    walker.copy().pick(["Fz", "Cz", "Pz"]).set_annotations(
        mne.Annotations([], [], [])
    ).save(tmp_path / "a_raw.fif")
    rows = [(30, 60, "slow"), (120, 60, "fast"), (120, 0, "go")]
    rows += [(time, 0, "S  1") for time in times(walker, RIGHT)]
    table = tmp_path / "marks.tsv"
    pd.DataFrame(rows, columns=["onset", "duration", "trial_type"]).to_csv(
        table, sep="\t", index=False
    )
    command = [
        "grp",
        str(tmp_path / "a_raw.fif"),
        "-o",
        str(tmp_path),
        "--events",
        str(table),
    ]
    assert main([*command, "--event", "S 1", *flags]) == 0
    found = pd.read_csv(tmp_path / "a_grp.tsv", sep="\t")
    assert set(found.condition) == {"slow", "fast"}
    assert found.n_strides.between(45, 60).all()
