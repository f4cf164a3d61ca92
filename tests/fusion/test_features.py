import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import recall_score
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from mne_quasiperiodic.fusion import (
    FusedFeatures,
    brain_body_lag,
    compare_classifiers,
    plot_brain_body,
    synchronize,
)
from mne_quasiperiodic.simulation import simulate_brain_body


@pytest.fixture(scope="module")
def raw():
    with mne.use_log_level("warning"):
        return synchronize(simulate_brain_body(lag=4.2, random_state=0))


def test_closed_forms():
    t = np.arange(3000) / 100
    data = [
        1e-6 * t,
        2e-5 * np.sin(2 * np.pi * 11 * t),
        3 * np.cos(2 * np.pi * t),
        9.8 + 3 * np.sin(2 * np.pi * t),
    ]
    raw = mne.io.RawArray(
        data,
        mne.create_info(
            ["S1_D1 hbo", "Cz", "acc_x", "acc_z"], 100, ["hbo", "eeg", "misc", "misc"]
        ),
        first_samp=50,
    )
    raw.annotations.append(
        raw.first_time + np.array([12, 28.2]), [5, 0.1], ["task", "BAD_x"]
    )
    table = FusedFeatures().fit_transform(raw)
    expected = {
        "fnirs/S1_D1": 4.495,
        "eeg/Cz theta": 0,
        "eeg/Cz alpha": 200,
        "eeg/Cz beta": 0,
        "motion/level": 3,
    }
    assert (table.loc[4] * [1e6, 1e12, 1e12, 1e12, 1]).to_dict() == pytest.approx(
        expected, abs=0.05
    )
    assert table.index[table.isna().any(axis=1)].tolist() == [28]
    assert FusedFeatures(motion="acc_z").transform(raw)["motion/level"][
        0
    ] == pytest.approx(9.8)
    row = FusedFeatures().hbo_change(raw).iloc[0]
    assert (row.change, row["range"], row.n_trials) == pytest.approx(
        (7.5e-6, 14.99e-6, 1)
    )


def test_the_planted_lag_comes_back(raw):
    assert FusedFeatures().transform(raw).shape[1] == 56
    result = brain_body_lag(raw, max_lag=8)
    assert result.to_data_frame().lag[:8].mean() == pytest.approx(4.2, abs=0.25)
    assert len(result.plot(show=False).axes[0].lines) == 18
    assert brain_body_lag(raw, max_lag=2).to_data_frame().lag[:8].isna().all()
    with pytest.raises(ValueError, match="motion="):
        brain_body_lag(raw.copy().pick("hbo"))


def test_a_pure_delay_is_exact_across_a_gap():
    x = np.abs(np.random.default_rng(0).normal(size=900)).cumsum() % 20
    data = np.array([np.roll(x, 37), x * (-1) ** np.arange(900)])
    data[0, 300:340] = np.nan
    raw = mne.io.RawArray(
        data, mne.create_info(["S1_D1 hbo", "flex"], 10, ["hbo", "misc"])
    )
    assert brain_body_lag(raw, motion="flex").to_data_frame().lag[0] == pytest.approx(
        3.7
    )


def test_the_map_shows_its_moment(raw):
    fig = plot_brain_body(raw, 19, show=False)
    values = next(ax for ax in fig.axes if ax.get_title()).collections[-1].get_array()
    np.testing.assert_allclose(
        values, 1e6 * raw.get_data("hbo")[:, 19 * 256], atol=0.03
    )


def people(effect):
    rng = np.random.default_rng(0)
    subject = np.arange(20).repeat(10)
    x = rng.normal(size=(20, 8))[subject] + rng.normal(0, 0.2, (200, 8))
    x[:, 0] += effect * (subject % 2)
    table = pd.DataFrame(
        x, columns=[f"{kind}/{i}" for kind in ("eeg", "fnirs") for i in range(4)]
    )
    return table.assign(
        subject=subject,
        group=np.where(subject % 2, "PD", "NT"),
        trial=np.arange(200) % 5,
    )


def test_the_published_split_recognises_people():
    table = people(0)
    with pytest.warns(RuntimeWarning, match="inflates"):
        published = compare_classifiers(table, split="published").query(
            "modality == 'all'"
        )
    honest = compare_classifiers(table).query("modality == 'all'")
    assert published.accuracy.iloc[-1] > 0.95
    assert honest.accuracy.mean() < 0.65
    early = table.trial < 3
    x = table.iloc[:, :8]
    x = StandardScaler().fit(x[early]).transform(x)
    found = SVC(kernel="linear").fit(x[early], table.group[early]).predict(x[~early])
    assert published.iloc[0][["specificity", "sensitivity"]].tolist() == pytest.approx(
        recall_score(table.group[~early], found, average=None)
    )


def test_scores_by_modality_and_activity():
    scores = compare_classifiers(
        people(8).assign(activity=np.arange(200) % 2), n_jobs=2, n_folds=2
    )
    assert scores.groupby(["activity", "modality"]).size().tolist() == [12] * 12
    linear = (
        scores.query("svm == 1 and activity == 'all'").set_index("modality").accuracy
    )
    assert linear["fnirs"] < 0.75 < 0.9 < linear["eeg"]
    with pytest.raises(ValueError, match="subject"):
        compare_classifiers(people(0).drop(columns="subject"))


@pytest.mark.parametrize("frequency", [0.03, 0.1, 0.2, 0.45])
def test_the_published_band_is_a_fourth_order_butterworth_filter(frequency):
    times = np.arange(20_000) / 50
    wave = np.sin(2 * np.pi * frequency * times)
    raw = mne.io.RawArray([1e-6 * wave], mne.create_info(["S1_D1 hbo"], 50, "hbo"))
    raw.annotations.append(380, 2, "BAD_motion")
    plain = FusedFeatures().transform(raw)
    published = FusedFeatures(method="published").transform(raw)
    detuning = (frequency**2 - 0.1 * 0.4) / (frequency * (0.4 - 0.1))
    gain = 1 / (1 + detuning**8)  # the power's, as it runs both ways
    np.testing.assert_allclose(published[100:300], gain * plain[100:300], atol=2e-9)
    assert published.isna().equals(plain.isna())
