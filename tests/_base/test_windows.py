import mne
import numpy as np
import pytest

from mne_quasiperiodic._base.windows import cut_windows


@pytest.mark.parametrize("label", [0, None])
def test_a_label_that_is_not_text_matches_no_annotation(label):
    raw = mne.io.RawArray(np.zeros((1, 100)), mne.create_info(1, 10))
    raw.set_annotations(mne.Annotations([0, 5], 4, ["walking", "talking"]))
    windows = cut_windows(raw, 2, 2, ("walking", label))
    assert windows.starts.tolist() == [0, 20]
    assert windows.labels.tolist() == ["walking", "walking"]
