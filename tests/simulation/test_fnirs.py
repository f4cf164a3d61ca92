import numpy as np

from mne_quasiperiodic.simulation import simulate_fnirs
from support.recordings import assert_close, haemoglobin


def test_mne_reads_the_stated_response():
    active, rest = (
        simulate_fnirs(amplitude=a, artifacts=False, random_state=0) for a in (1e-6, 0)
    )
    change = haemoglobin(active.raw).get_data("hbo") - haemoglobin(rest.raw).get_data(
        "hbo"
    )
    assert_close(change - change[:, :1], active.response, 1e-3)
    assert np.isclose(active.response.max(), 1e-6, rtol=0.01, atol=0)
