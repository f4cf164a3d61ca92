"""The contract of the estimators that are no ``Transformer``, such as those that give tables."""

import inspect
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import make_pipeline

import mne_quasiperiodic as mq
from mne_quasiperiodic._base.transformer import Transformer
from mne_quasiperiodic.simulation import simulate_brain_body, simulate_walking_eeg


def joined():
    streams = simulate_brain_body(n_trials=2, random_state=0)
    return mq.fusion.synchronize(streams, sfreq=128)


def walking_eeg():
    return simulate_walking_eeg(np.arange(41) * 1.2, random_state=0).pick(["Cz", "Pz"])


# Each has its settings, a recording that suits it, and the kind of its result.
CASES = {
    "fusion.FusedFeatures": ({}, joined, pd.DataFrame),
    "eeg.GRP": ({"n_bootstrap": 0, "random_state": 0}, walking_eeg, mne.Evoked),
}
# These need labels, or two recordings, and the tests of their own field check them.
TRAINED = {
    "decoding.BalanceLossDetector",
    "decoding.GaitDecoder",
    "decoding.MultiGrainedScanner",
    "decoding.SeizureDetector",
    "fnirs.DualLevel",
}


def make(name):
    package, _, class_name = name.partition(".")
    return getattr(getattr(mq, package), class_name)(**CASES[name][0])


def as_table(result):
    table = result if isinstance(result, pd.DataFrame) else result.to_data_frame()
    return table.sort_index(axis="columns")


def assert_same(actual, desired, tolerance=1e-9):
    pd.testing.assert_frame_equal(
        as_table(actual), as_table(desired), rtol=tolerance, atol=1e-30
    )


def test_no_estimator_with_a_transform_is_overlooked():
    found = set()
    for package_name in mq.__all__:
        package = getattr(mq, package_name)
        for name in getattr(package, "__all__", ()):
            cls = getattr(package, name)
            is_estimator = inspect.isclass(cls) and issubclass(cls, BaseEstimator)
            if not is_estimator or issubclass(cls, Transformer):
                continue
            if hasattr(cls, "transform"):
                found.add(f"{package_name}.{name}")
    assert found == {*CASES, *TRAINED}


@pytest.mark.parametrize("name", CASES)
def test_the_manual_names_the_exception(name):
    page = Path(__file__).parents[1] / "doc" / "development.rst"
    assert f"``{name}``" in page.read_text("utf-8")


@pytest.mark.parametrize("name", CASES)
def test_it_gives_its_kind_in_a_pipeline_and_leaves_the_input_alone(name):
    _, recording, kind = CASES[name]
    raw = recording()
    before = raw.copy()
    result = make(name).fit_transform(raw)
    assert isinstance(result, kind)
    assert_same(make_pipeline(clone(make(name))).fit_transform(raw), result)
    np.testing.assert_array_equal(raw.get_data(), before.get_data())
    assert raw.annotations == before.annotations


@pytest.mark.parametrize("name", CASES)
def test_a_file_is_not_loaded(name, tmp_path):
    CASES[name][1]().save(tmp_path / "a_raw.fif", fmt="double")
    on_disk = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    result = make(name).fit_transform(on_disk)
    assert not on_disk.preload
    assert_same(result, make(name).fit_transform(on_disk.load_data()))


@pytest.mark.parametrize("name", CASES)
def test_channel_order_and_first_sample_do_not_matter(name):
    raw = CASES[name][1]()
    desired = make(name).fit_transform(raw)
    moved = mne.io.RawArray(raw.get_data(), raw.info, first_samp=1000)
    old = raw.annotations
    moved.annotations.append(
        old.onset + moved.first_time, old.duration, old.description
    )
    moved.reorder_channels(raw.ch_names[::-1])
    assert_same(make(name).fit_transform(moved), desired, tolerance=1e-6)
