"""How the batch command scales, on simulated fNIRS recordings; it takes ten minutes."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from _measure import Sheet

from mne_quasiperiodic.simulation import simulate_fnirs


def run(folder: Path, n_recordings: int, n_jobs: int) -> tuple[float, float]:
    """Return the command's seconds, and its peak memory."""
    study = Path(tempfile.mkdtemp(dir=folder))
    for i in range(n_recordings):
        os.link(folder / "one_raw.fif", study / f"{i}_raw.fif")
    words = [
        "batch",
        "fnirs",
        study,
        "-o",
        study / "out",
        "--quiet",
        "--n-jobs",
        str(n_jobs),
    ]
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "mne_quasiperiodic", *words])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit("The batch failed.")
    return time.perf_counter() - start, usage.ru_maxrss


sheet = Sheet()
with tempfile.TemporaryDirectory() as name:
    simulate_fnirs(duration=300, random_state=0).raw.save(Path(name, "one_raw.fif"))
    runs = {(n, jobs): run(Path(name), n, jobs) for n in (20, 200) for jobs in (1, 2)}
for n, least in ((20, 1), (200, 1.6)):
    sheet.at_least(
        f"{n} recordings: one worker's time over two's",
        runs[n, 1][0] / runs[n, 2][0],
        least,
    )
sheet.at_most(
    "memory for 200 recordings over 20", runs[200, 1][1] / runs[20, 1][1], 1.1
)
raise SystemExit(sheet.missed)
