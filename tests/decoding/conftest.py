import logging

import mne
import pytest


@pytest.fixture
def log():
    """Collect the lines that this package logs at the level "info"."""
    lines = []

    def keep(record):
        if "mne_quasiperiodic" in record.pathname:
            lines.append(record.getMessage())
        return False

    # A handler sees only what has passed the logger's filters.
    handler = logging.StreamHandler()
    handler.addFilter(keep)
    logger = logging.getLogger("mne")
    logger.addHandler(handler)
    with mne.use_log_level("info"):
        yield lines
    logger.removeHandler(handler)
