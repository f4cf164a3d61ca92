import numpy as np
import pandas as pd
import pytest

from mne_quasiperiodic.fnirs import clean, connectivity
from support.recordings import from_array


def test_equals_pandas_on_the_unflagged_samples(sim):
    result = clean(sim.raw)
    found = connectivity(result)
    good = result.integrity.good
    x = np.where(
        result.integrity.flagged[good], np.nan, result.raw.get_data(found.ch_names)
    )
    np.testing.assert_allclose(found.matrix, pd.DataFrame(x.T).corr(), atol=1e-9)
    assert len(found.to_data_frame()) == 19 * 18 / 2
    dots = found.plot("S1_D1", show=False).axes[0].collections[-1].get_array()
    np.testing.assert_allclose(dots.compressed(), found.matrix[0])
    drawn = found.plot(threshold=0.5, show=False).axes[0].collections[:3]
    assert (
        sum(len(c.get_segments()) for c in drawn)
        == (found.to_data_frame().r >= 0.5).sum()
    )
    with pytest.raises(ValueError, match="bad or unknown"):
        found.plot("S5_D3")


def test_a_shared_artifact_makes_no_connection():
    x = np.random.default_rng(0).normal(size=(2, 2000))
    x[:, 500:550] += 100
    raw = from_array(x, 10)
    assert connectivity(raw).matrix[0, 1] > 0.9
    raw.annotations.append(50, 5, "BAD_motion")
    assert abs(connectivity(raw).matrix[0, 1]) < 0.1
    with pytest.warns(RuntimeWarning, match="less than 199 s"):
        assert np.isnan(connectivity(raw, min_duration=199).matrix).all()
