import mne
import numpy as np
import pandas as pd
import pytest
from PyEMD import EMD
from scipy.signal import argrelmax
from sklearn.base import clone
from statsmodels.tsa.filters.hp_filter import hpfilter

from mne_quasiperiodic.eeg import GRP, make_stride_epochs
from mne_quasiperiodic.signal import apc
from mne_quasiperiodic.simulation import simulate_walking_eeg
from support.recordings import assert_close, changed, tolerant

SHORT = np.arange(41) * 1.2


def peaks(*heights):
    return np.r_[0, np.c_[heights, np.zeros(len(heights))].ravel()]


@pytest.mark.parametrize("seed", range(5))
def test_apc_equals_the_literal_matrix(seed):
    x = np.random.default_rng(seed).normal(size=40)
    y = ((x - x.min()) / np.ptp(x))[argrelmax(x)]
    b = y[:, None] / y - np.min(y[:, None] / y)
    assert apc(3 + 1e-6 * x) == pytest.approx(np.mean(b / b.max()))


def test_apc_closed_forms():
    assert apc(peaks(1, 3)) == pytest.approx((1 + 2 / 4) / 4)
    assert apc(peaks(2, 2, 2)) == 0.5
    with pytest.warns(RuntimeWarning, match="two peaks"):
        assert np.isnan(apc(peaks(1)))


@pytest.fixture(params=["simulated", "real"])
def strikes(request):
    if request.param == "simulated":
        return None
    folder = request.getfixturevalue("real") / "eeg/gait_events_ds001971"
    table = pd.read_csv(next(folder.glob("*.tsv")), sep="\t")
    return table.onset[
        table.value.isin([100, 101, 103, 109, 113, 114, 119])
    ].to_numpy()[:201]


@pytest.mark.parametrize("seed", range(3))
def test_peaks_come_back_at_0_db(strikes, seed):
    raw = simulate_walking_eeg(strikes, latencies=(26, 79), random_state=seed)
    row = GRP(picks=["Cz"], random_state=0).fit(raw).to_data_frame().iloc[0]
    assert (row.p1_latency, row.p2_latency) == pytest.approx((26, 79), abs=2)
    assert (
        row.p1_latency_low
        <= row.p1_latency
        <= row.p1_latency_high
        < row.p1_latency_low + 5
    )


def test_a_clean_potential_is_kept_also_across_the_cycles_ends():
    raw = simulate_walking_eeg(
        SHORT, latencies=(1, 50), amplitudes=(6e-6, 3e-6), snr=90, erd=0
    )
    grp = GRP(l_freq=None, picks=["Cz"], n_bootstrap=0).fit(raw)
    row = grp.table_.iloc[0]
    assert (row.p1_latency, row.p2_latency) == pytest.approx((1, 50), abs=0.5)
    assert (row.p1_amplitude, row.p2_amplitude) == pytest.approx((6e-6, 3e-6), rel=0.03)
    assert_close(clone(grp).transform(raw).data, grp.evokeds_["stride"].data)


def test_published_chain_equals_its_parts():
    raw = simulate_walking_eeg(np.arange(41.0), sfreq=500, random_state=0).pick(["Cz"])
    mean = make_stride_epochs(raw.copy().filter(1, 40)).average().data[0] * 1e6
    expected = hpfilter(mean - EMD(FIXE=10)(mean, max_imf=1)[0], 1e4)[1]
    assert_close(
        GRP(method="published", n_bootstrap=0).fit_transform(raw).data[0] * 1e6,
        expected,
        1e-6,
    )


def test_intervals_match_the_spread_between_recordings():
    rows = pd.concat(
        GRP(picks=["Cz"], random_state=0)
        .fit(simulate_walking_eeg(SHORT, sfreq=100, random_state=s))
        .table_
        for s in range(20)
    )
    width = (rows.p1_amplitude_high - rows.p1_amplitude_low).mean()
    assert width / 3.92 == pytest.approx(rows.p1_amplitude.std(), rel=0.4)


def test_motion_artifact_is_called_out():
    brain, shaken = (
        simulate_walking_eeg(
            SHORT, amplitudes=(a, a), artifact=b, snr=10, random_state=0
        )
        for a, b in ((4e-6, 0), (0, 1e-5))
    )
    with tolerant():
        assert not GRP(motion="head_acc", n_bootstrap=0).fit(brain).table_.suspect.any()
    with pytest.warns(RuntimeWarning, match="may be motion artifact"):
        table = GRP(motion="head_acc", n_bootstrap=0).fit(shaken).table_
    assert min(table.motion_share.min(), table.uniformity.min()) > 0.95


def test_conditions_ica_nan_and_plot():
    raw = simulate_walking_eeg(np.arange(61) * 1.2, snr=5, random_state=0)
    raw.annotations.append([29, 66], [37, 37], ["usual", "dual"])
    rng = np.random.default_rng(0)
    blinks = np.convolve(rng.random(raw.n_times) < 0.004, np.hanning(50), "same")
    spread = np.linspace(4e-4, 1e-4, 19)[:, None]
    raw.apply_function(lambda x: x + spread * blinks, channel_wise=False)
    ica = mne.preprocessing.ICA(2, random_state=0)
    with tolerant():
        ica.fit(raw.copy().filter(1, 40))
        spoiled = GRP(picks="Cz", n_bootstrap=0).fit(raw).table_
    assert spoiled.p1_amplitude[0] > 1e-5
    ica.exclude = [0]
    raw = changed(raw, ["Cz"], 40, 40.1, lambda x: x * np.nan)
    grp = GRP(
        ica=ica, strides={"conditions": ["usual", "dual"]}, picks=["Cz"], random_state=0
    ).fit(raw)
    np.testing.assert_allclose(
        grp.table_[["n_strides", "p1_latency", "p2_latency"]],
        [[29, 30, 75], [30, 30, 75]],
        atol=2,
    )
    assert ("NaN",) in grp.drop_log_
    assert_close(
        grp.plot(show=False).axes[0].lines[0].get_ydata(),
        1e6 * grp.evokeds_["usual"].data[0],
    )


def test_a_ripple_in_the_trough_does_not_halve_the_apc():
    for seed in range(4):
        raw = simulate_walking_eeg(snr=5, random_state=seed)
        assert GRP(picks="Cz", n_bootstrap=0).fit(raw).table_.apc[0] > 0.47
