"""Denoising by soft thresholding of wavelet coefficients."""

from typing import Any

import numpy as np

from .._base.containers import Instance, extract, restore
from .._base.messages import Verbose
from .._base.transformer import Transformer
from .._utils.checks import check_integer
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ..signal._wavelets import useful_levels, wavelet_denoise


@fill_doc
class WaveletDenoise(Transformer):
    """Remove white noise by soft thresholding of wavelet details (Millecamps 2013).

    The threshold is ``median(|d1|) / 0.6745 * sqrt(2 * log(n_times))``, for each channel
    and unbroken stretch. Takes Raw, Epochs, Evoked and arrays; NaN stays NaN.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets; by default Meyer's.
    level : int | None
        Depth of the decomposition. By default as deep as the signal's length allows, up
        to the published 10.
    picks : str | list | slice | None
        Channels to denoise; by default the data channels or, without any, all but stim.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    level_ : int
        The depth for a stretch as long as the fitted data.
    """

    _learns = False

    def __init__(
        self,
        *,
        wavelet: str = "dmey",
        level: int | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.wavelet = wavelet
        self.level = level
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _depth(self, n_times: int) -> int:
        useful = useful_levels(n_times, self.wavelet)
        return useful if self.level is None else check_integer("level", self.level, 1)

    def _fit(self, inst: Instance) -> None:
        self.level_ = self._depth(extract(inst, self.picks, self.sfreq).data.shape[-1])

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        for channel in range(len(signals.picks)):
            for x in signals.stretches(channel):
                clean = wavelet_denoise(bridge(x), self.wavelet, self._depth(len(x)))
                np.copyto(x, clean, where=np.isfinite(x))
        return restore(inst, signals)
