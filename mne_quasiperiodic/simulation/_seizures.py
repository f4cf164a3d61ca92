"""A simulated patient's EEG with seizures, and with rhythms and artifacts that mimic them."""

from typing import NamedTuple

import mne
import numpy as np
from scipy.fft import rfftfreq
from scipy.signal.windows import tukey

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._eeg import (
    MONTAGE,
    TEN_TWENTY,
    coloured_noise,
    electrode_positions,
    gaussian,
    power_law,
)

_NAMES = TEN_TWENTY.split()
_TIME_PER_SEIZURE = 50  # s, which holds the longest seizure and its margins
_MIN_DURATION = 5  # s, which holds the longest transient

# Each pair of numbers below is a range, from which a value is drawn uniformly.
_NOISE_SIZE = 14  # µV under each electrode
_NOISE_REACH = 0.05  # m, over which that noise falls to 1/e
_NOISE_EXPONENTS = (0.6, 1)  # of the amplitude's fall with frequency
_NOISE_FLAT_BELOW = 0.5  # Hz
_ALPHA_CENTRES = (8.5, 11.5)  # Hz
_ALPHA_HALF_WIDTH = 0.7  # Hz
_ALPHA_SIZES = (5, 25)  # µV at Pz
_ALPHA_WIDTH = 0.08  # m, as a standard deviation over the scalp

_TRANSIENT_INTERVAL = 6  # s from one to the next, on average
_TRANSIENT_WIDTH = 0.06  # m, as a standard deviation over the scalp

_FOCUS_WIDTHS = (0.06, 0.15)  # m, as a standard deviation over the scalp
_SEIZURE_DURATIONS = (15.0, 30.0)  # s
_SEIZURE_SIZES = (35, 80)  # µV at the focus
_SLOWING = (0.55, 0.9)  # a seizure's last frequency over its first
_MARGIN_BEFORE = 10  # s without a seizure at the start of its slot
_MARGIN_AFTER = 5  # s, likewise at the end
_TAPER = 0.2  # the share of a seizure in which it grows or fades
_SPIKE_PHASE = 0.7  # of each cycle
_SPIKE_WIDTH = 0.04  # of a cycle, as a standard deviation


class _SeizureKind(NamedTuple):
    description: str
    first_frequencies: tuple[float, float]  # Hz
    spike_height: float  # times the wave's amplitude


class _Transient(NamedTuple):
    electrode: str | None  # None stands for the patient's focus
    duration: float  # s
    size: float  # µV
    is_noise: bool


_SPIKE_AND_WAVE = _SeizureKind("spikes and waves", (2.8, 4), 2.5)
_SHARP_RHYTHM = _SeizureKind("a sharp rhythm", (6, 8.5), 0.7)
_TRANSIENTS = (
    _Transient("Fp1", duration=0.35, size=150, is_noise=False),  # a blink
    _Transient("T8", duration=2.0, size=40, is_noise=True),  # a muscle burst
    _Transient(None, duration=0.07, size=-100, is_noise=False),  # a lone spike
)


def _map_around(name: str, width: float, distances: np.ndarray) -> np.ndarray:
    """Return a scalp map that peaks at one electrode, shape (n_channels, 1)."""
    return gaussian(distances[_NAMES.index(name)], width)[:, None]


def _background(
    rng: np.random.Generator, distances: np.ndarray, n_times: int, sfreq: float
) -> np.ndarray:
    """Return 1/f noise and an alpha rhythm, in microvolts."""
    freqs = rfftfreq(n_times, 1 / sfreq)
    gain = power_law(freqs, rng.uniform(*_NOISE_EXPONENTS), _NOISE_FLAT_BELOW)
    mixing = _NOISE_SIZE * np.exp(-distances / _NOISE_REACH)
    noise = mixing @ coloured_noise(rng, (len(_NAMES), n_times), gain)

    alpha_band = np.abs(freqs - rng.uniform(*_ALPHA_CENTRES)) < _ALPHA_HALF_WIDTH
    alpha = coloured_noise(rng, (1, n_times), alpha_band)
    alpha_map = rng.uniform(*_ALPHA_SIZES) * _map_around("Pz", _ALPHA_WIDTH, distances)
    noise += alpha_map * alpha
    return noise


def _add_transient(
    rng: np.random.Generator,
    eeg: np.ndarray,
    distances: np.ndarray,
    focus: str,
    sfreq: float,
) -> None:
    """Add a blink, a muscle burst or a lone spike in place, at a random time."""
    transient = _TRANSIENTS[rng.integers(len(_TRANSIENTS))]
    wave = np.hanning(round(transient.duration * sfreq))
    # Every kind draws this noise. Skipping the draw would change what a seed gives.
    noise = rng.normal(size=len(wave))
    if transient.is_noise:
        wave *= transient.size * noise
    else:
        wave *= transient.size
    start = rng.integers(eeg.shape[1] - len(wave))
    scalp_map = _map_around(transient.electrode or focus, _TRANSIENT_WIDTH, distances)
    eeg[:, start : start + len(wave)] += scalp_map * wave


def _seizure_wave(
    rng: np.random.Generator, kind: _SeizureKind, duration: float, sfreq: float
) -> np.ndarray:
    """Return a slowing sine wave of unit amplitude, with a spike in each cycle."""
    first_frequency = rng.uniform(*kind.first_frequencies)
    last_frequency = first_frequency * rng.uniform(*_SLOWING)
    frequency = np.linspace(first_frequency, last_frequency, round(duration * sfreq))
    phase = (np.cumsum(frequency) / sfreq) % 1
    spikes = gaussian(phase - _SPIKE_PHASE, _SPIKE_WIDTH)
    return np.sin(2 * np.pi * phase) - kind.spike_height * spikes


@applies_verbose
@fill_doc
def simulate_seizures(
    n_seizures: int = 3,
    *,
    duration: float = 300.0,
    sfreq: float = 256.0,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Simulate one patient's electroencephalogram (EEG) with seizures.

    There are 19 channels. The patient has one focus and one kind of seizure. Real seizures
    are far more varied.

    Parameters
    ----------
    n_seizures : int
        The number of seizures. Each needs 50 s of the recording.
    duration : float
        Length of the recording in seconds.
    %(sfreq)s
    random_state : int | numpy.random.Generator | None
        Seeds the patient.
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        With ``seizure`` annotations.

    See Also
    --------
    mne_quasiperiodic.decoding.SeizureDetector : Learn to find the seizures.
    mne_quasiperiodic.validation.score_seizures : Score a detector against the annotations.

    Notes
    -----
    The simulation is this package's own.

    1. The background is 1/f noise, with an alpha rhythm that waxes and wanes.
    2. The patient's focus and kind of seizure are drawn: spikes and waves near 3 Hz, or a
       sharp rhythm that slows from about 7 Hz.
    3. Blinks, muscle bursts and lone spikes are added, one for every 6 s.
    4. The recording is divided into equal slots, and each gets a seizure of 15 to 30 s.

    Examples
    --------
    The annotations give each seizure's duration in seconds:

    >>> from mne_quasiperiodic.simulation import simulate_seizures
    >>> raw = simulate_seizures(2, duration=100, random_state=0)
    >>> raw.annotations.count()
    {'seizure': 2}
    >>> raw.annotations.duration.round().tolist()
    [30.0, 18.0]
    """
    needed = max(_TIME_PER_SEIZURE * n_seizures, _MIN_DURATION)
    if duration < needed:
        raise ValueError(
            f"{n_seizures} seizures need {needed} s; duration is {duration:g}."
        )
    rng = np.random.default_rng(random_state)
    info = mne.create_info(_NAMES, sfreq, "eeg").set_montage(MONTAGE)
    positions = electrode_positions(info)
    distances = np.linalg.norm(positions[:, None] - positions, axis=2)

    # 1. The background.
    eeg = _background(rng, distances, round(duration * sfreq), sfreq)

    # 2. The patient.
    focus = rng.choice(_NAMES)
    kind = _SPIKE_AND_WAVE if rng.random() < 0.5 else _SHARP_RHYTHM
    focus_map = _map_around(focus, rng.uniform(*_FOCUS_WIDTHS), distances)

    # 3. The transients.
    for _ in range(round(duration / _TRANSIENT_INTERVAL)):
        _add_transient(rng, eeg, distances, focus, sfreq)

    # 4. The seizures.
    slot = duration / max(n_seizures, 1)
    lengths = rng.uniform(*_SEIZURE_DURATIONS, n_seizures)
    delays = rng.uniform(_MARGIN_BEFORE, slot - lengths - _MARGIN_AFTER)
    onsets = slot * np.arange(n_seizures) + delays
    for onset, length in zip(onsets, lengths, strict=True):
        wave = _seizure_wave(rng, kind, length, sfreq)
        size = rng.uniform(*_SEIZURE_SIZES)
        taper = tukey(len(wave), _TAPER)
        start = round(onset * sfreq)
        eeg[:, start : start + len(wave)] += size * focus_map * wave * taper

    raw = mne.io.RawArray(1e-6 * eeg, info, verbose=False)
    raw.set_annotations(mne.Annotations(onsets, lengths, ["seizure"] * n_seizures))
    logger.info(
        f"Simulated EEG: {plural(n_seizures, 'seizure')} in {duration:g} s. The patient "
        f"has {kind.description} around {focus}."
    )
    return raw
