"""The entropy rates of Millecamps 2013, with words as tuples."""

from collections import Counter

import numpy as np


def literal_rate(x, y, lengths):
    x, y = (
        np.minimum((10 * (s - s.min()) / np.ptp(s)).astype(int), 9).tolist()
        for s in (x, y)
    )

    def census(last, past, length):
        words = Counter(
            (*past[i : i + length - 1], last[i + length - 1])
            for i in range(len(x) - length + 1)
        )
        counts = np.array(list(words.values()))
        p = counts / counts.sum()
        return -np.sum(p * np.log(p)), np.sum(counts == 1) / counts.sum()

    first = census(x, x, 1)[0]
    rates = []
    for length in range(lengths[0], lengths[1] + 1):
        joint, lone = census(x, y, length)
        rates.append((joint - census(y, y, length - 1)[0] + first * lone) / first)
    return min(rates)
