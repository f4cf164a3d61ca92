"""Detectors and filters on real fNIRS backgrounds; needs ``MNE_QUASIPERIODIC_DATA``."""

import pandas as pd
from _fnirs import HELD_OUT, TUNING, load
from _measure import Sheet

from mne_quasiperiodic.validation import score_detectors, score_filters

FOR_DETECTORS = (*HELD_OUT[:2], TUNING[3], HELD_OUT[2])
FOR_FILTERS = (*TUNING[:3], *FOR_DETECTORS)

Sheet()
found = pd.concat(score_detectors(load(name), random_state=0) for name in FOR_DETECTORS)
print(found.groupby(["artifact", "detector"], sort=False).mean().round(2).to_string())
filters = score_filters([load(name) for name in FOR_FILTERS], random_state=0)
table = filters.to_data_frame().query("chromophore == 'hbo'")
print(filters.signals.signal.nunique(), "signals")
print(table.assign(amplitude=table.amplitude * 1e6).round(3).to_string())
