import mne
import numpy as np
import pytest
from nilearn.glm.first_level import compute_regressor

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.simulation import simulate_fnirs
from support.recordings import haemoglobin, tolerant


@pytest.fixture
def rest():
    simulation = simulate_fnirs(
        n_pairs=2, duration=900, amplitude=0, artifacts=False, random_state=0
    )
    return simulation.raw.set_annotations(None)


def share_kept(rest, length, period, **options):
    """Plant nilearn's response to blocks, and return the share of it that is left."""
    onsets = np.arange(20, 880 - length, period)
    hb = haemoglobin(rest).set_annotations(mne.Annotations(onsets, length, "task"))
    trials = [onsets, [length] * len(onsets), [1] * len(onsets)]
    truth = compute_regressor(trials, "spm", hb.times, oversampling=2)[0][:, 0]
    truth *= 1e-6 / truth.max()
    planted = hb.copy().apply_function(lambda x: x + truth, picks="hbo")
    with tolerant():
        outputs = [clean(raw, **options).raw.get_data(0)[0] for raw in (planted, hb)]
    return np.polyfit(truth, outputs[0] - outputs[1], 1)[0]


@pytest.mark.parametrize(
    ("length", "period"), [(1, 20), (15, 40), (30, 60), (30, 90), (60, 120), (120, 300)]
)
def test_every_design_keeps_its_amplitude(rest, length, period):
    assert 0.78 < share_kept(rest, length, period) < 1.02


def test_an_explicit_band_is_obeyed_with_advice(rest):
    assert share_kept(rest, 60, 120, l_freq=0.017) < 0.2
    rest.set_annotations(mne.Annotations(np.arange(30, 800, 120), 60, "long"))
    with pytest.warns(RuntimeWarning, match=r"'long'.*Try l_freq=0.00[56]"):
        result = clean(rest, l_freq=0.017, h_freq=0.2)
    assert result.raw.info["highpass"] == pytest.approx(0.017, rel=0.01)
    assert result.raw.info["lowpass"] == 0.2
    assert result.settings["band_from"] == "given"


def test_the_slowest_condition_decides_and_a_marker_does_not(rest):
    def l_freq():
        return round(clean(rest).settings["l_freq"], 3)

    assert l_freq() == 0.01
    rest.annotations.append(np.arange(20, 860, 20), 1, "brief")
    assert l_freq() == 0.017
    rest.annotations.append(100, 15, "start")
    assert l_freq() == 0.017
    rest.annotations.append(np.arange(30, 800, 120), 60, "walk")
    assert l_freq() in (0.003, 0.004)


def test_the_published_band_ignores_the_design(rest):
    rest.set_annotations(mne.Annotations(np.arange(20, 860, 20), 1, "brief"))
    with tolerant():
        settings = clean(rest, preset="published").settings
    assert (settings["window"], settings["h_freq"]) == (112.5, 0.1)
