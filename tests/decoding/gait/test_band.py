import mne
import numpy as np
import pytest

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import GaitDecoder, make_template_forward
from mne_quasiperiodic.simulation import simulate_walking_blocks
from support.recordings import tolerant

CADENCE = 1.7
SFREQ = 200


def person(band, duration=60):
    """Return a walk in which only this band, at the vertex, follows the steps."""
    raw = simulate_walking_blocks(
        [CADENCE],
        duration=duration,
        sfreq=SFREQ,
        modulation=0,
        artifact=0,
        random_state=0,
    )
    if band is None:
        return raw
    noise = np.random.default_rng(0).normal(size=raw.n_times)
    rhythm = mne.filter.filter_data(noise, SFREQ, *band, method="iir")
    walking = raw.times >= duration
    rhythm *= 1 + 0.8 * walking * np.cos(2 * np.pi * CADENCE * raw.times)
    places = np.array([channel["loc"][:3] for channel in raw.info["chs"]])
    distances = np.linalg.norm(places - places[raw.ch_names.index("Cz")], axis=1)
    scalp = np.exp(-((distances / 0.05) ** 2))
    raw[:, :] = raw.get_data() + 15e-6 * np.outer(scalp, rhythm / rhythm.std())
    return raw


@pytest.fixture(scope="module")
def forward(blocks):
    return make_template_forward(blocks.info, verbose="warning")


def cadence_error(decoder, raw):
    table = decoder.predict_table(raw.copy().crop(60))
    return np.median(np.abs(table.rhythm - CADENCE))


@pytest.mark.parametrize("band", [(14, 20), (42, 48)])
def test_a_persons_band_is_learned_and_stored(forward, band, tmp_path):
    raw = person(band)
    options = {"forward": forward, "psca": False, "step": 2.5}
    with tolerant():
        usual = GaitDecoder(**options).fit(raw)
        GaitDecoder(modulation_band="auto", **options).fit(raw).save(tmp_path / "a.zip")
    learned = read_model(tmp_path / "a.zip")
    low, high = learned.modulation_band_
    assert low <= np.mean(band) <= high
    assert usual.modulation_band_ == (24, 38)
    assert cadence_error(learned, raw) < 0.05 < 0.15 < cadence_error(usual, raw)


@pytest.mark.parametrize("duration", [15, 60])
def test_no_band_is_invented(forward, duration):
    decoder = GaitDecoder(forward=forward, modulation_band="auto", step=5)
    with pytest.warns(RuntimeWarning, match="No band is clearly"):
        decoder.fit(person(None, duration))
    assert decoder.modulation_band_ == (24, 38)


@pytest.mark.parametrize("method", ["phase1", "phase2"])
def test_a_given_band_equals_the_steps_of_figures_6_and_7(forward, method):
    """Transform the sources, average the band, and take the envelope's largest rhythm."""
    raw = person((46, 54), duration=20)
    epochs = mne.make_fixed_length_epochs(raw.set_annotations(None), 5, preload=True)
    walks = np.arange(8) >= 4
    decoder = GaitDecoder(
        forward=forward, method=method, psca=False, modulation_band=(46, 54)
    )
    with tolerant():
        decoder.fit(epochs, walks.astype(int))
    eeg = (
        epochs.copy()
        .pick(decoder.ch_names_)
        .filter(1, None, method="iir")
        .set_eeg_reference()
    )
    sources = decoder.kernel_[decoder.region_] @ eeg.get_data()
    freqs = np.arange(46.0, 55, 2)
    power = mne.time_frequency.tfr_array_morlet(
        sources, SFREQ, freqs, 13.34, output="power", decim=4
    )[walks, ..., 12:-12]
    levels = np.sqrt(power) if method == "phase1" else 10 * np.log10(power)
    envelopes = levels.mean(axis=(1, 2))
    envelopes -= envelopes.mean(axis=1, keepdims=True)
    rates = np.arange(2, 61) / 20
    amplitudes = []
    for rate in rates:
        wavelet = mne.time_frequency.morlet(SFREQ / 4, rate, 13.34)
        first = len(wavelet) // 2
        full = np.array([np.convolve(envelope, wavelet) for envelope in envelopes])
        amplitudes.append(
            np.abs(full[:, first : first + envelopes.shape[1]]).mean(axis=1)
        )
    expected = rates[np.argmax(amplitudes, axis=0)]
    np.testing.assert_allclose(
        decoder.predict_table(epochs).rhythm[walks], expected, atol=0.051
    )
    np.testing.assert_allclose(expected, CADENCE, atol=0.11)


@pytest.mark.parametrize(
    ("band", "message"),
    [
        ("learn", "lower and upper edge"),
        ((38, 24), "lower and upper edge"),
        ((24.5, 25.5), "every 2 Hz"),
        ((90, 130), "from 2 to 100 Hz"),
    ],
)
def test_unusable_bands_are_named(blocks, band, message):
    with pytest.raises(ValueError, match=message):
        GaitDecoder(modulation_band=band).fit(blocks)
