"""The shape of a tripolar electrode, and the weights that follow from it."""

from dataclasses import dataclass

import numpy as np

from ..._utils.checks import check_positive
from .._sphere import Annulus

_MAX_SIZE = 0.1  # m; anything larger than a head was given in another unit
_ROUNDING = 1e-9  # of the outer radius, by which contacts that touch may overlap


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

    See Also
    --------
    TCRELaplacian : Apply the weights to a recording.
    FourShellHead : Simulate the potential on each contact.
    half_sensitivity_volume : Measure how much of the brain the electrode sees.

    Notes
    -----
    The mean of a potential ``V`` over a contact is ``V + <r²> ΔV / 4 + <r⁴> Δ²V / 64``
    and higher terms, where ``<>`` is the mean over the contact's area. The weights keep
    the second term and cancel the first and third. For a point and thin rings of radius
    ``R`` and ``2 R`` they are ``(15, -16, 1) / (3 R²)``, which is equation 6 of Liu et al.
    2020 :footcite:`LiuEtAl2020`.

    Differences from Liu et al. 2020:

    - The weights follow from the geometry. The printed 16 and -1 hold only for a point and
      thin rings of radius ``R`` and ``2 R``, for which the result is the same.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Thin rings have the printed weights, and a disc of 1 mm radius changes them a little:

    >>> from mne_quasiperiodic.laplacian import RingGeometry
    >>> thin = RingGeometry(middle_radius=0.0025, outer_radius=0.005)
    >>> (thin.weights / thin.weights[2]).round(1).tolist()
    [15.0, -16.0, 1.0]
    >>> wide = RingGeometry(middle_radius=0.0025, outer_radius=0.005, disc_radius=0.001)
    >>> (wide.weights / wide.weights[2]).round(1).tolist()
    [15.1, -16.1, 1.0]
    """

    middle_radius: float
    outer_radius: float
    disc_radius: float = 0.0
    middle_width: float = 0.0
    outer_width: float = 0.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            may_be_zero = name not in ("middle_radius", "outer_radius")
            if check_positive(name, value, zero=may_be_zero) > _MAX_SIZE:
                raise ValueError(
                    f"{name}={value} is larger than a head. Give it in metres: 5 mm is "
                    "0.005."
                )
        disc, middle, outer = self.annuli
        slack = _ROUNDING * self.outer_radius
        overlap = disc[1] > middle[0] + slack or middle[1] > outer[0] + slack
        in_order = self.disc_radius < self.middle_radius < self.outer_radius
        if overlap or not in_order:
            spans = ", ".join(f"{start:g} to {stop:g}" for start, stop in self.annuli)
            raise ValueError(
                "The disc, middle ring and outer ring must lie one around the other, but "
                f"they span {spans} m. A ring's radius is to the middle of its band."
            )

    @property
    def annuli(self) -> tuple[Annulus, Annulus, Annulus]:
        """The inner and outer edge, in metres, of the disc, middle and outer ring."""
        middle_half = self.middle_width / 2
        outer_half = self.outer_width / 2
        return (
            (0.0, self.disc_radius),
            (self.middle_radius - middle_half, self.middle_radius + middle_half),
            (self.outer_radius - outer_half, self.outer_radius + outer_half),
        )

    @property
    def weights(self) -> np.ndarray:
        """The factors of disc, middle and outer ring in 1/m², shape (3,).

        They give minus the Laplacian, which is the sign of MNE's current source density.
        Their norm turns independent noise on each contact into noise in the result.
        """
        # The squared edges, in units of the outer radius, give each contact's <r²> and <r⁴>.
        inner, outer = (np.array(self.annuli).T / self.outer_radius) ** 2
        mean_r2 = (inner + outer) / 2
        mean_r4 = (inner**2 + inner * outer + outer**2) / 3
        moments = np.array([np.ones(3), mean_r2, mean_r4])

        # Cancel the terms in V and Δ²V, and turn the term <r²> ΔV / 4 into -ΔV.
        return np.linalg.solve(moments, [0, -4, 0]) / self.outer_radius**2
