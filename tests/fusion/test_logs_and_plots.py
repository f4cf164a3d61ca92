"""What the fusion methods log, and how they draw on the user's axes."""

import re

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from mne.utils import catch_logging

from mne_quasiperiodic import fusion
from mne_quasiperiodic.simulation import simulate_brain_body


@pytest.fixture(scope="module")
def raw():
    streams = simulate_brain_body(n_trials=3, lag=4.0, random_state=0)
    return fusion.synchronize(streams, sfreq=100, verbose="warning")


def logged(function, *args, **kwargs):
    with catch_logging() as log:
        function(*args, **kwargs)
        return log.getvalue()


def triggered(times):
    raw = mne.io.RawArray(np.zeros((1, 10000)), mne.create_info(1, 100))
    return raw.set_annotations(mne.Annotations(times, 0, "sync"))


def test_clocks_and_gaps_are_logged():
    sent = np.array([5.0, 12.0, 41.0, 80.0, 93.0])
    streams = {"eeg": triggered(sent), "imu": triggered((sent - 2) / 1.0005)}
    streams["eeg"][0, 5000:5300] = np.nan
    log = logged(fusion.synchronize, streams, align="triggers", verbose=True)
    assert "against eeg: imu starts at 2.000 s and drifts by 500 ppm (5 events)" in log
    assert "2 streams share 98.0 s, now 2 channels at 100 Hz. Gaps: 3.0 s." in log
    assert logged(fusion.synchronize, streams, verbose=False) == ""


def test_features_are_logged(raw):
    marked = raw.copy()
    marked.annotations.append(3.2, 1, "BAD_jolt")
    extractor = fusion.FusedFeatures(verbose=True)
    log = logged(extractor.transform, marked)
    assert "69 windows of 1 s, with the columns 16 fnirs, 39 eeg, 1 motion" in log
    assert "Windows that hold NaN: 2." in log
    assert "2 of 3 trials" in logged(extractor.hbo_change, raw, rest=12)


def test_the_lag_is_logged(raw):
    responding = raw.copy().pick([*raw.ch_names[13:21], "acc_y"])
    log = logged(fusion.brain_body_lag, responding, max_lag=8, verbose=True)
    median = re.search(r"8 of 8 HbO channels have a peak, at a median of (\S+) s", log)
    assert float(median[1]) == pytest.approx(4.0, abs=0.3)


def test_classifiers_are_logged():
    features = pd.DataFrame({"subject": np.repeat(range(4), 3)})
    features["group"] = np.repeat(["control", "patient"], 6)
    features["eeg/Cz beta"] = np.arange(12.0)
    log = logged(fusion.compare_classifiers, features, verbose=True)
    assert "12 rows of 4 subjects were used in 2 folds, with patient as the" in log
    assert "24 of 24 SVMs converged" in log


def test_plots_keep_to_the_given_axes(raw):
    fig, axes = plt.subplots(6, figsize=(4, 9))
    places = [ax.get_position(original=True).bounds for ax in axes]
    assert fusion.plot_brain_body(raw, 18, axes=axes[:4], show=False) is fig
    lag = fusion.brain_body_lag(raw, max_lag=1)
    assert lag.plot(axes=axes[4], show=False) is fig
    assert plt.get_fignums() == [fig.number]
    assert [ax.get_position(original=True).bounds for ax in fig.axes] == places
    labels = [ax.get_ylabel().split()[0] for ax in axes[:3]]
    assert labels == ["Movement", "Mean", "EEG"]
    assert axes[3].get_title() == "At 18.0 s"
    assert [ax.has_data() for ax in axes[4:]] == [True, False]
    with pytest.raises(ValueError, match="needs 4 axes"):
        fusion.plot_brain_body(raw, axes=axes[:2])


def test_the_view_takes_picks(raw):
    picks = ["S1_D1 hbo", "S2_D2 hbo", "Cz"]
    picked = fusion.plot_brain_body(raw, picks=picks, show=False)
    reduced = raw.copy().pick([*picks, "acc_x", "acc_y", "acc_z"])
    expected = fusion.plot_brain_body(reduced, show=False)
    for ax, expected_ax in zip(picked.axes, expected.axes, strict=True):
        for line, expected_line in zip(ax.lines, expected_ax.lines, strict=True):
            np.testing.assert_array_equal(line.get_ydata(), expected_line.get_ydata())
    log = logged(fusion.plot_brain_body, raw, 5, picks="hbo", show=False, verbose=True)
    assert "drawing 2 traces, and at 5.0 s 16 pairs and 0 bones" in log


@pytest.mark.parametrize(
    ("picks", "rows"), [("S2_D2 hbo", [1]), ([0, 3], [0, 3]), ("hbo", range(16))]
)
def test_the_lag_plot_takes_picks(raw, picks, rows):
    result = fusion.brain_body_lag(raw, max_lag=1)
    *curves, _dots, _zero = result.plot(picks=picks, show=False).axes[0].lines
    drawn = [curve.get_ydata() for curve in curves]
    np.testing.assert_array_equal(drawn, result.correlations[list(rows)])
