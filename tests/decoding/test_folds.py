"""The package's own folds, and the cases in which scikit-learn's cannot replace them."""

import numpy as np
import pytest
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from mne_quasiperiodic.decoding import DeepForestClassifier
from mne_quasiperiodic.decoding._folds import stratified_folds
from mne_quasiperiodic.decoding._seizure._patients import patient_folds


def held_out_sets(splits):
    return {frozenset(test.tolist()) for _, test in splits}


@pytest.mark.parametrize("sizes", [(6, 6), (20, 2), (9, 14, 30)])
def test_each_class_and_the_whole_are_spread_evenly(sizes):
    y = np.repeat(np.arange(len(sizes)), sizes)
    folds = stratified_folds(y, 8, np.random.RandomState(0))
    assert np.ptp(np.bincount(folds, minlength=8)) <= 1
    for label in range(len(sizes)):
        assert np.ptp(np.bincount(folds[y == label], minlength=8)) <= 1


def test_a_dozen_trials_are_too_few_for_scikit_learns_folds():
    """The adaptive deep forest weighs its linear model on eight folds."""
    y = np.arange(12) % 2
    x = np.random.default_rng(0).normal(size=(12, 5)) + 5 * y[:, None]
    with pytest.raises(ValueError, match="n_splits=8"):
        list(StratifiedKFold(8).split(x, y))
    forest = DeepForestClassifier(n_estimators=5, random_state=0)
    assert forest.fit(x, y).score(x, y) == 1


def test_scikit_learn_draws_other_folds_from_the_same_seed():
    y = np.arange(30) % 2
    folds = stratified_folds(y, 3, np.random.RandomState(0))
    ours = {frozenset(np.flatnonzero(folds == fold).tolist()) for fold in range(3)}
    splitter = StratifiedKFold(3, shuffle=True, random_state=np.random.RandomState(0))
    assert ours != held_out_sets(splitter.split(y, y))


def test_leaving_one_patient_out_is_beyond_scikit_learns_folds():
    patients = np.arange(4)
    n_seizures = np.array([2, 0, 1, 0])
    with pytest.raises(ValueError, match="n_splits=4"):
        list(StratifiedGroupKFold(4).split(patients, n_seizures > 0, patients))
    folds = patient_folds(patients, n_seizures, 4, np.random.default_rng(0))
    assert sorted(folds) == [0, 1, 2, 3]
    assert sorted(folds[n_seizures > 0]) == [0, 1]
