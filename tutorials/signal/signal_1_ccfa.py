"""
Smooth and resample with CCFA
=============================

Cumulative curve fitting approximation (CCFA) fits polynomials in overlapping windows, and
averages the fits.

Real data: a treadmill walk by Moore, Hnat and van den Bogert (2015; MIT licence), taken at
30 Hz like the video in Patashov 2021. We add simulated noise, so that the truth is known,
and redraw Figures 14 to 20 of Patashov 2021. Each legend gives the root-mean-square (RMS) error.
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

SFREQ = 30  # Hz
walk = pd.read_csv(datasets.fetch("gait/treadmill_moore/UnpertPre_data.csv"))
true_position = CubicSpline(walk.time, 100 * walk.LeftFoot_x)  # in cm, at any time
times = np.arange(10, 20, 1 / SFREQ)
truth = true_position(times)
rng = np.random.default_rng(0)


def compare(
    title, given, curves, given_times=times, curve_times=times, span=(13, 15.6)
):
    """Plot the given samples and some named curves, with their errors within a span."""
    fig, ax = plt.subplots(figsize=(9, 3.2), layout="constrained")
    ax.plot(given_times, given, "k.", ms=5, label="given")
    in_span = (curve_times > span[0]) & (curve_times < span[1])
    colours = ("#D55E00", "#0072B2", "#009E73")
    for (name, curve), colour in zip(curves.items(), colours, strict=False):
        errors = curve - true_position(curve_times)
        rms_error = np.sqrt(np.mean(errors[in_span] ** 2))
        label = f"{name}: {rms_error:.2f} cm"
        ax.plot(curve_times, curve, c=colour, lw=1.2, label=label)
    ax.set(xlim=span, xlabel="Time (s)", ylabel="Foot position (cm)", title=title)
    fig.legend(loc="outside right center", title="RMS error")


def usual_filters(samples):
    """Return the outputs of a low-pass filter and of a median filter."""
    low_pass = signal.butter(4, 2, fs=SFREQ, output="sos")
    return {
        "low-pass, 2 Hz": signal.sosfiltfilt(low_pass, samples),
        "median of 5": signal.medfilt(samples, 5),
    }


# %%
# Noise that is not Gaussian (Figure 14)
# --------------------------------------
# Three samples in ten are dented downwards. CCFA fits cubics to windows of ten samples.
depths = rng.exponential(2, len(times))
is_dented = rng.random(len(times)) < 0.3
dented = np.where(is_dented, truth - depths, truth)
smoothed = ccfa(dented, order=10, degree=3)
compare("Dents", dented, {"CCFA": smoothed, **usual_filters(dented)})

# %%
# A spike (Figures 15 and 16)
# ---------------------------
# Reliability weights, here estimated from the slope, keep a spike out of the fits.
spiked = truth + rng.normal(0, 0.2, len(times))
spiked[125] += 30
unweighted = ccfa(spiked, order=10, degree=3)
weighted = ccfa(spiked, order=10, degree=3, reliability="derivative", direction="both")
curves = {"CCFA, weighted": weighted, "CCFA": unweighted}
compare("With and without weights", spiked, curves)

# %%
curves = {"CCFA, weighted": weighted, **usual_filters(spiked)}
compare("Against the usual filters", spiked, curves)

# %%
# A missing peak (Figure 17)
# --------------------------
# We remove the nine samples around one peak.
gappy = truth + rng.normal(0, 0.5, len(times))
peak = 105 + gappy[105:145].argmax()
gappy[peak - 4 : peak + 5] = np.nan
curves = {
    "CCFA, order 15": fill_gaps(gappy, SFREQ, method="ccfa", order=15, degree=3),
    "spline": fill_gaps(gappy, SFREQ, method="spline"),
    "auto": fill_gaps(gappy, SFREQ),
}
compare("A gap of 0.3 s", gappy, curves)

# %%
# Upsampling (Figures 18 and 19)
# ------------------------------
# The usual ways from 30 to 150 Hz are a spline and a finite impulse response (FIR) filter.
noisy = truth + rng.normal(0, 1, len(times))
fine_times = times[0] + np.arange(5 * len(times)) / 150
curves = {
    "spline": CubicSpline(times, noisy)(fine_times),
    "FIR": signal.resample_poly(noisy, up=5, down=1),
}
compare("The usual ways", noisy, curves, curve_times=fine_times, span=(14, 15))

# %%
# CCFA can remove noise in the same step.
denoising = CCFAResample(new_sfreq=150, sfreq=SFREQ, denoise=True)
interpolating = CCFAResample(new_sfreq=150, sfreq=SFREQ, denoise=False)
curves = {
    "CCFA, denoised": denoising.transform(noisy),
    "CCFA": interpolating.transform(noisy),
}
compare("CCFA", noisy, curves, curve_times=fine_times, span=(14, 15))

# %%
# Uneven timestamps (Figure 20)
# -----------------------------
# Where two noisy samples lie close together, a spline overshoots.
recorded_times = walk.time[walk.time.between(10, 20)]
uneven_times = np.sort(rng.choice(recorded_times, 300, replace=False))
noisy = true_position(uneven_times) + rng.normal(0, 1, len(uneven_times))

resampler = CCFAResample(new_sfreq=100, times=uneven_times, denoise=True)
by_ccfa = resampler.transform(noisy)
even_times = uneven_times[0] + np.arange(len(by_ccfa)) / 100

# The FIR filter needs even samples, so we first interpolate to a third of the new rate.
coarse = np.interp(even_times[::3], uneven_times, noisy)
by_fir = signal.resample_poly(coarse, up=3, down=1)
curves = {
    "CCFA, denoised": by_ccfa,
    "spline": CubicSpline(uneven_times, noisy)(even_times),
    "FIR": by_fir[: len(even_times)],
}
compare(
    "Uneven samples", noisy, curves, given_times=uneven_times, curve_times=even_times
)
plt.show()
