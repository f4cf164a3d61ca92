import configparser
import subprocess
import sys
from pathlib import Path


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
        "import numpy as np; from mne_quasiperiodic.signal._emd._sifting import *;"
        "sift(np.sin(np.arange(99.0)), 1, make_workspace(99)); print(len(sift.stats.cache_hits))"
    )
    runs = [subprocess.check_output([sys.executable, "-c", code]) for _ in range(2)]
    assert int(runs[1]) == 1


def test_every_private_subpackage_has_an_import_contract():
    root = Path(__file__).parents[1]
    settings = configparser.ConfigParser()
    settings.read(root / "setup.cfg")
    protected = {section.get("protected_modules") for section in settings.values()}
    subpackages = list(root.glob("mne_quasiperiodic/*/_*/__init__.py"))
    assert subpackages
    for door in subpackages:
        name = ".".join(door.parent.relative_to(root).parts)
        assert f"{name}.*" in protected
