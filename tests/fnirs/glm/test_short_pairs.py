import mne
import numpy as np
import pytest
from nilearn.glm.first_level import compute_regressor
from scipy.signal import lfilter

from mne_quasiperiodic.fnirs import clean, run_glm
from support.recordings import changed, tolerant

ONSETS = np.array([20, 85, 140, 215, 270, 345, 400, 470, 530.0])
TIMES = np.arange(3000) / 5
TASK = compute_regressor([ONSETS, [20] * 9, [1] * 9], "spm", TIMES, oversampling=5)[0]
TASK = TASK[:, 0] / TASK.max()


def recording(scalp_follows=0.0, n_short=3):
    """Return HbO of four long pairs, two of which respond with 1 uM, and short pairs."""
    rng = np.random.default_rng(0)
    lengths = [0.03] * 4 + [0.008] * n_short
    noise = lfilter([1], [1, -0.97], rng.normal(size=(len(lengths) + 1, 3000)))
    data = 0.01 * noise[1:] + 0.1 * noise[0] + scalp_follows * TASK
    data[:2] += TASK
    info = mne.create_info([f"S{i + 1}_D1 hbo" for i in range(len(data))], 5, "hbo")
    for channel, length in zip(info["chs"], lengths, strict=True):
        channel["loc"][3:9] = [0, 0, 0, length, 0, 0]
    raw = mne.io.RawArray(1e-6 * data, info)
    return raw.set_annotations(mne.Annotations(ONSETS, 20, "task"))


def cleaned(raw, **options):
    with tolerant():
        return clean(raw, systemic="short", **options)


@pytest.mark.parametrize("n_short", [1, 3])
@pytest.mark.parametrize("scalp_follows", [0, 0.5, 2])
def test_the_brain_keeps_its_response_and_the_scalp_loses_its_own(
    scalp_follows, n_short
):
    result = cleaned(recording(scalp_follows, n_short))
    slopes = np.polyfit(TASK, 1e6 * result.raw.get_data().T, 1)[0]
    np.testing.assert_allclose(slopes[:4], [0.9, 0.9, 0, 0], atol=0.12)
    beta = 1e6 * run_glm(result).table.beta
    np.testing.assert_allclose(beta[:4], [1, 1, 0, 0], atol=0.1)
    np.testing.assert_allclose(beta[4:], scalp_follows, atol=0.35)


def test_the_glm_does_not_depend_on_the_events_that_clean_knew(tmp_path):
    raw = recording(scalp_follows=1)
    expected = run_glm(cleaned(raw, l_freq=0.005)).table
    blind = cleaned(raw.copy().set_annotations(None), l_freq=0.005).raw
    blind.set_annotations(raw.annotations).save(tmp_path / "a_raw.fif", fmt="double")
    saved = mne.io.read_raw_fif(tmp_path / "a_raw.fif")
    fit = run_glm(saved, picks=["S1_D1 hbo", "S2_D1 hbo"])
    assert "short_pairs_1" in fit.design
    np.testing.assert_allclose(fit.table.beta, expected.beta[:2], rtol=0.02)
    with pytest.warns(RuntimeWarning, match="now has no good one"):
        run_glm(saved.pick(range(4)))


def test_a_gap_in_one_short_pair_hardly_reaches_the_long_ones():
    raw = recording()
    gap = changed(raw, [4], 300, 320, lambda x: x * np.nan)
    change = cleaned(gap).raw.get_data()[:4] - cleaned(raw).raw.get_data()[:4]
    assert np.abs(change).max() < 0.15e-6


def test_short_pairs_are_not_used_unasked():
    with tolerant():
        design = run_glm(clean(recording())).design
    assert design.columns.tolist() == ["task", "constant"]
