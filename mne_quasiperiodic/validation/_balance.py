"""Scoring a balance-loss detector as in Tables 4 and 5 of Mezzina and De Venuto 2019."""

import mne
import numpy as np
import pandas as pd

from .._base.annotations import event_times
from .._base.containers import require_raw
from .._base.messages import list_names
from .._utils.checks import check_positive
from ..decoding._balance import BALANCE_LOSS, BalanceLossDetector

_IN_TIME = 1.0  # s after a slip
_RECOVERY = 1.5  # s, in which a step is not an ordinary one


def score_balance(
    detector: BalanceLossDetector,
    raw: mne.io.BaseRaw,
    *,
    event: str = "slip",
    chunk: float = 0.02,
) -> pd.DataFrame:
    """Score the alarms against annotated perturbations.

    A slip is found if an alarm follows within 1 s. Steps over 1.5 s after a slip are ordinary.

    Parameters
    ----------
    detector : BalanceLossDetector
        Fitted on other data.
    raw : mne.io.Raw
        Walking with perturbations.
    event : str
        The annotation at each one's onset.
    chunk : float
        Seconds of samples that the amplifier delivers at a time. An alarm counts from the end of
        its chunk. The filters' delay is in the signal; the time to compute is not added.

    Returns
    -------
    scores : pandas.DataFrame
        One row: ``n_slips``, ``n_steps``, ``false_alarms``, ``sensitivity``, ``specificity``;
        ``detection_time`` and ``detection_time_sd`` in seconds; ``left_share``, of the first
        alarms; and the mean active groups in those, ``groups_slip``, and in ordinary steps,
        ``groups_step``.
    """
    require_raw(raw, "score_balance")
    if not len(slips := event_times(raw, event)):
        raise ValueError(
            f"There is no {event!r} annotation; found: "
            f"{list_names(list(raw.annotations.count())) or 'none'}."
        )
    steps = detector.predict_table(raw).query("state != 'rejected'")
    size = max(round(check_positive("chunk", chunk, zero=True) * raw.info["sfreq"]), 1)
    onsets = steps.onset.to_numpy(float)
    known = (np.rint(onsets * raw.info["sfreq"]) // size + 1) * size / raw.info["sfreq"]
    latest = np.r_[-np.inf, slips][np.searchsorted(slips, onsets, "right")]
    steps = steps.assign(
        slip=latest, delay=known - latest, alarm=steps.state == BALANCE_LOSS
    )
    hits = steps[steps.alarm & (steps.delay <= _IN_TIME)].drop_duplicates("slip")
    ordinary = steps[steps.delay > _RECOVERY]
    row = {
        "n_slips": len(slips),
        "n_steps": len(ordinary),
        "false_alarms": ordinary.alarm.sum(),
        "sensitivity": len(hits) / len(slips),
        "specificity": 1 - ordinary.alarm.mean(),
        "detection_time": hits.delay.mean(),
        "detection_time_sd": hits.delay.std(),
        "left_share": (hits.side == "left").mean(),
        "groups_slip": hits.n_groups.mean(),
        "groups_step": ordinary.n_groups.mean(),
    }
    return pd.DataFrame([row])
