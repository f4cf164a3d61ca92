import mne
import numpy as np
import pytest

from mne_quasiperiodic.decoding._gait import _cadence
from mne_quasiperiodic.decoding._gait._cleaning import bad_channels, cleaned
from mne_quasiperiodic.decoding._gait._morlet import morlet
from mne_quasiperiodic.decoding._gait._psca import artifact_component, remove_component
from support.recordings import assert_close


def test_morlet_equals_mne_and_keeps_amplitudes():
    x = np.random.default_rng(0).normal(size=(2, 1250))
    freqs = np.array([8.0, 30, 90])
    ours, rate = morlet(x, 250, freqs, 13.3, 250)
    expected = mne.time_frequency.tfr_array_morlet(x[None], 250, freqs, 13.3)[
        0
    ].swapaxes(0, 1)
    assert rate == 250
    for a, b in zip(np.abs(ours), np.abs(expected), strict=True):
        assert_close(a / a.mean(), b / b.mean(), 1e-3)
    t = np.arange(1250) / 250
    coarse, rate = morlet(
        (2 + t)[None] * np.sin(60 * np.pi * t), 250, freqs, 13.3, 62.5
    )
    np.testing.assert_allclose(
        np.abs(coarse[1, 0, 50:250]), 2 + np.arange(50, 250) / rate, 1e-3
    )


@pytest.mark.parametrize(("size", "applies"), [(0.3, False), (0.6, True)])
def test_psca_equals_a_literal_pca_under_the_eigenvalue_rule(size, applies):
    rng = np.random.default_rng(0)
    x = 3 + rng.normal(size=(30, 4000)) + size * rng.normal(size=4000)
    vectors, values, _ = np.linalg.svd(np.cov(x))
    component = artifact_component(np.array_split(x, 7, axis=1))
    assert (component is not None) == (values[0] > 5 * values[1]) == applies
    if applies:
        assert_close(
            remove_component(component, x), vectors[:, 1:] @ vectors[:, 1:].T @ x
        )


def test_cadence_does_not_lean_with_the_envelopes_spectrum():
    rng = np.random.default_rng(0)
    t = np.arange(280) / 62.5
    wander = 0.09 * rng.normal(size=(200, 280)).cumsum(axis=1)
    spectra = np.array([_cadence.modulation_spectrum(x, 62.5) for x in wander])
    background = _cadence.smooth_background(spectra)
    walks = wander[:40] + 0.17 * np.sin(2 * np.pi * 1.73 * t)
    ours = np.array(
        [
            _cadence.whitened_peak(
                _cadence.modulation_spectrum(x, 62.5), background, t[-1]
            )
            for x in walks
        ]
    )
    assert np.median(np.abs(ours[:, 0] - 1.73)) < 0.05
    assert np.median([_cadence.plain_argmax(x, 62.5) for x in walks]) < 1
    by_chance = np.array(
        [_cadence.whitened_peak(s, background, t[-1])[1] for s in spectra]
    )
    assert np.mean(by_chance > 0.9) < 0.2 < np.mean(ours[:, 1] > 0.9)


def test_channel_and_window_rejection():
    x = np.random.default_rng(0).normal(0, 1e-5, (10, 12, 500))
    t = np.arange(500) / 250
    x[:, 0] *= 2.5
    x[:, 1] = 3.0
    x[0, 2, 100] = 2e-3
    assert bad_channels(x, 250, False) == {0: "high variance", 1: "flat"}
    assert bad_channels(x, 250, True)[2] == "over 1 mV"
    window = x[1, 2:]
    rim = np.arange(10) < 3
    hum = window + 1e-3 * np.arange(10)[:, None] * np.sin(2 * np.pi * 50.05 * t)
    assert cleaned(hum, 250, False, 2e-4, rim) is None
    assert_close(
        cleaned(hum, 250, True, 2e-4, rim), cleaned(window, 250, True, 2e-4, rim), 0.05
    )
    blink = 6e-4 * np.exp(-0.5 * ((t - 1) / 0.04) ** 2)
    for rows, kept in (([0, 1], True), ([0], False), ([5, 6], False)):
        spoiled = window + np.isin(np.arange(10), rows)[:, None] * blink
        assert (cleaned(spoiled, 250, True, 2e-4, rim) is not None) == kept
