"""A simulated fNIRS recording with known responses and artifacts."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.special import gammainc

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc

# Molar extinction of HbO and HbR in 1/(cm M) at 760 and 850 nm, as compiled by Prahl.
_EXTINCTION = np.array([[586.0, 1548.52], [1058.0, 691.32]])
_WAVELENGTHS = (760, 850)  # nm
_SPACING = 0.03  # m from a source to its detector
_PATHLENGTH_FACTOR = 6.0
# The modified Beer-Lambert law: this turns HbO and HbR in mol/l into optical densities.
_TO_DENSITY = np.log(10) * _EXTINCTION * _SPACING * 100 * _PATHLENGTH_FACTOR
_N_ROWS = 3  # of optodes
_INTENSITIES = (0.2, 1.0)  # the range of the channels' usual light
_SENSOR_NOISE = 8e-4  # optical density

_BLOCK = 10.0  # s of each trial
_FIRST_ONSET = 15  # s
_TRIAL_INTERVALS = (24, 32)  # s from onset to onset
_LAST_ONSET = 25  # s before the end, at the latest
_GAMMA_SHAPE = 7  # the impulse response is this gamma density, which peaks at 6 s
_RESPONSE_TAIL = 50  # s after a block, from which on its response is taken as zero
_HBO_PER_HBR = 3  # HbR falls by a third of the rise in HbO

# The scalp's rhythms in HbO, which all pairs share: size in µM, and frequency in hertz.
_PULSE = (0.35, 1.1)
_BREATHING = (0.08, 0.25)
_MAYER_WAVES = (0.15, 0.095)
_RATE_SPREAD = 0.06  # the standard deviation of a rhythm's rate, as a share of it
_RATE_CHANGE = 5  # cycles between independent values of the rate
_SCALP_GAINS = (0.7, 1.3)  # the range of the pairs' factors
_SCALP_HBR = 0.1  # times the scalp's HbO
# Smooth noise: size in µM, and seconds between independent values.
_SCALP_NOISE = (0.15, 15)
_HBO_NOISE = (0.08, 6)
_HBO_DRIFT = (0.8, 200)
_HBR_NOISE = (0.03, 6)
_HBR_DRIFT = (0.3, 200)

_FIRST_MOTION = 70  # s
_MOTION_INTERVAL = 150.0  # s
_MOTION_JITTER = 10  # s to either side
_MOTION_DURATION = 4.0  # s
_SHAKE_CYCLES = (1, 3)  # the range of a pair's cycles in one motion
_SHAKE_SIZE = 0.2  # optical density, as a standard deviation over the pairs
_SHIFT_SIZE = 0.06  # optical density that a motion leaves behind, likewise
_FIRST_SPIKE = 25  # s
_SPIKE_INTERVAL = 60.0  # s
_SPIKE_JITTER = 5  # s to either side
_SPIKE_DURATION = 1.0  # s
_SPIKE_SIZE = 0.12  # optical density

_MIN_PAIRS_FOR_FAULTS = 12
_NOISY_PAIR = (0.25, 0.4)  # optical density, and seconds between independent values
_UNCOUPLED_NOISE = 0.01  # optical density

_Artifact = tuple[float, float, str, str]  # onset, duration, kind and pair


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedFNIRS:
    """A simulated recording and its truth, as :func:`simulate_fnirs` returns them.

    Attributes
    ----------
    raw : mne.io.Raw
        Light intensity, with the trials as annotations.
    response : ndarray, shape (n_pairs, n_times)
        The true response of oxygenated haemoglobin (HbO) in mol/l. That of deoxygenated
        haemoglobin (HbR) is minus a third of it.
    pairs : list of str
        The pair of each row.
    bads : dict of str to str
        The faulty pairs: ``"noisy"``, ``"uncoupled"`` or ``"flat"``.
    artifacts : pandas.DataFrame
        ``onset`` and ``duration`` in seconds, ``kind`` (motion or spike), and ``pair``
        (``"all"`` for motion).

    See Also
    --------
    simulate_fnirs : Make the simulation.
    """

    raw: mne.io.BaseRaw
    response: np.ndarray
    pairs: list[str]
    bads: dict[str, str]
    artifacts: pd.DataFrame


def _optode_number(column: int, row: int) -> int:
    """Count the sources from 1, column by column, and the detectors likewise."""
    return (_N_ROWS * column + row) // 2 + 1


def _grid(n_pairs: int, sfreq: float) -> tuple[list[str], mne.Info]:
    """Lay sources and detectors out like a chessboard, and pair the neighbours."""
    neighbours = []
    for column in range(n_pairs):
        for row in range(_N_ROWS - 1):
            neighbours.append(((column, row), (column, row + 1)))
        for row in range(_N_ROWS):
            neighbours.append(((column, row), (column + 1, row)))

    pairs = []
    names = []
    locations = []
    for squares in neighbours[:n_pairs]:
        # The source is on the square whose column and row add up to an even number.
        source, detector = sorted(squares, key=lambda square: sum(square) % 2)
        pair = f"S{_optode_number(*source)}_D{_optode_number(*detector)}"
        pairs.append(pair)
        ends = np.array([[*source, 0], [*detector, 0]]) * _SPACING
        for wavelength in _WAVELENGTHS:
            names.append(f"{pair} {wavelength}")
            locations.append([*ends.mean(axis=0), *ends.ravel(), wavelength])

    info = mne.create_info(names, sfreq, "fnirs_cw_amplitude")
    for channel, location in zip(info["chs"], locations, strict=True):
        channel["loc"][:10] = location
    return pairs, info


def _smooth_noise(
    rng: np.random.Generator, times: np.ndarray, size: float, step: float
) -> np.ndarray:
    """Draw a spline through independent values, which are ``step`` seconds apart."""
    knots = np.arange(-2, times[-1] / step + 3) * step  # two more beyond each end
    return size * CubicSpline(knots, rng.normal(size=len(knots)))(times)


def _rhythm(
    rng: np.random.Generator, times: np.ndarray, size: float, frequency: float
) -> np.ndarray:
    """Draw a sine wave whose rate wanders around ``frequency``."""
    wander = _smooth_noise(rng, times, _RATE_SPREAD, _RATE_CHANGE / frequency)
    rate = frequency * (1 + wander)
    sample_interval = times[1]
    phase = 2 * np.pi * np.cumsum(rate) * sample_interval
    return size * np.sin(phase + rng.uniform(0, 2 * np.pi))


def _one_block(since_onset: np.ndarray, block: float) -> np.ndarray:
    """Return the impulse response convolved with a block of some seconds."""
    started = gammainc(_GAMMA_SHAPE, np.maximum(since_onset, 0))
    stopped = gammainc(_GAMMA_SHAPE, np.maximum(since_onset - block, 0))
    return started - stopped


def _block_response(
    times: np.ndarray, onsets: np.ndarray, block: float = _BLOCK
) -> np.ndarray:
    """Sum the responses to blocks, each of which peaks at 1."""
    total = np.zeros(len(times))
    for onset in onsets:
        near = (times > onset) & (times < onset + block + _RESPONSE_TAIL)
        total[near] += _one_block(times[near] - onset, block)
    first_40_seconds = np.linspace(0, 40, 400)
    return total / _one_block(first_40_seconds, block).max()


def add_blocks(
    raw: mne.io.BaseRaw, onsets: np.ndarray, block: float, amplitude: float
) -> None:
    """Add blocks of some seconds, whose HbO peaks at ``amplitude`` mol/l, to all pairs."""
    hbo = amplitude * _block_response(raw.times, onsets, block)
    hbr = -hbo / _HBO_PER_HBR
    pair_density = _TO_DENSITY @ np.array([hbo, hbr])
    n_pairs = len(raw.ch_names) // 2
    density = np.tile(pair_density, (n_pairs, 1))
    raw[:, :] = raw.get_data() * np.exp(-density)


def _trial_onsets(rng: np.random.Generator, duration: float) -> np.ndarray:
    most_trials = int(duration / min(_TRIAL_INTERVALS))
    intervals = rng.uniform(*_TRIAL_INTERVALS, most_trials)
    onsets = _FIRST_ONSET + np.cumsum([0, *intervals])
    return onsets[onsets < duration - _LAST_ONSET]


def _optical_density(
    rng: np.random.Generator, times: np.ndarray, response: np.ndarray
) -> np.ndarray:
    """Return the responses among physiology and noise, shape (n_pairs, 2, n_times)."""
    shared = _rhythm(rng, times, *_PULSE)
    shared += _rhythm(rng, times, *_BREATHING)
    slow_part = _rhythm(rng, times, *_MAYER_WAVES)
    slow_part += _smooth_noise(rng, times, *_SCALP_NOISE)
    shared += slow_part

    density = rng.normal(0, _SENSOR_NOISE, (len(response), 2, len(times)))
    for pair_density, brain in zip(density, response, strict=True):
        scalp = rng.uniform(*_SCALP_GAINS) * shared
        hbo_noise = scalp + _smooth_noise(rng, times, *_HBO_NOISE)
        hbo_noise += _smooth_noise(rng, times, *_HBO_DRIFT)
        hbr_noise = _SCALP_HBR * scalp + _smooth_noise(rng, times, *_HBR_NOISE)
        hbr_noise += _smooth_noise(rng, times, *_HBR_DRIFT)
        hbo = hbo_noise * 1e-6 + brain
        hbr = hbr_noise * 1e-6 - brain / _HBO_PER_HBR
        pair_density += _TO_DENSITY @ np.array([hbo, hbr])
    return density


def _add_motion(
    rng: np.random.Generator, density: np.ndarray, times: np.ndarray
) -> list[_Artifact]:
    """Shake all pairs now and then, and leave their baselines shifted, in place."""
    artifacts = []
    end = times[-1] - 2 * _MOTION_JITTER
    for planned in np.arange(_FIRST_MOTION, end, _MOTION_INTERVAL):
        onset = planned + rng.uniform(-_MOTION_JITTER, _MOTION_JITTER)
        ramp = np.clip((times - onset) / _MOTION_DURATION, 0, 1)
        during = (ramp > 0) & (ramp < 1)
        taper = np.sin(np.pi * ramp[during])
        for pair_density in density:
            n_cycles = rng.uniform(*_SHAKE_CYCLES)
            shake = np.sin(2 * np.pi * (n_cycles * ramp[during] + rng.random()))
            pair_density[:, during] += rng.normal(0, _SHAKE_SIZE) * shake * taper
            pair_density += rng.normal(0, _SHIFT_SIZE) * ramp
        artifacts.append((onset, _MOTION_DURATION, "motion", "all"))
    return artifacts


def _add_spikes(
    rng: np.random.Generator, density: np.ndarray, times: np.ndarray, pairs: list[str]
) -> list[_Artifact]:
    """Add a triangular spike to one pair now and then, in place."""
    artifacts = []
    half_width = _SPIKE_DURATION / 2
    end = times[-1] - 2 * _SPIKE_JITTER
    for planned in np.arange(_FIRST_SPIKE, end, _SPIKE_INTERVAL):
        onset = planned + rng.uniform(-_SPIKE_JITTER, _SPIKE_JITTER)
        index = int(rng.integers(len(pairs)))
        from_peak = np.abs(times - onset - half_width)
        density[index] += _SPIKE_SIZE * np.clip(1 - from_peak / half_width, 0, 1)
        artifacts.append((onset, _SPIKE_DURATION, "spike", pairs[index]))
    return artifacts


def _add_faults(
    rng: np.random.Generator, density: np.ndarray, times: np.ndarray, pairs: list[str]
) -> dict[str, str]:
    """Spoil three of the middle pairs, which have no response, in place."""
    uncoupled = len(pairs) // 2
    noisy = uncoupled - 2
    flat = uncoupled + 2
    density[noisy] += _smooth_noise(rng, times, *_NOISY_PAIR)
    density[uncoupled] = rng.normal(0, _UNCOUPLED_NOISE, density.shape[1:])
    density[flat] = 0
    return {pairs[noisy]: "noisy", pairs[uncoupled]: "uncoupled", pairs[flat]: "flat"}


@applies_verbose
@fill_doc
def simulate_fnirs(
    *,
    n_pairs: int = 22,
    duration: float = 480.0,
    sfreq: float = 10.0,
    amplitude: float = 1e-6,
    artifacts: bool = True,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> SimulatedFNIRS:
    """Simulate functional near-infrared spectroscopy (fNIRS) during a block design.

    The recording is of light at 760 and 850 nm. The simulation shares no code with the
    methods that it tests.

    Parameters
    ----------
    n_pairs : int
        Number of source-detector pairs, 30 mm apart.
    duration : float
        Length of the recording in seconds.
    %(sfreq)s
    amplitude : float
        Peak of the response of oxygenated haemoglobin (HbO), in mol/l.
    artifacts : bool
        Whether to add motion, spikes and, from 12 pairs on, three faulty pairs.
    %(random_state_simulation)s
    %(verbose)s

    Returns
    -------
    simulation : SimulatedFNIRS
        The recording and its truth.

    See Also
    --------
    SimulatedFNIRS : The recording and its truth.
    mne_quasiperiodic.fnirs.clean : Find and repair the artifacts.
    mne_quasiperiodic.validation.score_recovery : Plant responses in a real recording.

    Notes
    -----
    The simulation is this package's own.

    1. Blocks of 10 s start every 24 to 32 s, and alternate between two conditions.
       ``"left"`` activates the first quarter of the pairs, and ``"right"`` the last.
    2. Pulse, breathing, Mayer waves and drift are added. The modified Beer-Lambert law, with
       a pathlength factor of 6, gives the optical density, which also gets sensor noise.
    3. Motion shakes all pairs about every 150 s, and a spike hits one about every 60 s. Both
       change the two wavelengths alike. One pair is made noisy, one uncoupled and one flat.
    4. The optical density is turned into light.

    Examples
    --------
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> simulation = simulate_fnirs(n_pairs=12, duration=200, random_state=0)
    >>> simulation.raw.annotations.count()
    {'left': 3, 'right': 3}
    >>> simulation.bads
    {'S2_D3': 'noisy', 'S3_D3': 'uncoupled', 'S3_D4': 'flat'}
    >>> simulation.artifacts.kind.tolist()
    ['spike', 'motion', 'spike', 'spike']
    """
    if n_pairs < 1 or not sfreq > 0 or not duration * sfreq >= 2:
        raise ValueError("A simulation needs at least one pair and two samples.")
    rng = np.random.default_rng(random_state)
    times = np.arange(round(duration * sfreq)) / sfreq
    pairs, info = _grid(n_pairs, sfreq)

    # 1. The trials and their responses.
    onsets = _trial_onsets(rng, duration)
    labels = ["left" if trial % 2 == 0 else "right" for trial in range(len(onsets))]
    response = np.zeros((n_pairs, len(times)))
    quarter = max(n_pairs // 4, 1)
    response[:quarter] += amplitude * _block_response(times, onsets[::2])
    response[-quarter:] += amplitude * _block_response(times, onsets[1::2])

    # 2. Physiology and noise.
    density = _optical_density(rng, times, response)

    # 3. Artifacts and faulty pairs.
    spans = []
    bads = {}
    if artifacts:
        spans += _add_motion(rng, density, times)
        spans += _add_spikes(rng, density, times, pairs)
        if n_pairs >= _MIN_PAIRS_FOR_FAULTS:
            bads = _add_faults(rng, density, times, pairs)

    # 4. The light.
    usual_light = rng.uniform(*_INTENSITIES, (2 * n_pairs, 1))
    light = usual_light * np.exp(-density.reshape(-1, len(times)))

    raw = mne.io.RawArray(light, info, verbose=False)
    raw.set_annotations(mne.Annotations(onsets, np.full(len(onsets), _BLOCK), labels))
    table = pd.DataFrame(sorted(spans), columns=["onset", "duration", "kind", "pair"])
    logger.info(
        f"Simulated fNIRS: {plural(n_pairs, 'pair')} ({len(bads)} faulty), with "
        f"{plural(len(onsets), 'trial')} and {plural(len(spans), 'artifact')} "
        f"in {duration:g} s."
    )
    return SimulatedFNIRS(raw, response, pairs, bads, table)
