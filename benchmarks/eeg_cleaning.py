"""What each way of cleaning removes from shaken real EEG, and what it keeps."""

import mne
import pandas as pd
from _measure import Sheet, data_folder, seconds, use_test_helpers

use_test_helpers()
from support.shaken import cleaned, scene, scores

sheet = Sheet()
for size, methods in (
    (1e-4, ("regression", "icanclean", "template", None)),
    (2e-4, ("regression",)),
):
    scenes = [
        scene(data_folder(), person, seed, size)
        for seed, person in enumerate(("S001", "S015"))
    ]
    for steps in methods:
        found = pd.DataFrame([scores(made, steps) for made in scenes])
        name = f"size {size * 1e6:.0f} µV, {steps or 'ASR alone'}"
        fall = (f"{name}: fall at the harmonics (dB)", found.fall.min())
        error = (f"{name}: error in mu and beta (dB)", found.decrease.abs().max())
        p300 = (f"{name}: share of the P300", found.p300.min())
        if steps == "regression":
            sheet.show(f"{name}: a perfect cleaning's fall (dB)", found.possible.min())
            sheet.at_least(*fall, 15)
            sheet.at_most(*error, 1)
            sheet.at_least(*p300, 0.9)
        else:
            for figure in (fall, error, p300):
                sheet.show(*figure)
        sheet.show(f"{name}: share of the gait-related potential", found.grp.mean())
for copies in (1, 3):
    raw = mne.concatenate_raws([scenes[0].raw.copy() for _ in range(copies)])
    ratio = raw.duration / seconds(lambda raw=raw: cleaned(raw, "regression"), 1)
    sheet.at_least(f"real time / clean, 64 channels, {raw.duration:.0f} s", ratio, 50)
raise SystemExit(sheet.missed)
