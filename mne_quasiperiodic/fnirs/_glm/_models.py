"""The shapes that a response may have, and the regressors that are not of interest."""

from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from ..._base.channels import match_patterns
from ..._utils.checks import check_option
from ..._utils.runs import bridge, mask_from_runs
from .._design import filter_like, model_responses

_MODELS = ("spm", "glover", "spm + derivative", "glover + derivative", "fir")
_AFTER = 15.0  # s after a trial's end, until which a FIR model follows the response


def _fir(raw: mne.io.BaseRaw, trials: pd.DataFrame, width: float) -> pd.DataFrame:
    """Return a column for each condition and delay, which is 1 for ``width`` seconds."""
    sfreq = raw.info["sfreq"]
    columns = {}
    for name, own in trials.groupby("trial_type"):
        for delay in np.arange(0, own.duration.median() + _AFTER, width):
            edges = np.add.outer(own.onset.to_numpy() + delay, [0, width])
            runs = np.clip(np.rint(edges * sfreq).astype(int), 0, raw.n_times)
            columns[f"{name}_delay_{delay:.0f}"] = mask_from_runs(runs, raw.n_times)
    return pd.DataFrame(columns, raw.times, dtype=float)


def task_columns(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, hrf_model: str, bin_width: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the unfiltered regressors that are reported, and the derivatives beside them."""
    hrf_model = " + ".join(part.strip() for part in str(hrf_model).split("+"))
    check_option("hrf_model", hrf_model, _MODELS)
    derivatives = pd.DataFrame(index=raw.times)
    if hrf_model == "fir":
        return _fir(raw, trials, np.ceil(bin_width)), derivatives
    model = model_responses(raw, trials, hrf_model.partition(" ")[0])
    if hrf_model.endswith("derivative"):
        for name, response in model.items():
            derivatives[f"{name}_derivative"] = (
                np.gradient(response) * raw.info["sfreq"]
            )
    return model, derivatives


def nuisance_columns(
    raw: mne.io.BaseRaw, regressors: pd.DataFrame | Sequence[str] | str | None
) -> pd.DataFrame:
    """Return the user's regressors, standardised and filtered as the data were."""
    if regressors is None:
        return pd.DataFrame(index=raw.times)
    listed = [regressors] if isinstance(regressors, str) else regressors
    if isinstance(listed, list | tuple) and all(
        isinstance(name, str) for name in listed
    ):
        names = match_patterns(listed, raw.ch_names)
        regressors = pd.DataFrame(bridge(raw.get_data(names)).T, columns=names)
    extra = pd.DataFrame(regressors).astype(float)
    if len(extra) != raw.n_times or not np.isfinite(extra.to_numpy()).all():
        raise ValueError(
            f"regressors needs a finite row for each of the {raw.n_times} samples."
        )
    extra = (extra - extra.mean()) / extra.std().replace(0, 1)
    return filter_like(raw, extra.rename(columns=str).set_axis(raw.times))
