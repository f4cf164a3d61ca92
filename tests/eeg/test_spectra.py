import mne
import numpy as np
import pytest

from mne_quasiperiodic.eeg import gait_phase_modulation, gait_tfr
from mne_quasiperiodic.simulation import simulate_walking_eeg
from support.recordings import assert_close


@pytest.fixture(scope="module")
def raw():
    return simulate_walking_eeg(sfreq=128, amplitudes=(0, 0), random_state=0)


def carrier(envelope):
    """Return a 30 Hz tone whose amplitude follows the phase of uneven strides."""
    strikes = 10 + np.cumsum(np.r_[0, np.random.default_rng(0).uniform(1, 1.4, 40)])
    t = np.arange(12500) / 200
    phase = np.interp(t, strikes, np.arange(41))
    x = np.where(t < 9, 2, envelope(phase)) * np.sin(2 * np.pi * 30 * t)
    out = mne.io.RawArray(x[None], mne.create_info(["Cz"], 200, "eeg"))
    return out.set_annotations(mne.Annotations(strikes, 0, "heel_strike/right"))


def test_equals_mne_for_equal_strides():
    raw = simulate_walking_eeg(np.arange(20.0), sfreq=100, random_state=0)
    freqs = [12.0, 30.0]
    power = mne.time_frequency.tfr_array_morlet(
        raw.get_data("Cz")[None], 100, freqs, zero_mean=True, output="power"
    )
    expected = power[0, 0, :, 3000:4900].reshape(2, 19, 100).mean(axis=1)
    tfr = gait_tfr(raw, freqs, baseline=None, picks="Cz")
    assert isinstance(tfr, mne.time_frequency.AverageTFR)
    assert (tfr.nave, tfr.times[1]) == (19, pytest.approx(0.01))
    assert_close(tfr.data[0], expected, 1e-4)


def test_baselines_and_no_frequency_shift(tmp_path):
    raw = carrier(np.ones_like)
    for baseline in ((1, 8), raw.copy().crop(1, 8)):
        np.testing.assert_allclose(
            gait_tfr(raw, [30], baseline=baseline).data, -6.02, atol=0.1
        )
    tfr = gait_tfr(raw, [27, 30, 33], n_cycles=30, baseline=None)
    assert tfr.data[0, [0, 2]].max() < 0.01 * tfr.data[0, 1].min()
    tfr.save(tmp_path / "a-tfr.h5")
    np.testing.assert_allclose(gait_tfr(raw, [30]).data, 0, atol=0.01)
    with pytest.raises(ValueError, match="found: heel_strike"):
        gait_tfr(raw, [30], baseline="standing")
    with pytest.raises(ValueError, match="Nyquist"):
        gait_tfr(raw, [100])


def test_simulated_desynchronisation(raw):
    level = (
        gait_tfr(raw, [10, 20, 55], n_cycles=14, baseline="standing", picks="Cz")
        .data[0]
        .mean(axis=1)
    )
    np.testing.assert_allclose(level, [-3.3, -3, 0], atol=1.3)


@pytest.mark.parametrize(
    ("envelope", "expected"),
    [
        (lambda p: 1 + 0.5 * np.cos(4 * np.pi * p), 1),
        (lambda p: 1 + 0.2 * np.sin(4 * np.pi * p), -1j),
        (lambda p: 1 + 0.5 * np.cos(2 * np.pi * p), 0),
    ],
)
def test_gpm_closed_forms(envelope, expected):
    assert gait_phase_modulation(carrier(envelope), [30], n_cycles=4).gpm[
        0, 0
    ] == pytest.approx(expected, abs=0.01)


def test_the_permutation_test_finds_gamma_and_holds_its_level(raw):
    result = gait_phase_modulation(
        raw, [8, 14, 32, 52], n_permutations=200, random_state=0
    )
    table = result.to_data_frame()
    assert table.query("ch_name == 'Cz' and freq == 32").p_corrected.item() < 0.01
    assert (table.query("freq != 32").p_value < 0.05).mean() < 0.15
    assert 32 in result.plot(show=False).axes[0].lines[1].get_xdata()
