"""Denoising by soft thresholding of wavelet coefficients."""

from typing import Any

import numpy as np

from .._base.containers import Instance, extract, restore
from .._base.messages import Verbose, logger, plural
from .._base.transformer import Transformer
from .._utils.checks import check_integer
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ..signal._wavelets import useful_levels, wavelet_denoise


@fill_doc
class WaveletDenoise(Transformer):
    """Remove white noise by soft thresholding of wavelet details.

    The settings are those that Millecamps 2013 :footcite:`Millecamps2013` uses for the
    acceleration of a walk. Takes Raw, Epochs, Evoked and arrays; NaN stays NaN.

    Parameters
    ----------
    wavelet : str
        A discrete wavelet of PyWavelets; by default Meyer's.
    level : int | None
        Depth of the decomposition. By default as deep as the signal's length allows, up
        to the published 10.
    %(picks_data_or_all)s
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    level_ : int
        The depth for a stretch as long as the fitted data.

    See Also
    --------
    CCFAFilter : Smooth by local polynomial fits.
    mne_quasiperiodic.gait.TiltCorrection : The other preprocessing step of that study.

    Notes
    -----
    In each channel and unbroken stretch:

    1. The signal is split by the discrete wavelet transform.
    2. The threshold is ``median(|d1|) / 0.6745 * sqrt(2 * log(n_times))``, where ``d1``
       are the finest details.
    3. All details shrink towards zero by the threshold, and the signal is rebuilt.

    Differences from Millecamps 2013:

    - It goes as deep as the length allows, up to ten levels. Ten exceed the useful depth of
      three minutes at 100 Hz.
    - What the threshold removes is rebuilt and subtracted. Meyer's discrete wavelet does
      not reconstruct exactly, and so errs only on the noise.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import WaveletDenoise
    >>> wave = np.sin(2 * np.pi * np.arange(4000) / 100)
    >>> x = wave + np.random.default_rng(0).normal(0, 0.2, 4000)
    >>> denoised = WaveletDenoise(level=4, sfreq=100.0).transform(x)
    >>> round(float((x - wave).std()), 2), round(float((denoised - wave).std()), 2)
    (0.2, 0.05)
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
        useful = useful_levels(n_times, self.wavelet)  # this checks the wavelet too
        return useful if self.level is None else check_integer("level", self.level, 1)

    def _fit(self, inst: Instance) -> None:
        signals = extract(inst, self.picks, self.sfreq)
        self.level_ = self._depth(signals.data.shape[-1])

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        n_channels = len(signals.picks)
        deepest = 0
        for channel in range(n_channels):
            for x in signals.stretches(channel):
                depth = self._depth(len(x))
                deepest = max(deepest, depth)
                denoised = wavelet_denoise(bridge(x), self.wavelet, depth)
                np.copyto(x, denoised, where=np.isfinite(x))
        logger.info(
            f"WaveletDenoise: thresholded up to {plural(deepest, 'level')} of the wavelet "
            f"{self.wavelet} in {plural(n_channels, 'channel')}."
        )
        return restore(inst, signals)
