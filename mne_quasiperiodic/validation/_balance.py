"""Scoring a balance-loss detector as in Tables 4 and 5 of Mezzina and De Venuto 2019."""

import mne
import numpy as np
import pandas as pd

from .._base.annotations import event_times
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose, list_names, logger, plural
from .._utils.checks import check_positive
from .._utils.docs import fill_doc
from ..decoding._balance import BALANCE_LOSS, BalanceLossDetector

_IN_TIME = 1.0  # s after a slip, within which an alarm finds it
_RECOVERY = 1.5  # s after a slip, in which a step is not an ordinary one


def _chunk_ends(times: np.ndarray, chunk: float, sfreq: float) -> np.ndarray:
    """Return the end, in seconds, of the chunk that holds each time."""
    chunk_samples = max(round(chunk * sfreq), 1)
    chunks_before = np.rint(times * sfreq) // chunk_samples
    return (chunks_before + 1) * chunk_samples / sfreq


def _latest_slips(times: np.ndarray, slips: np.ndarray) -> np.ndarray:
    """Return the last slip up to each time, or minus infinity before the first."""
    n_slips_so_far = np.searchsorted(slips, times, "right")
    return np.concatenate([[-np.inf], slips])[n_slips_so_far]


@applies_verbose
@fill_doc
def score_balance(
    detector: BalanceLossDetector,
    raw: mne.io.BaseRaw,
    *,
    event: str = "slip",
    chunk: float = 0.02,
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Score a balance-loss detector's alarms against annotated perturbations.

    The scores are those of Tables 4 and 5 of Mezzina and De Venuto 2019
    :footcite:`MezzinaDeVenuto2019`.

    Parameters
    ----------
    detector : BalanceLossDetector
        Fitted on other data.
    raw : mne.io.Raw
        Walking with perturbations.
    event : str
        The annotation at the onset of each perturbation.
    chunk : float
        Seconds of samples that the amplifier delivers at a time.
    %(verbose)s

    Returns
    -------
    scores : pandas.DataFrame
        One row, with

        ``n_slips``, ``n_steps``
            the numbers of slips and of ordinary steps;
        ``false_alarms``
            the number of ordinary steps with an alarm;
        ``sensitivity``, ``specificity``
            the shares of slips that are found, and of ordinary steps without an alarm;
        ``detection_time``, ``detection_time_sd``
            the mean and standard deviation of the seconds from a slip to its first alarm;
        ``left_share``
            the share of those alarms that the left leg triggered;
        ``groups_slip``, ``groups_step``
            the mean number of active cortical groups in those alarms, and in ordinary steps.

    See Also
    --------
    mne_quasiperiodic.decoding.BalanceLossDetector : The detector.
    mne_quasiperiodic.simulation.simulate_slips : Simulate a walk with known slips.

    Notes
    -----
    1. The detector judges each step. The steps that it rejects are left out.
    2. An alarm counts from the end of the chunk that holds its step.
    3. A slip is found if an alarm follows within 1 s. Steps before the first slip, or more
       than 1.5 s after the last one before them, are ordinary.

    Differences from Mezzina and De Venuto 2019:

    - The limits of 1 s and 1.5 s are this package's own.
    - The detection time holds the filters' delay and the wait for the chunk. The time to
      compute is not added, because it depends on the computer.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated muscles react about 0.32 s after a slip, and the alarm follows them:

    >>> from mne_quasiperiodic.decoding import BalanceLossDetector
    >>> from mne_quasiperiodic.simulation import simulate_slips
    >>> from mne_quasiperiodic.validation import score_balance
    >>> calibration = simulate_slips(interval=None, random_state=0).crop(0, 70)
    >>> detector = BalanceLossDetector().fit(calibration)
    >>> walk = simulate_slips(random_state=1).crop(0, 60)
    >>> scores = score_balance(detector, walk)
    >>> scores[["n_slips", "sensitivity", "detection_time"]].round(2)
       n_slips  sensitivity  detection_time
    0        6          1.0            0.34
    """
    require_raw(raw, "score_balance")
    check_positive("chunk", chunk, zero=True)
    slips = event_times(raw, event)
    if not len(slips):
        present = list_names(list(raw.annotations.count())) or "none"
        raise ValueError(f"There is no {event!r} annotation; found: {present}.")

    # 1. The detector's decisions.
    all_steps = detector.predict_table(raw)
    steps = all_steps[all_steps.state != "rejected"]

    # 2. The delay from the latest slip to each of them.
    onsets = steps.onset.to_numpy(float)
    latest_slips = _latest_slips(onsets, slips)
    delays = _chunk_ends(onsets, chunk, raw.info["sfreq"]) - latest_slips
    is_alarm = steps.state == BALANCE_LOSS
    steps = steps.assign(slip=latest_slips, delay=delays, alarm=is_alarm)

    # 3. The first alarm for each slip, and the ordinary steps.
    timely_alarms = steps[steps.alarm & (steps.delay <= _IN_TIME)]
    hits = timely_alarms.drop_duplicates("slip")
    ordinary = steps[steps.delay > _RECOVERY]
    n_false_alarms = ordinary.alarm.sum()
    logger.info(
        f"Balance scores: {len(hits)} of {plural(len(slips), 'slip')} found, and "
        f"{plural(n_false_alarms, 'false alarm')} in {plural(len(ordinary), 'ordinary step')}; "
        f"{plural(len(all_steps) - len(steps), 'rejected step')} left out."
    )
    row = {
        "n_slips": len(slips),
        "n_steps": len(ordinary),
        "false_alarms": n_false_alarms,
        "sensitivity": len(hits) / len(slips),
        "specificity": 1 - ordinary.alarm.mean(),
        "detection_time": hits.delay.mean(),
        "detection_time_sd": hits.delay.std(),
        "left_share": (hits.side == "left").mean(),
        "groups_slip": hits.n_groups.mean(),
        "groups_step": ordinary.n_groups.mean(),
    }
    return pd.DataFrame([row])
