"""Patashov 2021: the general CCFA algorithm, its gap filling, and SDET's HP form."""

import warnings

import numpy as np
from statsmodels.tsa.filters.hp_filter import hpfilter


def ccfa(
    s0,
    k,
    p,
    lam,
    beta0=None,
    chi=0.5,
    theta=0.0,
    eps=None,
    alpha=None,
    omega=None,
    omega0=None,
    t=None,
):
    """Return the final approximation; ``omega[j - 1]`` is omega j."""
    length = len(s0)
    t = np.arange(length) if t is None else t
    beta0 = np.ones(length) if beta0 is None else beta0
    eps = np.linspace(1 - np.ceil(lam), 1, k) if eps is None else eps
    alpha = np.ones(k) if alpha is None else alpha
    omega = np.full(k, 1 / k) if omega is None else omega
    omega0 = (0 if lam == 0 else min(omega)) if omega0 is None else omega0
    delta = (
        np.full(length, lam)
        if lam in (0, 1)
        else (1 - np.where(beta0 - theta <= 0, -1, 1)) / 2
    )
    eta = 1 / ((1 - beta0.min()) * (k - 1) + 1) if beta0.min() ** k <= 1e-12 else 1
    s = s0.copy()
    beta = beta0.copy()
    tilde = beta0**eta
    fits = []
    gammas = []
    tildes = []
    for i in range(length - k + 1):
        w = slice(i, i + k)
        seen = (1 - delta[w]) * s0[w] + delta[w] * s[w]
        axis = (t[w] - t[w].mean()) / np.ptp(t[w])
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            f = np.polyval(np.polyfit(axis, seen, p, w=np.sqrt(alpha * beta[w])), axis)
        gamma = (1 - chi * beta[w]) / (1 - chi)
        fits.append(f)
        gammas.append(gamma)
        tildes.append(tilde[w].copy())
        s[w] = chi * beta[w] * s[w] + (1 - chi) * gamma * f
        beta[w] = 1 - eps ** delta[w] * (1 - beta[w])
        tilde[w] = 1 - eps ** delta[w] * (1 - tilde[w])
    out = np.empty(length)
    for n in range(length):
        numerator = denominator = 0.0
        product = 1.0
        for m in range(k):
            if 0 <= n - m < len(fits):
                weight = omega[k - m - 1] * gammas[n - m][m] * product
                numerator += weight * fits[n - m][m]
                denominator += weight
                product *= tildes[n - m][m]
        out[n] = (numerator + omega0 * s0[n] * product) / (
            denominator + omega0 * product
        )
    return out


def fill(x, start, stop, k, p):
    """Bridge a gap, then run the closed loop each way over the windows that touch it."""
    s = x.copy()
    s[start - 1 : stop + 1] = np.linspace(s[start - 1], s[stop], stop - start + 2)
    s = s[start - k + 1 : stop + k - 1]
    weights = {"omega": 0.5 ** np.arange(k, 0, -1), "omega0": 0.5**k}
    both = ccfa(s, k, p, 1, **weights) + ccfa(s[::-1], k, p, 1, **weights)[::-1]
    return both[k - 1 : 1 - k] / 2


def _maxima(f):
    return np.flatnonzero((f[1:-1] > f[:-2]) & (f[1:-1] > f[2:])) + 1


def sdet_hp(f0):
    """Track two peaks; the weight is taken without its denominator."""
    lam = 1e4
    stages = {}
    while 2 not in stages:
        f = hpfilter(f0, lam)[1]
        stages.setdefault(len(_maxima(f)), f)
        lam *= 1.01
    peaks = []
    for xa in _maxima(stages[2]):
        ya = stages[2][xa]
        for f in [stages[n] for n in (3, 4) if n in stages] + [f0]:
            x = _maxima(f)
            xa = x[np.argmax((f[x] - ya) / np.maximum(np.abs(x - xa), 0.5))]
            ya = f[xa]
        peaks.append(xa)
    return peaks
