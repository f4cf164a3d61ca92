"""A head of four concentric spheres."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.messages import progress, warn
from .._utils.checks import check_positive
from ._sphere import (
    Annulus,
    annulus_means,
    as_vectors,
    check_annulus,
    directions,
    legendre,
)

_MAX_TERMS = 4096  # degrees of the series over which its error is bounded
# A series that needs more has not converged: too few later terms are left to bound it.
_MAX_USED_TERMS = 0.9 * _MAX_TERMS
_BLOCK_SIZE = 20_000  # pairs of a point and a dipole that are summed at once
_ROUNDING = 1e-9  # m by which a dipole on the brain's surface may lie outside it


@dataclass(frozen=True, kw_only=True)
class FourShellHead:
    """The scalp potential of a dipole, and its surface Laplacian, in four spheres.

    The model and its defaults are those of Liu et al. 2020 :footcite:`LiuEtAl2020`.

    Parameters
    ----------
    radii : tuple of float
        Outer radii of brain, cerebrospinal fluid, skull and scalp in metres.
    conductivities : tuple of float
        Of the same four layers, in S/m.
    origin : tuple of float
        The centre in metres.
    tol : float
        The Legendre series stops where a bound on all later terms is below this share
        of the same bound on the whole series. See :meth:`n_terms`.

    See Also
    --------
    RingGeometry : The contacts of a ring electrode, to pass as ``annulus``.
    half_sensitivity_volume : Measure how much of this head a lead sees.
    mne.make_sphere_model : MNE's approximation of layered spheres.

    Notes
    -----
    1. The potential is a series of Legendre polynomials :math:`P_n`. Each degree has a factor
       that follows from the layers' radii and conductivities (equations 7 to 10).
    2. For the mean over a contact, each factor is multiplied by the mean of :math:`P_n` over
       that contact.
    3. For the Laplacian, it is multiplied by :math:`-n (n + 1) / R^2`, where :math:`R` is
       the scalp's radius (equation 14).
    4. The series is summed for the radial and the tangential part of each dipole.

    Differences from Liu et al. 2020:

    - Equations 9 and 13 use :math:`P_n` in place of :math:`P_n^1 / n`, and the :math:`C` of
      equation 10 is :math:`c`. As printed, they do not meet the boundary conditions.
    - Contacts are averaged exactly, not over sample points. The printed 0.1 percent of
      sampling error is enough to spoil a ring Laplacian.
    - A dipole in the cerebrospinal fluid is accepted with a warning, because two places in
      Table 1 lie 0.1 and 0.4 mm outside the brain.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A radial dipole of 10 nA·m lies 18 mm below the vertex. Its potential in microvolts
    spreads farther over the scalp than its Laplacian does:

    >>> import numpy as np
    >>> from mne_quasiperiodic.laplacian import FourShellHead
    >>> head = FourShellHead()
    >>> angles = np.radians([0, 10, 20])
    >>> points = 0.088 * np.c_[np.sin(angles), np.zeros(3), np.cos(angles)]
    >>> dipole = {"pos": [0, 0, 0.07], "moment": [0, 0, 1e-8]}
    >>> (1e6 * head.potential(points, **dipole)).round(1).tolist()
    [3.9, 3.0, 1.8]
    >>> laplacian = head.laplacian(points, **dipole)
    >>> (laplacian / laplacian[0]).round(1).tolist()
    [1.0, 0.3, 0.0]
    """

    radii: tuple[float, ...] = (0.079, 0.081, 0.085, 0.088)
    conductivities: tuple[float, ...] = (0.33, 1.0, 0.0042, 0.33)
    origin: tuple[float, ...] = (0.0, 0.0, 0.0)
    tol: float = 1e-10

    def __post_init__(self) -> None:
        for name in ("radii", "conductivities"):
            values = getattr(self, name)
            if np.shape(values) != (4,):
                raise ValueError(
                    f"{name} needs four values, from brain to scalp; got {values!r}."
                )
            checked = [check_positive(f"Each of {name}", value) for value in values]
            object.__setattr__(self, name, tuple(checked))  # the class is frozen
        if (np.diff(self.radii) <= 0).any():
            raise ValueError(f"radii must rise from brain to scalp; got {self.radii}.")
        origin = as_vectors("origin", self.origin)
        if origin.ndim != 1:
            raise ValueError(f"origin must be one point; got shape {origin.shape}.")
        object.__setattr__(self, "origin", tuple(origin.tolist()))
        if check_positive("tol", self.tol) >= 1:
            raise ValueError(f"tol must be below 1; got {self.tol}.")

    def potential(
        self,
        points: ArrayLike,
        pos: ArrayLike,
        moment: ArrayLike,
        *,
        annulus: Annulus | None = None,
    ) -> np.ndarray:
        """Compute the potential on the scalp.

        Parameters
        ----------
        points : array-like, shape (n_points, 3) or (3,)
            In metres. Each is moved along its radius onto the scalp.
        pos : array-like, shape (n_dipoles, 3) or (3,)
            Where the dipoles are, in metres.
        moment : array-like, shape (n_dipoles, 3) or (3,)
            In A·m. One position may go with many moments, or one moment with many
            positions.
        annulus : tuple of float | None
            Average over a contact around each point, given by its inner and outer radius
            along the scalp in metres: ``(0, r)`` is a disc, ``(r, r)`` a thin ring.

        Returns
        -------
        potential : ndarray, shape (n_points, n_dipoles)
            In volts, relative to the mean over the whole scalp. A point or dipole given
            with shape (3,) has no axis.
        """
        return self._field(points, pos, moment, annulus, laplacian=False)

    def laplacian(
        self,
        points: ArrayLike,
        pos: ArrayLike,
        moment: ArrayLike,
        *,
        annulus: Annulus | None = None,
    ) -> np.ndarray:
        """Compute the surface Laplacian of the potential.

        This is the Laplacian itself. Current source density, which the transformers
        return, has the opposite sign.

        Parameters
        ----------
        points, pos, moment : array-like
            As in :meth:`potential`.
        annulus : tuple of float | None
            As in :meth:`potential`.

        Returns
        -------
        laplacian : ndarray, shape (n_points, n_dipoles)
            In V/m². A point or dipole given with shape (3,) has no axis.
        """
        return self._field(points, pos, moment, annulus, laplacian=True)

    def n_terms(self, pos: ArrayLike) -> int:
        """Count the terms that reach ``tol`` for the shallowest of some dipoles.

        The count is for the Laplacian, which converges more slowly than the potential.

        Parameters
        ----------
        pos : array-like, shape (n_dipoles, 3) or (3,)
            In metres.

        Returns
        -------
        n_terms : int
            The highest degree of the series.
        """
        brain_radius, fluid_radius, _, scalp_radius = self.radii
        offsets = as_vectors("pos", pos) - self.origin
        distance = np.linalg.norm(offsets, axis=-1).max()
        if distance > fluid_radius:
            raise ValueError(
                f"A dipole is {distance:.4g} m from the centre, outside the brain of "
                f"radius {brain_radius:g} m. Give pos in metres, and check origin."
            )

        # Neither n P_n(cos t) nor the derivative of P_n(cos t) by t exceeds n, and the
        # Laplacian multiplies each by n (n + 1).
        n = np.arange(1.0, _MAX_TERMS + 1)
        eccentricity = distance / scalp_radius
        bounds = transfer(self, _MAX_TERMS) * n**2 * (n + 1) * eccentricity ** (n - 1)
        remainders = np.cumsum(bounds[::-1])[::-1]
        n_terms = int(np.sum(remainders > self.tol * remainders[0]))
        if n_terms > _MAX_USED_TERMS:
            raise ValueError(
                f"The series does not reach tol={self.tol:g} for a dipole "
                f"{scalp_radius - distance:.2g} m below the scalp. Move it deeper."
            )
        return n_terms

    def _dipoles(self, pos: Any, moment: Any) -> tuple[np.ndarray, np.ndarray]:
        """Return the dipoles' offsets from the centre and their moments, in one shape."""
        offsets = as_vectors("pos", pos) - self.origin
        moments = as_vectors("moment", moment)
        try:
            offsets, moments = np.broadcast_arrays(offsets, moments)
        except ValueError:
            raise ValueError(
                f"There are {len(offsets)} positions but {len(moments)} moments. Give "
                "one of each per dipole."
            ) from None
        return offsets, moments

    def _field(
        self, points: Any, pos: Any, moment: Any, annulus: Any, laplacian: bool
    ) -> np.ndarray:
        """Return the potential or its Laplacian."""
        brain_radius, _, _, scalp_radius = self.radii
        sensors = directions("points", points, self.origin, scalp_radius)
        offsets, moments = self._dipoles(pos, moment)
        n_terms = self.n_terms(pos)
        beyond_brain = np.linalg.norm(offsets, axis=-1).max() - brain_radius
        if beyond_brain > _ROUNDING:
            warn(
                f"A dipole lies {1e3 * beyond_brain:.2g} mm outside the brain, in the fluid. "
                "The series for the brain is continued to it."
            )

        # 1 and 2. Find each degree's factor, for the mean over the contact.
        factors = contact_transfer(self, annulus, n_terms)

        # 3. Turn them into those of the Laplacian.
        if laplacian:
            n = np.arange(1, n_terms + 1)
            factors = factors * -n * (n + 1) / scalp_radius**2

        # 4. Sum the series, for a block of dipoles at a time.
        shape = sensors.shape[:-1] + offsets.shape[:-1]
        sensors, offsets, moments = np.atleast_2d(sensors, offsets, moments)
        field = np.empty((len(sensors), len(offsets)))
        n_per_block = max(_BLOCK_SIZE // len(sensors), 1)
        starts = range(0, len(offsets), n_per_block)
        for start in progress(starts, "Summing dipole fields"):
            block = slice(start, start + n_per_block)
            positions = offsets[block] / scalp_radius
            field[:, block] = _sum_series(sensors, positions, moments[block], factors)
        return field.reshape(shape)


def transfer(head: FourShellHead, n_terms: int) -> np.ndarray:
    """Return each degree's factor, in V per A·m.

    The letters are those of equation 10 of Liu et al. 2020. Its Gamma is divided by
    ``(c d) ** (2 n + 1)`` here, so that it does not underflow.
    """
    n = np.arange(1.0, n_terms + 1)
    q = 2 * n + 1
    scalp_radius = head.radii[3]
    b, c, d = np.array(head.radii[:3]) / scalp_radius
    k1, k2, k3 = np.divide(head.conductivities[:3], head.conductivities[1:])

    first_term = (b / c) ** q * n * (n + 1) * (k1 - 1) * (k2 - 1)
    first_term += (k1 * n + n + 1) * (k2 * n + n + 1)
    first_term *= k3 * n + n + 1 + (n + 1) * (k3 - 1) * d**q
    second_term = (b / d) ** q * (k1 - 1) * (k2 * n + k2 + n)
    second_term += (c / d) ** q * (k1 * n + n + 1) * (k2 - 1)
    second_term *= (n + 1) * (n * (k3 - 1) + (k3 * n + k3 + n) * d**q)
    gamma = first_term + second_term

    scale = 4 * np.pi * head.conductivities[3] * scalp_radius**2
    return q**4 / (n * gamma * scale)


def contact_transfer(head: FourShellHead, annulus: Any, n_terms: int) -> np.ndarray:
    """Return each degree's factor for the mean over a contact."""
    scalp_radius = head.radii[3]
    edges = check_annulus(annulus, scalp_radius)
    return transfer(head, n_terms) * annulus_means(edges, scalp_radius, n_terms)


def _sum_series(
    sensors: np.ndarray, pos: np.ndarray, moments: np.ndarray, factors: np.ndarray
) -> np.ndarray:
    """Sum the field on the unit sphere, shape (n_sensors, n_dipoles)."""
    eccentricity = np.linalg.norm(pos, axis=1)
    is_off_centre = eccentricity > 0
    outwards = np.tile([0.0, 0.0, 1.0], (len(pos), 1))  # any axis serves at the centre
    outwards[is_off_centre] = pos[is_off_centre] / eccentricity[is_off_centre, None]
    cosines = np.clip(sensors @ outwards.T, -1, 1)

    radial_series = np.zeros(cosines.shape)
    tangential_series = np.zeros(cosines.shape)
    for n, (polynomial, slope) in enumerate(legendre(cosines, len(factors)), 1):
        weight = factors[n - 1] * eccentricity ** (n - 1)
        radial_series += n * weight * polynomial
        tangential_series += weight * slope

    radial_moments = np.sum(moments * outwards, axis=1)
    # This is the tangential part of each moment, projected on each sensor's direction.
    tangential_moments = sensors @ moments.T - radial_moments * cosines
    return radial_moments * radial_series + tangential_moments * tangential_series
