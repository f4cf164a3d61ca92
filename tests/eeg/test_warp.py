import mne
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline

from mne_quasiperiodic.eeg import make_stride_epochs, warp_epochs
from support.recordings import assert_close, changed


def eeg(data, sfreq=100, first_samp=37):
    data = np.atleast_2d(data)
    return mne.io.RawArray(data, mne.create_info(len(data), sfreq, "eeg"), first_samp)


def walking(strikes, label="heel_strike/right"):
    """Return a channel that holds the gait phase as a sine."""
    raw = eeg(
        np.sin(
            2
            * np.pi
            * np.interp(np.arange(4000) / 100, strikes, np.arange(len(strikes)))
        )
    )
    raw.annotations.append(np.asarray(strikes) + raw.first_time, 0, label)
    return raw


STRIKES = 2 + np.cumsum(np.random.default_rng(0).uniform(1, 1.2, 30))


@pytest.mark.parametrize("n_landmarks", [2, 3, 6])
def test_stretched_trials_equal_a_cubic_spline(n_landmarks):
    rng = np.random.default_rng(n_landmarks)
    x = rng.normal(size=(2, 3000))
    marks = 3 * np.c_[1:9] + np.cumsum(rng.uniform(0.1, 0.4, (8, n_landmarks)), axis=1)
    latencies = np.arange(n_landmarks) * 0.5 - 0.2
    epochs = warp_epochs(eeg(x), marks, latencies=latencies)
    assert (epochs.tmin, len(epochs.times)) == (-0.2, 50 * (n_landmarks - 1))
    spline = CubicSpline(np.arange(3000) / 100, x, axis=1)
    assert_close(
        epochs.get_data(),
        [spline(np.interp(epochs.times, latencies, m)) for m in marks],
        1e-5,
    )


@pytest.mark.parametrize(("length", "sfreq"), [(2.0, None), (1.2, None), (1.0, 40)])
def test_squeezed_trials_do_not_alias(length, sfreq):
    t = np.arange(2000) / 100
    raw = eeg([np.sin(2 * np.pi * 44 * t), np.sin(2 * np.pi * 3 * t)])
    epochs = warp_epochs(raw, [[5, 5 + length]], latencies=[0, 1], sfreq=sfreq)
    fast, slow = epochs.get_data()[0]
    assert np.abs(fast).max() < 0.003
    assert_close(slow, np.sin(2 * np.pi * 3 * length * epochs.times), 0.003)


def test_metadata_and_drop_log_survive_fif(tmp_path):
    raw = changed(eeg(np.arange(2000.0)), [0], 12.5, 12.6, lambda x: x * np.nan)
    raw.annotations.append(raw.first_time + 6.5, 0.1, "BAD_blink")
    raw.save(tmp_path / "a_raw.fif")
    lazy = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    marks = [
        [0, 0.2, 1],
        [3, 3.6, 5],
        [6, 6.4, 7],
        [8, np.nan, 9],
        [10, 9.5, 11],
        [12, 12.4, 13],
        [19, 19.5, 21],
    ]
    epochs = warp_epochs(
        lazy,
        marks,
        labels=list("ababab") + ["a"],
        metadata=pd.DataFrame({"n": range(7)}),
    )
    epochs.save(tmp_path / "a_epo.fif")
    again = mne.read_epochs(tmp_path / "a_epo.fif")
    reasons = [
        "BAD_blink",
        "missing landmark",
        "landmarks out of order",
        "NaN",
        "outside the recording",
    ]
    assert again.drop_log == ((), (), *((reason,) for reason in reasons))
    np.testing.assert_allclose(
        again.metadata[["n", "duration", "landmark_1"]], [[0, 1, 0.2], [1, 2, 0.6]]
    )
    assert again["b"].get_data(tmin=again.metadata.landmark_1_warped[1])[
        0, 0, 0
    ] == pytest.approx(360, abs=1)
    assert again.events[:, 0].tolist() == [37, 337]
    assert not lazy.preload


def test_strides_align_and_missed_or_doubled_strikes_are_dropped():
    raw = walking(STRIKES)
    raw.annotations.delete(10)
    raw.annotations.append(STRIKES[20] + 0.2 + raw.first_time, 0, "heel_strike/right")
    epochs = make_stride_epochs(raw)
    assert [
        i for i, why in enumerate(epochs.drop_log) if why == ("implausible length",)
    ] == [9, 18, 19, 20]
    phase = np.arange(len(epochs.times)) / len(epochs.times)
    assert np.abs(epochs.get_data()[:, 0] - np.sin(2 * np.pi * phase)).max() < 0.01


def test_landmarks_conditions_and_strikes_of_both_feet():
    raw = walking(STRIKES)
    inner = STRIKES[:-1] + np.diff(STRIKES) * np.c_[[0.6, 0.5]] + raw.first_time
    raw.annotations.append(inner[0, 1:], 0, "toe_off/right")
    raw.annotations.append(inner[1], 0, "heel_strike/left")
    raw.annotations.append([0, 20], [15, 19], ["usual", "dual"])
    epochs = make_stride_epochs(
        raw,
        landmarks=["toe_off/right", "heel_strike/left"],
        conditions=["usual", "dual"],
    )
    assert (epochs.drop_log[0], epochs.drop_log[12]) == (
        ("missing landmark",),
        ("IGNORED",),
    )
    np.testing.assert_allclose(
        epochs.metadata.toe_off_right / epochs.metadata.duration, 0.6
    )
    assert (
        epochs["usual"].metadata.onset.max()
        < 15
        < 19
        < epochs["dual"].metadata.onset.min()
    )
    plain = make_stride_epochs(walking(STRIKES, "heel_strike"), event="heel_strike")
    np.testing.assert_allclose(plain.metadata.duration, np.diff(STRIKES[::2]))


@pytest.mark.parametrize("dated", [False, True])
def test_events_from_a_body_recording(dated):
    raw = walking(STRIKES)
    expected = make_stride_epochs(raw)
    body = eeg(np.zeros(1500), sfreq=30, first_samp=0)
    if dated:
        raw.set_meas_date(1e9)
        body.set_meas_date(1e9 - 4)
    body.annotations.append(STRIKES + 0.37 + 4 * dated, 0, "heel_strike/right")
    body.annotations.append(STRIKES[-1] + 4 * dated, 0.1, "BAD_gap")
    epochs = make_stride_epochs(raw.set_annotations(None).crop(1), body=body.crop(2))
    np.testing.assert_allclose(
        epochs.metadata.onset + 1, expected.metadata.onset[:-1], atol=1e-5
    )
    assert epochs.drop_log[-1] == ("BAD_gap",)


@pytest.mark.parametrize(
    ("strikes", "options", "message"),
    [
        (STRIKES, {"event": "heel_strike/left"}, "no 'heel_strike/left'"),
        (STRIKES[:1], {}, "Too few strides"),
        (STRIKES[:3], {}, "Too few strides"),
        (STRIKES, {"offset": 500}, "outside the recording"),
        (STRIKES, {"conditions": ["dual"]}, "'dual' has no annotation"),
    ],
)
def test_errors_list_the_annotations(strikes, options, message):
    with pytest.raises(ValueError, match=message + r".*found: heel_strike/right \("):
        make_stride_epochs(walking(strikes), **options)


def test_several_bad_labels_are_logged_in_one_order():
    labels = tuple(f"BAD_{letter}" for letter in "abcdefg")
    raw = mne.io.RawArray(np.zeros((1, 500)), mne.create_info(1, 100, "eeg"))
    raw.set_annotations(mne.Annotations([0.5] * len(labels), 0.1, labels[::-1]))
    assert warp_epochs(raw, [[0, 1], [2, 3]]).drop_log == (labels, ())
