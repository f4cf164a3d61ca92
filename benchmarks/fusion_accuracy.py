"""Planted clock errors in simulated streams, and the rates of real XDF streams."""

import numpy as np
import pyxdf
from _measure import Sheet, data_folder, use_test_helpers

from mne_quasiperiodic.fusion import estimate_clocks
from mne_quasiperiodic.io import read_xdf

use_test_helpers()
from support.clocks import device

SLOW_RATE = 20  # Hz
# The slower device's offset in seconds, and the drift of its clock.
CLOCKS = ((7.31, 1e-4), (-12.5, -1e-4), (2, 0.158))

sheet = Sheet()
for align in ("triggers", "taps"):
    has_taps = align == "taps"
    errors = []
    for offset, drift in CLOCKS:
        slow = device(SLOW_RATE, offset, drift, taps=has_taps)
        streams = {"fast": device(100, taps=has_taps), "slow": slow}
        clock = estimate_clocks(streams, align=align).iloc[1]
        at_start = clock.offset - offset
        at_end = at_start + (clock.drift - drift) * slow.duration
        errors += [at_start, at_end]
    largest = SLOW_RATE * np.abs(errors).max()
    sheet.at_most(f"{align}: largest error, in slow samples", largest, 0.5)

differences = []
for path in sorted(data_folder().glob("fnirs/xdf/*.xdf")):
    streams = read_xdf(path)
    for peer in pyxdf.load_xdf(path)[0]:
        name = peer["info"]["name"][0]
        if name in streams:
            ratio = streams[name].info["sfreq"] / peer["info"]["effective_srate"]
            differences.append(100 * abs(ratio - 1))
sheet.at_most("XDF: largest difference from pyxdf's rate (%)", max(differences), 0.2)
raise SystemExit(sheet.missed)
