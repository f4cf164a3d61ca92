import json
import logging
import zipfile
from pathlib import Path

import numpy as np
import pytest

from mne_quasiperiodic import read_model
from mne_quasiperiodic.fnirs import MVE, IntegrityMap, MotionRepair

FORMAT_1 = Path(__file__).with_name("mve_format_1.zip")


def rewritten(tmp_path, **changes):
    with (
        zipfile.ZipFile(FORMAT_1) as old,
        zipfile.ZipFile(tmp_path / "m.zip", "w") as new,
    ):
        for name in old.namelist():
            content = old.read(name)
            if name == "model.json":
                content = json.dumps(json.loads(content) | changes)
            new.writestr(name, content)
    return tmp_path / "m.zip"


def test_format_1_still_opens():
    model = read_model(FORMAT_1)
    assert isinstance(model, MVE)
    assert (model.skewness, model.bads_, model.scores_.shape) == (1.5, [3], (12,))
    out = model.transform(np.ones((12, 100)))
    assert np.flatnonzero(np.isnan(out[:, 0])).tolist() == [3]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format_version": 99}, "upgrade"),
        ({"class": "os.system"}, "not a model"),
        ({"class": "io.read_fnirs"}, "not a model"),
    ],
)
def test_foreign_content_is_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        read_model(rewritten(tmp_path, **changes))


def test_the_log_names_the_class(caplog, monkeypatch):
    monkeypatch.setattr(logging.getLogger("mne"), "handlers", [caplog.handler])
    read_model(FORMAT_1, verbose="info")
    assert caplog.messages == [f"Read a fitted MVE from {FORMAT_1}."]


def test_truncated_file_is_refused(tmp_path):
    (tmp_path / "m.zip").write_bytes(FORMAT_1.read_bytes()[:200])
    with pytest.raises(ValueError, match="not a model file"):
        read_model(tmp_path / "m.zip")


def test_failed_save_keeps_the_old_file(tmp_path, light):
    (tmp_path / "m.zip").write_text("old")
    model = MotionRepair(integrity=IntegrityMap.from_raw(light)).fit(light)
    with pytest.raises(TypeError, match="IntegrityMap"):
        model.save(tmp_path / "m.zip", overwrite=True)
    assert [(f.name, f.read_text()) for f in tmp_path.iterdir()] == [("m.zip", "old")]


def test_a_corrupt_archive_is_a_value_error(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("model.json", '{"format_version": 1}')
    content = bytearray((tmp_path / "a.zip").read_bytes())
    content[30 + len("model.json")] = 255  # the first compressed byte
    (tmp_path / "a.zip").write_bytes(content)
    with pytest.raises(ValueError, match="not a model file"):
        read_model(tmp_path / "a.zip")
