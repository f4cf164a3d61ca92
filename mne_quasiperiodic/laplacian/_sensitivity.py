"""The part of the brain that a lead is most sensitive to."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._base import figures
from .._base.messages import Verbose, applies_verbose, logger, progress, warn
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from ._head import FourShellHead, contact_transfer, transfer
from ._sphere import Annulus, directions, legendre, tangents

# The grid is made of rays from the head's centre, which cross concentric shells.
_N_SHELLS = 100
_BLOCK_SIZE = 2000  # rays that are computed at once
_N_SECTION_RAYS = 1441  # in the cut that is drawn, one every quarter of a degree
_ENOUGH_RAYS = 50  # with fewer in the volume, a warning says that its size is rough
_RAYS_PER_RADIUS = (4, 2000)  # the least and the most that the resolution may give
_CANCELLED = 1e-13  # of one contact's field; a lead that records less is only rounding
_COLLINEAR = 1e-9  # the sine of an angle below which two contacts lie on one line
_GOLDEN_FRACTION = 3 - np.sqrt(5)  # of half a turn, between successive rays


@dataclass(frozen=True, eq=False)
class SensitivityVolume:
    """The size of the volume that :func:`half_sensitivity_volume` finds.

    Attributes
    ----------
    volume : float
        In m³.
    depth : float
        How far below the brain's surface the volume reaches, in metres.
    peak : float
        The largest sensitivity in V per A·m, times the unit of the weights.

    See Also
    --------
    half_sensitivity_volume : Measure where a lead is sensitive.
    """

    volume: float
    depth: float
    peak: float
    _section: np.ndarray = field(repr=False)  # x, y and share of the peak
    _contacts: np.ndarray = field(repr=False)  # x and y of each, in the same cut
    _radii: tuple[float, ...] = field(repr=False)

    def to_data_frame(self) -> pd.DataFrame:
        """Tabulate the result.

        Returns
        -------
        table : pandas.DataFrame
            One row with ``volume``, ``depth`` and ``peak``, in SI units.
        """
        names = ("volume", "depth", "peak")
        return pd.DataFrame({name: [getattr(self, name)] for name in names})

    @fill_doc
    def plot(self, *, axes: Axes | None = None, show: bool = True) -> Figure:
        """Draw the volume in a cut through the head.

        The cut goes through the centre, the first contact and the contact farthest from
        the line through these two.

        Parameters
        ----------
        %(axes)s
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The layers in grey, the contacts' centres in blue and the volume in red.
        """
        fig, ax = figures.make_panels(axes, size=(5, 5))
        angles = np.linspace(0, 2 * np.pi, 361)
        for radius in 1e3 * np.array(self._radii):
            x = radius * np.cos(angles)
            y = radius * np.sin(angles)
            ax.plot(x, y, figures.GREY, lw=0.7)
        across, along, share = self._section
        ax.contourf(1e3 * across, 1e3 * along, share, [0.5, 2], colors=[figures.RED])
        contacts = 1e3 * self._contacts
        ax.plot(contacts[:, 0], contacts[:, 1], "o", color=figures.BLUE)
        ax.set(
            xlabel="Across (mm)",
            ylabel="Towards the first contact (mm)",
            title=f"Half-sensitivity volume: {1e6 * self.volume:.3g} cm³",
            aspect="equal",
        )
        return figures.finish(fig, show)


@dataclass(frozen=True)
class _LeadField:
    """A lead's response to unit dipoles on concentric shells."""

    sensors: np.ndarray  # (n_sensors, 3), towards the contacts' distinct centres
    series: np.ndarray  # (n_sensors, n_shells, n_terms), each degree's factor
    orientation: str

    def outermost_shell(self) -> "_LeadField":
        """Return the lead field on the brain's surface alone."""
        return _LeadField(self.sensors, self.series[:, -1:], self.orientation)

    def sensitivity(self, rays: np.ndarray) -> np.ndarray:
        """Return the lead field's size along unit vectors, shape (n_shells, n_rays)."""
        _, n_shells, n_terms = self.series.shape
        degrees = np.arange(1, n_terms + 1)
        radial = np.zeros((n_shells, len(rays)))
        tangential = np.zeros((3, n_shells, len(rays)))
        for sensor, factors in zip(self.sensors, self.series, strict=True):
            cosines = np.clip(rays @ sensor, -1, 1)
            polynomials, slopes = zip(*legendre(cosines, n_terms), strict=True)
            radial += (factors * degrees) @ np.array(polynomials)
            if self.orientation == "free":
                towards_sensor = sensor[:, None] - cosines * rays.T
                tangential += (factors @ np.array(slopes)) * towards_sensor[:, None]
        return np.sqrt(radial**2 + np.sum(tangential**2, axis=0))


def _check_resolution(resolution: float, brain_radius: float) -> None:
    fewest, most = _RAYS_PER_RADIUS
    finest = brain_radius / most
    coarsest = brain_radius / fewest
    if not finest <= check_positive("resolution", resolution) <= coarsest:
        raise ValueError(
            f"resolution must lie between {finest:.2g} and {coarsest:.2g} metres "
            f"for this head; got {resolution}."
        )


def _check_contacts(
    points: ArrayLike,
    weights: ArrayLike,
    annuli: Sequence[Annulus] | None,
    head: FourShellHead,
) -> tuple[np.ndarray, np.ndarray, Sequence[Annulus | None]]:
    """Return each contact's direction, weight and annulus."""
    gains = np.array(weights, float)
    if gains.ndim != 1 or not gains.size or not np.isfinite(gains).all():
        raise ValueError(
            f"weights must be one finite number per contact; got {weights!r}."
        )
    n_contacts = len(gains)
    centres = np.atleast_2d(directions("points", points, head.origin, head.radii[3]))
    shapes = [None] * n_contacts if annuli is None else list(annuli)
    if len(centres) not in (1, n_contacts) or len(shapes) != n_contacts:
        raise ValueError(
            f"There are {n_contacts} weights, {len(centres)} points and {len(shapes)} "
            "annuli. Give one of each per contact, or one point for them all."
        )
    return np.broadcast_to(centres, (n_contacts, 3)), gains, shapes


def _series_on_shells(
    centres: np.ndarray,
    gains: np.ndarray,
    annuli: Sequence[Annulus | None],
    head: FourShellHead,
    shells: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct centres, and for each the sum of its contacts' series."""
    brain_radius, _, _, scalp_radius = head.radii
    n_terms = head.n_terms(np.add(head.origin, [0, 0, brain_radius]))
    sensors, rows = np.unique(centres, axis=0, return_inverse=True)
    factors = np.zeros((len(sensors), n_terms))
    for row, gain, annulus in zip(rows.ravel(), gains, annuli, strict=True):
        factors[row] += gain * contact_transfer(head, annulus, n_terms)

    rounding = _CANCELLED * np.abs(gains).max() * transfer(head, 1)[0]
    if np.abs(factors).max() <= rounding:
        raise ValueError(
            "The contacts cancel, so the lead records nothing. Give them different "
            "points or annuli, and weights that are not zero."
        )
    eccentricities = shells[:, None] / scalp_radius
    return sensors, factors[:, None] * eccentricities ** np.arange(n_terms)


def _even_rays(n_rays: int) -> np.ndarray:
    """Return directions on a Fibonacci spiral, each of which has the same solid angle."""
    index = np.arange(n_rays)
    z = 1 - (2 * index + 1) / n_rays
    xy = np.sqrt(1 - z**2) * np.exp(1j * np.pi * _GOLDEN_FRACTION * index)
    return np.c_[xy.real, xy.imag, z]


def _integrate_positive(excess: np.ndarray, shells: np.ndarray) -> tuple[float, float]:
    """Return the sum over rays of the integral of r² where ``excess`` is positive.

    Also return the least radius at which it is. ``excess`` has shape (n_shells, n_rays),
    and is taken to be linear between the ``shells``, whose radii rise.
    """
    is_positive = excess > 0
    shell, ray = np.nonzero(is_positive[:-1] | is_positive[1:])
    inner_excess = excess[shell, ray]
    outer_excess = excess[shell + 1, ray]
    inner_radius = shells[shell]
    outer_radius = shells[shell + 1]

    fall = inner_excess - outer_excess
    share = np.divide(inner_excess, fall, out=np.zeros_like(fall), where=fall != 0)
    crossing = inner_radius + share * (outer_radius - inner_radius)
    start = np.where(inner_excess > 0, inner_radius, crossing)
    stop = np.where(outer_excess > 0, outer_radius, crossing)
    return np.sum(stop**3 - start**3) / 3, start.min(initial=shells[-1])


def _section_plane(centres: np.ndarray) -> np.ndarray:
    """Return the two axes of the cut that is drawn; the second points to the first contact."""
    first = centres[0]
    across = centres - np.outer(centres @ first, first)
    lengths = np.linalg.norm(across, axis=1)
    if lengths.max() < _COLLINEAR:
        return np.array([tangents(first)[0], first])
    return np.array([across[lengths.argmax()] / lengths.max(), first])


@fill_doc
@applies_verbose
def half_sensitivity_volume(
    points: ArrayLike,
    weights: ArrayLike,
    *,
    annuli: Sequence[Annulus] | None = None,
    head: FourShellHead | None = None,
    orientation: str = "free",
    resolution: float = 0.001,
    verbose: Verbose = None,
) -> SensitivityVolume:
    """Measure where in the brain a lead has at least half its largest sensitivity.

    A lead is a weighted sum of contacts, such as a pair of discs or the three surfaces
    of a ring electrode. A smaller volume means a sharper lead. Liu et al. 2020
    :footcite:`LiuEtAl2020` compare electrodes by this half-sensitivity volume.

    Parameters
    ----------
    points : array-like, shape (n_contacts, 3) or (3,)
        The contacts' centres on the scalp in metres, or one centre for them all.
    weights : array-like, shape (n_contacts,)
        ``[1, -1]`` for a pair, or :attr:`RingGeometry.weights`. If they do not sum to
        zero, the reference is the mean over the scalp.
    annuli : sequence of tuple | None
        Each contact's inner and outer radius in metres, such as
        :attr:`RingGeometry.annuli`. None means points.
    head : FourShellHead | None
        By default the head of Liu et al. 2020.
    orientation : {"free", "radial"}
        The sensitivity is the response to a unit dipole that points the best way, which
        is the lead field's length, or to a radial one.
    resolution : float
        Spacing of the grid on the brain's surface, in metres.
    %(verbose)s

    Returns
    -------
    result : SensitivityVolume
        Its ``volume`` is in m³.

    See Also
    --------
    SensitivityVolume : The volume, with its depth and a plot.
    RingGeometry : The weights and annuli of a ring electrode.
    FourShellHead : The head in which the lead field is computed.

    Notes
    -----
    1. The lead field is the weighted sum of the contacts' Legendre series. It is computed
       on rays from the head's centre, at shells that are densest at the brain's surface.
    2. Its peak is sought on that surface. The lead field is the gradient of a harmonic
       function, so it cannot peak inside.
    3. The volume is integrated along each ray, wherever the sensitivity exceeds half the
       peak.

    Differences from Liu et al. 2020:

    - By default the sensitivity is the length of the lead field, and radial dipoles are an
      option. The dipoles' direction is not printed.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A ring electrode sees far fewer cubic centimetres than two points 20 degrees apart:

    >>> from mne_quasiperiodic.laplacian import RingGeometry, half_sensitivity_volume
    >>> rings = RingGeometry(middle_radius=0.0025, outer_radius=0.005)
    >>> vertex = [0, 0, 0.088]
    >>> tripolar = half_sensitivity_volume(vertex, rings.weights, annuli=rings.annuli)
    >>> pair = half_sensitivity_volume([vertex, [0.03, 0, 0.083]], [1, -1], resolution=0.004)
    >>> round(1e6 * tripolar.volume, 1), round(1e6 * pair.volume)
    (0.1, 8)
    """
    if head is None:
        head = FourShellHead()
    if not isinstance(head, FourShellHead):
        raise TypeError(f"head must be a FourShellHead; got {type(head).__name__}.")
    check_option("orientation", orientation, ("free", "radial"))
    brain_radius, _, _, scalp_radius = head.radii
    _check_resolution(resolution, brain_radius)
    centres, gains, shapes = _check_contacts(points, weights, annuli, head)

    # 1. Set up the lead field, the grid, and the cut that is drawn.
    shells = brain_radius * (1 - np.linspace(1, 0, _N_SHELLS) ** 2)
    sensors, series = _series_on_shells(centres, gains, shapes, head, shells)
    lead = _LeadField(sensors, series, orientation)
    n_rays = round(4 * np.pi * (brain_radius / resolution) ** 2)
    blocks = np.array_split(_even_rays(n_rays), n_rays // _BLOCK_SIZE + 1)
    plane = _section_plane(centres)
    angles = np.linspace(0, 2 * np.pi, _N_SECTION_RAYS)
    circle = np.c_[np.sin(angles), np.cos(angles)]
    section = lead.sensitivity(circle @ plane)

    # 2. Find the peak: on the grid, in the cut, or right under a contact.
    surface = lead.outermost_shell()
    on_grid = np.hstack(
        [
            surface.sensitivity(block)
            for block in progress(blocks, "Finding the peak sensitivity")
        ]
    )
    peak = max(section.max(), on_grid.max(), surface.sensitivity(sensors).max())

    # 3. Integrate the volume.
    integral = 0.0
    least_radius = brain_radius
    for block in progress(blocks, "Measuring the volume"):
        excess = lead.sensitivity(block) - peak / 2
        block_integral, block_radius = _integrate_positive(excess, shells)
        integral += block_integral
        least_radius = min(least_radius, block_radius)
    volume = float(4 * np.pi * integral / n_rays)
    depth = float(brain_radius - least_radius)

    n_inside = int(np.sum(on_grid > peak / 2))
    if n_inside < _ENOUGH_RAYS:
        warn(
            f"Only {n_inside} points of the grid lie in the volume, so its size is rough. "
            "Lower resolution."
        )
    logger.info(
        f"Half-sensitivity volume: {1e6 * volume:.3g} cm³, down to {1e3 * depth:.1f} mm "
        f"below the brain's surface. It holds {n_inside} of that surface's {n_rays} points."
    )
    across = np.outer(shells, circle[:, 0])
    along = np.outer(shells, circle[:, 1])
    return SensitivityVolume(
        volume=volume,
        depth=depth,
        peak=float(peak),
        _section=np.array([across, along, section / peak]),
        _contacts=scalp_radius * centres @ plane.T,
        _radii=head.radii,
    )
