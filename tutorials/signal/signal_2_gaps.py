"""
Fill the gaps in a marker trace
===============================

Real data with simulated gaps: a treadmill walk by Moore, Hnat and van den Bogert (2015; MIT
licence) at 30 Hz. We remove 0.15 to 0.45 s around heel strikes, and redo Tables 1 and 2 of
Patashov 2021.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

from mne_quasiperiodic import datasets
from mne_quasiperiodic.preprocessing import CCFAForecaster, GapFiller
from mne_quasiperiodic.signal import sdet

mne.set_log_level("warning")
walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
t = np.arange(0, 60, 1 / 30)
left, right = (
    np.interp(t, walk.time, walk[name]) for name in ("LeftFoot_x", "RightFoot_x")
)
rng = np.random.default_rng(0)
gappy = np.tile(right, (4, 1))  # each copy loses another quarter of the peaks
for i, peak in enumerate(sdet(right, 30)[1:-1]):
    length = rng.integers(5, 14)
    start = peak - int(length * rng.uniform(0.3, 0.7))
    gappy[i % 4, start : start + length] = np.nan
raw = mne.io.RawArray(gappy, mne.create_info(4, 30, "misc"))


def error_cm(filled):
    return 100 * np.sqrt(np.mean((filled.get_data() - right)[np.isnan(gappy)] ** 2))


# %%
# The default
# -----------
# The report gives the error to expect, in metres, without having seen the truth.
filler = GapFiller()
filled = filler.fit_transform(raw)
print(filler.report_)

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(t, right, c="0.7", lw=4, label="hidden truth")
ax.plot(t, filled.get_data()[0], c="#D55E00", label="filled")
ax.plot(t, gappy[0], c="k", label="given")
ax.set(xlim=(8, 15.5), xlabel="Time (s)", ylabel="Foot position (m)")
fig.legend(loc="outside right center")
plt.show()

# %%
# All methods (Table 1)
# ---------------------
# The thesis's 0.75 cm is an oracle: it picks each gap's order and degree with the truth
# known. So do the two oracle rows here, on gaps of their own.
methods = ("linear", "spline", "autoregressive", "ccfa", "ccfa-weighted")
errors = {m: error_cm(GapFiller(method=m).fit_transform(raw)) for m in methods}
for m in ("ccfa", "ccfa-weighted"):
    oracle = CCFAForecaster(method=m, n_examples=100, random_state=0, sfreq=30).fit(
        right
    )
    errors[f"{m}, oracle"] = 100 * oracle.oracle_error_
printed = {"linear": 4.34, "spline": 2.49, "autoregressive": 2.42, "ccfa, oracle": 0.75}
pd.DataFrame({"here (cm)": errors, "thesis (cm)": printed}).round(2)

# %%
# Forecast settings (Table 2)
# ---------------------------
# The forecaster learns on the left foot, and fills the right. The thesis reports 1.25 cm,
# from 680,000 examples; we use 300, with three seeds.
forecasts = {
    m: [
        error_cm(
            CCFAForecaster(method=m, n_examples=300, random_state=s, sfreq=30)
            .fit(left)
            .transform(raw)
        )
        for s in range(3)
    ]
    for m in ("ccfa", "ccfa-weighted")
}
pd.DataFrame(forecasts).agg(["max", "min", "mean", "median"]).round(2)
