"""Geometry and Legendre series on a sphere."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.polynomial.legendre import leggauss, legvander

from .._utils.checks import check_positive

Annulus = tuple[float, float]  # a contact's inner and outer radius, in metres

# In radii of the head. A point outside this range is taken for a wrong unit or centre.
_MIN_DISTANCE = 0.4
_MAX_DISTANCE = 2


def as_vectors(name: str, value: Any) -> np.ndarray:
    """Return finite vectors of shape (3,) or (n, 3)."""
    try:
        vectors = np.array(value, float)
    except (TypeError, ValueError):
        raise TypeError(f"{name} must be an array of x, y and z.") from None
    if vectors.ndim not in (1, 2) or vectors.shape[-1] != 3 or not vectors.size:
        raise ValueError(f"{name} must have shape (3,) or (n, 3); got {vectors.shape}.")
    if not np.isfinite(vectors).all():
        raise ValueError(f"{name} must be finite; it holds NaN or infinity.")
    return vectors


def directions(name: str, points: Any, origin: Any, radius: float) -> np.ndarray:
    """Return unit vectors from a sphere's centre to points near its surface."""
    offsets = as_vectors(name, points) - origin
    distances = np.linalg.norm(offsets, axis=-1, keepdims=True)
    worst = distances.flat[np.argmax(np.abs(distances - radius))]
    if not _MIN_DISTANCE * radius < worst < _MAX_DISTANCE * radius:
        raise ValueError(
            f"One of the {name} is {worst:.3g} m from the centre of a head of radius "
            f"{radius:.3g} m. Give positions on the scalp, in metres, and check the "
            "sphere's centre."
        )
    return offsets / distances


def tangents(normal: np.ndarray) -> np.ndarray:
    """Return two unit vectors at right angles to a third and each other, (2, 3)."""
    least_parallel_axis = np.eye(3)[np.argmin(np.abs(normal))]
    first = np.cross(normal, least_parallel_axis)
    first /= np.linalg.norm(first)
    return np.array([first, np.cross(normal, first)])


def check_annulus(annulus: Any, radius: float) -> Annulus:
    """Return the edges of a contact on a sphere; None is a point."""
    if annulus is None:
        return 0.0, 0.0
    if np.shape(annulus) != (2,):
        raise ValueError(
            "An annulus is (inner radius, outer radius), and a disc is (0, radius); "
            f"got {annulus!r}."
        )
    inner, outer = annulus
    inner = check_positive("An annulus's radius", inner, zero=True)
    outer = check_positive("An annulus's radius", outer, zero=True)
    if not inner <= outer <= np.pi * radius:
        raise ValueError(
            f"An annulus needs inner <= outer radius, in metres, and must fit on a head "
            f"of radius {radius:g} m; got {annulus!r}."
        )
    return inner, outer


def annulus_means(annulus: Annulus, radius: float, n_terms: int) -> np.ndarray:
    """Return the means of P_1 to P_n over a ring around the pole.

    By the Funk-Hecke theorem, averaging a field over such a ring at any place multiplies
    its part of degree n by this mean. The quadrature is exact.
    """
    cos_inner, cos_outer = np.cos(np.array(annulus) / radius)
    is_thin = cos_inner == cos_outer
    nodes, weights = leggauss(1 if is_thin else n_terms // 2 + 1)
    cosines = (cos_inner + cos_outer) / 2 + nodes * (cos_inner - cos_outer) / 2
    polynomials = legvander(cosines, n_terms)[:, 1:]
    return weights @ polynomials / 2


def legendre(x: np.ndarray, n_terms: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield P_n(x) and its derivative for n from 1, holding one degree at a time."""
    previous = np.ones_like(x)
    current = x
    slope = np.ones_like(x)
    for n in range(1, n_terms + 1):
        yield current, slope
        slope = x * slope + (n + 1) * current
        following = ((2 * n + 1) * x * current - n * previous) / (n + 1)
        previous = current
        current = following
