"""Simulated walking EMG and slips, added to any EEG."""

import mne
import numpy as np
from scipy.fft import rfftfreq

from .._base.messages import Verbose, applies_verbose, logger, plural
from .._utils.docs import fill_doc
from ._eeg import SENSORIMOTOR, coloured_noise, power_law

# The default background.
_SFREQ = 500  # Hz
_DURATION = 180  # s
_BACKGROUND_SIZE = 1e-5  # V of each channel's independent noise
_COMMON_SIZE = 0.7  # times that, for the noise that all channels share
_BACKGROUND_EXPONENT = 0.7  # of the amplitude's fall with frequency

_STEP_TIME = 0.55  # s
_STEP_TIME_SD = 0.015  # s
_STEPS_BEFORE_SLIPS = 8  # ordinary steps at the start
_STEPS_AFTER_SLIPS = 4  # and at the end
_MIN_STEPS_PER_SLIP = 5
_EFFECT_DURATION = 1.2  # s after a heel strike, by which all its effects are over
_SIZE_SPREAD = 0.15  # standard deviation of the log size of a burst or a response

_EMG_SIZE = 1e-4  # V in an ordinary burst
_EMG_BAND = (20, 200)  # Hz
_RESTING_TONE = 0.05  # times an ordinary burst
_REACTION_SIZE = 2.5  # times an ordinary burst
_STEP_DELAY = (0.25, 0.02)  # s from a heel strike to its burst: mean and deviation
_REACTION_DELAY = (0.32, 0.05)  # s from a slip to the muscles' reaction, likewise
_BURST_DURATION = 0.3  # s
_BURST_RISE = 0.03  # s
_BURST_FALL = 0.1  # s

_RESPONSE_BAND = (4, 40)  # Hz
_RESPONSE_DELAY = 0.05  # s from a slip to the start of the brain's response
_RESPONSE_RISE = 0.135  # s from there to its peak
# The response's part that is the same at all electrodes, and the part that is correlated
# as the background is. Their squares add up to 1.
_GLOBAL_SIZE = 0.8
_LOCAL_SIZE = 0.6
_SD_PER_MEDIAN = 1.48  # the SD of Gaussian noise over its median absolute value


def _default_background(rng: np.random.Generator) -> mne.io.BaseRaw:
    """Return 1/f noise at the sensorimotor electrodes."""
    names = SENSORIMOTOR.split()
    n_times = _DURATION * _SFREQ
    gain = power_law(rfftfreq(n_times, 1 / _SFREQ), _BACKGROUND_EXPONENT)
    noise = coloured_noise(rng, (len(names) + 1, n_times), gain)
    eeg = _BACKGROUND_SIZE * (noise[1:] + _COMMON_SIZE * noise[0])
    return mne.io.RawArray(eeg, mne.create_info(names, _SFREQ, "eeg"), verbose=False)


def _choose_slips(n_steps: int, interval: float | None) -> np.ndarray:
    """Flag the steps that slip."""
    is_slip = np.zeros(n_steps, bool)
    if interval is None:
        return is_slip
    steps_per_slip = max(round(interval / _STEP_TIME), _MIN_STEPS_PER_SLIP)
    if steps_per_slip % 2 == 0:
        steps_per_slip += 1  # with an odd number, the feet slip in turn
    is_slip[_STEPS_BEFORE_SLIPS:-_STEPS_AFTER_SLIPS:steps_per_slip] = True
    return is_slip


def _burst(times: np.ndarray, onset: float) -> np.ndarray:
    """Return the envelope of a muscle's burst: a trapezium of height 1."""
    rise = np.clip((times - onset) / _BURST_RISE, 0, 1)
    fall = np.clip((onset + _BURST_DURATION - times) / _BURST_FALL, 0, 1)
    return rise * fall


def _envelopes(
    rng: np.random.Generator,
    times: np.ndarray,
    strikes: np.ndarray,
    is_slip: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the envelopes of both calves, shape (2, n_times), and of the brain's response."""
    calves = np.full((2, len(times)), _RESTING_TONE)
    brain = np.zeros(len(times))
    for step, strike in enumerate(strikes):
        start, stop = np.searchsorted(times, [strike, strike + _EFFECT_DURATION])
        near = slice(start, stop)
        if is_slip[step]:
            onset = strike + rng.normal(*_REACTION_DELAY)
            calves[:, near] += _REACTION_SIZE * _burst(times[near], onset)
            size = rng.lognormal(0, _SIZE_SPREAD)
            elapsed = np.maximum(times[near] - strike - _RESPONSE_DELAY, 0)
            rise = elapsed / _RESPONSE_RISE
            brain[near] += (
                size * rise**2 * np.exp(2 - 2 * rise)
            )  # peaks where rise is 1
        else:
            size = rng.lognormal(0, _SIZE_SPREAD)
            onset = strike + rng.normal(*_STEP_DELAY)
            leg = step % 2
            calves[leg, near] += size * _burst(times[near], onset)
    return calves, brain


def _brain_response(
    rng: np.random.Generator,
    eeg: np.ndarray,
    freqs: np.ndarray,
    envelope: np.ndarray,
    size: float,
) -> np.ndarray:
    """Return noise in the response's band, with its size relative to that of ``eeg``."""
    n_channels, n_times = eeg.shape
    low, high = _RESPONSE_BAND
    in_band = (freqs >= low) & (freqs <= high)
    band_passed = np.fft.irfft(np.fft.rfft(eeg) * in_band, n_times)
    usual_size = _SD_PER_MEDIAN * np.median(np.abs(band_passed))

    # This matrix gives independent noise the correlations that the EEG has.
    correlations = np.atleast_2d(np.corrcoef(band_passed))
    eigenvalues, eigenvectors = np.linalg.eigh(correlations)
    mixing = eigenvectors * np.sqrt(np.maximum(eigenvalues, 0))

    gain = np.where(in_band, 1 / np.sqrt(np.maximum(freqs, 1)), 0)
    noise = coloured_noise(rng, (n_channels + 1, n_times), gain)
    global_part = _GLOBAL_SIZE * noise[0]
    local_part = (_LOCAL_SIZE * mixing) @ noise[1:]
    return size * usual_size * envelope * (global_part + local_part)


@applies_verbose
@fill_doc
def simulate_slips(
    background: mne.io.BaseRaw | None = None,
    *,
    size: float = 6.0,
    interval: float | None = 10.0,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> mne.io.BaseRaw:
    """Add a simulated walk, with a slip now and then, to an electroencephalogram (EEG).

    The walk shows in the electromyogram (EMG) of both calves. A slip shows there too, and
    before that in the EEG.

    Parameters
    ----------
    background : mne.io.Raw | None
        EEG at 100 Hz or more, such as a real resting recording. By default three minutes of 1/f
        noise at 500 Hz.
    size : float
        The response's peak root-mean-square amplitude, as a multiple of the background's usual
        one in that band. The default is large, and probably larger than a real response.
    interval : float | None
        About how many seconds lie between two slips. None gives a walk without slips, as
        calibration needs.
    %(random_state_simulation)s
    %(verbose)s

    Returns
    -------
    raw : mne.io.Raw
        The EEG channels, ``left_emg`` and ``right_emg``, with ``slip`` annotations.

    See Also
    --------
    mne_quasiperiodic.decoding.BalanceLossDetector : Find the slips.
    mne_quasiperiodic.validation.score_balance : Score a detector against the annotations.

    Notes
    -----
    The simulation is this package's own. Its times are those that Mezzina and De Venuto 2019
    :footcite:`MezzinaDeVenuto2019` give for the theta band and the muscles.

    1. The heels strike about every 0.55 s. Slips come at heel strikes, on each foot in turn.
    2. In an ordinary step, one calf bursts. After a slip, both react within about 320 ms.
    3. From 50 ms after a slip, the activity from 4 to 40 Hz rises over the whole scalp. It
       peaks at 185 ms.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_quasiperiodic.simulation import simulate_slips
    >>> raw = simulate_slips(interval=60, random_state=0)
    >>> raw.ch_names[-2:]
    ['left_emg', 'right_emg']
    >>> raw.annotations.onset.round().tolist()
    [5.0, 65.0, 125.0]
    """
    rng = np.random.default_rng(random_state)
    if background is None:
        background = _default_background(rng)
    rows = mne.pick_types(background.info, eeg=True, exclude=())
    eeg = background.get_data(rows)
    sfreq = background.info["sfreq"]
    times = background.times
    freqs = rfftfreq(len(times), 1 / sfreq)

    # 1. The steps and the slips.
    n_steps = int(times[-1] / _STEP_TIME)
    strikes = np.cumsum(rng.normal(_STEP_TIME, _STEP_TIME_SD, n_steps))
    is_slip = _choose_slips(n_steps, interval)

    # 2 and 3. The calves and the brain: noise in a band, times an envelope.
    calf_envelopes, brain_envelope = _envelopes(rng, times, strikes, is_slip)
    eeg = eeg + _brain_response(rng, eeg, freqs, brain_envelope, size)
    in_emg_band = (freqs > _EMG_BAND[0]) & (freqs < _EMG_BAND[1])
    emg_noise = coloured_noise(rng, (2, len(times)), in_emg_band)
    emg = _EMG_SIZE * calf_envelopes * emg_noise

    names = [background.ch_names[row] for row in rows] + ["left_emg", "right_emg"]
    ch_types = ["eeg"] * len(rows) + ["emg", "emg"]
    info = mne.create_info(names, sfreq, ch_types)
    raw = mne.io.RawArray(np.vstack([eeg, emg]), info, verbose=False)
    slips = strikes[is_slip]
    n_slips = len(slips)
    raw.set_annotations(mne.Annotations(slips, np.zeros(n_slips), ["slip"] * n_slips))
    logger.info(
        f"Simulated walk: {plural(n_slips, 'slip')} among {plural(n_steps, 'step')}."
    )
    return raw
