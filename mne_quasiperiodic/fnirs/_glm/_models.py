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
_FIR_TAIL = 15.0  # s after a trial's end, until which a FIR model follows the response


def _fir_columns(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, width: float
) -> pd.DataFrame:
    """Return a column for each condition and delay, which is 1 for ``width`` seconds."""
    sfreq = raw.info["sfreq"]
    columns = {}
    for condition, rows in trials.groupby("trial_type"):
        for delay in np.arange(0, rows.duration.median() + _FIR_TAIL, width):
            starts = rows.onset.to_numpy() + delay
            edges = np.column_stack([starts, starts + width])
            runs = np.rint(edges * sfreq).astype(int)
            columns[f"{condition}_delay_{delay:.0f}"] = mask_from_runs(
                runs, raw.n_times
            )
    return pd.DataFrame(columns, raw.times, dtype=float)


def task_columns(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, hrf_model: str, bin_width: float
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the unfiltered regressors that are reported, and the derivatives beside them."""
    hrf_model = " + ".join(part.strip() for part in str(hrf_model).split("+"))
    check_option("hrf_model", hrf_model, _MODELS)
    derivatives = pd.DataFrame(index=raw.times)
    if hrf_model == "fir":
        return _fir_columns(raw, trials, np.ceil(bin_width)), derivatives
    shape = hrf_model.removesuffix(" + derivative")
    model = model_responses(raw, trials, shape)
    if hrf_model.endswith("derivative"):
        for name, response in model.items():
            slope = np.gradient(response) * raw.info["sfreq"]
            derivatives[f"{name}_derivative"] = slope
    return model, derivatives


def nuisance_columns(
    raw: mne.io.BaseRaw, regressors: pd.DataFrame | Sequence[str] | str | None
) -> pd.DataFrame:
    """Return the user's regressors, standardised and filtered as the data were."""
    if regressors is None:
        return pd.DataFrame(index=raw.times)
    listed = [regressors] if isinstance(regressors, str) else regressors
    is_sequence = isinstance(listed, list | tuple)
    if is_sequence and all(isinstance(name, str) for name in listed):
        names = match_patterns(listed, raw.ch_names)
        regressors = pd.DataFrame(bridge(raw.get_data(names)).T, columns=names)
    columns = pd.DataFrame(regressors).astype(float)
    if len(columns) != raw.n_times or not np.isfinite(columns.to_numpy()).all():
        raise ValueError(
            f"regressors needs a finite row for each of the {raw.n_times} samples."
        )
    columns = (columns - columns.mean()) / columns.std().replace(0, 1)
    columns = columns.rename(columns=str).set_axis(raw.times)
    return filter_like(raw, columns)
