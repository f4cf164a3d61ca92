"""SNIRF through MNE, with the timing and units that its reader leaves out."""

import warnings
from pathlib import Path

import h5py
import mne
import numpy as np

from ..._base.annotations import add_annotations
from ..._base.containers import with_sfreq
from ..._base.messages import warn
from .._clock import even_clock
from ._snirf_aux import add_accelerometers, read_text

_IMPOSSIBLE = 1e-2  # mol/l: more than whole blood holds


def _events(
    nirs: h5py.Group, start: float, span: float, in_ms: bool
) -> mne.Annotations:
    """Read the stimuli, timed from a first sample at ``start`` seconds."""
    rows: list[np.ndarray] = []
    labels: list[str] = []
    for key in nirs:
        if key.startswith("stim") and "data" in nirs[key]:
            table = np.atleast_2d(nirs[key]["data"][()])
            if table.shape[1] >= 2:
                rows.append(table[:, :2])
                labels += [read_text(nirs[key].get("name")) or key] * len(table)
    onset, duration = np.concatenate([np.empty((0, 2)), *rows]).T
    # The format asks for seconds on the data's clock. Some writers count from the first
    # sample, or use the data's milliseconds: take what puts most events in the data.
    readings = [(1.0, start), (1.0, 0.0)] + [(1e-3, start)] * in_ms
    inside = [
        (onset * k - t0 >= -1e-6) & (onset * k - t0 <= span) for k, t0 in readings
    ]
    best = int(np.argmax([fits.sum() for fits in inside]))
    (scale, origin), fits = readings[best], inside[best]
    if not fits.all():
        warn(f"{(~fits).sum()} events lie outside the recording, and were left out.")
    onset = np.maximum(onset[fits] * scale - origin, 0)
    duration = np.clip(np.nan_to_num(duration[fits] * scale), 0, span - onset)
    return mne.Annotations(onset, duration, np.array(labels, str)[fits])


def _to_molar(raw: mne.io.BaseRaw) -> None:
    """Rescale haemoglobin that has no stated unit and cannot be molar."""
    rows = mne.pick_types(raw.info, fnirs=["hbo", "hbr"], exclude=())
    if not len(rows):
        return
    data = raw.get_data(rows)
    sizes = np.abs(data[np.isfinite(data) & (data != 0)])
    if sizes.size and np.median(sizes) > _IMPOSSIBLE:
        warn(
            "The file gives no unit for haemoglobin, and its values (about "
            f"{np.median(sizes):.2g}) cannot be molar. They were read as micromolar."
        )
        raw[rows, :] = data * 1e-6


def read_snirf(path: Path) -> mne.io.BaseRaw:
    """Read the first data block."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found jitter|.*annotation")  # handled below
        raw = mne.io.read_raw_snirf(path, preload=True)
    raw.set_annotations(None)
    with h5py.File(path, "r") as file:
        nirs = file["nirs"]
        in_ms = read_text(nirs.get("metaDataTags/TimeUnit")) == "ms"
        times = np.ravel(nirs["data1/time"][()]) * (1e-3 if in_ms else 1.0)
        if len(times) > 2:
            if len(times) != raw.n_times:
                raise ValueError(f"it has {len(times)} times for {raw.n_times} samples")
            stored = raw.get_data()
            data, sfreq, gaps = even_clock(times, stored)
            drift = abs(sfreq / raw.info["sfreq"] - 1) * raw.n_times
            if data is not stored or not drift < 0.1:
                raw = mne.io.RawArray(data, with_sfreq(raw.info, sfreq))
                add_annotations(raw, gaps)
        period = 1 / raw.info["sfreq"]
        # Homer's clock starts one sample late; like MNE, do not move events for that.
        start = float(times[0]) if abs(times[0]) > 1.5 * period else 0.0
        add_annotations(raw, _events(nirs, start, raw.n_times * period, in_ms))
        if not read_text(nirs.get("data1/measurementList1/dataUnit")):
            _to_molar(raw)
        add_accelerometers(raw, nirs, float(times[0]), 1e-3 if in_ms else 1.0)
    return raw
