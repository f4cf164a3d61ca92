"""A simulated fNIRS recording with known responses and artifacts."""

from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd

from .._utils.docs import fill_doc

# Molar extinction of HbO and HbR in 1/(cm M) at 760 and 850 nm, as compiled by Prahl.
_EXTINCTION = np.array([[586.0, 1548.52], [1058.0, 691.32]])
_WAVELENGTHS = (760, 850)
_SPACING = 0.03  # m
_PATHLENGTH_FACTOR = 6.0
_BLOCK = 10.0  # s


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedFNIRS:
    """What :func:`simulate_fnirs` returns.

    Attributes
    ----------
    raw : mne.io.Raw
        Light intensity, with the trials as annotations.
    response : ndarray, shape (n_pairs, n_times)
        The true HbO response in mol/l. HbR is minus a third of it.
    pairs : list of str
        The pair of each row.
    bads : dict of str to str
        The faulty pairs: ``"noisy"``, ``"uncoupled"`` or ``"flat"``.
    artifacts : pandas.DataFrame
        ``onset`` and ``duration`` in seconds, ``kind`` (motion or spike), and ``pair``
        (``"all"`` for motion).
    """

    raw: mne.io.BaseRaw
    response: np.ndarray
    pairs: list[str]
    bads: dict[str, str]
    artifacts: pd.DataFrame


def _grid(n_pairs: int, sfreq: float) -> tuple[list[str], mne.Info]:
    """Lay sources and detectors out like a chessboard of three rows."""
    links = []
    for column in range(n_pairs):
        links += [((column, row), (column, row + 1)) for row in range(2)]
        links += [((column, row), (column + 1, row)) for row in range(3)]
    pairs = []
    locs = []
    for link in links[:n_pairs]:
        source, detector = sorted(link, key=lambda place: sum(place) % 2)
        numbers = [(3 * column + row) // 2 + 1 for column, row in (source, detector)]
        pairs.append("S{}_D{}".format(*numbers))
        ends = np.array([[*source, 0], [*detector, 0]]) * _SPACING
        locs += [[*ends.mean(axis=0), *ends.ravel(), w] for w in _WAVELENGTHS]
    names = [f"{pair} {wavelength}" for pair in pairs for wavelength in _WAVELENGTHS]
    info = mne.create_info(names, sfreq, "fnirs_cw_amplitude")
    for channel, loc in zip(info["chs"], locs, strict=True):
        channel["loc"][:10] = loc
    return pairs, info


def _wander(rng: np.random.Generator, times: np.ndarray, step: float) -> np.ndarray:
    """Draw a smooth random signal of about unit size that changes every ``step`` s."""
    from scipy.interpolate import CubicSpline

    knots = np.arange(-2, times[-1] / step + 3) * step
    return CubicSpline(knots, rng.normal(size=len(knots)))(times)


def _rhythm(
    rng: np.random.Generator, times: np.ndarray, frequency: float
) -> np.ndarray:
    rate = frequency * (1 + 0.06 * _wander(rng, times, 5 / frequency))
    return np.sin(2 * np.pi * np.cumsum(rate) * times[1] + rng.uniform(0, 2 * np.pi))


def _block_response(
    times: np.ndarray, onsets: np.ndarray, block: float = _BLOCK
) -> np.ndarray:
    from scipy.special import gammainc

    def one(t: np.ndarray) -> np.ndarray:
        return gammainc(7, np.maximum(t, 0)) - gammainc(7, np.maximum(t - block, 0))

    total = np.zeros(len(times))
    for onset in onsets:
        near = (times > onset) & (times < onset + block + 50)
        total[near] += one(times[near] - onset)
    return total / one(np.linspace(0, 40, 400)).max()


def add_blocks(
    raw: mne.io.BaseRaw, onsets: np.ndarray, block: float, amplitude: float
) -> None:
    """Add blocks of some seconds, whose HbO peaks at ``amplitude`` mol/l, to all pairs."""
    response = amplitude * _block_response(raw.times, onsets, block)
    path = np.log(10) * _EXTINCTION * _SPACING * 100 * _PATHLENGTH_FACTOR
    density = path @ np.array([response, -response / 3])
    raw[:, :] = raw.get_data() * np.exp(-np.tile(density, (len(raw.ch_names) // 2, 1)))


def _add_artifacts(
    rng: np.random.Generator, density: np.ndarray, times: np.ndarray, pairs: list[str]
) -> list[tuple[float, float, str, str]]:
    """Change the coupling, alike at both wavelengths: in all pairs, or in one."""
    rows = []
    for onset in np.arange(70, times[-1] - 20, 150.0):
        onset += rng.uniform(-10, 10)
        phase = np.clip((times - onset) / 4, 0, 1)
        during = (phase > 0) & (phase < 1)
        for pair in density:
            shake = np.sin(
                2 * np.pi * (rng.uniform(1, 3) * phase[during] + rng.random())
            )
            pair[:, during] += (
                rng.normal(0, 0.2) * shake * np.sin(np.pi * phase[during])
            )
            pair += rng.normal(0, 0.06) * phase
        rows.append((onset, 4.0, "motion", "all"))
    for onset in np.arange(25, times[-1] - 10, 60.0):
        onset += rng.uniform(-5, 5)
        i = int(rng.integers(len(pairs)))
        density[i] += 0.12 * np.clip(1 - np.abs(times - onset - 0.5) / 0.5, 0, 1)
        rows.append((onset, 1.0, "spike", pairs[i]))
    return rows


@fill_doc
def simulate_fnirs(
    *,
    n_pairs: int = 22,
    duration: float = 480.0,
    sfreq: float = 10.0,
    amplitude: float = 1e-6,
    artifacts: bool = True,
    random_state: int | np.random.Generator | None = None,
) -> SimulatedFNIRS:
    """Simulate a block-design recording at 760 and 850 nm.

    Pulse, breathing, Mayer waves, drift and sensor noise lie under 10 s blocks of two
    conditions. ``"left"`` activates the first quarter of the pairs, ``"right"`` the
    last. The simulation shares no code with the methods that it tests.

    Parameters
    ----------
    n_pairs : int
        Number of source-detector pairs, 30 mm apart.
    duration : float
        In seconds.
    %(sfreq)s
    amplitude : float
        Peak of the HbO response in mol/l.
    artifacts : bool
        Whether to add motion, spikes and, from 12 pairs on, three faulty pairs.
    %(random_state_simulation)s

    Returns
    -------
    simulation : SimulatedFNIRS
        The recording and its truth.
    """
    if n_pairs < 1 or not sfreq > 0 or not duration * sfreq >= 2:
        raise ValueError("A simulation needs at least one pair and two samples.")
    rng = np.random.default_rng(random_state)
    times = np.arange(round(duration * sfreq)) / sfreq
    pairs, info = _grid(n_pairs, sfreq)
    onsets = 15 + np.cumsum(np.r_[0, rng.uniform(24, 32, int(duration / 24))])
    onsets = onsets[onsets < duration - 25]
    response = np.zeros((n_pairs, len(times)))
    quarter = max(n_pairs // 4, 1)
    response[:quarter] += amplitude * _block_response(times, onsets[::2])
    response[-quarter:] += amplitude * _block_response(times, onsets[1::2])

    shared = 0.35 * _rhythm(rng, times, 1.1) + 0.08 * _rhythm(rng, times, 0.25)
    shared += 0.15 * _rhythm(rng, times, 0.095) + 0.15 * _wander(rng, times, 15)
    path = np.log(10) * _EXTINCTION * _SPACING * 100 * _PATHLENGTH_FACTOR
    density = rng.normal(0, 8e-4, (n_pairs, 2, len(times)))
    for pair, brain in zip(density, response, strict=True):
        scalp = rng.uniform(0.7, 1.3) * shared
        hbo = scalp + 0.08 * _wander(rng, times, 6) + 0.8 * _wander(rng, times, 200)
        hbr = (
            0.1 * scalp + 0.03 * _wander(rng, times, 6) + 0.3 * _wander(rng, times, 200)
        )
        pair += path @ np.array([hbo * 1e-6 + brain, hbr * 1e-6 - brain / 3])

    rows = []
    bads = {}
    if artifacts:
        rows = _add_artifacts(rng, density, times, pairs)
    if artifacts and n_pairs >= 12:
        noisy, uncoupled, flat = n_pairs // 2 + np.array([-2, 0, 2])
        density[noisy] += 0.25 * _wander(rng, times, 0.4)
        density[uncoupled] = rng.normal(0, 0.01, density.shape[1:])
        density[flat] = 0
        bads = {
            pairs[noisy]: "noisy",
            pairs[uncoupled]: "uncoupled",
            pairs[flat]: "flat",
        }
    light = rng.uniform(0.2, 1.0, (2 * n_pairs, 1)) * np.exp(
        -density.reshape(-1, len(times))
    )
    raw = mne.io.RawArray(light, info, verbose=False)
    labels = [("left", "right")[i % 2] for i in range(len(onsets))]
    raw.set_annotations(mne.Annotations(onsets, np.full(len(onsets), _BLOCK), labels))
    table = pd.DataFrame(sorted(rows), columns=["onset", "duration", "kind", "pair"])
    return SimulatedFNIRS(raw, response, pairs, bads, table)
