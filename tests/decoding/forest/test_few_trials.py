"""The linear model beside the cascade, and the scanner on its own."""

import mne
import numpy as np
import pytest
from sklearn.covariance import LedoitWolf
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import DeepForestClassifier, MultiGrainedScanner
from mne_quasiperiodic.decoding._forest._linear import (
    discriminant_scores,
    fit_discriminant,
    linear_features,
)
from support.recordings import tolerant
from support.trials import shrinkage_lda, tapping_trials


def forest(random_state=0):
    return DeepForestClassifier(
        n_estimators=20, n_scan_estimators=5, random_state=random_state
    )


@pytest.mark.parametrize("n_features", [3, 80])
def test_the_discriminant_equals_its_matrix_equations(n_features):
    rng = np.random.default_rng(0)
    y = np.arange(30) % 3
    x = rng.normal(size=(30, n_features)) + 2 * rng.normal(size=(30, 1)) + y[:, None]
    means = np.array([x[y == label].mean(axis=0) for label in range(3)])
    spreads = (x - means[y]).std(axis=0)
    distance = LedoitWolf().fit((x - means[y]) / spreads).mahalanobis
    expected = np.transpose([-distance((x - mean) / spreads) / 2 for mean in means])
    scores = discriminant_scores(fit_discriminant(x, y, 3), x)
    np.testing.assert_allclose(np.diff(scores), np.diff(expected), atol=1e-8)


def test_long_trials_are_averaged_in_time():
    trials = np.random.default_rng(0).normal(size=(2, 1024, 12))
    expected = trials.reshape(2, 1024, 4, 3).mean(axis=3).reshape(2, -1)
    np.testing.assert_allclose(linear_features(trials), expected)


def test_each_model_decides_what_only_it_can():
    rng = np.random.default_rng(0)
    y = np.arange(136) % 2
    shared_noise = rng.normal(size=(136, 8, 6)) + 5 * rng.normal(size=(136, 1, 6))
    shared_noise[y == 1, :4] += 1.5
    variance_only = rng.normal(size=(136, 8, 6))
    variance_only[y == 1, :4] *= 4
    for x, decider in ((variance_only, 0), (shared_noise, 1)):
        model = forest().fit(x[:36], y[:36])
        assert model.pooling_weights_.argmax() == decider
        assert model.score(x[36:], y[36:]) >= 0.9


def test_noise_gives_chance_and_the_classes_shares():
    x = np.random.default_rng(0).normal(size=(436, 8, 6))
    y = (np.arange(436) % 4 == 0).astype(int)
    probabilities = forest().fit(x[:36], y[:36]).predict_proba(x[36:])[:, 1]
    assert probabilities.mean() == pytest.approx(0.25, abs=0.1)
    assert abs(np.corrcoef(probabilities, y[36:])[0, 1]) < 0.15


def test_real_tapping_is_as_good_as_with_shrinkage_lda(real):
    with tolerant():
        x, y = tapping_trials(real)
    peer = cross_val_score(shrinkage_lda(), x, y, cv=4).mean()
    assert cross_val_score(forest(), x, y, cv=4).mean() >= peer - 0.05


@pytest.mark.parametrize("kind", [np.random.default_rng, np.random.RandomState])
def test_generators_seed_it_and_do_not_prevent_saving(kind, tmp_path):
    x = np.random.default_rng(0).normal(size=(12, 4, 6))
    y = np.arange(12) % 2
    forest(kind(1)).fit(x, y).save(tmp_path / "model.zip")
    stored = read_model(tmp_path / "model.zip").predict_proba(x)
    np.testing.assert_array_equal(stored, forest(kind(1)).fit(x, y).predict_proba(x))
    assert not np.array_equal(stored, forest(kind(2)).fit(x, y).predict_proba(x))


def test_scanned_features_equal_forests_on_sliced_windows():
    """Follow Figure 8 with scikit-learn's own forests, drawing the same folds and seeds."""
    rng = np.random.default_rng(0)
    y = np.arange(12) % 2
    x = rng.normal(size=(12, 4, 6)) + y[:, None, None]
    x = (x - x.mean(axis=(0, 2), keepdims=True)) / x.std(axis=(0, 2), keepdims=True)
    windows = np.array(
        [
            [t[i : i + 2, j : j + 2].ravel() for i in (0, 2) for j in (0, 2, 4)]
            for t in x
        ]
    )
    seeds = np.random.RandomState(0)
    folds = np.empty(12, int)
    folds[np.lexsort((seeds.permutation(12), y))] = np.arange(12) % 3
    vectors = np.empty((3, 12, 6, 2, 2))
    for fold in range(3):
        training = folds != fold
        forests = RandomForestClassifier(5), ExtraTreesClassifier(5, max_features=1)
        for index, model in enumerate(forests):
            model.set_params(random_state=seeds.randint(2**31))
            model.fit(np.vstack(windows[training]), y[training].repeat(6))
            vectors[fold, :, :, index] = model.predict_proba(
                np.vstack(windows)
            ).reshape(12, 6, 2)
    scanner = MultiGrainedScanner(windows=[2], step=2, n_estimators=5, random_state=0)
    out_of_fold = vectors[folds, np.arange(12)].reshape(12, -1)
    np.testing.assert_allclose(scanner.fit_transform(x, y), out_of_fold, atol=1e-6)
    np.testing.assert_allclose(
        scanner.transform(x), vectors.mean(axis=0).reshape(12, -1), atol=1e-6
    )


def test_the_scanner_feeds_another_classifier_from_epochs(tmp_path):
    y = np.arange(24) % 2
    x = np.random.default_rng(0).normal(size=(24, 4, 10))
    x[y == 1] *= 3
    epochs = mne.EpochsArray(1e-7 * x, mne.create_info(4, 10, "hbo"))
    scanner = MultiGrainedScanner(windows=[(2, 5)], n_estimators=5, random_state=0)
    scores = cross_val_score(
        make_pipeline(scanner, SVC()), epochs, y, cv=2, error_score="raise"
    )
    assert scores.mean() >= 0.9
    scanner.fit(epochs, y).save(tmp_path / "scanner.zip")
    stored = read_model(tmp_path / "scanner.zip")
    np.testing.assert_array_equal(stored.transform(epochs), scanner.transform(epochs))
    assert MultiGrainedScanner(windows=[]).fit_transform(x, y).shape == (24, 40)


def test_the_log_gives_the_windows_and_the_depth(log):
    y = np.arange(24) % 2
    x = np.random.default_rng(0).normal(size=(24, 4, 10)) + 10 * y[:, None, None]
    model = forest().set_params(windows=[(2, 5)]).fit(x, y)
    MultiGrainedScanner(windows=[2], step=2, n_estimators=2, random_state=0).fit(x, y)
    cascade, linear = model.pooling_weights_
    assert log == [
        "Deep forest: 24 trials of 2 classes; windows (channels x samples): 2 x 5. The "
        "cascade has 1 level and a validation accuracy of 1.00.",
        f"Deep forest: the cascade has the weight {cascade:.2f}, and shrinkage LDA {linear:.2f}.",
        # There are 2 x 5 places, 2 forests and 2 classes.
        "Scanner: 24 trials give 40 features each; windows (channels x samples): 2 x 2.",
    ]
