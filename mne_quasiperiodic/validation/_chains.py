"""The built-in chains that a planted response is put through."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd

from .._base.annotations import condition_table
from .._base.optodes import distances, is_short
from ..fnirs import clean
from ..fnirs._clean import choose_band, filter_band
from ..fnirs._haemoglobin import to_haemoglobin
from ..fnirs._layout import find_layout

_SHORTEST_STIMULUS = 1.0  # s, mne-nirs's default
_MNE_BAND = (0.01, 0.1)  # Hz, for the chains that MNE filters
# The design's oversampling. The default is for fMRI's slow sampling, and takes minutes.
_OVERSAMPLING = 2


class Fitted(NamedTuple):
    """The result of a chain that fits its own GLM: ``t`` and ``p_value`` by ``ch_name``."""

    table: pd.DataFrame


def _haemoglobin(raw: mne.io.BaseRaw, tddr: bool) -> mne.io.BaseRaw:
    """Convert a copy, with MNE's temporal derivative distribution repair if asked."""
    nirs = mne.preprocessing.nirs
    out = raw.copy().load_data().pick("fnirs")
    if find_layout(out.info).kind == "intensity":
        out = nirs.optical_density(out)
    if tddr:
        out = nirs.temporal_derivative_distribution_repair(out)
    return to_haemoglobin(out)


def _mne_chain(raw: mne.io.BaseRaw, *, tddr: bool, method: str) -> mne.io.BaseRaw:
    """Band-pass with one of MNE's filters."""
    return _haemoglobin(raw, tddr).filter(*_MNE_BAND, method=method)


def _same_band(raw: mne.io.BaseRaw, *, tddr: bool) -> mne.io.BaseRaw:
    """Filter exactly as the default preset does."""
    hb = _haemoglobin(raw, tddr)
    filter_band(hb, choose_band(hb))
    return hb


def _mne_nirs_glm(raw: mne.io.BaseRaw, *, tddr: bool, short: bool) -> Fitted:
    """Fit HbO as mne-nirs's tutorials do, with drifts up to the default's high-pass."""
    from mne_nirs.experimental_design import make_first_level_design_matrix
    from mne_nirs.statistics import run_glm

    hb = _haemoglobin(raw, tddr)
    trials = condition_table(hb)
    data = np.nan_to_num(hb.get_data())
    task = mne.io.RawArray(data, hb.info)
    task.set_annotations(mne.Annotations(trials.onset, trials.duration, "task"))
    design = make_first_level_design_matrix(
        task,
        stim_dur=max(trials.duration.median(), _SHORTEST_STIMULUS),
        hrf_model="spm",
        high_pass=choose_band(hb).l_freq,
        oversampling=_OVERSAMPLING,
    )

    is_short_pair = is_short(distances(hb.info, range(len(data))))
    is_good = ~np.isin(hb.ch_names, hb.info["bads"])
    types = np.array(hb.get_channel_types())
    if short:
        is_regressor = is_short_pair & is_good
        if not is_regressor.any():
            raise ValueError("A chain with short pairs needs a good short pair.")
        for chromophore in sorted(set(types)):
            rows = is_regressor & (types == chromophore)
            design[f"short_{chromophore}"] = 1e6 * data[rows].mean(axis=0)  # in µM

    varies = np.ptp(data, axis=1) > 0
    task.pick(np.flatnonzero((types == "hbo") & ~is_short_pair & varies))
    table = run_glm(task, design, noise_model="auto").to_dataframe()
    return Fitted(table[table.Condition == "task"])


CHAINS: dict[str, Callable[[mne.io.BaseRaw], Any]] = {
    "band-pass": partial(_mne_chain, tddr=False, method="fir"),
    "tddr + band-pass": partial(_mne_chain, tddr=True, method="fir"),
    "iir band-pass": partial(_mne_chain, tddr=False, method="iir"),
    "tddr + iir band-pass": partial(_mne_chain, tddr=True, method="iir"),
    "same band": partial(_same_band, tddr=False),
    "tddr + same band": partial(_same_band, tddr=True),
    "mne-nirs glm": partial(_mne_nirs_glm, tddr=False, short=False),
    "tddr + mne-nirs glm": partial(_mne_nirs_glm, tddr=True, short=False),
    "mne-nirs glm + short": partial(_mne_nirs_glm, tddr=False, short=True),
    "published": partial(clean, preset="published"),
    "robust": clean,
    "robust + short": partial(clean, systemic="short"),
}
