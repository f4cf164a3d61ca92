"""Slow transcriptions of Liu, Makeyev and Besio 2020, and an independent head model."""

import numpy as np
from scipy.special import eval_legendre, lpmv


def tripolar(disc, middle, outer, R):
    """Equation 6."""
    return -(16 * (middle - disc) - (outer - disc)) / (3 * R**2)


def spline(sensors, values, points, radius, m=3, n_terms=60):
    """Equations 1 to 3 and 5 on unit vectors: the potential and its Laplacian."""

    def g(x, order):
        terms = (
            (2 * n + 1) / (n**order * (n + 1) ** order) * eval_legendre(n, x)
            for n in range(1, n_terms + 1)
        )
        return sum(terms) / (4 * np.pi)

    T = np.ones((len(sensors), 1))
    system = np.block([[g(sensors @ sensors.T, m), T], [T.T, np.zeros((1, 1))]])
    *C, c0 = np.linalg.solve(system, np.r_[values, 0])
    x = points @ sensors.T
    return c0 + g(x, m) @ C, -g(x, m - 1) @ C / radius**2


def potential(theta, phi, f, P, radii, sigmas, n_terms=250):
    """Equations 7 to 10 for a dipole on the z axis, with equation 9 corrected."""
    R = radii[3]
    b, c, d = (r / R for r in radii[:3])
    k1, k2, k3 = (sigmas[i] / sigmas[i + 1] for i in range(3))
    total = 0
    for n in range(1, n_terms + 1):
        q = 2 * n + 1
        gamma = d**q * (
            b**q * n * (k1 - 1) * (k2 - 1) * (n + 1)
            + c**q * (k1 * n + n + 1) * (k2 * n + n + 1)
        ) * ((k3 * n + n + 1) + (n + 1) * (k3 - 1) * d**q) + (n + 1) * c**q * (
            b**q * (k1 - 1) * (k2 * n + k2 + n) + c**q * (k1 * n + n + 1) * (k2 - 1)
        ) * (n * (k3 - 1) + (k3 * n + k3 + n) * d**q)
        common = q**4 * f ** (n - 1) * (c * d) ** q / gamma
        first_order = -lpmv(1, n, np.cos(theta))  # without the Condon-Shortley sign
        total += common * (P[0] * np.cos(phi) + P[1] * np.sin(phi)) * first_order / n
        total += common * P[2] * eval_legendre(n, np.cos(theta))
    return total / (4 * np.pi * sigmas[3] * R**2)


def radial_by_boundary_conditions(theta, f, radii, sigmas, n_terms=120):
    """Solve for a unit radial dipole from continuity of potential and current."""
    x = np.array(radii) / radii[3]
    total = 0
    for n in range(1, n_terms + 1):
        value = 1.0  # on the scalp
        current = 0.0  # sigma r dV/dr
        for layer in (3, 2, 1):
            rising = ((n + 1) * value + current / sigmas[layer]) / (2 * n + 1)
            ratio = x[layer - 1] / x[layer]
            falling = (value - rising) / ratio ** (n + 1)
            rising = rising * ratio**n
            value = rising + falling
            current = sigmas[layer] * (n * rising - (n + 1) * falling)
        falling = (n * value - current / sigmas[0]) / (2 * n + 1)
        source = n * f ** (n - 1) / x[0] ** (n + 1) / (4 * np.pi * sigmas[0])
        total += source / falling * eval_legendre(n, np.cos(theta))
    return total / radii[3] ** 2


def around(point, arcs, n_angles):
    """Return circles at arc lengths from a point on a sphere, (n_arcs, n_angles, 3)."""
    radius = np.linalg.norm(point)
    u, v = np.linalg.svd(point[None])[2][1:]
    angles = 2 * np.pi * np.arange(n_angles) / n_angles
    sideways = radius * (np.outer(np.cos(angles), u) + np.outer(np.sin(angles), v))
    a = np.array(arcs)[:, None, None] / radius
    return np.cos(a) * point + np.sin(a) * sideways


def numerical_laplacian(function, points, h=2e-5):
    """Apply the five-point stencil along the sphere."""
    means = [function(around(point, [h], 4)[0]).mean(axis=0) for point in points]
    return 4 * (np.array(means) - function(points)) / h**2
