"""Real walking traces, and scoring events against a reference."""

import numpy as np
import pandas as pd


def treadmill(real, sfreq):
    """Return each foot's forward position in metres, and its heel strikes in seconds."""
    data = pd.read_csv(real / "gait/treadmill_moore/UnpertPre_data.csv")
    events = pd.read_csv(real / "gait/treadmill_moore/UnpertPre__event.csv")
    times = np.arange(0, data.time.iloc[-1], 1 / sfreq)
    return [
        (np.interp(times, data.time, data[foot]), events[strikes].dropna().to_numpy())
        for foot, strikes in (("LeftFoot_x", "lhs"), ("RightFoot_x", "rhs"))
    ]


def match(found, reference, tolerance, *, inside=True):
    """Return F1 and the errors of matched events, by default within the reference's span."""
    found = np.asarray(found, float)
    if inside:
        found = found[
            (found > min(reference) - tolerance) & (found < max(reference) + tolerance)
        ]
    if not len(found):
        return 0.0, np.empty(0)
    differences = found[:, None] - reference
    nearest = np.abs(differences).argmin(axis=0)
    mutual = np.abs(differences).argmin(axis=1)[nearest] == np.arange(len(reference))
    errors = differences[nearest, np.arange(len(reference))][mutual]
    errors = errors[np.abs(errors) <= tolerance]
    return 2 * len(errors) / (len(found) + len(reference)), errors


def spoiled(x, strikes, sfreq, seed):
    """Dent half of the peaks by 3-10 cm, and add 1 cm of noise and 0.5 m of drift."""
    rng = np.random.default_rng(seed)
    t = np.arange(len(x)) / sfreq
    out = x + rng.normal(0, 0.01, len(x)) + 0.01 * t
    out += 0.5 * np.sin(2 * np.pi * 0.04 * t + rng.uniform(0, 7))
    for strike in strikes[rng.random(len(strikes)) < 0.5]:
        out -= rng.uniform(0.03, 0.1) * np.exp(
            -0.5 * ((t - strike - rng.normal(0, 0.03)) / 0.03) ** 2
        )
    return out


def with_gaps(x, strikes, sfreq, seed, every=4):
    """Remove 0.15 to 0.45 s around every few heel strikes."""
    rng = np.random.default_rng(seed)
    out = x.copy()
    for strike in strikes[1 + seed % every : -1 : every]:
        length = rng.uniform(0.15, 0.45)
        start = strike - length * rng.uniform(0.3, 0.7)
        out[round(start * sfreq) : round((start + length) * sfreq)] = np.nan
    return out
