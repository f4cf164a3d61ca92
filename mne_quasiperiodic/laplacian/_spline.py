"""Spherical splines, and their Laplacian."""

from dataclasses import dataclass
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
from .._base.messages import Verbose, list_names, log_level, logger
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc
from ._sphere import directions

_MIN_CHANNELS = 4  # good ones, with fewer of which there is an error
# Times the rounding error. If no singular value is larger, the electrodes coincide.
_MIN_SINGULAR_VALUE = 100


def _kernel(a: np.ndarray, b: np.ndarray, order: float, n_terms: int) -> np.ndarray:
    """Return the function g of Perrin et al. 1989 between two sets of directions."""
    n = np.arange(1.0, n_terms + 1)
    factors = (2 * n + 1) * (n * (n + 1)) ** -order / (4 * np.pi)
    cosines = np.clip(a @ b.T, -1, 1)
    return legval(cosines, np.r_[0, factors])


def _truncated_inverse(gram: np.ndarray, rcond: float) -> tuple[np.ndarray, int]:
    """Return the matrix from values to the spline's coefficients, and its rank.

    Solving among the coefficients that sum to zero keeps the reference out of the result,
    however many singular values are dropped.
    """
    basis = null_space(np.ones((1, len(gram))))
    singular_values, vectors = np.linalg.eigh(basis.T @ gram @ basis)
    largest = singular_values[-1]
    rounding = len(gram) * np.finfo(float).eps * np.abs(gram).max()
    if largest <= _MIN_SINGULAR_VALUE * rounding:
        raise ValueError("All electrodes have the same position. Check the montage.")
    is_kept = singular_values > max(rcond * largest, rounding)
    modes = basis @ vectors[:, is_kept]
    return (modes / singular_values[is_kept]) @ modes.T, int(is_kept.sum())


@dataclass(frozen=True)
class _Operator:
    """The linear map from the good channels to values at some points."""

    ch_names: list[str]
    matrix: np.ndarray  # (n_points, n_channels)
    rank: int
    sphere: np.ndarray  # its centre and radius, in metres

    def log(self) -> None:
        """Say what the spline rests on."""
        n_channels = len(self.ch_names)
        logger.info(
            f"Spline: {n_channels} good channels on a sphere of radius "
            f"{1e3 * self.sphere[3]:.1f} mm give values at {len(self.matrix)} points. "
            f"{self.rank} of {n_channels - 1} singular values are kept."
        )


@fill_doc
class SplineLaplacian(Transformer):
    """Estimate the Laplacian from disc electrodes with a spherical spline.

    This is the spline of Perrin et al. 1989 :footcite:`PerrinEtAl1989`, with the order, series
    length and truncated singular value decomposition of Liu et al. 2020
    :footcite:`LiuEtAl2020`. The result is minus the Laplacian in V/m², as channels of the
    type ``csd`` (current source density). It takes Raw, Epochs and Evoked.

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
        Channels of one type. By default the electroencephalogram (EEG), but
        :meth:`interpolate` prefers csd.
    %(verbose)s

    Attributes
    ----------
    sphere_ : ndarray, shape (4,)
        The sphere for the data that were fitted.
    rank_ : int
        How many singular values were kept; at most one less than the good channels.

    See Also
    --------
    TCRELaplacian : Measure the Laplacian with ring electrodes.
    mne.preprocessing.compute_current_source_density : MNE's spline, which smooths more.

    Notes
    -----
    1. The electrodes are moved along their radii onto the sphere.
    2. The spline's coefficients are solved for, without the smallest singular values.
    3. The spline, or minus its Laplacian, is evaluated at the electrodes or at other points.

    Bad channels take no part. They get the estimate at their position, and stay bad.

    With ``rcond=0`` and the same ``sphere``, ``stiffness``, ``n_legendre_terms`` and
    ``lambda2``, the result is that of
    :func:`mne.preprocessing.compute_current_source_density`.

    Differences from Liu et al. 2020:

    - The result is minus the Laplacian. Equations 5 and 6 have opposite signs, and MNE uses
      that of equation 6.
    - By default, singular values below a millionth of the largest are dropped. No threshold
      is printed, and ten times more already blurs 128 electrodes.
    - They are dropped among the coefficients that sum to zero, which keeps the reference
      out of the result.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    From 64 electrodes, the spline comes close to minus the Laplacian above a deep dipole:

    >>> import mne
    >>> from mne_quasiperiodic.laplacian import FourShellHead, SplineLaplacian
    >>> montage = mne.channels.make_standard_montage("biosemi64", head_size=0.088)
    >>> points = montage.get_positions()["ch_pos"]
    >>> info = mne.create_info(list(points), 100, "eeg")
    >>> _ = info.set_montage(mne.channels.make_dig_montage(points, coord_frame="head"))
    >>> head = FourShellHead()
    >>> dipole = {"pos": [0, 0, 0.04], "moment": [0, 0, 1e-6]}
    >>> potentials = head.potential(list(points.values()), **dipole)
    >>> evoked = mne.EvokedArray(potentials[:, None], info)
    >>> csd = SplineLaplacian(sphere=(0, 0, 0, 0.088)).transform(evoked)
    >>> round(float(csd.get_data("Cz")[0, 0]), 2)
    0.14
    >>> round(float(head.laplacian(points["Cz"], **dipole)), 2)
    -0.13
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

    def _picked_rows(self, inst: Instance, laplacian: bool) -> np.ndarray:
        """Return the channels to use, bad ones included; all must be of one type."""
        require_mne(inst, "SplineLaplacian")
        ch_types = np.array(inst.get_channel_types())
        if self.picks is not None:
            rows = resolve_picks(inst.info, self.picks)
        elif not laplacian and "csd" in ch_types:
            rows = np.flatnonzero(ch_types == "csd")
        else:
            rows = np.flatnonzero(ch_types == "eeg")

        picked_types = sorted(set(ch_types[rows].tolist()))
        listed = list_names(picked_types)
        if laplacian and picked_types != ["eeg"]:
            raise ValueError(
                f"The spline Laplacian needs EEG channels alone; got {listed or 'none'}. "
                "Channels of type csd are Laplacians already: map them with interpolate()."
            )
        if len(picked_types) != 1:
            raise ValueError(
                f"A map needs channels of one type; got {listed or 'no EEG or csd'}. "
                "Choose them with picks."
            )
        return rows

    def _find_sphere(self, info: mne.Info) -> np.ndarray:
        """Return the sphere's centre and radius, shape (4,)."""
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
        is_four_numbers = sphere.shape == (4,) and sphere.dtype.kind in "fiu"
        if not is_four_numbers or not np.isfinite(sphere).all():
            raise ValueError(
                f"sphere must be 'auto' or (x, y, z, radius) in metres; got {self.sphere!r}."
            )
        check_positive("The sphere's radius", sphere[3].item())
        return sphere.astype(float)

    def _operator(self, inst: Instance, points: Any, laplacian: bool) -> _Operator:
        """Return the map to some points or, for None, to the picked electrodes."""
        order = check_positive("stiffness", self.stiffness)
        n_terms = check_integer("n_legendre_terms", self.n_legendre_terms, 1)
        ridge = check_positive("lambda2", self.lambda2, zero=True)
        if order < 2:
            raise ValueError(f"stiffness must be at least 2; got {self.stiffness}.")
        if check_positive("rcond", self.rcond, zero=True) >= 1:
            raise ValueError(f"rcond must be below 1; got {self.rcond}.")
        rows = self._picked_rows(inst, laplacian)
        info = inst.info
        good_rows = [row for row in rows if info["ch_names"][row] not in info["bads"]]
        n_good = len(good_rows)
        if n_good < _MIN_CHANNELS:
            raise ValueError(
                f"A spline needs at least {_MIN_CHANNELS} good channels; there are {n_good}."
            )

        # 1. Put the electrodes and the points on the sphere.
        cure = "Set a montage, or leave them out with picks."
        electrodes = positions(info, good_rows, cure)
        if points is None:
            points = positions(info, rows, cure)
        sphere = self._find_sphere(info)
        origin = sphere[:3]
        radius = sphere[3]
        sensors = directions("electrodes", electrodes, origin, radius)
        targets = np.atleast_2d(directions("points", points, origin, radius))

        # 2. Solve for the coefficients.
        gram = _kernel(sensors, sensors, order, n_terms) + ridge * np.eye(n_good)
        inverse, rank = _truncated_inverse(gram, self.rcond)

        # 3. Evaluate the spline. Minus its Laplacian is the kernel of one order less.
        if laplacian:
            matrix = _kernel(targets, sensors, order - 1, n_terms) @ inverse / radius**2
        else:
            constant = 1 / n_good - gram.mean(axis=0) @ inverse
            matrix = _kernel(targets, sensors, order, n_terms) @ inverse + constant
        good_names = [info["ch_names"][row] for row in good_rows]
        return _Operator(good_names, matrix, rank, sphere)

    def _fit(self, inst: Instance) -> None:
        operator = self._operator(inst, None, laplacian=True)
        self.rank_ = operator.rank
        self.sphere_ = operator.sphere

    def _transform(self, inst: Instance) -> Instance:
        operator = self._operator(inst, None, laplacian=True)
        operator.log()
        rows = self._picked_rows(inst, laplacian=True)
        derived = []
        for row, weights in zip(rows, operator.matrix, strict=True):
            name = inst.ch_names[row]
            mixture = dict(zip(operator.ch_names, weights, strict=True))
            derived.append(Derived(name, "csd", name, mixture, (name,)))
        return derive(inst, derived)

    def _evaluate(
        self, inst: Instance, points: ArrayLike, laplacian: bool
    ) -> np.ndarray:
        with log_level(self.verbose):
            inst = gather(inst)
            operator = self._operator(inst, points, laplacian)
            refuse_pending_projectors(inst.info, operator.ch_names)
            operator.log()
            return mix(inst, operator.ch_names, operator.matrix)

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
