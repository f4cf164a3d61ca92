"""Simulated walking EMG and slips, added to any EEG."""

import mne
import numpy as np
from scipy.fft import rfftfreq

from .._utils.docs import fill_doc
from ._walking_eeg import SENSORIMOTOR, coloured_noise

_STEP = 0.55  # s
_REACTION = (0.32, 0.05)  # s from a slip to the muscles' response: mean and deviation


def _burst(t: np.ndarray, onset: float) -> np.ndarray:
    return np.clip((t - onset) / 0.03, 0, 1) * np.clip((onset + 0.3 - t) / 0.1, 0, 1)


@fill_doc
def simulate_slips(
    background: mne.io.BaseRaw | None = None,
    *,
    size: float = 6.0,
    interval: float | None = 10.0,
    random_state: int | np.random.Generator | None = None,
) -> mne.io.BaseRaw:
    """Add the EMG of both calves to EEG, and now and then a slip.

    A slip comes at a heel strike. From 50 ms on, 4 to 40 Hz activity rises over the whole scalp,
    and peaks at 185 ms. Both calves react after about 320 ms. These are the times that Mezzina
    and De Venuto 2019 give for theta and the muscles.

    Parameters
    ----------
    background : mne.io.Raw | None
        EEG at 100 Hz or more, such as a real resting recording. By default three minutes of 1/f
        noise at 500 Hz.
    size : float
        The response's peak root-mean-square amplitude, as a multiple of the background's usual
        one in that band. The default is large, and probably larger than a real response.
    interval : float | None
        About how many seconds lie between two slips; None for none, as calibration needs.
    %(random_state_simulation)s

    Returns
    -------
    raw : mne.io.Raw
        The EEG channels, ``left_emg`` and ``right_emg``, with ``slip`` annotations.
    """
    rng = np.random.default_rng(random_state)
    if background is None:
        noise = coloured_noise(
            rng, (14, 90_000), np.maximum(rfftfreq(90_000, 1 / 500), 1) ** -0.7
        )
        background = mne.io.RawArray(
            1e-5 * (noise[1:] + 0.7 * noise[0]),
            mne.create_info(SENSORIMOTOR.split(), 500, "eeg"),
            verbose=False,
        )
    rows = mne.pick_types(background.info, eeg=True, exclude=())
    eeg = background.get_data(rows)
    sfreq = background.info["sfreq"]
    t = background.times
    freqs = rfftfreq(len(t), 1 / sfreq)
    band = (freqs >= 4) & (freqs <= 40)
    passed = np.fft.irfft(np.fft.rfft(eeg) * band, len(t))
    usual = 1.48 * np.median(np.abs(passed))
    values, vectors = np.linalg.eigh(np.atleast_2d(np.corrcoef(passed)))
    conduction = vectors * np.sqrt(
        np.maximum(values, 0)
    )  # as alike across the scalp as the EEG
    strikes = np.cumsum(rng.normal(_STEP, 0.015, int(t[-1] / _STEP)))
    slipping = np.zeros(len(strikes), bool)
    if interval is not None:
        slipping[8 : -4 : max(round(interval / _STEP), 5) | 1] = (
            True  # on each foot in turn
        )
    tone = np.full((2, len(t)), 0.05)
    response = np.zeros(len(t))
    for i, strike in enumerate(strikes):
        near = slice(*np.searchsorted(t, [strike, strike + 1.2]))
        if slipping[i]:
            tone[:, near] += 2.5 * _burst(t[near], strike + rng.normal(*_REACTION))
            rise = np.maximum(t[near] - strike - 0.05, 0) / 0.135
            response[near] += rng.lognormal(0, 0.15) * rise**2 * np.exp(2 - 2 * rise)
        else:
            tone[i % 2, near] += rng.lognormal(0, 0.15) * _burst(
                t[near], strike + rng.normal(0.25, 0.02)
            )
    waves = coloured_noise(
        rng, (len(rows) + 1, len(t)), band / np.sqrt(np.maximum(freqs, 1))
    )
    eeg = eeg + size * usual * response * (
        0.8 * waves[0] + 0.6 * conduction @ waves[1:]
    )
    emg = 1e-4 * tone * coloured_noise(rng, tone.shape, (freqs > 20) & (freqs < 200))
    info = mne.create_info(
        [*(background.ch_names[row] for row in rows), "left_emg", "right_emg"],
        sfreq,
        ["eeg"] * len(rows) + ["emg"] * 2,
    )
    notes = mne.Annotations(
        strikes[slipping], np.zeros(slipping.sum()), ["slip"] * slipping.sum()
    )
    return mne.io.RawArray(np.r_[eeg, emg], info, verbose=False).set_annotations(notes)
