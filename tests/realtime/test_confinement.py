import re
import shutil
import subprocess
import sys

import pytest

CODE = """
import sys, mne, numpy
from mne_quasiperiodic import realtime
raw = mne.io.RawArray(numpy.ones((2, 20)), mne.create_info(2, 100))
realtime.run(replay=raw, record=sys.argv[1])
"""


def test_lsl_sends_only_to_loopback(tmp_path):
    """It runs in a network of its own, so that even a failure reaches nothing."""
    isolated = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    traced = [
        *isolated,
        "strace",
        "-f",
        "-e",
        "trace=sendto,sendmsg,connect",
        "-o",
        tmp_path / "calls",
    ]
    if (
        not shutil.which("unshare")
        or subprocess.run([*traced, "true"], capture_output=True).returncode
    ):
        pytest.skip("needs unshare, ip and strace")
    subprocess.run(
        [*traced, sys.executable, "-c", CODE, tmp_path / "a.xdf"], check=True
    )
    calls = (tmp_path / "calls").read_text()
    assert set(re.findall(r'inet_(?:addr|pton)\([^"]*"([^"]+)"', calls)) == {
        "127.0.0.1"
    }
