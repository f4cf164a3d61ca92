"""The sLORETA kernel, and the sources of the region of interest."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF
from mne.minimum_norm import InverseOperator, apply_inverse, make_inverse_operator

from ..._base.electrodes import by_electrode, electrode, located
from ._template import is_paracentral, make_template_forward, template_coordinates

_LAMBDA2 = 1 / 9  # MNE's usual regularisation, for a signal-to-noise ratio of 3
_NOISE_LOADING = 0.05  # of the mean variance, added to the noise covariance's diagonal


def eeg_channels(info: mne.Info) -> list[str]:
    """Return the names of all EEG channels, with the bad ones."""
    return [info["ch_names"][row] for row in mne.pick_types(info, eeg=True, exclude=())]


def modelled_channels(head_model: Any, info: mne.Info) -> dict[str, str]:
    """Map each EEG channel that the head model covers to its name in that model."""
    if head_model is None:
        return {name: name for name in located(info)["ch_names"]}
    if not isinstance(head_model, mne.Forward | InverseOperator):
        raise TypeError(
            "forward must be a Forward or an InverseOperator; got "
            f"{type(head_model).__name__}."
        )
    model_info = head_model["info"]
    model_names = [
        name for name in model_info["ch_names"] if name not in model_info["bads"]
    ]
    model_spellings = by_electrode(model_names)
    matches = {}
    for name in eeg_channels(info):
        standard_name = electrode(name)
        if name in model_names:
            matches[name] = name
        elif standard_name in model_spellings:
            matches[name] = model_spellings[standard_name]
    return matches


def _make_inverse(
    forward: mne.Forward, info: mne.Info, covariance: np.ndarray
) -> InverseOperator:
    """Make an inverse operator without depth weighting for the channels of ``info``."""
    names = info["ch_names"]
    noise = mne.Covariance(covariance, names, bads=[], projs=[], nfree=len(names))
    noise = mne.cov.regularize(noise, info, eeg=_NOISE_LOADING, rank="full", proj=False)
    forward = mne.pick_channels_forward(forward, names, ordered=True)
    is_fixed = forward["src"].kind == "surface" or mne.forward.is_fixed_orient(forward)
    return make_inverse_operator(info, forward, noise, fixed=is_fixed, depth=None)


def _require_channels(inverse: InverseOperator, names: list[str]) -> None:
    absent = set(inverse.ch_names) - set(names)
    if absent:
        raise ValueError(
            f"The inverse operator needs {sorted(absent)}, which are bad or absent here. "
            "Make it without them, or pass the Forward instead."
        )


def _orientation(inverse: InverseOperator) -> str | None:
    """Return the ``pick_ori`` with which ``apply_inverse`` is linear."""
    if inverse["source_ori"] == FIFF.FIFFV_MNE_FIXED_ORI:
        return None
    return "normal" if inverse["src"].kind == "surface" else "vector"


def sloreta_kernel(
    head_model: Any, info: mne.Info, model_names: list[str], covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, mne.SourceSpaces]:
    """Return the (n_sources, n_channels) kernel, its rows' MNI positions, and the sources.

    A source in a volume has no normal, so it gets a row for each direction.
    """
    if head_model is None:
        head_model = make_template_forward(info)
    # The inverse solution of an identity matrix is the kernel.
    n_channels = len(model_names)
    model_info = mne.create_info(model_names, info["sfreq"], "eeg")
    identity = mne.EvokedArray(np.eye(n_channels), model_info)
    identity.set_eeg_reference(projection=True)
    if isinstance(head_model, mne.Forward):
        inverse = _make_inverse(head_model, identity.info, covariance)
    else:
        inverse = head_model
        _require_channels(inverse, model_names)
    orientation = _orientation(inverse)
    estimate = apply_inverse(identity, inverse, _LAMBDA2, "sLORETA", orientation)
    kernel = estimate.data.reshape(-1, n_channels)

    places = np.concatenate([space["rr"][space["vertno"]] for space in inverse["src"]])
    rows_per_source = 3 if orientation == "vector" else 1
    positions = template_coordinates(places).repeat(rows_per_source, axis=0)
    return kernel, positions, inverse["src"]


def _in_labels(sources: mne.SourceSpaces, labels: Any) -> np.ndarray:
    """Flag the sources that lie in a label, or in any of a list of them."""
    if not isinstance(labels, Sequence):
        labels = [labels]
    are_labels = all(isinstance(label, mne.Label | mne.BiHemiLabel) for label in labels)
    if sources.kind != "surface" or not are_labels:
        raise TypeError("labels must be mne.Label objects, for a surface source space.")
    vertices: dict[str, list[int]] = {"lh": [], "rh": []}
    for label in labels:
        if label.hemi == "both":
            vertices["lh"].extend(label.lh.vertices)
            vertices["rh"].extend(label.rh.vertices)
        else:
            vertices[label.hemi].extend(label.vertices)
    left, right = sources
    in_left = np.isin(left["vertno"], vertices["lh"])
    in_right = np.isin(right["vertno"], vertices["rh"])
    return np.concatenate([in_left, in_right])


def region(sources: mne.SourceSpaces, positions: np.ndarray, labels: Any) -> np.ndarray:
    """Return the indices of the sources in the labels or paracentral lobules, back to front."""
    inside = (
        is_paracentral(positions) if labels is None else _in_labels(sources, labels)
    )
    if not inside.any():
        raise ValueError(
            "No source lies in the region of interest; pass labels= that fit the head model."
        )
    back_to_front = np.argsort(positions[inside, 1])
    return np.flatnonzero(inside)[back_to_front]
