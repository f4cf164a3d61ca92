"""The default on real fNIRS as it is, and with steps added; needs ``MNE_QUASIPERIODIC_DATA``."""

import mne
import numpy as np
import pandas as pd
from _fnirs import HELD_OUT, TUNING, WITH_SHORT_PAIRS, load
from _measure import Sheet, data_folder, use_test_helpers

from mne_quasiperiodic.fnirs import IntegrityMap, clean
from mne_quasiperiodic.io import read_fnirs
from mne_quasiperiodic.validation import score_recovery
from mne_quasiperiodic.validation._chains import CHAINS

use_test_helpers()
from support.walking_fnirs import marked_walks, phase_randomised

# Recordings with one task that is repeated often enough, and its length in seconds.
TASKS = {TUNING[0]: 5, HELD_OUT[0]: 5, TUNING[2]: 10, TUNING[3]: 10}
TASKS |= {HELD_OUT[3]: 10, HELD_OUT[4]: 10}


def split_half(hb: mne.io.BaseRaw, pairs: list[str], duration: float) -> float:
    """Correlate the mean HbO of odd and of even trials, over pairs and time."""
    epochs = mne.Epochs(
        hb, event_id="1", tmin=-2, tmax=duration + 10, reject_by_annotation=False
    )
    trials = epochs.get_data([f"{pair} hbo" for pair in pairs])
    odd = trials[::2].mean(axis=0)
    even = trials[1::2].mean(axis=0)
    return np.corrcoef(odd.ravel(), even.ravel())[0, 1]


def reliability(name: str, duration: float) -> dict[str, float]:
    """Return each chain's split-half reliability on a real task."""
    raw = load(name)
    raw.annotations.set_durations(duration)
    result = clean(raw)
    pairs = result.to_data_frame().query("not bad and not short").pair.tolist()
    outputs = {chain: CHAINS[chain](raw) for chain in ("same band", "tddr + same band")}
    outputs["robust"] = result.raw
    if name in WITH_SHORT_PAIRS:
        outputs["robust + short"] = clean(raw, systemic="short").raw
    return {chain: split_half(hb, pairs, duration) for chain, hb in outputs.items()}


def flagged(integrity: IntegrityMap) -> float:
    """Return the share of the good pairs' time that has any flag."""
    return integrity.flagged[integrity.good].mean()


sheet = Sheet()
null = [flagged(clean(phase_randomised(load(name), 0)).integrity) for name in HELD_OUT]
sheet.at_most("phase-randomised, held out: most flagged", max(null), 0.02)

more_lost = []
for name in HELD_OUT:
    trials_lost = {}
    for scene in (None, "steps"):
        scores = score_recovery(
            load(name), ["robust"], designs=["block30"], walking=scene, random_state=0
        )
        trials_lost[scene] = scores.trials_lost.mean()
    more_lost.append(trials_lost["steps"] - trials_lost[None])
sheet.at_most("share of trials that step ripple costs, at most", max(more_lost), 0)

changes = []
false_walks = 0
seconds = 0
for name in (*TUNING[:-1], *HELD_OUT, "walking/walk_sitting.snirf"):
    raw = read_fnirs(data_folder() / "fnirs" / name).pick("fnirs")
    whole = clean(raw).integrity
    false_walks += len(whole.stepping)
    seconds += raw.times[-1]
    changes.append(len(set(whole.bads) ^ set(clean(load(name)).integrity.bads)))
sheet.at_most("2 s cut off each end: most pairs that change", max(changes), 1)
sheet.at_most(f"walks found in {seconds / 60:.0f} minutes without any", false_walks, 0)

raw = read_fnirs(data_folder() / "fnirs/walking/walk_blocks.snirf")
marked = marked_walks(raw)
cadences = {}
for source, picks in (("accelerometer", "all"), ("light", "fnirs")):
    walks = clean(raw.copy().pick(picks)).integrity.stepping
    sheet.at_least(f"walks found by the {source}, of ten", len(walks), 10)
    ends = np.column_stack([walks.onset, walks.onset + walks.duration])
    sheet.show("  largest error of an end, seconds", np.abs(ends - marked).max())
    cadences[source] = 60 * walks.cadence
difference = (cadences["light"] - cadences["accelerometer"]).abs().max()
sheet.show("largest difference of their cadences, steps a minute", difference)

table = pd.DataFrame(
    {name: reliability(name, length) for name, length in TASKS.items()}
)
print(table.T.round(2).to_string())
print(table.mean(axis=1).round(2).to_string())
raise SystemExit(sheet.missed)
