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
SFREQ = 30  # Hz
walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
times = np.arange(0, 60, 1 / SFREQ)
left_foot = np.interp(times, walk.time, walk.LeftFoot_x)
right_foot = np.interp(times, walk.time, walk.RightFoot_x)

# %%
# The heel strikes at the peaks of the foot's position. We make four copies of the right foot's
# trace, and each loses another quarter of the peaks.
rng = np.random.default_rng(0)
gappy = np.tile(right_foot, (4, 1))
inner_peaks = sdet(right_foot, SFREQ)[1:-1]
for number, peak in enumerate(inner_peaks):
    length = rng.integers(5, 14)  # in samples
    start = peak - int(length * rng.uniform(0.3, 0.7))
    gappy[number % 4, start : start + length] = np.nan
raw = mne.io.RawArray(gappy, mne.create_info(4, SFREQ, "misc"))


def error_cm(filled):
    """Return the root-mean-square error within the gaps, in centimetres."""
    errors = filled.get_data() - right_foot
    in_gaps = np.isnan(gappy)
    return 100 * np.sqrt(np.mean(errors[in_gaps] ** 2))


# %%
# The default
# -----------
# The report gives the error to expect, in metres, without having seen the truth.
filler = GapFiller()
filled = filler.fit_transform(raw)
print(filler.report_)

fig, ax = plt.subplots(figsize=(9, 3), layout="constrained")
ax.plot(times, right_foot, c="0.7", lw=4, label="hidden truth")
ax.plot(times, filled.get_data()[0], c="#D55E00", label="filled")
ax.plot(times, gappy[0], c="k", label="given")
ax.set(xlim=(8, 15.5), xlabel="Time (s)", ylabel="Foot position (m)")
fig.legend(loc="outside right center")
plt.show()

# %%
# All methods (Table 1)
# ---------------------
# Patashov 2021 reports 0.75 cm for cumulative curve fitting approximation (CCFA). That figure is
# an oracle: each gap's order and degree are picked with the truth known. The two oracle rows here
# do the same, on gaps of their own.
errors = {}
for method in ("linear", "spline", "autoregressive", "ccfa", "ccfa-weighted"):
    filled = GapFiller(method=method).fit_transform(raw)
    errors[method] = error_cm(filled)

for method in ("ccfa", "ccfa-weighted"):
    forecaster = CCFAForecaster(
        method=method, n_examples=100, random_state=0, sfreq=SFREQ
    )
    forecaster.fit(right_foot)
    errors[f"{method}, oracle"] = 100 * forecaster.oracle_error_

published = {
    "linear": 4.34,
    "spline": 2.49,
    "autoregressive": 2.42,
    "ccfa, oracle": 0.75,
}
pd.DataFrame({"here (cm)": errors, "published (cm)": published}).round(2)

# %%
# Forecast settings (Table 2)
# ---------------------------
# The forecaster learns on the left foot, and fills the right. Patashov 2021 reports 1.25 cm,
# from 680,000 examples; we use 300, with three seeds.
forecast_errors = {}
for method in ("ccfa", "ccfa-weighted"):
    forecast_errors[method] = []
    for seed in range(3):
        forecaster = CCFAForecaster(
            method=method, n_examples=300, random_state=seed, sfreq=SFREQ
        )
        forecaster.fit(left_foot)
        filled = forecaster.transform(raw)
        forecast_errors[method].append(error_cm(filled))
pd.DataFrame(forecast_errors).agg(["max", "min", "mean", "median"]).round(2)
