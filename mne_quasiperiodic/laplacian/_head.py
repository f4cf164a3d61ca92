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

_MAX_TERMS = 4096
_BLOCK_SIZE = 20_000  # pairs of a point and a dipole


@dataclass(frozen=True, kw_only=True)
class FourShellHead:
    """The scalp potential of a dipole, and its surface Laplacian, in four spheres.

    The defaults are those of Liu, Makeyev and Besio (2020).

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
            checked = tuple(check_positive(f"Each of {name}", v) for v in values)
            object.__setattr__(self, name, checked)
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
        """Count the terms that reach ``tol`` for the most shallow of some dipoles.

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
        distance = np.linalg.norm(as_vectors("pos", pos) - self.origin, axis=-1).max()
        if distance > self.radii[1]:
            raise ValueError(
                f"A dipole is {distance:.4g} m from the centre, outside the brain of "
                f"radius {self.radii[0]:g} m. Give pos in metres, and check origin."
            )
        n = np.arange(1.0, _MAX_TERMS + 1)
        # Neither n P_n(cos t) nor the derivative of P_n(cos t) by t exceeds n.
        eccentricity = distance / self.radii[3]
        bound = transfer(self, _MAX_TERMS) * n**2 * (n + 1) * eccentricity ** (n - 1)
        tail = np.cumsum(bound[::-1])[::-1]
        count = int(np.sum(tail > self.tol * tail[0]))
        if count > 0.9 * _MAX_TERMS:
            raise ValueError(
                f"The series does not reach tol={self.tol:g} for a dipole "
                f"{self.radii[3] - distance:.2g} m below the scalp. Move it deeper."
            )
        return count

    def _field(
        self, points: Any, pos: Any, moment: Any, annulus: Any, laplacian: bool
    ) -> np.ndarray:
        radius = self.radii[3]
        sensors = directions("points", points, self.origin, radius)
        offsets = as_vectors("pos", pos) - self.origin
        moments = as_vectors("moment", moment)
        try:
            offsets, moments = np.broadcast_arrays(offsets, moments)
        except ValueError:
            raise ValueError(
                f"There are {len(offsets)} positions but {len(moments)} moments. Give "
                "one of each per dipole."
            ) from None
        n_terms = self.n_terms(pos)
        beyond = np.linalg.norm(offsets, axis=-1).max() - self.radii[0]
        if beyond > 1e-9:
            warn(
                f"A dipole lies {1e3 * beyond:.2g} mm outside the brain, in the fluid. "
                "The series for the brain is continued to it."
            )
        factors = contact_transfer(self, annulus, n_terms)
        if laplacian:
            n = np.arange(1, n_terms + 1)
            factors = factors * -n * (n + 1) / radius**2
        shape = sensors.shape[:-1] + offsets.shape[:-1]
        sensors, offsets, moments = np.atleast_2d(sensors, offsets, moments)
        out = np.empty((len(sensors), len(offsets)))
        step = max(_BLOCK_SIZE // len(sensors), 1)
        for start in progress(range(0, len(offsets), step), "Summing dipole fields"):
            part = slice(start, start + step)
            out[:, part] = _series(
                sensors, offsets[part] / radius, moments[part], factors
            )
        return out.reshape(shape)


def transfer(head: FourShellHead, n_terms: int) -> np.ndarray:
    """Return each degree's factor, in V per A·m, with no power that can underflow."""
    n = np.arange(1.0, n_terms + 1)
    q = 2 * n + 1
    b, c, d = np.array(head.radii[:3]) / head.radii[3]
    k1, k2, k3 = np.divide(head.conductivities[:3], head.conductivities[1:])
    first = (b / c) ** q * n * (n + 1) * (k1 - 1) * (k2 - 1)
    first += (k1 * n + n + 1) * (k2 * n + n + 1)
    first *= k3 * n + n + 1 + (n + 1) * (k3 - 1) * d**q
    second = (b / d) ** q * (k1 - 1) * (k2 * n + k2 + n)
    second += (c / d) ** q * (k1 * n + n + 1) * (k2 - 1)
    second *= (n + 1) * (n * (k3 - 1) + (k3 * n + k3 + n) * d**q)
    scale = 4 * np.pi * head.conductivities[3] * head.radii[3] ** 2
    return q**4 / (n * (first + second) * scale)


def contact_transfer(head: FourShellHead, annulus: Any, n_terms: int) -> np.ndarray:
    """Return each degree's factor for the mean over a contact."""
    edges = check_annulus(annulus, head.radii[3])
    return transfer(head, n_terms) * annulus_means(edges, head.radii[3], n_terms)


def _series(
    sensors: np.ndarray, pos: np.ndarray, moments: np.ndarray, factors: np.ndarray
) -> np.ndarray:
    """Sum the field on the unit sphere, shape (n_sensors, n_dipoles)."""
    eccentricity = np.linalg.norm(pos, axis=1)
    axes = np.tile([0.0, 0.0, 1.0], (len(pos), 1))  # any axis serves at the centre
    np.divide(pos, eccentricity[:, None], out=axes, where=eccentricity[:, None] > 0)
    cosines = np.clip(sensors @ axes.T, -1, 1)
    radial, tangential = np.zeros((2, *cosines.shape))
    for n, (value, slope) in enumerate(legendre(cosines, len(factors)), 1):
        weight = factors[n - 1] * eccentricity ** (n - 1)
        radial += n * weight * value
        tangential += weight * slope
    outward = np.sum(moments * axes, axis=1)
    return outward * radial + (sensors @ moments.T - outward * cosines) * tangential
