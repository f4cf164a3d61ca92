"""Power over the gait cycle (Hehenberger 2017)."""

from collections.abc import Mapping
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import annotated_mask, annotated_times, is_bad
from .._base.containers import with_sfreq
from .._base.messages import Verbose, applies_verbose, logger
from .._utils.docs import fill_doc
from ._stride_power import MorletPower, find_gait_cycle
from ._trials import describe_annotations

_MIN_BASELINE = 1  # s of good data


def _standing_samples(
    raw: mne.io.BaseRaw, baseline: Any, names: list[str]
) -> np.ndarray | None:
    """Flag the baseline's good samples in the recording that holds it.

    Return None if there is no baseline, or if it is the cycle itself.
    """
    if baseline is None:
        return None
    if isinstance(baseline, str):
        if baseline == "cycle":
            return None
        is_standing = annotated_times(raw, lambda label: label == baseline)
    elif isinstance(baseline, mne.io.BaseRaw):
        is_standing = np.ones(raw.n_times, bool)
    else:
        start, stop = baseline
        is_standing = raw.times >= (start or 0)
        if stop is not None:
            is_standing &= raw.times <= stop

    is_standing &= ~annotated_mask(raw, is_bad, [names])[0]
    if is_standing.sum() < _MIN_BASELINE * raw.info["sfreq"]:
        raise ValueError(
            f"The baseline {baseline!r} holds under {_MIN_BASELINE} s of good data. "
            + describe_annotations(raw)
        )
    return is_standing


def _in_decibels(power: np.ndarray, baseline: np.ndarray, name: str) -> np.ndarray:
    """Set each frequency's power against its mean in the baseline, both (n_freqs, n)."""
    reference = np.nanmean(baseline, axis=1, keepdims=True)
    if not reference.all():
        raise ValueError(f"{name} is flat; mark it bad.")
    return 10 * np.log10(power / reference)


@fill_doc
@applies_verbose
def gait_tfr(
    raw: mne.io.BaseRaw,
    freqs: ArrayLike,
    *,
    n_cycles: ArrayLike = 7.0,
    baseline: Any = "cycle",
    strides: Mapping[str, Any] | None = None,
    n_times: int = 100,
    reject: float | None = 4.0,
    picks: Any = None,
    verbose: Verbose = None,
) -> mne.time_frequency.AverageTFR:
    """Compute the mean time-frequency representation (TFR) over the gait cycle.

    It is the Morlet power of the mean stride, as in Figures 1 and 2 of Hehenberger 2017
    :footcite:`Hehenberger2017`. Against standing it shows how rhythms weaken in walking.
    Against the cycle's mean it shows how they follow the steps.

    Parameters
    ----------
    %(raw_eeg)s
    freqs : array-like, shape (n_freqs,)
        In hertz.
    n_cycles : float | array-like, shape (n_freqs,)
        Length of the wavelets, as in MNE.
    baseline : "cycle" | str | tuple of float | mne.io.Raw | None
        What the power is divided by: its mean over the cycle, or over standing, given as an
        annotation's label, as start and end in seconds, or as a recording of its own. None
        leaves it absolute.
    strides : dict | None
        Arguments of :func:`make_stride_epochs` that choose the strides: ``event``,
        ``landmarks``, ``body``, ``offset``, ``conditions`` and ``max_stride_time``.
    n_times : int
        Points in the cycle.
    reject : float | None
        A stride is dropped, with a warning, if its peak-to-peak amplitude above 1 Hz is this many
        times the median one in a channel, and is rare too.
    %(picks_good_data)s
    %(verbose)s

    Returns
    -------
    tfr : mne.time_frequency.AverageTFR
        In decibels against the baseline, over the median stride.

    See Also
    --------
    gait_phase_modulation : Test whether an amplitude follows the steps.
    make_stride_epochs : Warp the EEG itself, with the same choice of strides.
    mne.time_frequency.tfr_array_morlet : The wavelet transform that is used.

    Notes
    -----
    1. The strides are chosen as in :func:`make_stride_epochs`, and those of outlying
       amplitude are dropped.
    2. Power is computed on the continuous data, so that warping shifts no frequency.
    3. Each stride's power is warped to the median stride, and the strides are averaged.
    4. The mean is divided by the baseline's power at each frequency.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated rhythms at 10 and 20 Hz are weaker in walking than in standing, and the
    noise at 45 Hz is not:

    >>> from mne_quasiperiodic.eeg import gait_tfr
    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> raw = simulate_walking_eeg(amplitudes=(0, 0), random_state=0)
    >>> tfr = gait_tfr(raw, [10, 20, 45], baseline="standing", picks="Cz")
    >>> tfr.data.shape
    (1, 3, 100)
    >>> tfr.data[0].mean(axis=1).round(1).tolist()
    [-2.8, -2.8, -0.3]
    """
    morlet = MorletPower(raw, freqs, n_cycles, picks)

    # 1. Choose the strides, and the baseline.
    cycle = find_gait_cycle(raw, morlet.names, strides, n_times, reject)
    standing_raw = baseline if isinstance(baseline, mne.io.BaseRaw) else raw
    if not np.isclose(standing_raw.info["sfreq"], raw.info["sfreq"]):
        raise ValueError(
            "The baseline recording has another sampling rate; resample it."
        )
    is_standing = _standing_samples(standing_raw, baseline, morlet.names)
    logger.info(f"Gait TFR: {cycle.describe()}")
    if is_standing is not None:
        seconds = is_standing.sum() / raw.info["sfreq"]
        logger.info(f"Gait TFR: the baseline holds {seconds:.1f} s of good data.")

    data = []
    # 2. Compute the power of the continuous data.
    for channel in morlet.of_each_channel(raw):
        # 3. Average the warped strides.
        mean_stride = cycle.warp(channel).mean(axis=1)

        # 4. Divide by the baseline.
        if baseline is None:
            data.append(mean_stride)
        elif is_standing is None:
            data.append(_in_decibels(mean_stride, mean_stride, channel.name))
        else:
            standing = channel
            if standing_raw is not raw:
                standing = morlet.of_channel(standing_raw, channel.name)
            standing_power = standing.power[:, is_standing[standing.samples]]
            data.append(_in_decibels(mean_stride, standing_power, channel.name))

    return mne.time_frequency.AverageTFRArray(
        with_sfreq(morlet.info, 1 / cycle.times[1]),
        np.array(data),
        cycle.times,
        morlet.freqs,
        nave=len(cycle.places),
        comment="power" if baseline is None else "dB",
        method="morlet",
    )
