"""Spherical splines, and their Laplacian."""

from typing import Any

import mne
import numpy as np
from numpy.polynomial.legendre import legval
from numpy.typing import ArrayLike
from scipy.linalg import null_space

from .._base.channels import resolve_picks
from .._base.containers import Instance, gather
from .._base.derived_channels import (
    Derived,
    derive,
    mix,
    positions,
    refuse_pending_projectors,
    require_mne,
)
from .._base.messages import Verbose, list_names, log_level
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc
from ._sphere import directions

_FEWEST = 4


def _kernel(a: np.ndarray, b: np.ndarray, order: float, n_terms: int) -> np.ndarray:
    """Return Perrin's g between two sets of directions."""
    n = np.arange(1.0, n_terms + 1)
    factors = (2 * n + 1) * (n * (n + 1)) ** -order / (4 * np.pi)
    return legval(np.clip(a @ b.T, -1, 1), np.r_[0, factors])


@fill_doc
class SplineLaplacian(Transformer):
    """Estimate the Laplacian from disc electrodes with a spherical spline.

    This is Perrin's spline, with the order, series length and truncated singular value
    decomposition of Liu, Makeyev and Besio (2020). The result is
    minus the Laplacian in V/m², as ``csd`` channels. Takes Raw, Epochs and Evoked.

    Parameters
    ----------
    stiffness : float
        The spline's order, 2 or more. A higher one is smoother.
    n_legendre_terms : int
        Length of the series.
    rcond : float
        Singular values below this share of the largest are dropped. More is smoother and
        passes less noise; zero drops only what rounding has destroyed.
    lambda2 : float
        Added to the diagonal of the spline's matrix, which is how MNE smooths.
    sphere : "auto" | array-like, shape (4,)
        Centre and radius of the head in metres; by default fitted to the digitisation.
    picks : str | list | slice | None
        Channels of one type. By default the EEG, but :meth:`interpolate` prefers csd.
    %(verbose)s

    Attributes
    ----------
    sphere_ : ndarray, shape (4,)
        The sphere for the data that were fitted.
    rank_ : int
        How many singular values were kept; at most one less than the good channels.

    Notes
    -----
    Bad channels take no part. They get the estimate at their position, and stay bad.

    With ``rcond=0`` and the same ``sphere``, ``stiffness``, ``n_legendre_terms`` and
    ``lambda2``, the result is that of
    :func:`mne.preprocessing.compute_current_source_density`.
    """

    _learns = False

    def __init__(
        self,
        *,
        stiffness: float = 3,
        n_legendre_terms: int = 60,
        rcond: float = 1e-6,
        lambda2: float = 0.0,
        sphere: Any = "auto",
        picks: Any = None,
        verbose: Verbose = None,
    ) -> None:
        self.stiffness = stiffness
        self.n_legendre_terms = n_legendre_terms
        self.rcond = rcond
        self.lambda2 = lambda2
        self.sphere = sphere
        self.picks = picks
        self.verbose = verbose

    def _rows(self, inst: Instance, laplacian: bool) -> np.ndarray:
        require_mne(inst, "SplineLaplacian")
        kinds = np.array(inst.get_channel_types())
        if self.picks is not None:
            rows = resolve_picks(inst.info, self.picks)
        else:
            wanted = "csd" if not laplacian and "csd" in kinds else "eeg"
            rows = np.flatnonzero(kinds == wanted)
        found = sorted(set(kinds[rows].tolist()))
        if laplacian and found != ["eeg"]:
            raise ValueError(
                f"The spline Laplacian needs EEG channels alone; got {list_names(found) or 'none'}. "
                "Channels of type csd are Laplacians already: map them with interpolate()."
            )
        if len(found) != 1:
            raise ValueError(
                f"A map needs channels of one type; got {list_names(found) or 'no EEG or csd'}. "
                "Choose them with picks."
            )
        return rows

    def _sphere(self, info: mne.Info) -> np.ndarray:
        if isinstance(self.sphere, str) and self.sphere == "auto":
            try:
                radius, origin, _ = mne.bem.fit_sphere_to_headshape(
                    info, verbose="warning"
                )
            except (RuntimeError, ValueError) as error:
                raise ValueError(
                    "No sphere can be fitted to the digitisation. Set a montage, or pass "
                    "sphere=(x, y, z, radius) in metres."
                ) from error
            return np.r_[origin, radius]
        sphere = np.asarray(self.sphere)
        if (
            sphere.shape != (4,)
            or sphere.dtype.kind not in "fiu"
            or not np.isfinite(sphere).all()
        ):
            raise ValueError(
                f"sphere must be 'auto' or (x, y, z, radius) in metres; got {self.sphere!r}."
            )
        check_positive("The sphere's radius", sphere[3].item())
        return sphere.astype(float)

    def _operator(
        self, inst: Instance, points: Any, laplacian: bool
    ) -> tuple[list[str], np.ndarray, int]:
        """Return the good channels, their map to the points, and the rank."""
        order = check_positive("stiffness", self.stiffness)
        n_terms = check_integer("n_legendre_terms", self.n_legendre_terms, 1)
        ridge = check_positive("lambda2", self.lambda2, zero=True)
        if order < 2:
            raise ValueError(f"stiffness must be at least 2; got {self.stiffness}.")
        if check_positive("rcond", self.rcond, zero=True) >= 1:
            raise ValueError(f"rcond must be below 1; got {self.rcond}.")
        rows = self._rows(inst, laplacian)
        info = inst.info
        good = [row for row in rows if info["ch_names"][row] not in info["bads"]]
        if len(good) < _FEWEST:
            raise ValueError(
                f"A spline needs at least {_FEWEST} good channels; there are {len(good)}."
            )
        cure = "Set a montage, or leave them out with picks."
        located = positions(info, good, cure)
        points = positions(info, rows, cure) if points is None else points
        *origin, radius = self._sphere(info)
        sensors = directions("electrodes", located, origin, radius)
        targets = np.atleast_2d(directions("points", points, origin, radius))

        # Solving among the coefficients that sum to zero keeps the reference out of the
        # result, however many singular values are dropped.
        gram = _kernel(sensors, sensors, order, n_terms) + ridge * np.eye(len(good))
        basis = null_space(np.ones((1, len(good))))
        values, vectors = np.linalg.eigh(basis.T @ gram @ basis)
        rounding = len(good) * np.finfo(float).eps * np.abs(gram).max()
        if values[-1] <= 100 * rounding:
            raise ValueError(
                "All electrodes have the same position. Check the montage."
            )
        keep = values > max(self.rcond * values[-1], rounding)
        modes = basis @ vectors[:, keep]
        solver = (modes / values[keep]) @ modes.T
        if laplacian:
            matrix = _kernel(targets, sensors, order - 1, n_terms) @ solver / radius**2
        else:
            constant = 1 / len(good) - gram.mean(axis=0) @ solver
            matrix = _kernel(targets, sensors, order, n_terms) @ solver + constant
        return [info["ch_names"][row] for row in good], matrix, int(keep.sum())

    def _fit(self, inst: Instance) -> None:
        self.rank_ = self._operator(inst, None, laplacian=True)[2]
        self.sphere_ = self._sphere(inst.info)

    def _transform(self, inst: Instance) -> Instance:
        good, matrix, _ = self._operator(inst, None, laplacian=True)
        names = [inst.ch_names[row] for row in self._rows(inst, laplacian=True)]
        derived = [
            Derived(name, "csd", name, dict(zip(good, row, strict=True)), (name,))
            for name, row in zip(names, matrix, strict=True)
        ]
        return derive(inst, derived)

    def _evaluate(
        self, inst: Instance, points: ArrayLike, laplacian: bool
    ) -> np.ndarray:
        with log_level(self.verbose):
            inst = gather(inst)
            good, matrix, _ = self._operator(inst, points, laplacian)
            refuse_pending_projectors(inst.info, good)
            return mix(inst, good, matrix)

    def transform_at(self, inst: Instance, points: ArrayLike) -> np.ndarray:
        """Estimate minus the Laplacian at any points of the scalp.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            The potentials. They are not changed.
        points : array-like, shape (n_points, 3)
            Head coordinates in metres. Each is moved along its radius onto the sphere.

        Returns
        -------
        csd : ndarray, shape ([n_epochs,] n_points, n_times)
            In V/m², with the sign of :meth:`transform`.
        """
        return self._evaluate(inst, points, laplacian=True)

    def interpolate(self, inst: Instance, points: ArrayLike) -> np.ndarray:
        """Interpolate the channels' own values, such as those of ring electrodes.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked
            The data. They are not changed.
        points : array-like, shape (n_points, 3)
            Head coordinates in metres. Each is moved along its radius onto the sphere.

        Returns
        -------
        values : ndarray, shape ([n_epochs,] n_points, n_times)
            In the channels' unit. With ``rcond=0`` and ``lambda2=0`` the map goes through
            the measured values.
        """
        return self._evaluate(inst, points, laplacian=False)
