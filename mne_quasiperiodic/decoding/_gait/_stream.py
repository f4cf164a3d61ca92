"""The gait decoder on successive chunks."""

from collections.abc import Callable

import mne
import numpy as np
import pandas as pd

from ..._base.electrodes import find_electrodes
from ..._base.streaming import Result, WindowedStream
from .._quiet import without_info_lines

_COLUMNS = ["onset", "duration", "state", "probability", "cadence", "confidence"]


class GaitStream(WindowedStream):
    """Decodes each window as soon as it is complete."""

    def __init__(
        self,
        predict_table: Callable[[mne.io.BaseRaw], pd.DataFrame],
        ch_names: list[str],
        info: mne.Info,
        window: float,
        step: float,
    ) -> None:
        rows = find_electrodes(ch_names, info["ch_names"], "This GaitDecoder")
        super().__init__(rows, info["sfreq"], window, step)
        self._predict_table = predict_table
        self._info = mne.create_info(ch_names, info["sfreq"], "eeg")

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        """Return the window's state and cadence."""
        window = mne.io.RawArray(x, self._info, verbose="warning")
        with without_info_lines():
            table = self._predict_table(window)
        table["onset"] = onset
        return table[_COLUMNS].to_dict("records")
