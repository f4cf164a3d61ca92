import logging
import os
import socket

import matplotlib
import mne
import pytest

from mne_quasiperiodic.decoding import BalanceLossDetector, GaitDecoder, SeizureDetector
from mne_quasiperiodic.simulation import (
    simulate_fnirs,
    simulate_seizures,
    simulate_slips,
    simulate_walking_blocks,
)

matplotlib.use("agg")


def pytest_configure(config):
    """Give each of several workers one thread; spinning threads slow them tenfold."""
    if config.getoption("numprocesses", None):
        for library in ("OMP", "OPENBLAS", "NUMBA"):
            os.environ.setdefault(f"{library}_NUM_THREADS", "1")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep the template head out of the user's cache."""
    os.environ["MNE_QUASIPERIODIC_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(autouse=True)
def _isolated(monkeypatch, tmp_path_factory):
    """Keep MNE quiet, the network out and the checkout clean, and close the figures."""
    monkeypatch.chdir(tmp_path_factory.mktemp("cwd"))  # some libraries write logs there
    connect = socket.socket.connect

    def loopback_only(self, address):
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1"):
            raise AssertionError(f"A test tried to reach {address}.")
        return connect(self, address)

    monkeypatch.setattr(socket.socket, "connect", loopback_only)
    with mne.use_log_level("warning"):
        yield
    import matplotlib.pyplot as plt

    plt.close("all")


@pytest.fixture(scope="session")
def real(pytestconfig):
    """Return the folder of real recordings; without it, skip, or fail in CI."""
    folder = os.environ.get("MNE_QUASIPERIODIC_DATA")
    start = pytestconfig.invocation_params.dir
    if folder and (start / folder / "fnirs").is_dir():
        return start / folder
    stop = (
        pytest.fail if os.environ.get("MNE_QUASIPERIODIC_REQUIRE_DATA") else pytest.skip
    )
    stop("set MNE_QUASIPERIODIC_DATA to the folder of real recordings")


@pytest.fixture(scope="session")
def _simulated():
    return simulate_fnirs(duration=300, random_state=1)


@pytest.fixture(scope="session")
def blocks():
    """Return simulated standing and walking; do not change it."""
    return simulate_walking_blocks((1.4, 1.9), duration=20, random_state=0)


@pytest.fixture(scope="session")
def gait_decoder(blocks):
    """Return a decoder that was fitted on ``blocks``; do not change it."""
    return GaitDecoder(step=2.5, verbose="warning").fit(blocks)


@pytest.fixture(scope="session")
def seizure_detector():
    """Return a briefly trained detector; do not change it."""
    patients = [simulate_seizures(2, duration=100, random_state=i) for i in range(8)]
    return SeizureDetector(max_epochs=5, random_state=0, verbose="warning").fit(
        patients
    )


@pytest.fixture(scope="session")
def balance_detector():
    """Return a detector that was calibrated on a simulated walk; do not change it."""
    with mne.use_log_level("warning"):
        return BalanceLossDetector().fit(
            simulate_slips(interval=None, random_state=0).crop(0, 70)
        )


@pytest.fixture
def sim(_simulated):
    """Return a simulation with artifacts and its truth; do not change it."""
    return _simulated


@pytest.fixture
def light():
    """Return 200 s of intensity without artifacts."""
    return simulate_fnirs(n_pairs=12, duration=200, artifacts=False, random_state=2).raw


@pytest.fixture
def log():
    """Collect the messages that pass the log level, and keep them off the screen."""
    messages = []

    def keep(record):
        messages.append(record.getMessage())
        return False

    logger = logging.getLogger("mne")
    logger.addFilter(keep)
    yield messages
    logger.removeFilter(keep)
