"""The fNIRS artifact detectors on the latest window of a stream."""

from typing import Any

import mne
import numpy as np

from .._base.annotations import BAD_MOTION, SPIKE, annotated_mask
from .._base.channels import group_by_pair, mark_pairs_bad
from ..fnirs import CSV, MVE, SpikeDetector
from ..fnirs._haemoglobin import to_haemoglobin
from ..fnirs._layout import find_layout
from ..signal._checks import is_dead

_DISTANCE = 0.03  # m; the detectors do not depend on it


class FNIRSQuality:
    """Runs MVE, CSV and the spike detector on 30 s, and reports on their last 5 s."""

    window, step = 30.0, 5.0

    def __init__(self, info: mne.Info) -> None:
        self.rows = sorted(find_layout(info).rows.ravel().tolist())
        self._info = mne.pick_info(info, self.rows)

    def __call__(self, x: np.ndarray, onset: float) -> dict[str, Any]:
        """Judge a window that starts at a time in seconds."""
        hb = to_haemoglobin(mne.io.RawArray(x, self._info), distance=_DISTANCE)
        pairs = group_by_pair(hb.ch_names)
        bads = [
            pair
            for pair, names in pairs.items()
            if any(map(is_dead, hb.get_data(names)))
        ]
        result: dict[str, Any] = {
            "onset": onset + self.window - self.step,
            "duration": self.step,
            "motion": np.nan,
            "spikes": [],
        }
        mark_pairs_bad(hb.info, bads)
        try:
            hb = MVE().fit_transform(hb)
            hb = SpikeDetector().fit_transform(CSV().fit_transform(hb))
        except ValueError as error:  # too few good pairs, for now
            return result | {
                "bad_pairs": list(group_by_pair(hb.info["bads"])),
                "problem": str(error),
            }
        recent = slice(-round(self.step * hb.info["sfreq"]), None)
        spikes = annotated_mask(hb, SPIKE.__eq__, list(pairs.values()))[:, recent].any(
            axis=1
        )
        return result | {
            "bad_pairs": list(group_by_pair(hb.info["bads"])),
            "motion": float(
                annotated_mask(hb, BAD_MOTION.__eq__, [()])[0, recent].mean()
            ),
            "spikes": np.compress(spikes, list(pairs)).tolist(),
        }
