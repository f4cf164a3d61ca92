"""
Smooth and resample with CCFA
=============================

Real data: a treadmill walk by Moore, Hnat and van den Bogert (2015; MIT licence), taken at
30 Hz like the video in Patashov 2021. We add simulated noise, so that the truth is known,
and redraw that thesis's Figures 14 to 20.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import signal
from scipy.interpolate import CubicSpline

from mne_quasiperiodic import datasets
from mne_quasiperiodic.preprocessing import CCFAResample
from mne_quasiperiodic.signal import ccfa, fill_gaps

walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
truth = CubicSpline(walk.time, 100 * walk.LeftFoot_x)  # cm
t = np.arange(10, 20, 1 / 30)
rng = np.random.default_rng(0)


def show(title, given, curves, span=(13, 15.6)):
    """Plot curves of (times, values), with each one's error against the truth."""
    fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
    ax.plot(*given, "k.", ms=5, label="given")
    colours = ("#D55E00", "#0072B2", "#009E73")
    for (name, (x, y)), colour in zip(curves.items(), colours, strict=False):
        near = (x > span[0]) & (x < span[1])
        error = np.sqrt(np.mean((y - truth(x))[near] ** 2))
        ax.plot(x, y, c=colour, lw=1.2, label=f"{name}: {error:.2f} cm")
    ax.set(xlim=span, xlabel="Time (s)", ylabel="Foot position (cm)", title=title)
    fig.legend(loc="outside right center", title="RMS error")


def usual_filters(x):
    low = signal.sosfiltfilt(signal.butter(4, 2, fs=30, output="sos"), x)
    return {"low-pass, 2 Hz": (t, low), "median of 5": (t, signal.medfilt(x, 5))}


# %%
# Noise that is not Gaussian (Figure 14)
# --------------------------------------
dented = truth(t) - rng.exponential(2, len(t)) * (rng.random(len(t)) < 0.3)
show("Dents", (t, dented), {"CCFA": (t, ccfa(dented, 10, 3)), **usual_filters(dented)})

# %%
# A spike (Figures 15 and 16)
# ---------------------------
# Reliability weights, here estimated from the slope, keep a spike out of the fits.
spiked = truth(t) + rng.normal(0, 0.2, len(t))
spiked[125] += 30
weighted = {
    "CCFA, weighted": (
        t,
        ccfa(spiked, 10, 3, reliability="derivative", direction="both"),
    )
}
show(
    "With and without weights",
    (t, spiked),
    weighted | {"CCFA": (t, ccfa(spiked, 10, 3))},
)

# %%
show("Against the usual filters", (t, spiked), weighted | usual_filters(spiked))

# %%
# A missing peak (Figure 17)
# --------------------------
gappy = truth(t) + rng.normal(0, 0.5, len(t))
peak = 105 + gappy[105:145].argmax()
gappy[peak - 4 : peak + 5] = np.nan
fills = {
    "CCFA, order 15": fill_gaps(gappy, 30, method="ccfa", order=15, degree=3),
    "spline": fill_gaps(gappy, 30, method="spline"),
    "auto": fill_gaps(gappy, 30),
}
show("A gap of 0.3 s", (t, gappy), {name: (t, x) for name, x in fills.items()})

# %%
# Upsampling (Figures 18 and 19)
# ------------------------------
noisy = truth(t) + rng.normal(0, 1, len(t))
fine = 10 + np.arange(5 * len(t)) / 150
usual = {
    "spline": CubicSpline(t, noisy)(fine),
    "FIR": signal.resample_poly(noisy, 5, 1),
}
show("The usual ways", (t, noisy), {k: (fine, x) for k, x in usual.items()}, (14, 15))

# %%
ours = {
    name: (
        fine,
        CCFAResample(new_sfreq=150, sfreq=30, denoise=denoise).transform(noisy),
    )
    for name, denoise in (("CCFA, denoised", True), ("CCFA", False))
}
show("CCFA", (t, noisy), ours, (14, 15))

# %%
# Uneven timestamps (Figure 20)
# -----------------------------
# Where two noisy samples lie close together, a spline overshoots.
stamps = np.sort(rng.choice(walk.time[walk.time.between(10, 20)], 300, replace=False))
noisy = truth(stamps) + rng.normal(0, 1, 300)
even = CCFAResample(new_sfreq=100, times=stamps, denoise=True).transform(noisy)
grid = stamps[0] + np.arange(len(even)) / 100
fir = signal.resample_poly(np.interp(grid[::3], stamps, noisy), 3, 1)[: len(grid)]
curves = {
    "CCFA, denoised": even,
    "spline": CubicSpline(stamps, noisy)(grid),
    "FIR": fir,
}
show("Uneven samples", (stamps, noisy), {k: (grid, x) for k, x in curves.items()})
plt.show()
