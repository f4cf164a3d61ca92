import mne
import numpy as np
import pytest
from sklearn.datasets import load_digits
from sklearn.ensemble import RandomForestClassifier
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import parametrize_with_checks

from mne_quasiperiodic import read_model
from mne_quasiperiodic.decoding import DeepForestClassifier
from mne_quasiperiodic.decoding._forest._patches import Patches, published_grains


def small(**options):
    return DeepForestClassifier(
        **{
            "n_estimators": 6,
            "n_scan_estimators": 3,
            "max_levels": 2,
            "random_state": 0,
        }
        | options
    )


def trials(n=36, shape=(6, 20), size=2.0):
    x = np.random.default_rng(0).normal(size=(n, *shape))
    y = np.arange(n) % 3
    x[:, : shape[0] // 2] += size * y[:, None, None]
    return x, y


@parametrize_with_checks([small()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


def test_patches_equal_slicing_and_the_papers_count():
    x = trials(2, (5, 9))[0].astype(np.float32)
    patches = Patches.of(x, (2, 4, 3, 2))
    expected = [
        [trial[i : i + 2, j : j + 4].ravel() for i in (0, 3) for j in (0, 2, 4)]
        for trial in x
    ]
    np.testing.assert_array_equal(
        patches.flat[patches.bases[..., None] + patches.offsets], expected
    )
    counts = [
        Patches.of(np.zeros((1, 288, 1315)), grain).bases.size
        for grain in published_grains((288, 1315))
    ]
    assert counts == [
        ((288 - w) // 36 + 1) * ((1315 - w) // 36 + 1) for w in (36, 90, 126)
    ]


def test_class_vectors_do_not_leak():
    x, y = trials(90, size=0)
    x += 5 * np.random.default_rng(1).normal(
        size=(90, 1, 1)
    )  # each trial can be recognised
    assert max(small(n_scan_estimators=10).fit(x, y).validation_scores_) < 0.55


def test_epochs_units_threads_and_files_give_the_same(tmp_path):
    x, y = trials()
    labels = np.array(["a", "b", "c"], object)[y]
    expected = small().fit(x, labels).predict_proba(x)
    epochs = mne.EpochsArray(x * 2.0**-30, mne.create_info(6, 10, "hbo"))
    small(n_jobs=2).fit(epochs, labels).save(tmp_path / "model.zip")
    again = read_model(tmp_path / "model.zip")
    np.testing.assert_allclose(
        again.predict_proba(epochs.copy().reorder_channels(epochs.ch_names[::-1])),
        expected,
    )
    assert again.predict(epochs).tolist() == labels.tolist()
    assert cross_val_score(small(), epochs, y, cv=2, error_score="raise").mean() > 0.9
    with pytest.raises(ValueError, match="another montage"):
        again.predict(epochs.copy().drop_channels("0"))
    with pytest.raises(ValueError, match="flat"):
        small().fit(epochs.apply_function(lambda x: 0 * x, "1"), y)


def test_published_preset():
    x, y = trials(30, (130, 170), 3)
    model = small(preset="published").fit(x[:24], y[:24])
    assert [grain[0] for grain in model.grains_] == [36, 90, 126]
    assert model.score(x[24:], y[24:]) == 1
    with pytest.raises(ValueError, match="adaptive"):
        model.fit(*trials())
    with pytest.raises(ValueError, match="1 class"):
        model.fit(x, 0 * y)


def test_digits_and_the_stopping_rule():
    x, y = load_digits(return_X_y=True)
    model = DeepForestClassifier(random_state=0).fit(x[:900], y[:900])
    plain = RandomForestClassifier(random_state=0).fit(x[:900], y[:900])
    assert model.score(x[900:], y[900:]) >= plain.score(x[900:], y[900:])
    assert (
        model.n_levels_
        == np.argmax(model.validation_scores_) + 1
        == len(model.validation_scores_) - 1
    )
