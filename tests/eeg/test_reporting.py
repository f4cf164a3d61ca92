"""What the EEG methods log, and how their results draw on the user's axes."""

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from mne.utils import catch_logging

from mne_quasiperiodic import eeg
from mne_quasiperiodic.simulation import simulate_walking_eeg

CHANNELS = ["Fz", "C3", "Cz", "Pz"]


@pytest.fixture(scope="module")
def raw():
    """Return 60 strides of 1.2 s, of which one is marked bad."""
    walk = simulate_walking_eeg(np.arange(61) * 1.2, sfreq=100, random_state=0)
    walk.annotations.append(42.3, 0.2, "BAD_jolt")
    return walk.pick([*CHANNELS, "head_acc"])


@pytest.fixture(scope="module")
def grp(raw):
    return eeg.GRP(n_bootstrap=5, random_state=0, verbose="warning").fit(raw)


@pytest.fixture(scope="module")
def gpm(raw):
    return eeg.gait_phase_modulation(raw, [10, 32], random_state=0, verbose="warning")


@pytest.fixture
def oddball():
    """Return 30 targets with a peak at 400 ms, of which one is spoilt, and 90 standards."""
    times = np.arange(-50, 250) / 250
    is_target = np.arange(120) % 4 == 0
    data = np.random.default_rng(0).normal(0, 1e-8, (120, 1, len(times)))
    data[is_target] += 5e-6 * np.exp(-0.5 * ((times - 0.4) / 0.06) ** 2)
    data[4, 0, 60:260] += 1e-4
    events = np.c_[np.arange(120), np.zeros(120, int), np.where(is_target, 2, 1)]
    info = mne.create_info(["Pz"], 250, "eeg")
    return mne.EpochsArray(data, info, events, times[0], {"usual": 1, "odd": 2})


def logged(function, *args, **kwargs):
    with catch_logging() as log:
        function(*args, **kwargs)
        return log.getvalue()


def test_strides_are_counted_in_the_log(raw):
    dropped = "Dropped: BAD_jolt (1)."
    log = logged(eeg.make_stride_epochs, raw, verbose=True)
    assert f"59 of 60 trials now last 1.200 s each. {dropped}" in log
    log = logged(eeg.gait_tfr, raw, [20], baseline=(0, 20), verbose=True)
    assert f"59 of 60 strides are used. {dropped}" in log
    assert "the baseline holds 20.0 s" in log
    log = logged(eeg.GRP(picks="Cz", n_bootstrap=0, verbose=True).fit, raw)
    assert f"59 of 60 strides are averaged. {dropped}" in log
    assert "(corrected p < 0.05): 1 of 1 in stride" in log
    assert logged(eeg.make_stride_epochs, raw, verbose=False) == ""


@pytest.mark.parametrize(("freq", "n_modulated"), [(32, 1), (10, 0)])
def test_modulation_is_logged(raw, freq, n_modulated):
    options = {"picks": "Cz", "random_state": 0, "verbose": True}
    log = logged(eeg.gait_phase_modulation, raw, [freq], **options)
    assert f"{n_modulated} of 1 channels follow the steps" in log


def test_cleaning_is_logged(raw):
    marked = raw.copy()
    marked.info["bads"] = ["C3"]
    log = logged(eeg.clean, marked, asr=None, verbose=True)
    assert "3 channels are good and 1 are bad (C3)" in log
    assert "Removed: drift below 0.1 Hz, the steps' artifact by regression." in log
    assert "at 1.67 steps a second" in log


def test_the_p300_is_logged(oddball):
    log = logged(eeg.measure_p300, oddball, verbose=True)
    assert "the target is odd, and the standard usual" in log
    assert (
        "at 400 ms in the mean of 29 targets. Trials rejected as improbable: 1" in log
    )


def test_plots_keep_to_the_given_axes(raw, grp, gpm, oddball):
    fig, axes = plt.subplots(7, figsize=(4, 9))
    places = [ax.get_position().bounds for ax in axes]
    returned = [
        grp.plot(axes=axes[:3], show=False),
        gpm.plot(axes=axes[3], show=False),
        eeg.measure_p300(oddball).plot(axes=axes[4], show=False),
        eeg.clean(raw, asr=None).plot(axes=axes[5], show=False),
    ]
    assert all(figure is fig for figure in returned)
    assert plt.get_fignums() == [fig.number]
    assert [ax.has_data() for ax in axes] == [True] * 6 + [False]
    assert [ax.get_position().bounds for ax in fig.axes] == places
    assert not fig.legends
    with pytest.raises(ValueError, match="needs 3 axes"):
        grp.plot(axes=axes[6])


@pytest.mark.parametrize(
    ("picks", "names"),
    [
        (["Pz", "C3"], ["Pz", "C3"]),
        ("eeg", CHANNELS),
        ([1], ["C3"]),
        (slice(2, None), ["Cz", "Pz"]),
    ],
)
def test_plots_take_picks(grp, gpm, picks, names):
    panels = grp.plot(picks=picks, show=False).axes
    assert [ax.get_ylabel() for ax in panels] == [f"{name} (µV)" for name in names]
    _, labels = gpm.plot(picks=picks, show=False).axes[0].get_legend_handles_labels()
    assert set(labels) == set(names)


def test_wrong_picks_are_refused(grp, gpm):
    for result in (grp, gpm):
        with pytest.raises(ValueError, match="either picks or channels"):
            result.plot(["Cz"], picks="Cz")
        for picks in ("Oz", ["Cz", "Oz"], "hbo"):
            with pytest.raises(ValueError, match="selects no channel|not be picked"):
                result.plot(picks=picks)
