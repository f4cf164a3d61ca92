"""Speed of CCFA, gap filling and SDET on a simulated signal at 30 Hz."""

from functools import partial

import numpy as np
from _measure import Sheet, seconds, use_test_helpers

from mne_quasiperiodic.preprocessing import CCFAResample
from mne_quasiperiodic.signal import ccfa, fill_gaps, sdet

use_test_helpers()
from literal import ccfa as literal

sheet = Sheet()
rng = np.random.default_rng(0)
t = np.arange(1_000_000) / 30
x = np.sin(5 * t + np.sin(t / 9)) + 0.3 * np.sin(10 * t) + rng.normal(0, 0.02, len(t))
beta = rng.uniform(0.2, 1, len(t))
for loop, lam in (("open", 0), ("semi-open", 0.5), ("closed", 1)):
    for order in (10, 50):
        ours = seconds(
            partial(ccfa, x[:5000], order, 3, loop=loop, reliability=beta[:5000])
        )
        peer = seconds(partial(literal.ccfa, x[:5000], order, 3, lam, beta[:5000]), 2)
        sheet.at_least(
            f"literal / weighted CCFA, {loop} loop, order {order}", peer / ours, 50
        )

gappy = np.where(t % 10 < 0.3, np.nan, x)
for name, work, data in (
    ("open-loop CCFA", partial(ccfa, order=30, degree=3), x),
    ("closed-loop CCFA", partial(ccfa, order=30, degree=3, loop="closed"), x),
    ("CCFAResample", CCFAResample(sfreq=30, new_sfreq=100).transform, x),
    ("fill_gaps", partial(fill_gaps, sfreq=30), gappy),
    ("sdet", partial(sdet, sfreq=30), x),
):
    long = seconds(partial(work, data), 2)
    short = seconds(partial(work, data[: len(data) // 10]), 2)
    sheet.at_most(f"{name}: time for ten times the length", long / short, 12)
raise SystemExit(sheet.missed)
