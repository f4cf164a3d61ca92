"""Simulated blocks of standing and walking, from dipoles in a spherical head."""

from collections.abc import Sequence

import mne
import numpy as np
from scipy.fft import rfftfreq

from .._utils.docs import fill_doc
from ._walking_eeg import coloured_noise

_CHANNELS = (
    "Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 "
    "FT8 T9 T7 C5 C3 C1 Cz C2 C4 C6 T8 T10 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 "
    "P4 P6 P8 PO7 PO3 POz PO4 PO8 O1 Oz O2 Iz"
)
_MUSCLES = ("T9", "T10", "PO7", "PO8", "Iz", "FT7", "FT8", "TP7", "TP8")
_N_DIPOLES = 150


def _lead_field(info: mne.Info, rng: np.random.Generator) -> np.ndarray:
    """Return unit-length scalp maps: two paracentral dipoles, then scattered ones."""
    sphere = mne.make_sphere_model("auto", "auto", info)
    vertex = info["chs"][info["ch_names"].index("Cz")]["loc"][:3] - sphere["r0"]
    up = vertex / np.linalg.norm(vertex)
    places, directions = rng.normal(size=(2, _N_DIPOLES, 3))
    places[:, 2] = np.abs(places[:, 2]) - 0.3
    places *= rng.uniform(0.5, 0.75, (_N_DIPOLES, 1)) / np.linalg.norm(
        places, axis=1, keepdims=True
    )
    places[:2] = 0.68 * up + [[-0.08, -0.1, 0], [0.08, -0.1, 0]]
    directions[:2] = up + [[0.5, 0, 0], [-0.5, 0, 0]]
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    sources = mne.setup_volume_source_space(
        pos={"rr": sphere["r0"] + sphere.radius * places, "nn": directions}
    )
    gain = mne.make_forward_solution(info, None, sources, sphere)["sol"]["data"]
    maps = np.einsum("csk,sk->cs", gain.reshape(len(gain), -1, 3), directions)
    return maps / np.linalg.norm(maps, axis=0)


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
) -> mne.io.BaseRaw:
    """Simulate 64-channel EEG in which standing and walking alternate.

    Two paracentral dipoles in a four-layer sphere carry mu, beta and low-gamma rhythms, among
    150 that carry 1/f noise. Head and neck muscles burst at each step.

    Parameters
    ----------
    cadences : sequence of float
        Steps a second in each walking block. A standing block precedes each.
    duration : float
        Seconds in each block.
    sfreq : float
        Sampling rate in hertz, above 80.
    erd : float
        The change of the mu and beta rhythms' power in walking, in decibels.
    modulation : float
        Depth of the gamma amplitude's modulation, from 0 to 1.
    artifact : float
        Each muscle's root-mean-square amplitude in walking at its nearest electrode, in volts.
    %(random_state_simulation)s

    Returns
    -------
    raw : mne.io.Raw
        With the annotations ``standing``, ``walking`` and ``heel_strike``.
    """
    if sfreq <= 80 or duration <= 0 or not len(cadences) or min(cadences) <= 0:
        raise ValueError(
            "The simulation needs sfreq above 80 Hz, and a positive duration and cadences."
        )
    rng = np.random.default_rng(random_state)
    names = _CHANNELS.split()
    info = mne.create_info(names, sfreq, "eeg").set_montage("colin27_1005")
    rate = np.repeat(
        np.c_[np.zeros(len(cadences)), cadences].ravel(), round(duration * sfreq)
    )
    n = len(rate)
    walking = rate > 0
    steps = np.cumsum(rate) / sfreq
    freqs = rfftfreq(n, 1 / sfreq)
    with mne.use_log_level("error"):
        maps = _lead_field(info, rng)
    mixing = np.linalg.cholesky(
        maps[:, 2:] @ maps[:, 2:].T / _N_DIPOLES + 5e-5 * np.eye(len(names))
    )
    eeg = (
        80e-6
        * mixing
        @ coloured_noise(rng, (len(names), n), np.maximum(freqs, 1) ** -0.75)
    )
    mu, beta, gamma = (
        coloured_noise(rng, (2, n), np.abs(freqs - centre) <= half)
        for centre, half in ((11, 1.5), (21, 3), (31, 7))
    )
    rhythms = (18e-6 * mu + 12e-6 * beta) * np.where(walking, 10 ** (erd / 20), 1)
    rhythms += 8e-6 * gamma * (1 + modulation * walking * np.cos(2 * np.pi * steps))
    eeg += maps[:, :2] @ rhythms
    places = np.array([channel["loc"][:3] for channel in info["chs"]])
    distances = np.linalg.norm(
        places[:, None] - places[[names.index(m) for m in _MUSCLES]], axis=2
    )
    burst = walking * np.exp(2 * np.cos(2 * np.pi * (steps - 0.2)))
    bursts = (
        coloured_noise(rng, (len(_MUSCLES), n), freqs / np.hypot(freqs, 25)) * burst
    )
    eeg += artifact / bursts[:, walking].std() * np.exp(-distances / 0.04) @ bursts
    onsets = np.arange(2 * len(cadences)) * round(duration * sfreq) / sfreq
    notes = mne.Annotations(onsets, onsets[1], ["standing", "walking"] * len(cadences))
    strikes = np.flatnonzero(np.diff(np.floor(steps))) / sfreq
    return mne.io.RawArray(eeg, info, verbose=False).set_annotations(
        notes + mne.Annotations(strikes, 0, "heel_strike")
    )
