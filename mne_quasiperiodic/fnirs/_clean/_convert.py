"""What both presets do to get from the input to haemoglobin."""

from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np

from ..._base.channels import mark_pairs_bad
from ..._base.containers import rebuild_raw
from ..._base.messages import list_names
from ..._base.optodes import is_short
from .._haemoglobin import as_haemoglobin, unmixing
from .._integrity import IntegrityMap
from .._layout import find_layout
from ._settings import Settings

_NEAREST = 0.002  # m: no two optodes are closer
_FARTHEST = 0.1  # m: no light is seen across more of a head


class Cleaned(NamedTuple):
    """A preset's result; ``findings`` joins the settings that the user gets back."""

    raw: mne.io.BaseRaw
    integrity: IntegrityMap
    findings: dict[str, Any]


def impossible_distances(lengths: np.ndarray) -> np.ndarray:
    """Flag the distances in metres that cannot fit a head, provided that others can."""
    is_impossible = (lengths < _NEAREST) | (lengths > _FARTHEST)
    if not np.isfinite(lengths[~is_impossible]).any():
        return np.zeros(len(lengths), bool)
    return is_impossible


def describe_impossible(pairs: list[str], lengths: np.ndarray) -> str:
    """Name in a sentence the pairs that :func:`impossible_distances` flags."""
    listed = []
    for index in np.flatnonzero(impossible_distances(lengths)):
        listed.append(f"{pairs[index]} ({lengths[index] * 1e3:.3g} mm)")
    return f"The source-detector distance is impossible for {list_names(listed)}."


def convert(
    raw: mne.io.BaseRaw,
    info: mne.Info,
    data: np.ndarray,
    lengths: np.ndarray,
    integrity: IntegrityMap,
    settings: Settings,
) -> tuple[mne.io.BaseRaw, IntegrityMap]:
    """Make a Raw of haemoglobin with its bad pairs marked, using up ``info`` and ``data``.

    ``data`` holds optical density or haemoglobin, and ``lengths`` each pair's distance.
    """
    layout = find_layout(raw.info)
    if layout.kind == "hb":
        hb = rebuild_raw(raw, data, info)
    else:
        matrices = unmixing(layout, lengths, settings.ppf)
        hb = as_haemoglobin(raw, info, data, layout, matrices)
    mark_pairs_bad(hb.info, list(integrity.bads))
    names = [hb.ch_names[row] for row in find_layout(hb.info).rows.flat]
    measures = integrity.measures | {"distance": lengths, "short": is_short(lengths)}
    return hb, replace(integrity, measures=measures, ch_names=names)
