"""Every public transformer keeps the same contract."""

import inspect
from dataclasses import dataclass, field

import mne
import numpy as np
import pytest
from sklearn.base import BaseEstimator, clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_quasiperiodic as mq
from mne_quasiperiodic._base.transformer import Transformer
from mne_quasiperiodic.simulation import simulate_fnirs
from support import gait_cases, laplacian_cases
from support.recordings import assert_close, haemoglobin, tolerant


def fnirs_recording():
    raw = haemoglobin(simulate_fnirs(n_pairs=14, duration=160, random_state=3).raw)
    return raw.drop_channels(["S5_D3 hbo", "S5_D3 hbr"])  # the flat pair


def screened_recording():
    raw = fnirs_recording()
    return raw.drop_channels(mq.fnirs.MVE().fit(raw).bads_)


def marker_recording():
    """Return 64 s of two feet at 25 Hz, with a short gap in the middle of every 8 s."""
    t = np.arange(1601) / 25
    phase = 2 * np.pi * t / 1.1 + 0.2 * np.sin(t / 3) + np.c_[[0, 3]]
    data = (
        np.sin(phase)
        + 0.3 * np.sin(2 * phase)
        + np.random.default_rng(0).normal(0, 0.02, phase.shape)
    )
    data[:, (t % 8 > 4) & (t % 8 < 4.25)] = np.nan
    return mne.io.RawArray(data, mne.create_info(["left", "right"], 25, "misc"))


@dataclass
class Case:
    """A transformer's settings, the data that suit it, and the kinds it takes."""

    kinds: tuple = ("raw", "epochs", "evoked", "array")
    params: dict = field(default_factory=dict)
    recording: object = fnirs_recording
    learns: bool = True
    jump: float = 100  # at a boundary; 0 where an offset would be taken for gravity


KINDS = {
    "raw": mne.io.BaseRaw,
    "epochs": mne.BaseEpochs,
    "evoked": mne.Evoked,
    "array": np.ndarray,
}
CONTINUOUS = ("raw", "array")
CASES = {
    "preprocessing.CCFADetrend": Case(params={"window": 10}, learns=False),
    "preprocessing.ICF": Case(params={"h_freq": 0.3}, learns=False),
    "preprocessing.CCFAFilter": Case(params={"loop": "closed"}, learns=False),
    "preprocessing.CCFAResample": Case(params={"new_sfreq": 20}, learns=False),
    "preprocessing.GapFiller": Case(recording=marker_recording),
    "preprocessing.CCFAForecaster": Case(
        params={
            "n_examples": 12,
            "max_window": 0.4,
            "durations": (0.2, 0.3),
            "random_state": 0,
        },
        recording=marker_recording,
    ),
    "preprocessing.SDET": Case(CONTINUOUS, recording=marker_recording, learns=False),
    "preprocessing.WaveletDenoise": Case(learns=False),
    "fnirs.MVE": Case(),
    "fnirs.CSV": Case(CONTINUOUS, recording=screened_recording),
    "fnirs.SpikeDetector": Case(CONTINUOUS),
    "fnirs.MotionRepair": Case(CONTINUOUS),
}
for field_cases in (gait_cases, laplacian_cases):
    CASES |= {name: Case(**case) for name, case in field_cases.CASES.items()}
each = pytest.mark.parametrize("name", CASES)


def each_taking(*kinds):
    pairs = [(n, k) for n, case in CASES.items() for k in kinds if k in case.kinds]
    return pytest.mark.parametrize(("name", "kind"), pairs)


def make(name, **params):
    package, cls = name.split(".")
    return getattr(getattr(mq, package), cls)(**CASES[name].params | params)


def prepare(name, kind):
    raw = CASES[name].recording()
    if kind == "raw":
        return make(name), raw
    if kind == "array":
        return make(name, sfreq=raw.info["sfreq"]), raw.get_data()
    epochs = mne.make_fixed_length_epochs(raw, raw.times[-1] // 8, preload=True)
    return make(name), epochs if kind == "epochs" else epochs.average(picks="all")


def samples(inst):
    return np.array(inst if isinstance(inst, np.ndarray) else inst.get_data())


def marks(inst):
    """Return bad channels, and annotations in samples from the first one."""
    notes = []
    if isinstance(inst, mne.io.BaseRaw):
        sfreq = inst.info["sfreq"]
        notes = [
            (
                round((a["onset"] - inst.first_time) * sfreq),
                round(a["duration"] * sfreq),
                a["description"],
                sorted(a.get("ch_names", ())),
            )
            for a in inst.annotations
        ]
    return (sorted(inst.info["bads"]) if hasattr(inst, "info") else []), sorted(notes)


def assert_same(actual, desired, scale=1):
    assert_close(samples(actual) / scale, samples(desired), 1e-6)
    assert marks(actual) == marks(desired)


def test_every_public_transformer_has_a_case():
    packages = [getattr(mq, name) for name in mq.__all__]
    public = {
        f"{package.__name__.split('.')[1]}.{name}"
        for package in filter(inspect.ismodule, packages)
        for name in package.__all__
        if inspect.isclass(cls := getattr(package, name))
        and issubclass(cls, Transformer)
    }
    assert public == set(CASES)


def test_every_other_public_estimator_is_keyword_only_and_cloned():
    others = [
        cls
        for package in filter(
            inspect.ismodule, (getattr(mq, name) for name in mq.__all__)
        )
        for cls in (getattr(package, name) for name in package.__all__)
        if inspect.isclass(cls)
        and issubclass(cls, BaseEstimator)
        and not issubclass(cls, Transformer)
    ]
    assert len(others) >= 7
    for cls in others:
        assert all(
            p.kind is p.KEYWORD_ONLY for p in inspect.signature(cls).parameters.values()
        )
        assert vars(clone(cls())) == cls().get_params()


@each
def test_parameters_are_keyword_only_and_cloned(name):
    model = make(name)
    parameters = inspect.signature(type(model)).parameters.values()
    assert all(p.kind is p.KEYWORD_ONLY for p in parameters)
    assert clone(model).get_params() == model.get_params()
    assert not [key for key in vars(model) if key.endswith("_")]


@each_taking("raw", "epochs", "evoked", "array")
def test_returns_a_new_object_of_the_same_kind(name, kind):
    model, inst = prepare(name, kind)
    before = inst.copy()
    params = model.get_params()
    assert model.fit(inst) is model
    out = model.transform(inst)
    assert isinstance(out, KINDS[kind])
    assert out is not inst
    assert [key for key in vars(model) if key.endswith("_")]
    assert model.get_params() == params
    np.testing.assert_array_equal(samples(inst), samples(before))
    assert marks(inst) == marks(before)
    assert_same(make_pipeline(clone(model)).fit_transform(inst), out)
    did_nothing = np.array_equal(samples(out), samples(inst), equal_nan=True) and marks(
        out
    ) == marks(inst)
    assert not did_nothing


@each
def test_unsuitable_input_is_named(name):
    model, raw = prepare(name, "raw")
    with pytest.raises(TypeError, match="str"):
        model.fit("recording.fif")
    if "array" in CASES[name].kinds:
        with pytest.raises(ValueError, match="sfreq"):
            model.fit(raw.get_data())
    if "epochs" not in CASES[name].kinds:
        with pytest.raises(TypeError, match="continuous"):
            model.fit(mne.make_fixed_length_epochs(raw, 2.0, preload=True))


@each
def test_fitting_comes_first_if_anything_is_learned(name):
    model, raw = prepare(name, "raw")
    if CASES[name].learns:
        with pytest.raises(NotFittedError):
            model.transform(raw)
    else:
        assert_same(model.transform(raw), clone(model).fit_transform(raw))


@each_taking("raw", "epochs")
def test_input_is_not_loaded_and_output_survives_fif(name, kind, tmp_path):
    model, inst = prepare(name, kind)
    ending, reader = {
        "raw": ("raw", mne.io.read_raw_fif),
        "epochs": ("epo", mne.read_epochs),
    }[kind]
    inst.save(tmp_path / f"in_{ending}.fif", fmt="double")
    lazy = reader(tmp_path / f"in_{ending}.fif", preload=False)
    out = model.fit_transform(lazy)
    assert not lazy.preload
    assert_same(out, clone(model).fit_transform(inst))
    out.save(tmp_path / f"out_{ending}.fif")
    assert_same(reader(tmp_path / f"out_{ending}.fif"), out)


@each
@pytest.mark.parametrize("scale", [1e6, 1e-3])
def test_scale_does_not_matter(name, scale):
    model, raw = prepare(name, "raw")
    scaled = raw.copy().apply_function(lambda x: x * scale, picks="all")
    expected = model.fit_transform(raw)
    if name == "gait.LimbEvents" and scale > 1:  # an angle needs a unit
        with pytest.warns(RuntimeWarning, match="no turns are found"):
            assert_same(clone(model).fit_transform(scaled), expected, scale)
    else:
        assert_same(clone(model).fit_transform(scaled), expected, scale)


@each
def test_channel_order_does_not_matter(name):
    model, raw = prepare(name, "raw")
    order = np.random.default_rng(0).permutation(raw.ch_names).tolist()
    shuffled = raw.copy().reorder_channels(order)
    expected = model.fit_transform(raw)
    for out in (model.transform(shuffled), clone(model).fit_transform(shuffled)):
        assert_same(out.reorder_channels(expected.ch_names), expected)


@each
@pytest.mark.parametrize("meas_date", [None, 1_600_000_000])
def test_cropping_and_date_do_not_matter(name, meas_date):
    model, raw = prepare(name, "raw")
    cropped = raw.set_meas_date(meas_date).crop(raw.times[raw.n_times // 12])
    fresh = mne.io.RawArray(cropped.get_data(), cropped.info).set_meas_date(None)
    old = cropped.annotations
    fresh.set_annotations(
        mne.Annotations(old.onset - cropped.first_time, old.duration, old.description)
    )
    assert_same(model.fit_transform(cropped), clone(model).fit_transform(fresh))


@each
def test_nothing_crosses_a_boundary(name):
    model, first = prepare(name, "raw")
    jump = CASES[name].jump * np.nanmax(np.abs(first.get_data()))
    second = first.copy().apply_function(lambda x: x + jump, picks="all")
    model.fit(first)
    joined = model.transform(mne.concatenate_raws([first.copy(), second.copy()]))
    with tolerant():
        apart = mne.concatenate_raws([model.transform(first), model.transform(second)])
    assert_same(joined, apart)


@each_taking("epochs")
def test_model_selection(name, kind):
    model, epochs = prepare(name, kind)
    y = np.arange(len(epochs)) % 2
    spread = FunctionTransformer(lambda e: np.log(e.get_data().std(axis=-1)))
    pipeline = make_pipeline(model, spread, KNeighborsClassifier(1))
    assert np.isfinite(
        cross_val_score(pipeline, epochs, y, cv=2, error_score="raise")
    ).all()
    grid = {f"{pipeline.steps[0][0]}__verbose": [None, "error"]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(epochs, y)
    assert search.predict(epochs).shape == y.shape


@each_taking("raw", "array")
def test_saved_model_gives_the_same(name, kind, tmp_path):
    model, inst = prepare(name, kind)
    model.fit(inst).save(tmp_path / "model.zip")
    again = mq.read_model(tmp_path / "model.zip")
    assert type(again) is type(model)
    assert_same(again.transform(inst), model.transform(inst))
    with pytest.raises(FileExistsError, match="overwrite"):
        model.save(tmp_path / "model.zip")
