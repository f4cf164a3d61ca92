"""The hand-written low-pass and convolution against SciPy's, in the public methods.

Each method is timed as it is, and again with SciPy's function in place of this package's.
Needs ``MNE_QUASIPERIODIC_DATA``.
"""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache, partial
from unittest.mock import patch

import numpy as np
from _fnirs import TUNING, load
from _measure import Sheet, Work, data_folder
from scipy.signal import butter, oaconvolve, sosfiltfilt

from mne_quasiperiodic import fnirs, gait, io, signal
from mne_quasiperiodic._utils.smoothing import low_pass
from mne_quasiperiodic.preprocessing import CCFADetrend
from mne_quasiperiodic.signal._ccfa._linear import ccfa_kernel, smooth_inner

REPEATS = 15
WORTH_KEEPING = 1.1  # if SciPy's function costs less than this, it should replace ours


@cache
def butterworth(order: int, cutoff: float) -> np.ndarray:
    """Design each filter only once, as this package does."""
    return butter(order, cutoff, fs=1, output="sos")


def scipy_low_pass(x: np.ndarray, cutoff: float, order: int = 4) -> np.ndarray:
    """Give the result of ``low_pass`` by ``sosfiltfilt``."""
    if cutoff >= 0.49 or x.shape[-1] < 2:
        return x.copy()
    n_pad = min(round(3 / cutoff), x.shape[-1] - 1)
    return sosfiltfilt(butterworth(order, cutoff), x, padtype="even", padlen=n_pad)


def scipy_smooth_inner(x: np.ndarray, order: int, degree: int) -> np.ndarray:
    """Give the result of ``smooth_inner`` by ``oaconvolve``."""
    kernel = np.array(ccfa_kernel(order, degree), ndmin=x.ndim)
    return oaconvolve(x, kernel, mode="valid", axes=-1)


@contextmanager
def replaced(ours: Callable, peer: Callable) -> Iterator[None]:
    """Put the peer in our function's place, in each module that has imported it."""
    with ExitStack() as stack:
        for name, module in list(sys.modules.items()):
            is_in_package = name.startswith("mne_quasiperiodic.")
            if is_in_package and vars(module).get(ours.__name__) is ours:
                stack.enter_context(patch.object(module, ours.__name__, peer))
        yield


def cpu_seconds(work: Work) -> float:
    """Return the processor time of one run, which other programs do not add to."""
    start = time.process_time()
    work()
    return time.process_time() - start


def slowdown(work: Work, ours: Callable, peer: Callable) -> float:
    """Return the best time with the peer over the best without, run in turns."""
    work()  # imports and compiles
    our_times = []
    peer_times = []
    for _ in range(REPEATS):
        our_times.append(cpu_seconds(work))
        with replaced(ours, peer):
            peer_times.append(cpu_seconds(work))
    return min(peer_times) / min(our_times)


sheet = Sheet()
light = load(TUNING[0])
feet = io.read_motion(
    data_folder() / "gait/foot_gaitmap/imu_sample.csv",
    sfreq=204.8,
    units={"*acc*": "m/s^2", "*gyr*": "deg/s"},
)
limb_events = gait.LimbEvents(
    left=["left*acc*", "left*gyr*"], right=["right*acc*", "right*gyr*"]
)
back = io.read_motion(
    data_folder() / "gait/stroke_xsens/pp02_lumbar.txt", sfreq=100, columns="Acc_*"
)
t = np.arange(1800) / 30
trace = np.sin(5 * t + np.sin(t / 9)) + np.random.default_rng(0).normal(0, 0.02, len(t))

for name, work in (
    ("fnirs.clean", partial(fnirs.clean, light)),
    ("LimbEvents", partial(limb_events.transform, feet)),
    ("TrunkEvents", partial(gait.TrunkEvents().transform, back)),
    ("sdet, 1 minute at 30 Hz", partial(signal.sdet, trace, 30)),
):
    ratio = slowdown(work, low_pass, scipy_low_pass)
    sheet.at_least(f"{name}: with sosfiltfilt / as it is", ratio, WORTH_KEEPING)

for name, work in (
    ("CCFADetrend", partial(CCFADetrend().transform, light)),
    ("ccfa, 1 hour at 30 Hz", partial(signal.ccfa, np.tile(trace, 60), 10, 3)),
):
    ratio = slowdown(work, smooth_inner, scipy_smooth_inner)
    sheet.at_least(f"{name}: with oaconvolve / as it is", ratio, WORTH_KEEPING)
raise SystemExit(sheet.missed)
