"""The tutorial's Table 2 keeps the results that the manual states."""

import runpy
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest


def test_table_2():
    with plt.rc_context():
        found = runpy.run_path(
            Path(__file__).parents[2] / "tutorials/laplacian/laplacian_2_accuracy.py"
        )
    means = found["means"]
    assert len(found["table"]) == 32
    assert (np.diff(means["none", :, "disc"]) > 0).all()
    assert (means["none", :, "TCRE"] > 0.97).all()
    assert means["white", :, "TCRE"].mean() == pytest.approx(1.04**-0.5, abs=0.005)
    assert (means["white", :, "each ring"].abs() < 0.2).all()
    assert found["fit"].df_model == 238
