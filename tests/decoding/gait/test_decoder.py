import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from mne.minimum_norm import apply_inverse_raw, make_inverse_operator
from scipy.stats import binom
from sklearn.base import clone
from sklearn.model_selection import cross_val_score

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import GaitDecoder, make_template_forward
from mne_quasiperiodic.simulation import simulate_walking_blocks
from mne_quasiperiodic.validation import score_decoder
from support import feet
from support.recordings import assert_close, changed, spans, tolerant

WALKS = np.arange(16) // 4 % 2


@pytest.fixture(scope="module")
def forward(blocks):
    return make_template_forward(blocks.info, verbose="warning")


@pytest.fixture
def epochs(blocks):
    return mne.make_fixed_length_epochs(
        blocks.copy().set_annotations(None), 5, preload=True
    )


def test_a_new_walk_is_decoded_and_annotated(gait_decoder):
    raw = simulate_walking_blocks((1.63, 2.1), duration=20, random_state=0).crop(5)
    table = gait_decoder.predict_table(raw)
    table = table[(table.onset + 5) % 20 <= 15]
    truth = np.array([np.nan, 1.63, np.nan, 2.1])[((table.onset + 5) // 20).astype(int)]
    assert np.mean((table.state == "walking") == (truth > 0)) >= 0.95
    assert np.nanmedian(np.abs(table.cadence - truth)) <= 0.05
    assert table.cadence.isna().tolist() == (table.state != "walking").tolist()
    out = gait_decoder.transform(gait_decoder.transform(raw))
    np.testing.assert_allclose(
        spans(out, "decoded/walking"), [[15, 35], [55, 75]], atol=2.6
    )
    assert "decoded/walking" not in raw.annotations.description


def test_kernel_equals_apply_inverse(blocks, forward, epochs):
    raw = blocks.copy().crop(0, 19).set_eeg_reference(projection=True)
    inverse = make_inverse_operator(
        raw.info, forward, mne.compute_raw_covariance(raw), loose=0, depth=None
    )
    label = mne.Label(np.arange(100, 120), hemi="rh")
    with tolerant():
        decoder = GaitDecoder(forward=inverse, labels=label, psca=False).fit(
            epochs, WALKS
        )
    assert_close(
        decoder.kernel_ @ raw.get_data(stop=50),
        apply_inverse_raw(raw, inverse, 1 / 9, "sLORETA", stop=50).data,
        1e-6,
    )
    assert sorted(decoder.region_) == list(range(2662, 2682))


@pytest.mark.parametrize("method", ["phase1", "phase2"])
def test_published_features_equal_a_transform_in_source_space(forward, epochs, method):
    decoder = GaitDecoder(forward=forward, method=method, psca=False).fit(epochs, WALKS)
    eeg = (
        epochs.copy()
        .pick(decoder.ch_names_)
        .filter(1, None, method="iir")
        .set_eeg_reference()
    )
    bands = {"phase1": [(10, 12), (22, 26)], "phase2": [(8, 12), (18, 30)]}[method]
    for name, (low, high) in zip(("mu", "beta"), bands, strict=True):
        sources = decoder.kernel_[decoder.region_] @ eeg.get_data()
        freqs = np.arange(low, high + 1.0, 2)
        power = mne.time_frequency.tfr_array_morlet(
            sources, 250, freqs, 13.34, output="power", decim=4
        )[..., 16:-16]
        if method == "phase1":  # MNE's wavelets have equal energy, ours equal gain
            expected = np.log10(np.sqrt(power * freqs[:, None]).mean(axis=(1, 2, 3)))
            expected += decoder.features_[name].mean() - expected.mean()
        else:
            expected = 10 * np.log10(
                power / power[WALKS == 0].mean(axis=(0, 3), keepdims=True)
            ).mean(axis=(1, 2, 3))
        np.testing.assert_allclose(
            decoder.features_[name],
            expected,
            atol=0.003 if method == "phase1" else 0.06,
        )


def test_rejected_windows_are_never_guessed(gait_decoder, blocks, forward, epochs):
    raw = changed(
        changed(blocks, ["Cz"], 1, 1.1, lambda x: x + 5e-4),
        ["O1"],
        41,
        41.1,
        lambda x: x * np.nan,
    )
    raw.annotations.append(78, 1, "BAD_manual")
    table = gait_decoder.predict_table(raw)
    assert table.onset[table.state == "rejected"].tolist() == [0, 37.5, 40, 75]
    assert np.isnan(gait_decoder.predict_proba(raw)[0]).all()
    decoder = GaitDecoder(forward=forward, baseline=blocks.copy().crop(0, 19)).fit(
        epochs, WALKS.astype(bool)
    )
    epochs.get_data(copy=False)[4, 31, 100:130] += 5e-4
    assert decoder.predict(epochs[3:6]).tolist() == [0, -1, 1]
    assert np.isnan(decoder.predict_cadence(epochs[3:6])).tolist() == [
        True,
        True,
        False,
    ]


def test_saved_renamed_shuffled_and_lazy_data_decode_alike(
    gait_decoder, blocks, forward, tmp_path
):
    with_forward = clone(gait_decoder).set_params(forward=forward).fit(blocks)
    with_forward.save(tmp_path / "model.zip")
    assert with_forward.forward is forward
    raw = blocks.copy().crop(10, 30)
    other = (
        raw.copy()
        .reorder_channels(raw.ch_names[::-1])
        .rename_channels(lambda n: f"EEG {n.upper()}-REF".replace(" T7", " T3"))
    )
    other.save(tmp_path / "other_raw.fif", fmt="double")
    lazy = mne.io.read_raw_fif(tmp_path / "other_raw.fif")
    pd.testing.assert_frame_equal(
        read_model(tmp_path / "model.zip").predict_table(lazy),
        gait_decoder.predict_table(raw),
        atol=1e-3,
    )
    assert not lazy.preload


def test_cross_validation_by_blocks_and_its_figures(blocks, forward, epochs):
    decoder = GaitDecoder(forward=forward)
    assert (
        cross_val_score(decoder, epochs, np.array(["rest", "feet"])[WALKS], cv=2).mean()
        > 0.9
    )
    scores = score_decoder(decoder, blocks)
    assert scores.windows.groupby("fold").onset.agg(
        ["min", "max"]
    ).to_numpy().tolist() == [[0, 35], [40, 75]]
    row = scores.to_data_frame().iloc[0]
    assert row.accuracy > 0.9
    assert (
        binom.sf(16 * row.chance, 16, 0.5)
        <= 0.05
        < binom.sf(16 * row.chance - 1, 16, 0.5)
    )
    assert row.p_beta < 0.01
    assert len(scores.plot(show=False).axes[0].collections[0].get_offsets()) == 8
    assert sum(
        bar.get_height() for bar in scores.plot_cadence(show=False).axes[0].patches
    ) == pytest.approx(1)
    with pytest.raises(ValueError, match="two blocks"):
        score_decoder(decoder, blocks.copy().crop(0, 39))


def test_a_volume_forward_and_a_baseline_with_faults(blocks, epochs):
    sphere = mne.make_sphere_model("auto", "auto", blocks.info)
    sources = mne.setup_volume_source_space(pos=15, sphere=sphere)
    forward = mne.make_forward_solution(blocks.info, None, sources, sphere)
    baseline = blocks.copy().crop(0, 19).drop_channels("O1")
    baseline.info["bads"] = ["Fz"]
    decoder = GaitDecoder(forward=forward, baseline=baseline).fit(epochs[:8], WALKS[:8])
    assert decoder.bads_ == {"O1": "not in every recording", "Fz": "marked bad"}
    assert decoder.score(epochs[8:], WALKS[8:]) > 0.8


def test_artifact_alone_is_reduced_by_psca_and_called_out(forward):
    raw = simulate_walking_blocks(
        [1.6], erd=0, modulation=0, artifact=1e-4, random_state=1
    )
    rises = {}
    for psca in (False, True):
        with pytest.warns(RuntimeWarning, match="more power than standing"):
            decoder = GaitDecoder(forward=forward, psca=psca, step=5, reject=None).fit(
                raw
            )
        rises[psca] = (
            decoder.features_.groupby("state").mean().mean(axis=1).diff().iloc[-1]
        )
    assert abs(rises[True]) < rises[False] / 2


@pytest.mark.parametrize(
    ("change", "y", "message"),
    [
        (lambda e: e.pick(e.ch_names[:5]), WALKS, "Too few channels"),
        (lambda e: e.resample(64), WALKS, "sampling rate"),
        (lambda e: e, 0 * WALKS, "two classes"),
        (lambda e: e, np.array(["a", "b"])[WALKS], "walking="),
        (lambda e: e.apply_function(lambda x: 1e6 * x), WALKS, "volts"),
        (lambda e: e.crop(0, 0.5), WALKS, "at least 1 s"),
    ],
)
def test_unusable_data_are_named(epochs, change, y, message):
    with pytest.raises(ValueError, match=message):
        GaitDecoder().fit(change(epochs), y)


@pytest.mark.parametrize("person", ["S001", "S015"])
def test_real_feet_against_rest(real, person):
    rest, trials = feet.load(real, person)
    decoder = GaitDecoder(baseline=rest, forward=make_template_forward(rest.info))
    with tolerant():  # some folds decode the baseline as walking
        assert feet.leave_one_run_out(decoder, trials)[0] >= 0.85


def test_the_log_counts_channels_and_windows(blocks, forward, log):
    raw = blocks.copy()
    raw.info["bads"] = ["Fz"]
    raw.annotations.append(1, 1, "BAD_manual")
    decoder = GaitDecoder(forward=forward, step=5, reject=3e-4).fit(raw)
    decoder.predict(raw)
    assert log == [
        "GaitDecoder: using 63 channels; left out: Fz (marked bad). Amplitude limit: 300 µV.",
        "GaitDecoder: trained on 8 windows of walking and 7 of standing (1 rejected). "
        "The cadence is taken from 24 to 38 Hz.",
        "GaitDecoder: 16 windows, of which 8 walking, 7 standing and 1 rejected.",
    ]
    log.clear()
    stream = decoder.stream(raw.info)
    assert len(stream.push(raw.get_data(stream.rows, stop=2500))) == 2
    score_decoder(decoder, raw)
    assert not [line for line in log if line.startswith("GaitDecoder")]


def test_sources_are_drawn_in_the_users_axes(gait_decoder):
    fig, (left, right) = plt.subplots(1, 2, figsize=(10, 3))
    assert gait_decoder.plot_sources(axes=right, show=False) is fig
    assert plt.get_fignums() == [fig.number]
    assert fig.get_size_inches().tolist() == [10, 3]
    assert not fig.get_suptitle()
    assert not left.has_data()
    fig.canvas.draw()
    views = fig.axes[2:]
    assert len(views) == 5
    assert all(view.get_position().x0 > left.get_position().x1 for view in views)
    assert "Walking" in gait_decoder.plot_sources(show=False).get_suptitle()
