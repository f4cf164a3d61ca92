"""What the general transformers say in the log."""

import mne
import numpy as np
import pytest

from mne_quasiperiodic import preprocessing

TIMES = np.arange(900) / 30


def waves():
    """Return two channels at 30 Hz, with 30 peaks and 30 troughs each."""
    return np.array([np.sin(2 * np.pi * TIMES), -np.sin(2 * np.pi * TIMES)])


@pytest.mark.parametrize(
    ("name", "options", "line"),
    [
        (
            "CCFADetrend",
            {"window": 10},
            "removed the drift below 0.085 Hz from 2 channels, with a window of 300 samples.",
        ),
        (
            "CCFAFilter",
            {"window": 0.5, "picks": [0]},
            "smoothed 1 channel with a window of 15 samples (0.5 s), in the open loop.",
        ),
        (
            "CCFAResample",
            {"new_sfreq": 45},
            "resampled 2 channels from 30 Hz to 45 Hz.",
        ),
        (
            "SDET",
            {"kind": "both"},
            "found 60 peaks and 60 troughs, in 2 of 2 channels.",
        ),
        (
            "WaveletDenoise",
            {},
            "thresholded up to 3 levels of the wavelet dmey in 2 channels.",
        ),
    ],
)
def test_one_line_says_what_was_done(name, options, line, log):
    model = getattr(preprocessing, name)(sfreq=30, **options)
    model.transform(waves())
    assert log == []
    model.set_params(verbose="info").transform(waves())
    assert log == [f"{name}: {line}"]


def test_pauses_are_counted(log):
    times = TIMES.copy()
    times[450:] += 2
    preprocessing.CCFAResample(times=times, verbose="info").transform(waves())
    assert log[1] == "CCFAResample: left 2 s as NaN, in 1 pause of the timestamps."


@pytest.mark.parametrize(
    ("l_freq", "h_freq", "start"),
    [
        (None, 2, "low-pass at 2 Hz dropped 2 of 4 sifted modes in 2 channels."),
        (2, None, "high-pass at 2 Hz dropped"),
        (2, 9, "band-pass from 2 to 9 Hz dropped"),
        (9, 2, "band-stop from 2 to 9 Hz dropped"),
    ],
)
def test_icf_counts_the_dropped_modes(l_freq, h_freq, start, log):
    x = np.sin(2 * np.pi * 0.4 * TIMES) + np.sin(2 * np.pi * 4.3 * TIMES)
    icf = preprocessing.ICF(l_freq=l_freq, h_freq=h_freq, sfreq=30, verbose="info")
    icf.transform([x, -x])
    (line,) = log
    assert line.startswith(f"ICF: the {start}")


def test_gaps_are_counted(log):
    x = waves()
    x[0, 100:108] = np.nan
    x[0, 400:405] = np.nan
    x[1, 600:690] = np.nan
    raw = mne.io.RawArray(x, mne.create_info(2, 30, "misc"))
    preprocessing.GapFiller(verbose="info").fit_transform(raw)
    assert log == [
        "GapFiller: chose the autoregressive fill for 2 channels.",
        "GapFiller: filled 2 gaps in 1 channel, and left 90 samples as NaN.",
    ]


def test_the_forecaster_says_what_it_learned_from(log):
    forecaster = preprocessing.CCFAForecaster(
        n_examples=12, max_window=0.5, random_state=0, sfreq=30, verbose="info"
    )
    forecaster.fit(waves()[0])
    # Each excerpt needs 1.4 s on both sides, which three of the 30 peaks lack.
    (line,) = log
    assert line.startswith(
        "CCFAForecaster: learned from 12 gaps, drawn among 27 places"
    )
