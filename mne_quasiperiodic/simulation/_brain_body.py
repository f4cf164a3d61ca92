"""A simulated person who moves in blocks, recorded by three devices."""

import mne
import numpy as np
from scipy.fft import rfftfreq

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._eeg import MONTAGE, SENSORIMOTOR, coloured_noise, power_law

_BLOCK = 10.0  # s of rest, then as many of activity
_PERSONAL_SPREAD = 0.3  # standard deviation of the log of each personal factor

_EEG_SFREQ = 256.0  # Hz
_EEG_NOISE = 8  # µV
_EEG_NOISE_EXPONENT = 0.7  # of the amplitude's fall with frequency
_ALPHA_CENTRE = 10  # Hz
_ALPHA_SIZE = 8  # µV
_BETA_CENTRE = 21  # Hz
_BETA_SIZE = 4  # µV
_RHYTHM_HALF_WIDTH = 2  # Hz
_RHYTHM_DROP = 0.3  # the share of the rhythms' amplitude that is lost in movement
_RHYTHM_RISE = 0.3  # s, the time constant of that change

_FNIRS_SFREQ = 7.8125  # Hz
_N_PAIRS = 16  # the first half on the left, in two rows on each side
_PAIRS_PER_ROW = 4
_FIRST_COLUMN = 0.02  # m from the midline
_COLUMN_SPACING = 0.018  # m
_ROW_SPACING = 0.03  # m
_HALF_DISTANCE = 0.012  # m from a pair's centre to its source, and to its detector
_HBO_SIZES = (1.0, 0.15)  # µM in the left and the right hemisphere
_HBO_RISE = 2.0  # s, the time constant of the response
_HBO_NOISE = 0.2  # µM
_HBO_NOISE_BAND = (0.01, 0.3)  # Hz

_MOTION_SFREQ = 50.0  # Hz
_SWING_SIZE = 3  # m/s^2
_SWING_RATES = (1.2, 2)  # Hz: the range from which a person's rate is drawn
_SWING_RISE = 0.1  # s, the time constant with which the swing starts and stops
_SWING_DIRECTION = (0.3, 0.9, 0.3)  # its share in x, y and z
_GRAVITY = (0, 0, 9.81)  # m/s^2 in x, y and z
_MOTION_NOISE = 0.05  # m/s^2


def _sample_times(duration: float, sfreq: float) -> np.ndarray:
    return np.arange(round(duration * sfreq)) / sfreq


def _activity(times: np.ndarray, onsets: np.ndarray, rise: float) -> np.ndarray:
    """Return 1 in the blocks of movement and 0 between them, with smooth edges."""
    since_onsets = times[:, None] - onsets
    started = np.tanh(since_onsets / rise)
    stopped = np.tanh((since_onsets - _BLOCK) / rise)
    return np.sum(started - stopped, axis=1) / 2


def _eeg(
    rng: np.random.Generator, duration: float, onsets: np.ndarray, effect: float
) -> mne.io.BaseRaw:
    """Return 1/f noise, with alpha and beta rhythms that weaken in movement."""
    names = SENSORIMOTOR.split()
    times = _sample_times(duration, _EEG_SFREQ)
    freqs = rfftfreq(len(times), 1 / _EEG_SFREQ)
    shape = (len(names), len(times))
    eeg = _EEG_NOISE * coloured_noise(rng, shape, power_law(freqs, _EEG_NOISE_EXPONENT))

    envelope = 1 - _RHYTHM_DROP * _activity(times, onsets, _RHYTHM_RISE)
    sizes = {_ALPHA_CENTRE: _ALPHA_SIZE, _BETA_CENTRE: _BETA_SIZE * (1 + effect)}
    for centre, size in sizes.items():
        person_factor = rng.lognormal(0, _PERSONAL_SPREAD)
        electrode_factors = rng.lognormal(0, _PERSONAL_SPREAD, (len(names), 1))
        in_band = np.abs(freqs - centre) < _RHYTHM_HALF_WIDTH
        rhythm = coloured_noise(rng, shape, in_band)
        eeg += size * person_factor * electrode_factors * rhythm * envelope

    info = mne.create_info(names, _EEG_SFREQ, "eeg").set_montage(MONTAGE)
    return mne.io.RawArray(1e-6 * eeg, info, verbose=False)


def _fnirs_info() -> mne.Info:
    """Return 16 HbO channels, in two rows of four over each hemisphere."""
    names = [f"S{number}_D{number} hbo" for number in range(1, _N_PAIRS + 1)]
    info = mne.create_info(names, _FNIRS_SFREQ, "hbo")
    to_detector = np.array([0, _HALF_DISTANCE, 0])
    for index, channel in enumerate(info["chs"]):
        hemisphere, index_on_side = divmod(index, _N_PAIRS // 2)
        row, column = divmod(index_on_side, _PAIRS_PER_ROW)
        from_midline = _FIRST_COLUMN + _COLUMN_SPACING * column
        x = -from_midline if hemisphere == 0 else from_midline
        centre = np.array([x, _ROW_SPACING * row, 0])
        source = centre - to_detector
        detector = centre + to_detector
        channel["loc"][:9] = np.concatenate([centre, source, detector])
    return info


def _fnirs(
    rng: np.random.Generator, duration: float, onsets: np.ndarray, lag: float
) -> mne.io.BaseRaw:
    """Return HbO that follows the movement after ``lag`` seconds, in slow noise."""
    times = _sample_times(duration, _FNIRS_SFREQ)
    usual_sizes = np.repeat(_HBO_SIZES, _N_PAIRS // 2)
    sizes = usual_sizes * rng.lognormal(0, _PERSONAL_SPREAD, _N_PAIRS)
    hbo = np.outer(sizes, _activity(times - lag, onsets, _HBO_RISE))

    freqs = rfftfreq(len(times), 1 / _FNIRS_SFREQ)
    low, high = _HBO_NOISE_BAND
    in_band = (freqs > low) & (freqs < high)
    hbo += _HBO_NOISE * coloured_noise(rng, (_N_PAIRS, len(times)), in_band)
    return mne.io.RawArray(1e-6 * hbo, _fnirs_info(), verbose=False)


def _motion(
    rng: np.random.Generator, duration: float, onsets: np.ndarray, effect: float
) -> mne.io.BaseRaw:
    """Return the acceleration of a hand that swings during the blocks."""
    times = _sample_times(duration, _MOTION_SFREQ)
    vigour = _SWING_SIZE * (1 - effect) * rng.lognormal(0, _PERSONAL_SPREAD)
    rate = rng.uniform(*_SWING_RATES)
    envelope = vigour * _activity(times, onsets, _SWING_RISE)
    swing = envelope * np.sin(2 * np.pi * rate * times)

    acceleration = np.outer(_SWING_DIRECTION, swing)
    acceleration += np.array(_GRAVITY)[:, None]
    acceleration += rng.normal(0, _MOTION_NOISE, acceleration.shape)
    info = mne.create_info(["acc_x", "acc_y", "acc_z"], _MOTION_SFREQ, "misc")
    return mne.io.RawArray(acceleration, info, verbose=False)


@applies_verbose
@fill_doc
def simulate_brain_body(
    *,
    n_trials: int = 5,
    lag: float = 4.5,
    effect: float = 0.0,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> dict[str, mne.io.BaseRaw]:
    """Simulate three devices that record one person who rests and moves in turn.

    They give an electroencephalogram (EEG), oxygenated haemoglobin (HbO) from functional
    near-infrared spectroscopy (fNIRS), and a hand's acceleration. Each seed is another person,
    who differs in the alpha and beta power at each electrode, in the size of the response, and
    in the vigour of the movement.

    Parameters
    ----------
    n_trials : int
        The number of trials. Each is 10 s of rest and 10 s of movement; a last rest follows.
    lag : float
        Seconds by which HbO follows the movement.
    effect : float
        A disorder's size: it raises the beta amplitude and lowers the vigour by this share.
    random_state : int | numpy.random.Generator | None
        Seeds the person.
    %(verbose)s

    Returns
    -------
    streams : dict of str to mne.io.Raw
        ``eeg`` at 256 Hz, ``fnirs`` at 7.8 Hz and ``motion`` at 50 Hz, which start together and
        have ``task`` annotations.

    See Also
    --------
    mne_quasiperiodic.fusion.synchronize : Put the streams on one clock.
    mne_quasiperiodic.fusion.brain_body_lag : Recover the lag.

    Notes
    -----
    The simulation is this package's own.

    1. The 13 EEG channels have 1/f noise, and alpha and beta rhythms that lose 30 percent of
       their amplitude in movement.
    2. HbO rises by about 1 µM in the eight pairs on the left, and by 0.15 µM in the eight on
       the right.
    3. The hand swings at a rate between 1.2 and 2 Hz.

    Examples
    --------
    >>> from mne_quasiperiodic.simulation import simulate_brain_body
    >>> streams = simulate_brain_body(n_trials=2, random_state=0)
    >>> {name: raw.info["sfreq"] for name, raw in streams.items()}
    {'eeg': 256.0, 'fnirs': 7.8125, 'motion': 50.0}
    >>> streams["motion"].annotations.onset.tolist()
    [10.0, 30.0]
    """
    rng = np.random.default_rng(random_state)
    duration = (2 * n_trials + 1) * _BLOCK
    onsets = (2 * np.arange(n_trials) + 1) * _BLOCK
    streams = {
        "eeg": _eeg(rng, duration, onsets, effect),
        "fnirs": _fnirs(rng, duration, onsets, lag),
        "motion": _motion(rng, duration, onsets, effect),
    }
    for raw in streams.values():
        raw.set_annotations(mne.Annotations(onsets, _BLOCK, "task"))
    logger.info(
        f"Simulated EEG, fNIRS and motion: {plural(n_trials, 'trial')} in {duration:g} s, "
        f"with HbO {lag:g} s behind the movement."
    )
    return streams
