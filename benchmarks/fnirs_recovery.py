"""Responses planted in held-out fNIRS recordings; needs ``MNE_QUASIPERIODIC_DATA``.

It takes about ten minutes on two cores, most of it in mne-nirs's GLM.
"""

import warnings
from pathlib import Path

import mne
import pandas as pd
from _fnirs import HELD_OUT, WITH_SHORT_PAIRS, load
from _measure import Sheet
from joblib import Parallel, delayed

from mne_quasiperiodic.validation import score_recovery

BLOCKS = ["block", "block30", "block60"]
SIGNALS = ["same band", "tddr + same band", "published", "robust", "robust + short"]
TESTS = ["mne-nirs glm", "tddr + mne-nirs glm", "mne-nirs glm + short"]
TESTS += ["tddr + same band", "robust", "robust + short"]
# Scene: amplitude in mol/l, walking, designs, chains, and draws of each design.
SCENES = {
    "1 uM": (1e-6, None, ["brief", *BLOCKS], SIGNALS, 4),
    "seated": (3e-7, None, ["brief", *BLOCKS], TESTS, 5),
    "steps": (3e-7, "steps", BLOCKS, TESTS, 3),
    "shifts": (3e-7, "shifts", BLOCKS, TESTS, 3),
}
# Scene: the AUC to reach without and with short pairs, and the most false positives.
TARGETS = {
    "seated": (0.92, 0.97, 0.07),
    "steps": (0.87, 0.94, 0.10),
    "shifts": (0.87, 0.94, 0.10),
}


def score(name: str, scene: str) -> pd.DataFrame:
    """Score one scene in one recording."""
    warnings.simplefilter("ignore")
    mne.set_log_level("error")
    amplitude, walking, designs, chains, n_repeats = SCENES[scene]
    has_short = name in WITH_SHORT_PAIRS
    table = score_recovery(
        load(name),
        [chain for chain in chains if has_short or "short" not in chain],
        amplitude=amplitude,
        designs=designs,
        walking=walking,
        n_repeats=n_repeats,
        random_state=HELD_OUT.index(name),
    )
    return table.assign(scene=scene, recording=Path(name).stem, has_short=has_short)


def means(table: pd.DataFrame, title: str, by: str, values: list[str]) -> pd.DataFrame:
    """Print and return the mean of some scores, with a row for each chain."""
    mean = table.pivot_table(values, "chain", by, sort=False)
    print(f"\n{title}\n{mean.round(3).to_string()}")
    return mean


sheet = Sheet()
jobs = [delayed(score)(name, scene) for scene in SCENES for name in HELD_OUT]
scores = pd.concat(Parallel(2, verbose=5)(jobs))
usual = scores[~scores.chain.str.contains("short")]
short = scores[scores.has_short]
signal = ["correlation", "amplitude_kept"]
tests = ["auc", "false_positive_rate", "trials_lost"]

means(usual[usual.scene == "1 uM"], "1 uM, each recording", "recording", signal)
by_design = means(usual[usual.scene == "1 uM"], "1 uM, each design", "design", signal)
overall = means(usual[usual.scene == "1 uM"], "1 uM", "scene", signal)
with_short = means(short[short.scene == "1 uM"], "1 uM, short pairs", "scene", signal)
means(usual[usual.scene == "seated"], "0.3 uM, each recording", "recording", ["auc"])
detection = means(usual[usual.scene != "1 uM"], "0.3 uM", "scene", tests)
detection_short = means(short[short.scene != "1 uM"], "short pairs", "scene", tests)

print()
for design, kept in by_design.amplitude_kept.loc["robust"].items():
    sheet.at_least(f"1 uM, {design}: amplitude", kept, 0.72)
for chain, table, target in (
    ("robust", overall, 1),
    ("robust + short", with_short, 1.25),
):
    correlation = table.correlation["1 uM"]
    ratio = correlation[chain] / correlation["tddr + same band"]
    sheet.at_least(f"1 uM, {chain}: correlation / TDDR's", ratio, target)
for scene, (auc, auc_short, false_positives) in TARGETS.items():
    for chain, table, target in (
        ("robust", detection, auc),
        ("robust + short", detection_short, auc_short),
    ):
        label = f"0.3 uM, {scene}, {chain}"
        sheet.at_least(f"{label}: AUC", table.auc[scene][chain], target)
        rate = table.false_positive_rate[scene][chain]
        sheet.at_most(f"{label}: false positives", rate, false_positives)
raise SystemExit(sheet.missed)
