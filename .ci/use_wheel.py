"""Use an installed package without extras, as a new user would."""

import subprocess
import sys
from pathlib import Path

import mne_quasiperiodic as mq


def command(*words: str) -> subprocess.CompletedProcess[str]:
    """Run the installed program."""
    program = Path(sys.executable).with_name("mne-quasiperiodic")
    return subprocess.run([program, *words], capture_output=True, text=True)


assert Path(mq.__file__).is_relative_to(sys.prefix), mq.__file__
for package in (getattr(mq, name) for name in mq.__all__):
    for name in getattr(package, "__all__", ()):
        getattr(package, name)
assert len(mq.datasets.available())

recording = "démo 1/simulated_raw.fif"
for words in (
    ["demo", "-o", "démo 1"],
    ["fnirs", recording, "-o", "résultats", "--snirf"],
    ["fnirs", recording, "-o", "publié", "--preset", "published"],
):
    done = command(*words)
    assert done.returncode == 0, done.stderr
    assert Path(done.stdout.rpartition("Report: ")[2].strip()).stat().st_size

Path("a.cwa").write_bytes(b"MD")
for extra, words in {
    "wearables": ["gait", "a.cwa", "-o", "steps"],
    "seizure": ["seizure", "train", recording, "-o", "model"],
    "live": ["live", "--fnirs"],
    "cluster": [
        "batch",
        "fnirs",
        "démo 1",
        "-o",
        "all",
        "--scheduler",
        "tcp://127.0.0.1:8786",
    ],
}.items():
    done = command(*words)
    assert done.returncode == 1, done.stderr
    assert f'pip install ".[{extra}]"' in done.stderr, done.stderr
print("The wheel works.")
