"""What the methods log, against what was planted."""

import numpy as np
import pytest

from mne_quasiperiodic import fnirs
from support.recordings import haemoglobin
from support.walking_fnirs import with_ripple


def line(log, start):
    """Return the only message that starts like this."""
    (message,) = [message for message in log if message.startswith(start)]
    return message


@pytest.fixture
def noise():
    return np.random.default_rng(0).uniform(-1, 1, (12, 1200))


def test_the_detectors_count_what_was_planted(log, noise):
    spiked = noise.copy()
    spiked[[1, 1, 5], [300, 600, 900]] += 10
    fnirs.SpikeDetector(sfreq=10.0, verbose=True).fit_transform(spiked)
    assert (
        line(log, "Spike") == "SpikeDetector: 3 spans with spikes, in 2 of 12 channels."
    )

    shaken = noise.copy()
    shaken[:, 300:330] *= 10
    shaken[:, 800:830] *= 10
    fnirs.CSV(sfreq=10.0, verbose=True).fit_transform(shaken)
    assert "12 channels" in line(log, "CSV: the quietest")
    assert line(log, "CSV: 2 spans of motion").endswith("of 120.0 s.")

    noise[4] *= 5
    fnirs.MVE(sfreq=10.0, min_ratio=2, verbose=True).fit(noise)
    assert line(log, "MVE") == "MVE: 1 of 12 channels are noisy (4)."


def test_the_repair_counts_its_spans(log, light):
    light.annotations.append(50, 2, "spike", [["S1_D1 760"]])
    fnirs.MotionRepair(verbose=True).fit_transform(light)
    assert line(log, "MotionRepair: fitted").endswith("from the annotations.")
    assert line(log, "MotionRepair: treated 1 flagged span in 1 of 12 pairs.")


def test_clean_names_the_bad_pairs(log, sim):
    fnirs.clean(sim.raw, verbose=True)
    message = line(log, "Bad pairs: 3 of 22")
    for pair, fault in sim.bads.items():
        assert f"{pair}: {fault}" in message
    assert line(log, "Stepping: 0 walks")
    assert "in 19 good pairs" in line(log, "Motion")


def test_clean_counts_the_walks(log, light):
    fnirs.clean(with_ripple(light, [(40, 70), (120, 160)]), verbose=True)
    assert line(log, "Stepping: 2 walks found in the light")
    assert line(log, "Motion").endswith("0 s are lost to all pairs.")


def test_the_analyses_say_what_they_left_out(log, light):
    raw = haemoglobin(light)
    n_trials = len(raw.annotations)
    raw.annotations.append(raw.annotations.onset[1] - 5, 20, "BAD_manual")
    raw.info["bads"] = ["S1_D1 hbo", "S1_D1 hbr"]
    for analysis in (fnirs.connectivity, fnirs.run_glm, fnirs.block_means):
        log.clear()
        analysis(raw, verbose="warning")
        assert not log

    for analysis in (fnirs.connectivity, fnirs.run_glm, fnirs.block_means):
        analysis(raw, verbose=True)
    assert line(log, "Connectivity: 55 correlations among 11 channels; 10.0% of")
    assert "10.0% of" in line(
        log, f"GLM: {n_trials} trials (left, right) in 22 channels"
    )
    assert line(log, f"Block means: {n_trials} blocks of 2 conditions; in 1 of them")


def test_dual_level_counts_the_saturated_pairs(log, light):
    bright = light.copy()
    data = bright.get_data()
    bright[:2, :] = np.minimum(data[:2], data[:2].mean(axis=1, keepdims=True))
    fnirs.DualLevel(verbose=True).fit((light, bright))
    assert line(log, "DualLevel").endswith("0 at the low level, 1 at the high one.")
