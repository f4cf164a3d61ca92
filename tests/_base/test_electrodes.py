import mne
import numpy as np
import pytest

from mne_quasiperiodic._base.electrodes import electrode, located
from mne_quasiperiodic._base.windows import overlap


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "EEG FP1-REF": "Fp1",
        "Fc5.": "FC5",
        "Cz..": "Cz",
        "EEG T3-LE": "T7",
        "C3-A2": "C3",
        "EEG_TP9": "TP9",
        "FP1-F7": "Fp1-F7",
        "T4-T6-1": "T8-P8",
        "EEG EKG1-REF": None,
        "EEG 001": None,
        "--0": None,
    }.items(),
)
def test_names_as_files_have_them(name, expected):
    assert electrode(name) == expected


def test_positions_by_name_equal_mne():
    ours = located(mne.create_info(["EEG T3-REF", "ECG", "Fc5."], 100, "eeg"))
    expected = mne.create_info(["T7", "FC5"], 100, "eeg").set_montage("fsaverage_1005")
    for channel, reference in zip(ours["chs"], expected["chs"], strict=True):
        np.testing.assert_allclose(channel["loc"][:3], reference["loc"][:3])


@pytest.mark.parametrize("seed", range(5))
def test_overlap_equals_counting_samples(seed):
    runs = np.sort(np.random.default_rng(seed).integers(0, 60, (seed, 2)))
    covered = [any(a <= i < b for a, b in runs) for i in range(60)]
    np.testing.assert_allclose(
        overlap(runs, np.arange(54), 7), np.convolve(covered, np.ones(7), "valid")
    )
