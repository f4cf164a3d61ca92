"""What the Laplacian methods log, and how a volume draws on the user's axes."""

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne.utils import catch_logging

from mne_quasiperiodic import laplacian

PAIR = {"points": [[0, 0, 0.088], [0.03, 0, 0.083]], "weights": [1, -1]}


def noise(names):
    data = np.random.default_rng(0).normal(size=(len(names), 500))
    return mne.io.RawArray(data, mne.create_info(names, 100, "eeg"))


def test_ring_electrodes_are_logged():
    raw = noise(["Cz_m", "Cz_o", "Pz_m", "Pz_o", "Fz"])
    raw.info["bads"] = ["Pz_o"]
    tcre = laplacian.TCRELaplacian(
        electrodes=("{name}_m", "{name}_o"),
        middle_radius=0.0025,
        outer_radius=0.005,
        verbose=True,
    )
    with catch_logging() as log:
        tcre.transform(raw)
        assert "4 channels became 2 Laplacians (Cz, Pz). Bad: Pz." in log.getvalue()


def test_the_spline_is_logged():
    raw = noise(["Fz", "C3", "Cz", "C4", "Pz", "Oz"]).set_montage("colin27_1005")
    raw.info["bads"] = ["Oz"]
    spline = laplacian.SplineLaplacian(sphere=(0, 0, 0.04, 0.09), verbose=True)
    with catch_logging() as log:
        spline.fit_transform(raw)
        text = log.getvalue()
    assert text.count("5 good channels on a sphere of radius 90.0 mm") == 1
    assert "at 6 points. 4 of 4 singular values are kept" in text


def test_the_specific_components_are_logged():
    background, condition = np.random.default_rng(0).normal(size=(2, 5, 2000))
    condition[:2] *= 100
    with catch_logging() as log:
        laplacian.CSSD(sfreq=100, verbose=True).fit(condition, background=background)
        text = log.getvalue()
    assert "2 of 5 components are kept, each with a share of at least 1.00" in text


def test_a_volume_is_logged_and_keeps_to_the_given_axes():
    with catch_logging() as log:
        result = laplacian.half_sensitivity_volume(
            **PAIR, resolution=0.004, verbose=True
        )
        assert f"volume: {1e6 * result.volume:.3g} cm³" in log.getvalue()

    fig = plt.figure()
    used, unused = fig.subfigures(2)[0].subplots(2)
    assert result.plot(axes=used, show=False) is fig
    assert plt.get_fignums() == [fig.number]
    assert used.has_data()
    assert not unused.has_data()
