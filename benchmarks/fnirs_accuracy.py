"""Scores on real fNIRS backgrounds; needs ``MNE_QUASIPERIODIC_DATA``."""

from functools import partial
from pathlib import Path

import mne
import pandas as pd
from _measure import Sheet, data_folder

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.io import read_fnirs
from mne_quasiperiodic.validation import score_detectors, score_filters, score_recovery

TUNING = (
    "homer3_tapping/subj1/Fingertapping_08192013.nirs",
    "hu_3cond/test1.nirs",
    "homer3_motion/neuro_run01.snirf",
)
HELD_OUT = (
    "homer3_tapping/subj2/20130904_FingerTapping.nirs",
    "hu_3cond/test2.nirs",
    "homer3_motion/neuro_run03.snirf",
    "hitachi/sample_MES_Probe1.csv",
)
DEFAULTS = ["band-pass", "tddr + band-pass"]
NAMES = [*DEFAULTS, "iir band-pass", "tddr + iir band-pass", "published", "robust"]
CHAINS = {name: name for name in NAMES} | {
    method: partial(clean, systemic=method) for method in ("auto", "global")
}


def load(name: str) -> mne.io.BaseRaw:
    """Read without the first and last 2 s, whose transients would handicap MNE."""
    raw = read_fnirs(data_folder() / "fnirs" / name)
    return raw.crop(2, raw.times[-1] - 2)


def recovery(names: tuple[str, ...], chains: object, **options: float) -> pd.DataFrame:
    """Print the scores of each recording, and return their mean."""
    tables = {
        Path(name).stem: score_recovery(
            load(name), chains, n_repeats=10, random_state=seed, **options
        )
        for seed, name in enumerate(names)
    }
    each = pd.concat(tables, names=["recording"]).drop(columns=["design", "repeat"])
    each = each.groupby(["chain", "recording"], sort=False).mean()
    mean = each.groupby("chain", sort=False).mean()
    print(each[["correlation", "amplitude_kept"]].unstack().round(2).to_string())
    print(mean.round(3).to_string())
    return mean.assign(gain=mean.correlation / mean.correlation[DEFAULTS].max())


sheet = Sheet()
sheet.show("tuning set: gain", recovery(TUNING, NAMES).gain["robust"])
every = recovery(HELD_OUT, CHAINS)
sheet.at_least("held out, every pair: gain", every.gain["robust"], 1.10)
sheet.at_least("held out, every pair: amplitude", every.amplitude_kept["robust"], 0.75)
quarter = recovery(HELD_OUT, CHAINS, fraction=0.25)
for method in ("auto", "global"):
    sheet.at_least(f"held out, a quarter: gain, {method}", quarter.gain[method], 1.25)
large = recovery(HELD_OUT, [*DEFAULTS, "robust"], amplitude=5e-6)
sheet.show("held out, 5 uM: amplitude", large.amplitude_kept["robust"])

found = pd.concat(score_detectors(load(name), random_state=0) for name in HELD_OUT)
print(found.groupby(["artifact", "detector"], sort=False).mean().round(2).to_string())
filters = score_filters([load(name) for name in TUNING + HELD_OUT], random_state=0)
table = filters.to_data_frame().query("chromophore == 'hbo'")
print(filters.signals.signal.nunique(), "signals")
print(table.assign(amplitude=table.amplitude * 1e6).round(3).to_string())
raise SystemExit(sheet.missed)
