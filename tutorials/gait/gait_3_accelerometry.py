"""
Does preprocessing change the features?
=======================================

Real data: a sensor on the lower back of one person who walks on a treadmill after a stroke
(MIT licence; see ``datasets.available()`` for the credit). Millecamps 2013 compares five
orders of tilt correction and wavelet denoising, and so do we.
"""

# %%
import matplotlib.pyplot as plt
import mne
import pandas as pd
from sklearn.pipeline import make_pipeline

from mne_quasiperiodic import datasets, gait, io
from mne_quasiperiodic.preprocessing import WaveletDenoise

mne.set_log_level("warning")
path = datasets.fetch("gait/stroke_xsens/pp02_lumbar.txt")
raw = io.read_motion(path, sfreq=100, columns="Acc_*")
raw.crop(tmin=30)
walk = gait.TrunkEvents().transform(raw)  # the same strides serve every order
tilt = gait.TiltCorrection().fit(walk)
print(f"{tilt.vertical_} is {tilt.tilt_:.2f} rad from the vertical")

orders = {
    "none": ["passthrough"],
    "tilt": [gait.TiltCorrection()],
    "denoise": [WaveletDenoise()],
    "tilt, denoise": [gait.TiltCorrection(), WaveletDenoise()],
    "denoise, tilt": [WaveletDenoise(), gait.TiltCorrection()],
}
columns = {}
for name, steps in orders.items():
    preprocessed = make_pipeline(*steps).fit_transform(walk)
    features = gait.accelerometry_features(preprocessed)
    columns[name] = features.set_index(["channel", "feature"]).value
table = pd.DataFrame(columns)
table.loc[tilt.vertical_].round(3)

# %%
# The change from no preprocessing
# --------------------------------
# Each bar is the mean over the three axes. As in Millecamps 2013, the features depend on the
# preprocessing, so a study must keep to one order. The other finding there, that preprocessing
# helps to tell groups apart, cannot be checked on one person.
shown_features = [
    "sd",
    "kurtosis",
    "spectral_centroid",
    "bandwidth",
    "harmonic_ratio",
    "stride_regularity",
    "lyapunov",
    "lempel_ziv",
    "entropy_rate",
]
ratios = table.drop(columns="none").div(table["none"], axis=0)
percent_changes = 100 * (ratios - 1).abs()
mean_changes = percent_changes.groupby("feature").mean()

fig, ax = plt.subplots(figsize=(8, 5), layout="constrained")
colours = ["#0072B2", "#E69F00", "#009E73", "#CC79A7"]
mean_changes.loc[shown_features].plot.barh(ax=ax, width=0.8, color=colours)
ax.set(xlabel="Absolute change (%)", ylabel="")
ax.invert_yaxis()
plt.show()
