"""The part of the brain that a lead is most sensitive to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from .._base import figures
from .._base.messages import progress, warn
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from ._head import FourShellHead, contact_transfer, transfer
from ._sphere import Annulus, directions, legendre, tangents

_BLOCK_SIZE = 2000  # rays
_N_SHELLS = 100
_FEW_RAYS = 50


@dataclass(frozen=True, eq=False)
class SensitivityVolume:
    """What :func:`half_sensitivity_volume` returns.

    Attributes
    ----------
    volume : float
        In m³.
    depth : float
        How far below the brain's surface the volume reaches, in metres.
    peak : float
        The largest sensitivity in V per A·m, times the unit of the weights.
    """

    volume: float
    depth: float
    peak: float
    _section: np.ndarray = field(repr=False)  # x, y and share of the peak
    _contacts: np.ndarray = field(repr=False)
    _radii: tuple[float, ...] = field(repr=False)

    def to_data_frame(self) -> pd.DataFrame:
        """Tabulate the result.

        Returns
        -------
        table : DataFrame
            One row with ``volume``, ``depth`` and ``peak``, in SI units.
        """
        names = ("volume", "depth", "peak")
        return pd.DataFrame({name: [getattr(self, name)] for name in names})

    @fill_doc
    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Draw the volume in a cut through the head.

        The cut goes through the centre, the first contact and the contact farthest from
        the line through these two.

        Parameters
        ----------
        axes : Axes | None
            Where to draw; by default a new figure.
        %(show)s

        Returns
        -------
        fig : Figure
            The layers in grey, the contacts' centres in blue and the volume in red.
        """
        ax = figures.subplots(size=(5, 5))[1] if axes is None else axes
        x, y, share = self._section
        circle = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
        for radius in 1e3 * np.array(self._radii):
            ax.plot(radius * circle.real, radius * circle.imag, figures.GREY, lw=0.7)
        ax.contourf(1e3 * x, 1e3 * y, share, [0.5, 2], colors=[figures.RED])
        ax.plot(*1e3 * self._contacts.T, "o", color=figures.BLUE)
        ax.set(
            xlabel="Across (mm)",
            ylabel="Towards the first contact (mm)",
            title=f"Half-sensitivity volume: {1e6 * self.volume:.3g} cm³",
            aspect="equal",
        )
        return figures.finish(ax.figure, show)


def _sensitivity(
    rays: np.ndarray, sensors: np.ndarray, series: np.ndarray, orientation: str
) -> np.ndarray:
    """Return the lead field's size, shape (n_shells, n_rays).

    ``series`` holds each degree's factor, shape (n_sensors, n_shells, n_terms).
    """
    n = np.arange(1, series.shape[-1] + 1)
    radial = np.zeros((series.shape[1], len(rays)))
    tangential = np.zeros((3, *radial.shape))
    for sensor, factors in zip(sensors, series, strict=True):
        cosines = np.clip(rays @ sensor, -1, 1)
        values, slopes = zip(*legendre(cosines, len(n)), strict=True)
        radial += (factors * n) @ np.array(values)
        if orientation == "free":
            towards = sensor[:, None] - cosines * rays.T
            tangential += (factors @ np.array(slopes)) * towards[:, None]
    return np.sqrt(radial**2 + np.sum(tangential**2, axis=0))


def _spiral(count: int) -> np.ndarray:
    """Return directions that each stand for the same solid angle."""
    index = np.arange(count)
    z = 1 - (2 * index + 1) / count
    around = np.sqrt(1 - z**2) * np.exp(1j * np.pi * (3 - np.sqrt(5)) * index)
    return np.c_[around.real, around.imag, z]


def _inside(excess: np.ndarray, shells: np.ndarray) -> tuple[float, float]:
    """Return the sum over rays of the integral of r² where ``excess`` is positive.

    Also return the least radius at which it is. ``shells`` rise.
    """
    low = excess[:-1]
    high = excess[1:]
    shell, ray = np.nonzero((low > 0) | (high > 0))
    low = low[shell, ray]
    high = high[shell, ray]
    start = shells[shell]
    stop = shells[shell + 1]
    share = np.divide(low, low - high, out=np.zeros_like(low), where=low != high)
    crossing = start + share * (stop - start)
    start = np.where(low > 0, start, crossing)
    stop = np.where(high > 0, stop, crossing)
    return np.sum(stop**3 - start**3) / 3, start.min(initial=shells[-1])


def _cut(sensors: np.ndarray) -> np.ndarray:
    """Return the two axes of the plane that is drawn."""
    across = sensors - np.outer(sensors @ sensors[0], sensors[0])
    length = np.linalg.norm(across, axis=1)
    if length.max() < 1e-9:
        return np.array([tangents(sensors[0])[0], sensors[0]])
    return np.array([across[length.argmax()] / length.max(), sensors[0]])


def half_sensitivity_volume(
    points: ArrayLike,
    weights: ArrayLike,
    *,
    annuli: Sequence[Annulus] | None = None,
    head: FourShellHead | None = None,
    orientation: str = "free",
    resolution: float = 0.001,
) -> SensitivityVolume:
    """Measure where in the brain a lead has at least half its largest sensitivity.

    A lead is a weighted sum of contacts, such as a pair of discs or the three surfaces
    of a ring electrode. A smaller volume means a sharper lead.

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
        By default the head of Liu, Makeyev and Besio (2020).
    orientation : {"free", "radial"}
        The sensitivity is the response to a unit dipole that points the best way, which
        is the lead field's length, or to a radial one.
    resolution : float
        Spacing of the grid on the brain's surface, in metres.

    Returns
    -------
    result : SensitivityVolume
        Its ``volume`` is in m³.

    Examples
    --------
    >>> rings = RingGeometry(middle_radius=0.0025, outer_radius=0.005)
    >>> result = half_sensitivity_volume([0, 0, 0.088], rings.weights, annuli=rings.annuli)
    """
    head = FourShellHead() if head is None else head
    if not isinstance(head, FourShellHead):
        raise TypeError(f"head must be a FourShellHead; got {type(head).__name__}.")
    check_option("orientation", orientation, ("free", "radial"))
    brain = head.radii[0]
    scalp = head.radii[3]
    if not brain / 2000 <= check_positive("resolution", resolution) <= brain / 4:
        raise ValueError(
            f"resolution must lie between {brain / 2000:.2g} and {brain / 4:.2g} metres "
            f"for this head; got {resolution}."
        )
    gains = np.array(weights, float)
    if gains.ndim != 1 or not gains.size or not np.isfinite(gains).all():
        raise ValueError(
            f"weights must be one finite number per contact; got {weights!r}."
        )
    centres = np.atleast_2d(directions("points", points, head.origin, scalp))
    shapes = [None] * len(gains) if annuli is None else list(annuli)
    if len(centres) not in (1, len(gains)) or len(shapes) != len(gains):
        raise ValueError(
            f"There are {len(gains)} weights, {len(centres)} points and {len(shapes)} "
            "annuli. Give one of each per contact, or one point for them all."
        )

    # Contacts with one centre add up to one series. Shells are densest at the surface.
    n_terms = head.n_terms(np.add(head.origin, [0, 0, brain]))
    centres = np.broadcast_to(centres, (len(gains), 3))
    sensors, owner = np.unique(centres, axis=0, return_inverse=True)
    factors = np.zeros((len(sensors), n_terms))
    for row, gain, shape in zip(owner.ravel(), gains, shapes, strict=True):
        factors[row] += gain * contact_transfer(head, shape, n_terms)
    if np.abs(factors).max() <= 1e-13 * np.abs(gains).max() * transfer(head, 1)[0]:
        raise ValueError(
            "The contacts cancel, so the lead records nothing. Give them different "
            "points or annuli, and weights that are not zero."
        )
    shells = brain * (1 - np.linspace(1, 0, _N_SHELLS) ** 2)
    series = factors[:, None] * (shells[:, None] / scalp) ** np.arange(n_terms)

    plane = _cut(centres)
    angles = np.linspace(0, 2 * np.pi, 1441)
    circle = np.c_[np.sin(angles), np.cos(angles)]
    section = _sensitivity(circle @ plane, sensors, series, orientation)
    rays = _spiral(round(4 * np.pi * (brain / resolution) ** 2))
    blocks = np.array_split(rays, len(rays) // _BLOCK_SIZE + 1)

    # The lead field is the gradient of a harmonic function, so it peaks on the surface.
    surface = [
        _sensitivity(block, sensors, series[:, -1:], orientation)[0]
        for block in progress([*blocks, sensors], "Finding the peak sensitivity")
    ]
    peak = max(section.max(), *(values.max() for values in surface))
    total = 0.0
    deepest = brain
    for block in progress(blocks, "Measuring the volume"):
        excess = _sensitivity(block, sensors, series, orientation) - peak / 2
        integral, radius = _inside(excess, shells)
        total = total + integral
        deepest = min(deepest, radius)
    n_inside = sum(int(np.sum(values > peak / 2)) for values in surface[:-1])
    if n_inside < _FEW_RAYS:
        warn(
            f"Only {n_inside} points of the grid lie in the volume, so its size is rough. "
            "Lower resolution."
        )
    x, y = (np.outer(shells, along) for along in circle.T)
    return SensitivityVolume(
        float(4 * np.pi * total / len(rays)),
        float(brain - deepest),
        float(peak),
        np.array([x, y, section / peak]),
        scalp * centres @ plane.T,
        head.radii,
    )
