"""Timing and memory, as ratios within one run."""

import os
import platform
import sys
import time
import tracemalloc
import warnings
from collections.abc import Callable
from pathlib import Path

import mne

Work = Callable[[], object]


def seconds(work: Work, repeats: int = 3) -> float:
    """Return the best time of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_bytes(work: Work) -> int:
    """Return the most memory that Python, NumPy and Numba held at once for the work."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


class Sheet:
    """Prints each figure beside its target, and remembers whether any was missed."""

    def __init__(self) -> None:
        self.missed = False
        mne.set_log_level("error")
        warnings.simplefilter("ignore")
        print(f"{platform.machine()}, {os.cpu_count()} cores, MNE {mne.__version__}")

    def _row(self, label: str, value: float, target: str, met: bool) -> None:
        self.missed |= not met
        line = f"{label:66} {value:9.3g}  {target}"
        if not met:
            line += "  MISSED"
        print(line, flush=True)

    def show(self, label: str, value: float) -> None:
        """Print a figure that has no target."""
        self._row(label, value, "", True)

    def at_most(self, label: str, value: float, limit: float) -> None:
        """Print a figure that must not exceed a limit."""
        self._row(label, value, f"<= {limit:g}", value <= limit)

    def at_least(self, label: str, value: float, limit: float) -> None:
        """Print a figure that must reach a limit."""
        self._row(label, value, f">= {limit:g}", value >= limit)


def data_folder() -> Path:
    """Return the folder of real recordings."""
    if "MNE_QUASIPERIODIC_DATA" not in os.environ:
        raise SystemExit("Set MNE_QUASIPERIODIC_DATA to the folder of real recordings.")
    return Path(os.environ["MNE_QUASIPERIODIC_DATA"])


def use_test_helpers() -> None:
    """Make the tests' literal transcriptions and scoring importable."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
