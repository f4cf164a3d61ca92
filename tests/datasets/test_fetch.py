import hashlib
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

from mne_quasiperiodic import datasets
from mne_quasiperiodic.datasets import _fetch


@pytest.fixture
def served(tmp_path, monkeypatch):
    """Register one file that a server on this machine holds."""
    (tmp_path / "remote.bin").write_bytes(b"samples")
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    entry = {"path": "remote.bin", "credit": "", "licence": ""}
    entry["sha256"] = hashlib.sha256(b"samples").hexdigest()
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(
        _fetch, "_ADDRESS", f"http://127.0.0.1:{server.server_port}/{{path}}"
    )
    monkeypatch.setattr(_fetch, "_registry", lambda: {"a/b.bin": entry})
    yield tmp_path / "remote.bin"
    server.shutdown()
    server.server_close()


def test_downloads_once_and_checks_the_cache(served, tmp_path):
    fetch = partial(datasets.fetch, "a/b.bin", path=tmp_path / "cache")
    with pytest.raises(FileNotFoundError):
        fetch(download=False)
    file = fetch()
    served.unlink()
    assert fetch().read_bytes() == b"samples"
    file.write_bytes(b"edited")
    with pytest.raises(ValueError, match="differs"):
        fetch()
    file.unlink()
    with pytest.raises(OSError, match="Could not download"):
        fetch()


def test_only_open_licences_are_registered():
    table = datasets.available()
    assert table.licence.str.contains("MIT|BSD|Apache|CC.BY|ODC-By").all()
    assert table.credit.str.len().min() > 0
    with pytest.raises(ValueError, match="available"):
        datasets.fetch("nothing")


def test_registered_checksums(real):
    for name in datasets.available().name:
        assert datasets.fetch(name, download=False) == real / name


def test_the_log_tells_a_download_from_the_cache(served, tmp_path, capsys):
    for expected in ("was downloaded", "is in the cache"):
        datasets.fetch("a/b.bin", path=tmp_path / "cache", verbose="info")
        assert expected in capsys.readouterr().out
