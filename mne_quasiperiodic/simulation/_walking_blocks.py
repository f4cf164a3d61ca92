"""Simulated blocks of standing and walking, from dipoles in a spherical head."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.fft import rfftfreq

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._eeg import (
    MIN_SFREQ,
    MONTAGE,
    band_gain,
    coloured_noise,
    electrode_positions,
    power_law,
)

_CHANNELS = (
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 "
    "FT8 T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 "
    "P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)

# The dipoles. Lengths are in radii of the head, from its centre.
_N_DIPOLES = 150  # of which the first two are paracentral, and the rest scattered
_SCATTERED_RADII = (0.5, 0.75)
_SCATTERED_DROP = 0.3  # lets a few dipoles lie below the centre
_PARACENTRAL_RADIUS = 0.68  # towards Cz
_PARACENTRAL_OFFSETS = ((-0.08, -0.1, 0), (0.08, -0.1, 0))  # to each side, and back
_PARACENTRAL_TILTS = ((0.5, 0, 0), (-0.5, 0, 0))  # from upwards to the midline

_BACKGROUND_SIZE = 80e-6  # V, as the norm over the channels
_BACKGROUND_EXPONENT = 0.75  # of the amplitude's fall with frequency
_SENSOR_VARIANCE = 5e-5  # of the background's total; each channel adds this much

_MU_BAND = (11, 1.5)  # Hz: centre and half-width
_BETA_BAND = (21, 3)
_GAMMA_BAND = (31, 7)
_MU_SIZE = 18e-6  # V, as the norm over the channels
_BETA_SIZE = 12e-6
_GAMMA_SIZE = 8e-6

_MUSCLES = ("T9", "T10", "PO7", "PO8", "Iz", "FT7", "FT8", "TP7", "TP8")
_MUSCLE_REACH = 0.04  # m, over which a muscle's signal falls to 1/e
_MUSCLE_HIGH_PASS = 25  # Hz
_BURST_PHASE = 0.2  # of a step, where the muscles are most active
_BURST_SHARPNESS = 2  # the concentration of a von Mises curve


def _scalp_maps(info: mne.Info, rng: np.random.Generator) -> np.ndarray:
    """Return each dipole's scalp map with a norm of 1, shape (n_channels, n_dipoles)."""
    sphere = mne.make_sphere_model("auto", "auto", info)
    vertex = electrode_positions(info)[info["ch_names"].index("Cz")] - sphere["r0"]
    upwards = vertex / np.linalg.norm(vertex)

    positions, directions = rng.normal(size=(2, _N_DIPOLES, 3))
    positions[:, 2] = np.abs(positions[:, 2]) - _SCATTERED_DROP
    radii = rng.uniform(*_SCATTERED_RADII, (_N_DIPOLES, 1))
    positions *= radii / np.linalg.norm(positions, axis=1, keepdims=True)
    positions[:2] = _PARACENTRAL_RADIUS * upwards + _PARACENTRAL_OFFSETS
    directions[:2] = upwards + _PARACENTRAL_TILTS
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    in_metres = sphere["r0"] + sphere.radius * positions
    sources = mne.setup_volume_source_space(pos={"rr": in_metres, "nn": directions})
    forward = mne.make_forward_solution(info, None, sources, sphere)
    gain = forward["sol"]["data"].reshape(info["nchan"], _N_DIPOLES, 3)
    maps = np.einsum("csk,sk->cs", gain, directions)
    return maps / np.linalg.norm(maps, axis=0)


def _background(
    rng: np.random.Generator, maps: np.ndarray, freqs: np.ndarray, n_times: int
) -> np.ndarray:
    """Return 1/f noise in volts, with the covariance of dipoles that have these maps."""
    n_channels = len(maps)
    covariance = maps @ maps.T / _N_DIPOLES + _SENSOR_VARIANCE * np.eye(n_channels)
    mixing = _BACKGROUND_SIZE * np.linalg.cholesky(covariance)
    gain = power_law(freqs, _BACKGROUND_EXPONENT)
    return mixing @ coloured_noise(rng, (n_channels, n_times), gain)


def _paracentral_rhythms(
    rng: np.random.Generator,
    freqs: np.ndarray,
    steps: np.ndarray,
    is_walking: np.ndarray,
    erd: float,
    modulation: float,
) -> np.ndarray:
    """Return the two paracentral dipoles' time courses, shape (2, n_times)."""
    shape = (2, len(steps))
    mu = coloured_noise(rng, shape, band_gain(freqs, *_MU_BAND))
    beta = coloured_noise(rng, shape, band_gain(freqs, *_BETA_BAND))
    gamma = coloured_noise(rng, shape, band_gain(freqs, *_GAMMA_BAND))

    weakening = np.where(is_walking, 10 ** (erd / 20), 1)
    rhythms = (_MU_SIZE * mu + _BETA_SIZE * beta) * weakening

    depth = np.where(is_walking, modulation, 0)
    envelope = 1 + depth * np.cos(2 * np.pi * steps)
    return rhythms + _GAMMA_SIZE * gamma * envelope


def _muscle_artifact(
    rng: np.random.Generator,
    info: mne.Info,
    freqs: np.ndarray,
    steps: np.ndarray,
    is_walking: np.ndarray,
    size: float,
) -> np.ndarray:
    """Return the muscles' bursts at all channels, in volts."""
    envelope = np.exp(_BURST_SHARPNESS * np.cos(2 * np.pi * (steps - _BURST_PHASE)))
    envelope[~is_walking] = 0
    gain = freqs / np.hypot(freqs, _MUSCLE_HIGH_PASS)
    bursts = coloured_noise(rng, (len(_MUSCLES), len(steps)), gain) * envelope

    positions = electrode_positions(info)
    muscle_rows = [info["ch_names"].index(name) for name in _MUSCLES]
    distances = np.linalg.norm(positions[:, None] - positions[muscle_rows], axis=2)
    scale = size / bursts[:, is_walking].std()
    mixing = scale * np.exp(-distances / _MUSCLE_REACH)
    return mixing @ bursts


@applies_verbose
@fill_doc
def simulate_walking_blocks(
    cadences: Sequence[float] = (1.4, 1.8, 1.6, 2.0),
    *,
    duration: float = 30.0,
    sfreq: float = 250.0,
    erd: float = -4.0,
    modulation: float = 0.4,
    artifact: float = 10e-6,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Simulate an electroencephalogram (EEG) in which standing and walking alternate.

    There are 64 channels, which record dipoles in a four-layer sphere.

    Parameters
    ----------
    cadences : sequence of float
        Steps a second in each walking block. A standing block precedes each.
    duration : float
        Seconds in each block.
    sfreq : float
        Sampling rate in hertz, above 80.
    erd : float
        The event-related desynchronisation: the change of the mu and beta rhythms' power in
        walking, in decibels.
    modulation : float
        Depth of the gamma amplitude's modulation, from 0 to 1.
    artifact : float
        Each muscle's root-mean-square amplitude in walking at its nearest electrode, in volts.
    %(random_state_simulation)s
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        With the annotations ``standing``, ``walking`` and ``heel_strike``.

    See Also
    --------
    simulate_walking_eeg : One walk, with a gait-related potential.
    mne_quasiperiodic.decoding.GaitDecoder : Recover the states and the cadences.

    Notes
    -----
    The simulation is this package's own.

    1. 148 dipoles that are scattered through the brain carry 1/f noise.
    2. Two paracentral dipoles carry mu (11 Hz) and beta (21 Hz) rhythms that weaken in
       walking, and a low-gamma band (24 to 38 Hz) whose amplitude follows the steps.
    3. Nine muscles of the head and neck burst at each step.

    Examples
    --------
    The annotated heel strikes follow each other at the cadence:

    >>> import numpy as np
    >>> from mne_quasiperiodic.simulation import simulate_walking_blocks
    >>> raw = simulate_walking_blocks([1.6], duration=10, random_state=0)
    >>> len(raw.ch_names), float(raw.duration)
    (64, 20.0)
    >>> strikes = raw.annotations.onset[raw.annotations.description == "heel_strike"]
    >>> round(float(1 / np.diff(strikes).mean()), 1)
    1.6
    """
    if sfreq <= MIN_SFREQ or duration <= 0 or not len(cadences) or min(cadences) <= 0:
        raise ValueError(
            f"The simulation needs sfreq above {MIN_SFREQ} Hz, and a positive duration "
            "and cadences."
        )
    rng = np.random.default_rng(random_state)
    info = mne.create_info(_CHANNELS.split(), sfreq, "eeg").set_montage(MONTAGE)
    block_samples = round(duration * sfreq)
    block_cadences = np.zeros(2 * len(cadences))
    block_cadences[1::2] = cadences
    step_rate = np.repeat(block_cadences, block_samples)
    is_walking = step_rate > 0
    steps = np.cumsum(step_rate) / sfreq  # how many have been taken at each sample
    freqs = rfftfreq(len(steps), 1 / sfreq)
    with mne.use_log_level("error"):
        maps = _scalp_maps(info, rng)

    # 1. The scattered dipoles.
    eeg = _background(rng, maps[:, 2:], freqs, len(steps))
    # 2. The paracentral dipoles.
    rhythms = _paracentral_rhythms(rng, freqs, steps, is_walking, erd, modulation)
    eeg += maps[:, :2] @ rhythms
    # 3. The muscles.
    eeg += _muscle_artifact(rng, info, freqs, steps, is_walking, artifact)

    onsets = np.arange(len(block_cadences)) * block_samples / sfreq
    labels = ["standing", "walking"] * len(cadences)
    blocks = mne.Annotations(onsets, block_samples / sfreq, labels)
    strikes = np.flatnonzero(np.diff(np.floor(steps))) / sfreq
    raw = mne.io.RawArray(eeg, info, verbose=False)
    raw.set_annotations(blocks + mne.Annotations(strikes, 0, "heel_strike"))
    logger.info(
        f"Simulated EEG: {plural(len(cadences), 'walk')} of {duration:g} s with "
        f"{plural(len(strikes), 'step')} in all, each after as long of standing."
    )
    return raw
