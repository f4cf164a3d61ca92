"""The shape of a tripolar electrode, and the weights that follow from it."""

from dataclasses import dataclass

import numpy as np

from ..._utils.checks import check_positive
from .._sphere import Annulus

_LARGEST = 0.1  # m


@dataclass(frozen=True, kw_only=True)
class RingGeometry:
    """The central disc and two rings of a tripolar concentric ring electrode (TCRE).

    Parameters
    ----------
    middle_radius, outer_radius : float
        From the centre to the middle of each ring's band, in metres.
    disc_radius : float
        Radius of the central disc in metres; zero is a point.
    middle_width, outer_width : float
        Width of each ring's band in metres; zero is a line.

    Notes
    -----
    The mean of a potential ``V`` over a contact is ``V + <r²> ΔV / 4 + <r⁴> Δ²V / 64``
    and higher terms, where ``<>`` is the mean over the contact's area. The weights keep
    the second term and cancel the first and third. For a point and thin rings of radius
    ``R`` and ``2 R`` they are ``(15, -16, 1) / (3 R²)``, which is equation 6 of Liu,
    Makeyev and Besio (2020).
    """

    middle_radius: float
    outer_radius: float
    disc_radius: float = 0.0
    middle_width: float = 0.0
    outer_width: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            optional = name not in ("middle_radius", "outer_radius")
            if check_positive(name, value, zero=optional) > _LARGEST:
                raise ValueError(
                    f"{name}={value} is larger than a head. Give it in metres: 5 mm is "
                    "0.005."
                )
        disc, middle, outer = self.annuli
        slack = 1e-9 * self.outer_radius  # contacts may touch
        if (
            disc[1] > middle[0] + slack
            or middle[1] > outer[0] + slack
            or not self.disc_radius < self.middle_radius < self.outer_radius
        ):
            spans = ", ".join(f"{a:g} to {b:g}" for a, b in self.annuli)
            raise ValueError(
                "The disc, middle ring and outer ring must lie one around the other, but "
                f"they span {spans} m. A ring's radius is to the middle of its band."
            )

    @property
    def annuli(self) -> tuple[Annulus, Annulus, Annulus]:
        """The inner and outer edge, in metres, of the disc, middle and outer ring."""
        middle = self.middle_width / 2
        outer = self.outer_width / 2
        return (
            (0.0, self.disc_radius),
            (self.middle_radius - middle, self.middle_radius + middle),
            (self.outer_radius - outer, self.outer_radius + outer),
        )

    @property
    def weights(self) -> np.ndarray:
        """The factors of disc, middle and outer ring in 1/m², shape (3,).

        They give minus the Laplacian, which is the sign of MNE's current source density.
        Their norm turns independent noise on each contact into noise in the result.
        """
        inner, outer = (np.array(self.annuli).T / self.outer_radius) ** 2
        moments = [
            np.ones(3),
            (inner + outer) / 2,
            (inner**2 + inner * outer + outer**2) / 3,
        ]
        return np.linalg.solve(np.array(moments), [0, -4, 0]) / self.outer_radius**2
