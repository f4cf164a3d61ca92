"""Sets of 36 fNIRS trials of three classes: real ones, and responses in real noise."""

import mne
import numpy as np
from scipy.stats import gamma
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from mne_quasiperiodic.io import read_fnirs, read_xdf

N_TRIALS = 36
TAPPING = "fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf"


def shrinkage_lda():
    """Return the peer: linear discriminant analysis of all samples, with shrinkage."""
    flatten = FunctionTransformer(lambda x: x.reshape(len(x), -1))
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return make_pipeline(flatten, StandardScaler(), lda)


def tapping_trials(real):
    """Return the optical density of real tapping, (36, 36, 14), and the classes."""
    raw = read_xdf(real / TAPPING)["Photon_Cap_C2022044_RAW"].pick(np.arange(36))
    raw.apply_function(lambda x: -np.log(np.abs(x)), picks="all")
    raw.filter(0.01, 0.3, picks="all", method="iir")
    epochs = mne.Epochs(raw, tmin=-2, tmax=15, baseline=None, preload=True)
    baseline = epochs.get_data(tmax=0).mean(axis=2, keepdims=True)
    return epochs.get_data(tmin=2)[..., ::9] - baseline, epochs.events[:, 2]


def background_trials(path):
    """Cut a recording's optical density into 36 trials of 10 s at 1 Hz."""
    raw = read_fnirs(path).pick("fnirs")
    light = raw.get_data()
    raw.pick(np.flatnonzero((light > 0).all(axis=1) & (light.std(axis=1) > 0)))
    density = -np.log(raw.get_data())
    sfreq = raw.info["sfreq"]
    density = mne.filter.filter_data(density, sfreq, 0.01, 0.3, method="iir")
    starts = np.linspace(5, raw.times[-1] - 15, N_TRIALS)
    samples = np.rint((starts[:, None] + np.arange(10)) * sfreq).astype(int)
    trials = density[:, samples].swapaxes(0, 1)
    return trials[..., 1:] - trials[..., :1]


def plant_classes(background, size, rng):
    """Add a response to a quarter of the channels: other ones in each of two classes.

    The third class is rest. ``size`` is in standard deviations of the median channel.
    """
    n_trials, n_channels, n_times = background.shape
    classes = rng.permutation(np.arange(n_trials) % 3)
    response = gamma.cdf(np.arange(1, n_times + 1), 5)
    amplitude = size * np.median(background.std(axis=(0, 2)))
    trials = background.copy()
    width = n_channels // 4
    for label in (1, 2):
        first = rng.integers(n_channels - width + 1)
        gains = rng.uniform(0.5, 1.5, width)
        for trial in np.flatnonzero(classes == label):
            strength = amplitude * rng.lognormal(0, 0.3)
            trials[trial, first : first + width] += strength * np.outer(gains, response)
    return trials, classes
