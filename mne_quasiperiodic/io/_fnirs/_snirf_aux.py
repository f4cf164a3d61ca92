"""The accelerometers among a SNIRF file's auxiliary channels."""

import h5py
import mne
import numpy as np

from ..._base.sensors import GRAVITY, sensor_kind
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass

_ANTI_ALIAS = 0.4  # of the light's sampling rate


def read_text(dataset: h5py.Dataset | None) -> str:
    """Return the text in a data set, or nothing if it is absent."""
    value = b"" if dataset is None else np.ravel(dataset[()])[0]
    return value.decode() if isinstance(value, bytes) else str(value)


def _on_clock(aux: h5py.Group, clock: np.ndarray, seconds: float) -> np.ndarray | None:
    """Return an auxiliary series at given times, NaN beyond its ends; None if malformed."""
    table = np.squeeze(np.asarray(aux["dataTimeSeries"][()], float))
    values = table[:, 0] if table.ndim == 2 else np.ravel(table)  # a column a sensor
    times = np.ravel(aux["time"][()]).astype(float)
    if len(times) == 2 and len(values) > 2:  # the start and the spacing
        times = times[0] + times[1] * np.arange(len(values))
    if len(times) != len(values) or len(times) < 2 or not times[-1] > times[0]:
        return None
    # Some writers state milliseconds, and keep the auxiliary clock in seconds.
    stretch = (times[-1] - times[0]) / (clock[-1] - clock[0])
    unit = min((seconds, 1.0), key=lambda factor: abs(np.log(stretch * factor)))
    times = (times + float(np.ravel(aux.get("timeOffset", [0]))[0])) * unit
    period = clock[1] - clock[0]
    cutoff = _ANTI_ALIAS * (times[-1] - times[0]) / (len(times) - 1) / period
    smooth = np.where(np.isfinite(values), low_pass(bridge(values), cutoff), np.nan)
    covered = (clock >= times[0] - period) & (clock <= times[-1] + period)
    return np.where(covered, np.interp(clock, times, smooth), np.nan)


def add_accelerometers(
    raw: mne.io.BaseRaw, nirs: h5py.Group, start: float, seconds: float
) -> None:
    """Add the auxiliary accelerations as misc channels, at the rate of the light.

    The light begins at ``start`` seconds, and the file's unit of time is ``seconds`` long.
    """
    if raw.n_times < 2:
        return
    series = {}
    for key, aux in nirs.items():
        if not key.startswith("aux") or not {"dataTimeSeries", "time"} <= set(aux):
            continue
        name = read_text(aux.get("name"))
        if sensor_kind(name) != "acc" or name in raw.ch_names:
            continue
        values = _on_clock(aux, start + raw.times, seconds)
        if values is not None:
            in_g = read_text(aux.get("dataUnit")).strip() == "g"
            series[name] = values * GRAVITY if in_g else values
    if series:
        names = sorted(series)
        info = mne.create_info(names, raw.info["sfreq"], "misc")
        sensors = mne.io.RawArray(np.array([series[name] for name in names]), info)
        raw.add_channels([sensors], force_update_info=True)
