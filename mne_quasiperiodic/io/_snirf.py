"""SNIRF through MNE, with the timing and units that its reader leaves out."""

import warnings
from pathlib import Path

import h5py
import mne
import numpy as np

from .._base.annotations import add_annotations
from .._base.containers import with_sfreq
from .._base.messages import warn
from .._base.sensors import GRAVITY, sensor_kind
from ..signal._runs import bridge
from ..signal._smoothing import low_pass
from ._clock import even_clock

_IMPOSSIBLE = 1e-2  # mol/l: more than whole blood holds
_ANTI_ALIAS = 0.4  # of the light's sampling rate


def _text(dataset: h5py.Dataset | None) -> str:
    value = b"" if dataset is None else np.ravel(dataset[()])[0]
    return value.decode() if isinstance(value, bytes) else str(value)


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
                labels += [_text(nirs[key].get("name")) or key] * len(table)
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


def _on_clock(aux: h5py.Group, clock: np.ndarray, seconds: float) -> np.ndarray | None:
    """Return an auxiliary series at given times, NaN beyond its ends; None if malformed."""
    values = np.ravel(aux["dataTimeSeries"][()]).astype(float)
    times = np.ravel(aux["time"][()]) * seconds
    if len(times) == 2 and len(values) > 2:  # the start and the spacing
        times = times[0] + times[1] * np.arange(len(values))
    if len(times) != len(values) or len(times) < 2 or not times[-1] > times[0]:
        return None
    times = times + float(np.ravel(aux.get("timeOffset", [0]))[0]) * seconds
    period = clock[1] - clock[0]
    cutoff = _ANTI_ALIAS * (times[-1] - times[0]) / (len(times) - 1) / period
    smooth = np.where(np.isfinite(values), low_pass(bridge(values), cutoff), np.nan)
    covered = (clock >= times[0] - period) & (clock <= times[-1] + period)
    return np.where(covered, np.interp(clock, times, smooth), np.nan)


def _add_accelerometers(
    raw: mne.io.BaseRaw, nirs: h5py.Group, start: float, seconds: float
) -> None:
    """Add the auxiliary accelerations as misc channels, at the rate of the light."""
    if raw.n_times < 2:
        return
    series = {}
    for key, aux in nirs.items():
        if not key.startswith("aux") or not {"dataTimeSeries", "time"} <= set(aux):
            continue
        name = _text(aux.get("name"))
        if sensor_kind(name) != "acc" or name in raw.ch_names:
            continue
        values = _on_clock(aux, start + raw.times, seconds)
        if values is not None:
            in_g = _text(aux.get("dataUnit")).strip() == "g"
            series[name] = values * GRAVITY if in_g else values
    if series:
        names = sorted(series)
        info = mne.create_info(names, raw.info["sfreq"], "misc")
        sensors = mne.io.RawArray(np.array([series[name] for name in names]), info)
        raw.add_channels([sensors], force_update_info=True)


def read_snirf(path: Path) -> mne.io.BaseRaw:
    """Read the first data block."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Found jitter|.*annotation")  # handled below
        raw = mne.io.read_raw_snirf(path, preload=True)
    raw.set_annotations(None)
    with h5py.File(path, "r") as file:
        nirs = file["nirs"]
        in_ms = _text(nirs.get("metaDataTags/TimeUnit")) == "ms"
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
        if not _text(nirs.get("data1/measurementList1/dataUnit")):
            _to_molar(raw)
        _add_accelerometers(raw, nirs, float(times[0]), 1e-3 if in_ms else 1.0)
    return raw
