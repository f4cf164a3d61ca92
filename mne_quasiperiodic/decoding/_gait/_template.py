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
from ..._base.messages import Verbose, applies_verbose, list_names, logger
from ..._utils.docs import fill_doc

_SUBJECT = "fsaverage"
# The number in these names changes with the model, so that no outdated cache is read.
_SOURCES_FILE = "template1-src.fif"
_BEM_FILE = "template1-bem-sol.fif"
_BEM_VERTICES = 642  # the first ones of a FreeSurfer sphere form a coarser one
_N_NEAREST = 3  # vertices of a surface whose radii are averaged for each direction
_FACE_MARGIN = 1  # mm added to the inner skull, to make up for its flat faces
_THINNEST_COVER = 9  # mm from the inner skull to the scalp
_THICKEST_SKULL = 7  # mm

# A wedge in MNI millimetres that approximates the Desikan-Killiany atlas's paracentral
# lobules. It narrows towards the top of the head.
_REGION_BACK = -44
_REGION_FRONT = -12
_REGION_BOTTOM = 43
_REGION_HALF_WIDTH = 19
_NARROWS_ABOVE = 52
_NARROWING = 0.7  # mm of half-width for each mm of height


def _fsaverage_file(name: str) -> str:
    return str(files("mne") / "data" / "fsaverage" / f"fsaverage-{name}.fif")


def template_coordinates(positions: np.ndarray) -> np.ndarray:
    """Turn (n, 3) head coordinates into the template's MNI coordinates, both in metres."""
    head_to_mri = mne.read_trans(_fsaverage_file("trans"))
    return mne.transforms.apply_trans(head_to_mri, positions)


def is_paracentral(mni: np.ndarray) -> np.ndarray:
    """Flag the (n, 3) MNI positions in metres that lie in the feet's sensorimotor area."""
    x, y, z = 1e3 * mni.T
    half_width = _REGION_HALF_WIDTH - _NARROWING * np.maximum(z - _NARROWS_ABOVE, 0)
    is_medial = np.abs(x) < half_width
    is_central = (y > _REGION_BACK) & (y < _REGION_FRONT)
    return is_medial & is_central & (z > _REGION_BOTTOM)


def _fsaverage_vertices(name: str) -> np.ndarray:
    """Return the vertices in millimetres of a surface that MNE ships."""
    surface = mne.read_bem_surfaces(_fsaverage_file(name))[0]
    return 1e3 * surface["rr"]


def _radii(
    vertices: np.ndarray, centre: np.ndarray, directions: np.ndarray
) -> np.ndarray:
    """Return how far a surface is from a centre in each direction."""
    radii = np.linalg.norm(vertices - centre, axis=1)
    vertex_directions = (vertices - centre) / radii[:, None]
    _, nearest = KDTree(vertex_directions).query(directions, _N_NEAREST)
    return radii[nearest].mean(axis=1)


def _coarse_sphere(fine_sphere: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices of a unit sphere, and its triangles, which all face outwards."""
    directions = fine_sphere[:_BEM_VERTICES].astype(float)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    faces = ConvexHull(directions).simplices
    is_inward = np.linalg.det(directions[faces]) < 0
    faces[is_inward] = faces[is_inward, ::-1]
    return directions, faces


def _write_layers(folder: Path, fine_sphere: np.ndarray) -> None:
    """Write the inner skull, the outer skull and the scalp."""
    directions, faces = _coarse_sphere(fine_sphere)
    skull_vertices = _fsaverage_vertices("inner_skull-bem")
    head_vertices = _fsaverage_vertices("head")
    centre = skull_vertices.mean(axis=0)
    inner_skull = _radii(skull_vertices, centre, directions) + _FACE_MARGIN
    scalp = _radii(head_vertices, centre, directions)
    scalp = np.maximum(scalp, inner_skull + _THINNEST_COVER)
    # MNE ships no outer skull, so it is put half way to the scalp.
    thickness = np.minimum((scalp - inner_skull) / 2, _THICKEST_SKULL)
    layers = {
        "inner_skull": inner_skull,
        "outer_skull": inner_skull + thickness,
        "outer_skin": scalp,
    }
    for name, radii in layers.items():
        vertices = centre + radii[:, None] * directions
        mne.write_surface(folder / f"{name}.surf", vertices, faces)


def _write_surfaces(subject: Path) -> None:
    """Write a FreeSurfer subject's folder with the cortex and the head's three layers."""
    from nilearn.datasets import load_fsaverage

    meshes = load_fsaverage("fsaverage5")
    (subject / "surf").mkdir(parents=True)
    (subject / "bem").mkdir()
    for hemi, side in (("lh", "left"), ("rh", "right")):
        for name, nilearn_name in (("white", "white_matter"), ("sphere", "sphere")):
            mesh = meshes[nilearn_name].parts[side]
            path = subject / "surf" / f"{hemi}.{name}"
            mne.write_surface(path, mesh.coordinates, mesh.faces)
    _write_layers(subject / "bem", meshes["sphere"].parts["left"].coordinates)


def _build_head() -> tuple[mne.SourceSpaces, Any]:
    with tempfile.TemporaryDirectory() as subjects_dir:
        _write_surfaces(Path(subjects_dir, _SUBJECT))
        sources = mne.setup_source_space(
            _SUBJECT, "ico4", subjects_dir=subjects_dir, add_dist=False
        )
        layers = mne.make_bem_model(_SUBJECT, ico=None, subjects_dir=subjects_dir)
        return sources, mne.make_bem_solution(layers)


@cache
def _cached_head(folder: Path) -> tuple[mne.SourceSpaces, Any]:
    """Return the source space and the BEM solution, from the disk if they are there."""
    if (folder / _SOURCES_FILE).exists() and (folder / _BEM_FILE).exists():
        with suppress(Exception):  # a damaged cache is built again
            sources = mne.read_source_spaces(folder / _SOURCES_FILE)
            return sources, mne.read_bem_solution(folder / _BEM_FILE)
    logger.info("Building the template head; later calls read it from the cache.")
    sources, bem = _build_head()
    # The cache may be read-only.
    with suppress(OSError), staged(folder, overwrite=True) as scratch:
        sources.save(scratch / _SOURCES_FILE)
        mne.write_bem_solution(scratch / _BEM_FILE, bem)
    return sources, bem


@fill_doc
@applies_verbose
def make_template_forward(
    info: mne.Info, *, cache: PathLike | None = None, verbose: Verbose = None
) -> mne.Forward:
    """Make an EEG forward model without an MRI and without the network.

    The head is FreeSurfer's average, fsaverage. It has a boundary element model (BEM) of
    three layers, and 5124 sources normal to the white matter.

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

    See Also
    --------
    GaitDecoder : Decode walking from the sources; it uses this model by default.
    mne.make_forward_solution : Make a forward model from a person's own MRI.

    Notes
    -----
    The construction is this package's own.

    1. The sources are placed on the fsaverage5 cortex that nilearn ships.
    2. The inner skull and the scalp that MNE ships are resampled to 642 vertices each. The
       outer skull is put half way between them, at most 7 mm from the inner one.
    3. MNE solves the BEM. The head is then cached, so only the first call is slow.
    4. MNE computes the lead field at the electrodes.

    Differences from Hehenberger 2017 :footcite:`Hehenberger2017`:

    - The head is a template of three layers, so that no MRI is needed. Hehenberger 2017
      builds a model of four layers from an MRI.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The electrodes are found by their names. Each has a gain for each source:

    >>> import mne
    >>> from mne_quasiperiodic.decoding import make_template_forward
    >>> info = mne.create_info(["Fz", "C3", "Cz", "C4", "Pz"], 250.0, "eeg")
    >>> make_template_forward(info)["sol"]["data"].shape
    (5, 5124)
    """
    folder = (
        cache
        or os.environ.get("MNE_QUASIPERIODIC_CACHE")
        or pooch.os_cache("mne-quasiperiodic")
    )
    electrodes = located(info)
    sources, bem = _cached_head(Path(folder).expanduser())
    forward = mne.make_forward_solution(
        electrodes, _fsaverage_file("trans"), sources, bem, meg=False, mindist=0
    )
    forward = mne.convert_forward_solution(forward, force_fixed=True, use_cps=False)
    left_out = [name for name in info["ch_names"] if name not in forward.ch_names]
    logger.info(
        f"Template head: {forward['nsource']} sources and {forward['nchan']} electrodes "
        f"(channels left out: {list_names(left_out) or 'none'})."
    )
    return forward
