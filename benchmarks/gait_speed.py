"""The Lyapunov exponent and Lempel-Ziv complexity against their peers, on a simulated walk."""

import antropy
import neurokit2
import numpy as np
from _measure import Sheet, peak_bytes, seconds

from mne_quasiperiodic.signal import lempel_ziv, lyapunov

sheet = Sheet()
t = np.arange(120_000) / 100
phase = 2 * np.pi * t / 1.1 + np.sin(t / 7)
long = (
    np.sin(2 * phase)
    + 0.4 * np.sin(phase)
    + np.random.default_rng(0).normal(0, 0.1, len(t))
)
x = long[:12_000]

ours = seconds(lambda: lyapunov(x, 100, dim=5, delay=14))
peer = seconds(lambda: neurokit2.complexity_lyapunov(x, delay=14, dimension=5), 1)
sheet.at_least("NeuroKit2 / lyapunov, 2 minutes at 100 Hz", peer / ours, 20)
memory = peak_bytes(lambda: lyapunov(long, 100)) / 1e6
sheet.at_most("lyapunov, 20 minutes: memory (MB)", memory, 300)
for name, signal in (("2", x), ("20", long)):
    symbols = np.minimum(100 * (signal - signal.min()) / np.ptp(signal), 99).astype(int)
    ours = seconds(lambda signal=signal: lempel_ziv(signal))
    peer = seconds(lambda symbols=symbols: antropy.lziv_complexity(symbols), 2)
    sheet.at_least(f"antropy / lempel_ziv, {name} minutes", peer / ours, 1)
raise SystemExit(sheet.missed)
