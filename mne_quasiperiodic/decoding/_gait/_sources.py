"""The sLORETA kernel, and the sources of the region of interest."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np
from mne.minimum_norm import InverseOperator, apply_inverse, make_inverse_operator

from ..._base.electrodes import by_electrode, electrode, located
from ._template import is_paracentral, make_template_forward, template_coordinates

LAMBDA2 = 1 / 9


def modelled_channels(model: Any, info: mne.Info) -> dict[str, str]:
    """Map each EEG channel that the head model covers to its name in that model."""
    if model is None:
        return {name: name for name in located(info)["ch_names"]}
    if not isinstance(model, mne.Forward | InverseOperator):
        raise TypeError(
            f"forward must be a Forward or an InverseOperator; got {type(model).__name__}."
        )
    theirs = [n for n in model["info"]["ch_names"] if n not in model["info"]["bads"]]
    spelled = by_electrode(theirs)
    eeg = [info["ch_names"][row] for row in mne.pick_types(info, eeg=True, exclude=())]
    pairs = {n: n if n in theirs else spelled.get(electrode(n) or "") for n in eeg}
    return {n: other for n, other in pairs.items() if other}


def sloreta_kernel(
    model: Any, info: mne.Info, names: dict[str, str], covariance: np.ndarray
) -> tuple[np.ndarray, np.ndarray, mne.SourceSpaces]:
    """Return the (n_sources, n_channels) kernel, its rows' MNI positions, and the sources.

    A source in a volume has no normal, so it gets a row for each direction.
    """
    if model is None:
        model = make_template_forward(info)
    own = mne.create_info(list(names.values()), info["sfreq"], "eeg")
    identity = mne.EvokedArray(np.eye(len(names)), own).set_eeg_reference(
        projection=True
    )
    if isinstance(model, mne.Forward):
        noise = mne.Covariance(covariance, own["ch_names"], [], [], len(names))
        noise = mne.cov.regularize(
            noise, identity.info, eeg=0.05, rank="full", proj=False
        )
        model = mne.pick_channels_forward(model, own["ch_names"], ordered=True)
        oriented = model["src"].kind == "surface" or mne.forward.is_fixed_orient(model)
        model = make_inverse_operator(
            identity.info, model, noise, fixed=oriented, depth=None
        )
    elif absent := set(model.ch_names) - set(own["ch_names"]):
        raise ValueError(
            f"The inverse operator needs {sorted(absent)}, which are bad or absent here. Make it "
            "without them, or pass the Forward instead."
        )
    fixed = model["source_ori"] == mne.io.constants.FIFF.FIFFV_MNE_FIXED_ORI
    orientation = (
        None if fixed else "normal" if model["src"].kind == "surface" else "vector"
    )
    kernel = apply_inverse(identity, model, LAMBDA2, "sLORETA", orientation).data
    places = np.concatenate([s["rr"][s["vertno"]] for s in model["src"]])
    repeats = 3 if orientation == "vector" else 1
    return (
        kernel.reshape(-1, len(names)),
        template_coordinates(places).repeat(repeats, axis=0),
        model["src"],
    )


def region(sources: mne.SourceSpaces, positions: np.ndarray, labels: Any) -> np.ndarray:
    """Return the indices of the sources in the labels or paracentral lobules, back to front."""
    if labels is None:
        inside = is_paracentral(positions)
    else:
        given = labels if isinstance(labels, Sequence) else [labels]
        if sources.kind != "surface" or not all(
            isinstance(g, mne.Label | mne.BiHemiLabel) for g in given
        ):
            raise TypeError(
                "labels must be mne.Label objects, for a surface source space."
            )
        parts = [p for g in given for p in ((g.lh, g.rh) if g.hemi == "both" else (g,))]
        inside = np.concatenate(
            [
                np.isin(
                    s["vertno"],
                    [v for p in parts if p.hemi == hemi for v in p.vertices],
                )
                for hemi, s in zip(("lh", "rh"), sources, strict=True)
            ]
        )
    if not inside.any():
        raise ValueError(
            "No source lies in the region of interest; pass labels= that fit the head model."
        )
    return np.flatnonzero(inside)[np.argsort(positions[inside, 1])]
