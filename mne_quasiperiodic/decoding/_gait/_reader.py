"""Reading a recording's windows as a gait decoder needs them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import mne
import numpy as np

from ..._base.electrodes import find_electrodes
from ..._base.messages import list_names, progress
from ..._base.windows import Windows
from ._cleaning import cleaned
from ._features import highest_frequency

_SHORTEST_WINDOW = 1.0  # s, of which half is left once the wavelets' edges are cut


@dataclass(frozen=True)
class WindowReader:
    """Picks a decoder's channels from each window, and cleans or rejects the window.

    Attributes
    ----------
    ch_names : list of str
        The channels, in the decoder's order.
    rim : ndarray of bool, shape (n_channels,)
        Which of them are allowed a larger amplitude.
    reject : float | None
        The largest amplitude in volts.
    remove_mains : bool
        Whether to remove the mains.
    top_frequency : float
        The highest frequency in hertz that the data must hold.
    """

    ch_names: list[str]
    rim: np.ndarray
    reject: float | None
    remove_mains: bool
    top_frequency: float

    def _check_sampling(self, windows: Windows) -> None:
        sfreq = windows.source.info["sfreq"]
        if windows.length < _SHORTEST_WINDOW * sfreq:
            raise ValueError(
                f"GaitDecoder needs windows of at least {_SHORTEST_WINDOW:g} s. Use longer "
                "epochs, or a longer window."
            )
        if highest_frequency(sfreq) < self.top_frequency:
            raise ValueError(
                f"The decoder uses frequencies up to {self.top_frequency:g} Hz, too high for "
                f"data at {sfreq:g} Hz. Fit it at this sampling rate."
            )

    def _rows(self, info: mne.Info) -> list[int]:
        rows = find_electrodes(self.ch_names, info["ch_names"], "This GaitDecoder")
        names = [info["ch_names"][row] for row in rows]
        marked_bad = [name for name in names if name in info["bads"]]
        if marked_bad:
            raise ValueError(
                f"The decoder uses {list_names(marked_bad)}, marked bad here. Interpolate "
                "them, or fit it again."
            )
        return rows

    def read(self, windows: Windows) -> Iterator[np.ndarray | None]:
        """Yield each clean window in volts, or None for a rejected one."""
        self._check_sampling(windows)
        info = windows.source.info
        rows = self._rows(info)
        for x in progress(windows.read(rows), "Windows", len(windows.starts)):
            yield cleaned(x, info["sfreq"], self.remove_mains, self.reject, self.rim)

    def accepted(self, runs: Sequence[Windows]) -> Iterator[tuple[np.ndarray, float]]:
        """Yield each clean window that is not rejected, with its sampling rate."""
        for windows in runs:
            for x in self.read(windows):
                if x is not None:
                    yield x, windows.source.info["sfreq"]
