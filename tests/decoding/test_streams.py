"""Every model's stream gives the rows of its table, however the samples arrive."""

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from mne_quasiperiodic.simulation import simulate_seizures, simulate_slips


@pytest.fixture(params=["gait_decoder", "seizure_detector", "balance_detector"])
def case(request, blocks):
    recordings = {
        "gait_decoder": lambda: blocks.copy().crop(12, 27),
        "seizure_detector": lambda: simulate_seizures(1, duration=100, random_state=9),
        "balance_detector": lambda: simulate_slips(random_state=1).crop(0, 20),
    }
    raw = recordings[request.param]().set_annotations(None)
    return request.getfixturevalue(request.param), raw


def test_a_stream_equals_the_table(case):
    model, raw = case
    stream = model.stream(raw.info)
    cuts = np.sort(np.random.default_rng(0).integers(raw.n_times, size=30))
    results = []
    for chunk in np.split(raw.get_data(stream.rows), cuts, axis=1):
        results += stream.push(chunk)
    results += stream.finish()
    found = pd.DataFrame(results)
    assert len(found) > 3
    expected = model.predict_table(raw)[found.columns]
    pd.testing.assert_frame_equal(found, expected, atol=1e-5)


def test_a_restart_sets_the_clock(case):
    model, raw = case
    stream = model.stream(raw.info)
    x = raw.get_data(stream.rows)
    stream.push(x[:, :100])
    stream.restart(1000.0)
    onsets = [result["onset"] for result in stream.push(x) + stream.finish()]
    np.testing.assert_allclose(onsets, 1000 + model.predict_table(raw).onset)


def test_a_stream_needs_a_fitted_model(case):
    model, raw = case
    with pytest.raises(NotFittedError):
        clone(model).stream(raw.info)
