"""A template head from the fsaverage files that MNE and nilearn ship."""

import os
import tempfile
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pooch
from scipy.spatial import ConvexHull, KDTree

from ..._base.electrodes import located
from ..._base.files import PathLike, staged
from ..._base.messages import Verbose, log_level
from ..._utils.docs import fill_doc

_SUBJECT = "fsaverage"
_FILES = (
    "template1-src.fif",
    "template1-bem-sol.fif",
)  # the number changes with the model
_BEM_VERTICES = 642  # the first ones of a FreeSurfer sphere form a coarser one


def _shipped(name: str) -> str:
    return str(files("mne") / "data" / "fsaverage" / f"fsaverage-{name}.fif")


def template_coordinates(positions: np.ndarray) -> np.ndarray:
    """Turn (n, 3) head coordinates into the template's MNI coordinates, both in metres."""
    return mne.transforms.apply_trans(mne.read_trans(_shipped("trans")), positions)


def is_paracentral(mni: np.ndarray) -> np.ndarray:
    """Flag the (n, 3) MNI positions in metres that lie in the feet's sensorimotor area."""
    x, y, z = 1e3 * mni.T
    return (
        (np.abs(x) < 19 - 0.7 * np.maximum(z - 52, 0))
        & (z > 43)
        & (y > -44)
        & (y < -12)
    )


def _radii(
    surface: np.ndarray, centre: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Return how far a surface's vertices are from a centre in each direction."""
    radii = np.linalg.norm(surface - centre, axis=1)
    nearest = KDTree((surface - centre) / radii[:, None]).query(directions, 3)[1]
    return radii[nearest].mean(axis=1)


def _write_surfaces(subject: Path) -> None:
    from nilearn.datasets import load_fsaverage

    meshes = load_fsaverage("fsaverage5")
    for folder in ("surf", "bem"):
        (subject / folder).mkdir(parents=True)
    for hemi, side in (("lh", "left"), ("rh", "right")):
        for name, key in (("white", "white_matter"), ("sphere", "sphere")):
            mesh = meshes[key].parts[side]
            mne.write_surface(
                subject / "surf" / f"{hemi}.{name}", mesh.coordinates, mesh.faces
            )
    directions = (
        meshes["sphere"].parts["left"].coordinates[:_BEM_VERTICES].astype(float)
    )
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    faces = ConvexHull(directions).simplices
    inward = np.linalg.det(directions[faces]) < 0
    faces[inward] = faces[inward, ::-1]
    skull, head = (
        1e3 * mne.read_bem_surfaces(_shipped(name))[0]["rr"]
        for name in ("inner_skull-bem", "head")
    )
    centre = skull.mean(axis=0)
    # A millimetre makes up for the flat faces; no outer skull is shipped.
    inner = _radii(skull, centre, directions) + 1
    scalp = np.maximum(_radii(head, centre, directions), inner + 9)
    outer = inner + np.minimum((scalp - inner) / 2, 7)
    for name, radii in (
        ("inner_skull", inner),
        ("outer_skull", outer),
        ("outer_skin", scalp),
    ):
        mne.write_surface(
            subject / "bem" / f"{name}.surf",
            centre + radii[:, None] * directions,
            faces,
        )


@cache
def _head(folder: Path) -> tuple[mne.SourceSpaces, Any]:
    """Return the source space and the BEM solution, from the disk if they are there."""
    if all((folder / name).exists() for name in _FILES):
        with suppress(Exception):  # a damaged cache is built again
            return mne.read_source_spaces(folder / _FILES[0]), mne.read_bem_solution(
                folder / _FILES[1]
            )
    mne.utils.logger.info(
        "Building the template head; later calls read it from the cache."
    )
    with tempfile.TemporaryDirectory() as subjects:
        _write_surfaces(Path(subjects, _SUBJECT))
        sources = mne.setup_source_space(
            _SUBJECT, "ico4", subjects_dir=subjects, add_dist=False
        )
        bem = mne.make_bem_solution(
            mne.make_bem_model(_SUBJECT, None, subjects_dir=subjects)
        )
    with (
        suppress(OSError),
        staged(folder, overwrite=True) as scratch,
    ):  # it may be read-only
        sources.save(scratch / _FILES[0])
        mne.write_bem_solution(scratch / _FILES[1], bem)
    return sources, bem


@fill_doc
def make_template_forward(
    info: mne.Info, *, cache: PathLike | None = None, verbose: Verbose = None
) -> mne.Forward:
    """Make an EEG forward model without an MRI and without the network.

    The head is fsaverage, with three BEM layers and 5124 sources normal to the white matter.

    Parameters
    ----------
    info : mne.Info
        The electrodes. If none has a position, standard ones are found by name, as in
        ``EEG FP1-REF``, ``Fc5.`` or ``T3``. Channels without a position are left out.
    cache : path-like | None
        Where the head's geometry is kept. By default the environment variable
        ``MNE_QUASIPERIODIC_CACHE``, or else the user's cache.
    %(verbose)s

    Returns
    -------
    forward : mne.Forward
        With fixed orientations. Its vertices are fsaverage's, so that subject's labels fit.
    """
    folder = (
        cache
        or os.environ.get("MNE_QUASIPERIODIC_CACHE")
        or pooch.os_cache("mne-quasiperiodic")
    )
    with log_level(verbose):
        info = located(info)
        sources, bem = _head(Path(folder).expanduser())
        forward = mne.make_forward_solution(
            info, _shipped("trans"), sources, bem, meg=False, mindist=0
        )
        return mne.convert_forward_solution(forward, force_fixed=True, use_cps=False)
