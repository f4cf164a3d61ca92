"""Simulated devices whose clocks are off by a known amount."""

import mne
import numpy as np

EVENTS = np.cumsum(np.random.default_rng(0).uniform(20, 60, 30))
END = EVENTS[-1] + 20


def device(sfreq, offset=0.0, drift=0.0, events=EVENTS, taps=False):
    """Record a slow wave with a clock whose time t is truly offset + (1 + drift) t."""
    true = (
        offset
        + (1 + drift) * np.arange(round((END - offset) * sfreq / (1 + drift))) / sfreq
    )
    x = np.sin(true) + np.random.default_rng(1).normal(0, 0.01, len(true))
    codes = np.zeros(len(true))
    codes[np.rint((events - offset) / (1 + drift) * sfreq).astype(int)] = 3
    if taps:
        x += sum(5 * np.exp(-0.5 * ((true - t) / 0.05) ** 2) for t in events)
    return mne.io.RawArray(
        [x, codes * (not taps)],
        mne.create_info(["x", "trigger"], sfreq, ["misc", "stim"]),
    )
