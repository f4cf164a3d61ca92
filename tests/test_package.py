import subprocess
import sys


def loaded_after(statement):
    code = f"import sys; {statement}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", code], text=True).split())


def test_import_is_lazy():
    assert not loaded_after("import mne_quasiperiodic") & {"numba", "torch", "mne"}


def test_signal_does_not_load_mne():
    modules = loaded_after("from mne_quasiperiodic.signal import *")
    assert "numba" in modules
    assert "mne" not in modules


def test_compiled_code_comes_from_the_disk_cache():
    code = (
        "import numpy as np; from mne_quasiperiodic.signal._sifting import *;"
        "sift(np.sin(np.arange(99.0)), 1, make_workspace(99)); print(len(sift.stats.cache_hits))"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code]) for _ in range(2)]
    assert int(runs[1]) == 1
