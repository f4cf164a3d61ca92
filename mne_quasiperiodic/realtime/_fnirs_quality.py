"""The fNIRS artifact detectors on the latest window of a stream."""

import mne
import numpy as np

from .._base.channels import group_by_pair, mark_pairs_bad
from .._base.streaming import Result, WindowedStream
from .._utils.checks import is_flat_or_empty
from ..fnirs import CSV, MVE, SpikeDetector
from ..fnirs._haemoglobin import to_haemoglobin
from ..fnirs._layout import find_layout

_DISTANCE = 0.03  # m; the detectors do not depend on it
_WINDOW = 30.0  # s that the detectors see, and take as their own reference
_STEP = 5.0  # s between two reports


class FNIRSQuality(WindowedStream):
    """Runs MVE, CSV and the spike detector on 30 s, and reports on their last 5 s."""

    def __init__(self, info: mne.Info) -> None:
        rows = sorted(find_layout(info).rows.ravel().tolist())
        super().__init__(rows, info["sfreq"], _WINDOW, _STEP)
        self._info = mne.pick_info(info, rows)

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        """Judge a window that starts at a time in seconds."""
        hb = to_haemoglobin(mne.io.RawArray(x, self._info), distance=_DISTANCE)
        dead_pairs = []
        for pair, names in group_by_pair(hb.ch_names).items():
            if any(is_flat_or_empty(signal) for signal in hb.get_data(names)):
                dead_pairs.append(pair)
        mark_pairs_bad(hb.info, dead_pairs)
        result: Result = {
            "onset": onset + _WINDOW - _STEP,
            "duration": _STEP,
            "motion": np.nan,
            "spikes": [],
        }
        recent = slice(-round(_STEP * hb.info["sfreq"]), None)
        try:
            hb = MVE().fit_transform(hb)
            motion = CSV().fit(hb).get_mask(hb)[0, recent]
            has_spike = SpikeDetector().fit(hb).get_mask(hb)[:, recent].any(axis=1)
        except ValueError as error:  # too few good pairs, for now
            result["bad_pairs"] = list(group_by_pair(hb.info["bads"]))
            result["problem"] = str(error)
            return [result]
        result["bad_pairs"] = list(group_by_pair(hb.info["bads"]))
        result["motion"] = float(motion.mean())
        channels_with_spikes = np.compress(has_spike, hb.ch_names).tolist()
        result["spikes"] = list(group_by_pair(channels_with_spikes))
        return [result]
