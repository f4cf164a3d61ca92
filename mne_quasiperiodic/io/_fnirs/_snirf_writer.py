"""Writing haemoglobin as SNIRF, through mne-nirs."""

from collections.abc import Sequence
from pathlib import Path

import h5py
import mne
import numpy as np

from ..._base.annotations import annotated_times, condition_table, is_bad


def write_snirf(raw: mne.io.BaseRaw, path: Path, wavelengths: Sequence[float]) -> None:
    """Write HbO and HbR in mol/l, with the trials as stimuli.

    The format has no place for marks. Bad channels go into the tag ``BadChannels``, and an
    auxiliary channel ``tInc`` is 0 under BAD annotations, and else 1, as Homer has it.
    """
    from mne_nirs.io import write_raw_snirf  # slow to import

    rows = mne.pick_types(raw.info, fnirs=["hbo", "hbr"], exclude=())
    out = mne.io.RawArray(raw.get_data(rows), mne.pick_info(raw.info, rows))
    out.set_meas_date(raw.info["meas_date"] or 0)
    out.info["subject_info"] = {
        "his_id": (raw.info["subject_info"] or {}).get("his_id") or "unknown"
    }
    for channel in out.info["chs"]:
        channel["loc"][:9], channel["loc"][9] = np.nan_to_num(channel["loc"][:9]), 0
    trials = condition_table(raw)
    write_raw_snirf(
        out.set_annotations(
            mne.Annotations(trials.onset, trials.duration, trials.trial_type.tolist())
        ),
        path,
    )
    with h5py.File(path, "r+") as file:
        nirs = file["nirs"]
        tags = {"BadChannels": ", ".join(raw.info["bads"]) or "none"}
        if raw.info["meas_date"] is None:
            tags |= {"MeasurementDate": "unknown", "MeasurementTime": "unknown"}
        content = {f"metaDataTags/{key}": value for key, value in tags.items()}
        content |= {
            f"data1/measurementList{i + 1}/dataUnit": "mol/L" for i in range(len(rows))
        }
        for key, value in (
            content
            | {
                "probe/wavelengths": np.array(wavelengths or [0], float),
                "aux1/name": "tInc",
                "aux1/time": raw.times,
                "aux1/dataTimeSeries": 1.0 - annotated_times(raw, is_bad)[:, None],
            }
        ).items():
            nirs.pop(key, None)
            nirs[key] = value
        for name in (name for name in nirs if name.startswith("stim")):
            nirs[name]["data"][:, 2] = 1  # an amplitude, which Homer reads as "in use"
