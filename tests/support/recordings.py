"""Making and changing small recordings."""

import warnings
from contextlib import contextmanager

import mne
import numpy as np
from mne.preprocessing.nirs import beer_lambert_law, optical_density

from mne_quasiperiodic.io import read_fnirs

TAPPING_1 = "fnirs/homer3_tapping/subj1/Fingertapping_08192013.nirs"
TAPPING_2 = "fnirs/homer3_tapping/subj2/20130904_FingerTapping.nirs"
TASK_1 = "fnirs/hu_3cond/test1.nirs"
TASK_2 = "fnirs/hu_3cond/test2.nirs"
MOTION_1 = "fnirs/homer3_motion/neuro_run01.snirf"
MOTION_3 = "fnirs/homer3_motion/neuro_run03.snirf"
MOTION_6 = "fnirs/homer3_motion/s2_neuro_run06.nirs"
WALK_BLOCKS = "fnirs/walking/walk_blocks.snirf"
WALK_CONTINUOUS = "fnirs/walking/walk_continuous.snirf"
SITTING = "fnirs/walking/walk_sitting.snirf"
HITACHI = "fnirs/hitachi/sample_MES_Probe1.csv"
NIRX = "fnirs/vendor/nirx_15_3_recording_w_saturation_on_montage_channels"
KERNEL = "fnirs/vendor/Kernel_hb.snirf"
GOWER = "fnirs/vendor/GowerLabs_lumomat-1-1-0.snirf"
ARTINIS = "fnirs/vendor/artinis/2IA_v1.snirf"


@contextmanager
def tolerant():
    """Let warnings about the data pass."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def read(path):
    with tolerant():
        return read_fnirs(path)


def haemoglobin(raw):
    """Convert with MNE alone."""
    with tolerant():
        return beer_lambert_law(optical_density(raw))


def changed(raw, picks, tmin, tmax, function):
    """Return a copy in which a function has replaced a stretch of some channels."""
    out = raw.copy()
    part = slice(*(round(t * raw.info["sfreq"]) for t in (tmin, tmax)))
    out[picks, part] = function(raw.get_data(picks)[:, part])
    return out


def spans(raw, label):
    """Return start and end, from the first sample, of the annotations with a label."""
    own = raw.annotations[raw.annotations.description == label]
    start = own.onset - raw.first_time
    return np.c_[start, start + own.duration]


def covered(raw, label, channel=None):
    """Flag the samples under a label, for one channel if given."""
    mask = np.zeros(raw.n_times, bool)
    for note in raw.annotations:
        if note["description"] == label and channel in (
            None,
            *note.get("ch_names", ()),
        ):
            start = round((note["onset"] - raw.first_time) * raw.info["sfreq"])
            mask[start : start + round(note["duration"] * raw.info["sfreq"])] = True
    return mask


def from_array(data, sfreq, ch_type="hbo"):
    names = [f"S{i + 1}_D1 {ch_type}" for i in range(len(data))]
    return mne.io.RawArray(np.array(data), mne.create_info(names, sfreq, ch_type))


def assert_close(actual, desired, tolerance=1e-9):
    """Compare within a share of the desired values' largest size."""
    np.testing.assert_allclose(
        actual, desired, rtol=0, atol=tolerance * np.nanmax(np.abs(desired))
    )
