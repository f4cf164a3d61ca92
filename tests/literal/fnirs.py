"""Patashov 2021, "Brain Research". ``n`` is that work's N."""

import numpy as np


def open_loop(s, k, p):
    """Average the fits of all windows of k samples that cover each sample."""
    total, count = np.zeros((2, len(s)))
    axis = np.linspace(-1, 1, k)
    for i in range(len(s) - k + 1):
        total[i : i + k] += np.polyval(np.polyfit(axis, s[i : i + k], p), axis)
        count[i : i + k] += 1
    return total / count


def detrend(s, k, p=1):
    def padding(x):
        distance = np.arange(1, len(x) + 1)
        line = np.polyfit(distance, x, 1, w=np.sqrt(1 / distance))
        return np.polyval(line, np.arange(1 - k, 1))

    padded = np.r_[padding(s), s, padding(s[::-1])[::-1]]
    return s - open_loop(padded, k, p)[k:-k]


def _mirrored(s, n):
    return np.r_[s[:n][::-1], s, s[::-1][:n]]


def running_sd(s, n):
    padded = _mirrored(s, n)
    return np.array([padded[i : i + 2 * n + 1].std(ddof=1) for i in range(len(s))])


def running_max(v, n):
    padded = _mirrored(v, 2 * n)
    return np.array([padded[i : i + 4 * n + 1].max() for i in range(len(v))])


def mve(signals, n):
    e = np.array([running_max(running_sd(s - s.mean(), n), n).mean() for s in signals])
    kept = list(np.argsort(e))
    while np.mean(((e[kept] - e[kept].mean()) / e[kept].std()) ** 3) >= 1:
        kept.pop()
    return e, sorted(set(range(len(e))) - set(kept))


def csv(signals, n, fs, th12=2.75, th13=12, widen=True):
    s = np.array([detrend(x, 4 * n) for x in signals])
    eta, length = s.shape
    va = np.mean([running_sd(x, n) for x in s], axis=0)
    ts = np.argmin([va[i : i + 4 * n + 1].mean() for i in range(length - 4 * n)])
    te = ts + 4 * n
    q = np.sort(va)[4 * n - 1]
    f = np.array(
        [np.argmin(np.abs(m - q * np.arange(5000))) for m in running_max(va, n)]
    )
    edges = np.flatnonzero(np.diff(np.r_[0, f >= 3, 0]))
    potential = []
    for a, b in zip(edges[::2], edges[1::2] - 1, strict=True):
        potential += [(x, x + fs) for x in range(a, b - fs, fs // 2)] + [(b - fs, b)]
    references = [(u, u + fs) for u in range(ts, te - fs + 1)]

    def squares(block, centre):
        return ((block - centre) ** 2).sum()

    quiet = s[:, ts : te + 1]
    sigma1 = squares(quiet, quiet.mean(axis=0)) / (eta * (te - ts))
    mask = np.zeros(length, bool)
    for x, y in potential:
        own = s[:, x : y + 1]
        sigma2 = squares(own, own.mean(axis=0)) / (eta * fs)
        sigma3 = 0
        for u, v in references:
            other = s[:, u : v + 1]
            mu = (own + other).sum(axis=0) / (2 * eta)
            sigma3 += squares(own, mu) + squares(other, mu)
        sigma3 /= 2 * len(references) * eta * fs
        if th13 * sigma1 < sigma3 or th12 * sigma1 < sigma2:
            while widen and (
                c := [i for i in range(max(x - 2 * n, 0), x) if f[i] < f[x]]
            ):
                x = max(c)
            while widen and (
                c := [
                    i for i in range(y + 1, min(y + 2 * n + 1, length)) if f[i] < f[y]
                ]
            ):
                y = min(c)
            mask[x : y + 1] = True
    return mask, ts, q


def spikes(signal, n):
    s = detrend(signal, 4 * n)
    deviation = np.abs(s - np.median(s))
    outliers = deviation > 3 * 1.4826022185 * np.median(deviation)
    both = np.array([outliers[max(i - n, 0) : i + n + 1].any() for i in range(len(s))])
    return np.array([both[max(i - n, 0) : i + 1].any() for i in range(len(s))])


def ic_low_pass(modes, n, fs, cutoff, sed=True):
    """Sum the modes that pass; the smoothing windows span 2N + 1 bins."""
    total = modes[-1].copy()
    for mode in modes[:-1]:
        energy = np.abs(np.fft.fft(mode)) ** 2
        for reduce in (np.median, np.sum) if sed else ():
            energy = reduce([np.roll(energy, lag) for lag in range(-n, n + 1)], axis=0)
        freqs = np.fft.rfftfreq(len(mode), 1 / fs)
        energy = energy[: len(freqs)]
        removed = energy[freqs > cutoff].sum() > energy[freqs <= cutoff].sum()
        if not (removed or (sed and freqs[energy.argmax()] > cutoff)):
            total += mode
    return total
