"""Walks in fNIRS recordings, and recordings with nothing to find."""

import mne
import numpy as np
from mne.preprocessing.nirs import optical_density


def marked_walks(raw):
    """Return start and end of the real walks, which triggers 3 and 4 mark."""
    notes = raw.annotations
    return np.column_stack([notes.onset[notes.description == label] for label in "34"])


def phase_randomised(raw, seed):
    """Return optical density with the same cross-spectra, and so without any event."""
    od = optical_density(raw.copy().pick("fnirs"))
    x = od.get_data()
    x -= np.linspace(x[:, 0], x[:, -1], x.shape[1]).T
    spectra = np.fft.rfft(x)
    turns = np.random.default_rng(seed).random(spectra.shape[1])
    x = np.fft.irfft(spectra * np.exp(2j * np.pi * turns), x.shape[1])
    return mne.io.RawArray(x, od.info)


def walking_times(raw, walks):
    """Flag the samples within (start, end) pairs of seconds."""
    return np.any([(raw.times >= a) & (raw.times < b) for a, b in walks], axis=0)


def with_ripple(light, walks, rate=1.8, size=0.03, n_pairs=None):
    """Shake the first pairs' optodes at the rate of the steps and of the strides."""
    rng = np.random.default_rng(0)
    angle = 2 * np.pi * rate * light.times
    data = light.get_data()
    for pair in data.reshape(-1, 2, light.n_times)[:n_pairs]:
        step, stride = rng.uniform(0, 2 * np.pi, 2)
        wave = np.sin(angle + step) + 0.5 * np.sin(angle / 2 + stride)
        pair *= np.exp(size * wave * walking_times(light, walks))
    out = light.copy()
    out[:, :] = data
    return out


def shaken(light, start, stop, size=0.3, n_pairs=None):
    """Throw the first pairs' optodes about, with a new position every half second."""
    rng = np.random.default_rng(0)
    knots = np.arange(start, stop + 0.1, 0.5)
    data = light.get_data()
    for pair in data.reshape(-1, 2, light.n_times)[:n_pairs]:
        positions = np.append(0, rng.normal(0, size, len(knots) - 1))
        pair *= np.exp(np.interp(light.times, knots, positions))
    out = light.copy()
    out[:, :] = data
    return out
