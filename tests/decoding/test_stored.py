"""Models that format 1 stored give the numbers that they gave then."""

import json
from pathlib import Path

import mne
import numpy as np
import pytest

from mne_quasiperiodic import read_model

FOLDER = Path(__file__).with_name("format_1")


def outputs(model):
    """Apply a model to chirps, which no random generator's change can alter."""
    t = np.arange(2400) / 200
    x = 2e-5 * np.sin(np.outer(np.arange(20) + 3, t**2)) * (1.1 + np.sin(5 * t)) ** 2
    if not hasattr(model, "predict_table"):
        return model.predict_proba(5e4 * x[:4, :60].reshape(3, 4, 20)).ravel()
    names = model.ch_names_
    x[-2:] *= 20
    raw = mne.io.RawArray(
        x[-len(names) :] if "left_emg" in names else x[: len(names)],
        mne.create_info(names, 200, "eeg"),
    )
    return model.predict_table(raw).select_dtypes("number").to_numpy(float).ravel()


@pytest.mark.parametrize("name", ["balance", "forest", "gait", "seizure"])
def test_format_1(name):
    expected = np.array(json.loads((FOLDER / "outputs.json").read_text())[name], float)
    assert len(np.unique(expected[np.isfinite(expected)])) > 3
    np.testing.assert_allclose(
        outputs(read_model(FOLDER / f"{name}.zip")), expected, atol=2e-3
    )
