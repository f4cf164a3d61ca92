import mne
import numpy as np
import pytest
from scipy.linalg import eigh

from mne_quasiperiodic.laplacian import CSSD
from support.recordings import assert_close, from_array


def mixture(seed=0, n_specific=1, noise=0.0):
    """Return the specific part, the mixture and another stretch of background."""
    rng = np.random.default_rng(seed)
    patterns = rng.standard_normal((8, n_specific + 3))
    courses = np.linalg.qr(rng.standard_normal((600, n_specific + 3)))[
        0
    ].T  # uncorrelated
    specific = patterns[:, :n_specific] @ courses[:n_specific]
    background = patterns[:, n_specific:] @ rng.standard_normal((3, 600)) / np.sqrt(600)
    extra = noise * rng.standard_normal((2, 8, 600))
    return specific, patterns @ courses + extra[0], background + extra[1]


@pytest.mark.parametrize("seed", range(6))
def test_recovers_the_specific_part_exactly(seed):
    specific, mixed, background = mixture(seed, 1 + seed % 3)
    model = CSSD(sfreq=100)
    assert_close(model.fit_transform(mixed, background=background), specific)
    assert len(model.shares_) == 4 + seed % 3
    assert np.abs(model.transform(background)).max() < 1e-10


def test_equals_the_generalised_eigenproblem():
    _, mixed, background = mixture(noise=0.01)
    own = mixed @ mixed.T
    other = background @ background.T
    shares, vectors = eigh(own, own + other)
    model = CSSD(n_components=2, sfreq=100).fit(mixed, background=background)
    assert_close(model.shares_, shares[::-1])
    expected = np.linalg.inv(vectors.T)[:, -2:] @ vectors.T[-2:] @ mixed
    assert_close(model.transform(mixed), expected)


def test_three_ways_to_name_the_background_agree():
    specific, mixed, background = mixture()
    joined = from_array(np.c_[background, mixed], 100.0, "eeg")
    evoked = mne.EvokedArray(joined.get_data(), joined.info, tmin=-6)
    assert_close(
        CSSD(baseline=(None, -0.01)).fit_transform(evoked).data[:, 600:], specific
    )
    epochs = mne.make_fixed_length_epochs(joined, 1.0, preload=True)
    out = CSSD().fit_transform(epochs, np.arange(12) >= 6).get_data()
    assert_close(np.hstack(out[6:]), specific)
    quiet = from_array(background, 100.0, "eeg")
    quiet.reorder_channels(quiet.ch_names[::-1])
    out = CSSD().fit_transform(from_array(mixed, 100.0, "eeg"), background=quiet)
    assert_close(out.get_data(), specific)


def test_channels_may_have_different_units():
    specific, mixed, background = mixture()
    units = np.logspace(-12, 0, 8)[:, None]
    out = CSSD(sfreq=100).fit_transform(units * mixed, background=units * background)
    assert_close(out / units, specific)


def test_bad_channels_spans_and_nan_take_no_part():
    specific, mixed, background = mixture()
    background[1:, 100:200] = specific[1:, 100:200]
    background[2, 300] = background[0] = np.nan
    raw, quiet = (from_array(x, 100.0, "eeg") for x in (mixed, background))
    quiet.annotations.append(0.9, 1.2, "BAD_blink")
    quiet.info["bads"] = quiet.ch_names[:1]
    model = CSSD().fit(raw, background=quiet)
    assert_close(model.transform(raw).get_data(), np.r_[mixed[:1], specific[1:]])
    raw.info["bads"] = raw.ch_names[1:2]
    with pytest.raises(ValueError, match="missing or bad"):
        model.transform(raw)


def test_a_short_background_warns():
    _, mixed, background = mixture(noise=0.01)
    with pytest.warns(RuntimeWarning, match="by chance"):
        CSSD(sfreq=100).fit(mixed, background=background[:, :6])


_, MIXED, QUIET = mixture()


@pytest.mark.parametrize(
    ("params", "given", "message"),
    [
        ({}, {}, "needs a background"),
        ({}, {"y": [0, 1]}, "two labels"),
        ({}, {"background": MIXED}, "No component is specific"),
        ({}, {"background": QUIET[:5]}, "5 channels"),
        ({}, {"background": np.nan * QUIET}, "no sample"),
        ({"baseline": (0, 1)}, {"background": QUIET}, "not both"),
        ({"baseline": (None, None)}, {}, "leave some"),
        ({"baseline": 1}, {}, "start, end"),
        ({"threshold": 0.2}, {"background": QUIET}, "from 0.5"),
        ({"n_components": 5}, {"background": QUIET}, "rank of 4"),
        ({"picks": [0]}, {"background": QUIET}, "2 good"),
    ],
)
def test_bad_input(params, given, message):
    with pytest.raises(ValueError, match=message):
        CSSD(sfreq=100, **params).fit(MIXED, **given)
