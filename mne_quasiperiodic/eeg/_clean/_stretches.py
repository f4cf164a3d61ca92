"""The unbroken parts of a recording, each of which is filtered on its own."""

from dataclasses import dataclass

import mne
import numpy as np

from ..._base.annotations import continuous_segments
from ..._base.messages import warn
from ..._utils.smoothing import low_pass

# In Hz. Artifacts are estimated only above it, so that slow potentials stay.
ARTIFACT_L_FREQ = 0.5
_MIN_DURATION = 10.0  # s; a shorter stretch is not cleaned
_NYQUIST_MARGIN = 1.0  # Hz below the Nyquist frequency, in which no line is notched


def high_pass(x: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the part of an unbroken signal in which artifacts are estimated."""
    return x - low_pass(x, ARTIFACT_L_FREQ / sfreq)


@dataclass(frozen=True)
class Stretches:
    """The unbroken parts of a recording that are long enough to be cleaned.

    The methods take data of shape (n_channels, n_times).
    """

    parts: list[slice]
    sfreq: float

    def high_passed(self, x: np.ndarray) -> np.ndarray:
        """Return a copy with each part high-passed, and with zeros between the parts."""
        out = np.zeros_like(x)
        for part in self.parts:
            out[:, part] = high_pass(x[:, part], self.sfreq)
        return out

    def remove_drift(self, x: np.ndarray, l_freq: float) -> None:
        """High-pass each part in place."""
        for part in self.parts:
            x[:, part] -= low_pass(x[:, part], l_freq / self.sfreq)

    def remove_mains(self, x: np.ndarray, line_freq: float) -> None:
        """Notch the mains and its harmonics out of each part, in place."""
        lines = np.arange(line_freq, self.sfreq / 2 - _NYQUIST_MARGIN, line_freq)
        if not len(lines):
            return
        for part in self.parts:
            x[:, part] = mne.filter.notch_filter(
                x[:, part], self.sfreq, lines, verbose="error"
            )


def find_stretches(raw: mne.io.BaseRaw) -> Stretches:
    """Split a recording at its cuts, and warn of the parts that are too short."""
    sfreq = raw.info["sfreq"]
    parts = continuous_segments(raw)
    min_length = _MIN_DURATION * sfreq
    long_parts = [part for part in parts if part.stop - part.start >= min_length]
    if not long_parts:
        raise ValueError(
            f"Cleaning EEG needs {_MIN_DURATION:g} s without a cut. Clean the recording "
            "before you crop or concatenate it."
        )
    n_short = len(parts) - len(long_parts)
    if n_short:
        warn(f"{n_short} stretches under {_MIN_DURATION:g} s were not cleaned.")
    return Stretches(long_parts, sfreq)
