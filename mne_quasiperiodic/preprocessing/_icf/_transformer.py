"""Intrinsic component filtering on MNE objects."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np

from ..._base.containers import (
    MNE_TYPES,
    Instance,
    Signals,
    extract,
    restore,
    sampling_rate,
)
from ..._base.filter_record import record_filter
from ..._base.messages import Verbose, log_level, logger, plural, warn
from ..._base.parallel import map_threads
from ..._base.transformer import Transformer
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ...signal._emd import METHODS, draw_seed, iter_modes
from ._modes import Band, default_width, judge_modes, sum_kept_modes

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@fill_doc
class ICF(Transformer):
    """Filter by keeping or dropping whole empirical modes.

    Intrinsic component filtering (ICF) splits each channel into modes, and sums those
    whose spectrum lies in the pass band. The method is from Patashov 2021
    :footcite:`Patashov2021`. Detrend first. Takes Raw, Epochs, Evoked and arrays.

    Parameters
    ----------
    l_freq : float | None
        Lower edge of the pass band in hertz; None gives a low-pass.
    h_freq : float | None
        Upper edge in hertz; None gives a high-pass. As in MNE, a value below
        ``l_freq`` gives a band-stop.
    criterion : {"sed", "psd"}
        ``"sed"`` smooths a mode's periodogram into its spectral energy distribution
        (SED), and keeps the mode if both the peak and most of the area are in the band.
        ``"psd"`` uses the area of the plain periodogram, or power spectral density.
    smoothing : float | None
        Width in hertz of the median and the running sum behind ``"sed"``. By default
        1/6 Hz, narrowed in proportion when a cut-off or the band is below 0.1 Hz.
    method : {"compiled", "emd", "eemd", "ceemdan"}
        The decomposition; see :func:`mne_quasiperiodic.signal.emd`.
    n_siftings : int
        Siftings for each mode.
    n_trials : int
        Noisy copies for ``"eemd"`` and ``"ceemdan"``.
    random_state : int | None
        Seeds the noise of ``"eemd"`` and ``"ceemdan"``.
    %(picks_data_with_bads)s
    %(sfreq_array)s
    %(n_jobs)s
    %(verbose)s

    Attributes
    ----------
    smoothing_ : float | None
        The width used, in hertz; None for ``"psd"``.

    See Also
    --------
    CCFADetrend : Remove the drift first.
    mne_quasiperiodic.signal.emd : Split a signal into its modes.
    mne.io.Raw.filter : A linear filter with a sharp edge.

    Notes
    -----
    1. Each unbroken stretch is split by empirical mode decomposition (EMD; Huang et al.
       1998 :footcite:`HuangEtAl1998`).
    2. Each mode's periodogram is smoothed by a running median, then by a running mean.
    3. A mode is kept if the peak and most of the area of that curve are in the pass band.
    4. The kept modes are summed.

    The filter is not linear, and its edge is soft: a mode spans about an octave. The
    residue counts as zero frequency. NaN samples stay NaN and do not spread.

    Differences from Patashov 2021:

    - The spectrum is smoothed over 1/6 Hz, and less for cut-offs below 0.1 Hz. The
      published 50 bins are that width for a 300 s block, but change with the length.
    - A low-pass stops sifting at the first kept mode below half its cut-off. The later
      modes are slower still.
    - Each mode gets ten siftings, and PyEMD is always given a standardised signal.
      Patashov 2021 gives no stopping rule, and that of PyEMD depends on the data's unit.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A slow response is freed from a pulse of the same size:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import ICF
    >>> times = np.arange(3000) / 10
    >>> response = np.sin(2 * np.pi * 0.03 * times)
    >>> pulse = np.sin(2 * np.pi * 1.1 * times)
    >>> filtered = ICF(h_freq=0.1, sfreq=10.0).transform(response + pulse)
    >>> round(float(np.corrcoef(filtered, response)[0, 1]), 2)
    1.0
    """

    _learns = False

    def __init__(
        self,
        *,
        l_freq: float | None = None,
        h_freq: float | None = 0.1,
        criterion: str = "sed",
        smoothing: float | None = None,
        method: str = "compiled",
        n_siftings: int = 10,
        n_trials: int = 100,
        random_state: int | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        n_jobs: int | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.criterion = criterion
        self.smoothing = smoothing
        self.method = method
        self.n_siftings = n_siftings
        self.n_trials = n_trials
        self.random_state = random_state
        self.picks = picks
        self.sfreq = sfreq
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _band(self, sfreq: float) -> Band:
        """Check the settings, and return the pass band with its rule."""
        check_option("criterion", self.criterion, ("sed", "psd"))
        check_option("method", self.method, METHODS)
        if self.l_freq == self.h_freq:
            raise ValueError(
                f"l_freq and h_freq are both {self.l_freq}, which is no band. Give one "
                "cut-off, or two different ones."
            )
        for name, value in (("l_freq", self.l_freq), ("h_freq", self.h_freq)):
            if value is not None and check_positive(name, value) >= sfreq / 2:
                raise ValueError(
                    f"{name}={value} Hz must be below the Nyquist frequency, "
                    f"{sfreq / 2:g} Hz."
                )
        width: float | None = default_width(self.l_freq, self.h_freq)
        if self.smoothing is not None:
            width = check_positive("smoothing", self.smoothing)
        if self.criterion == "psd":
            width = None
        return Band(sfreq, self.l_freq, self.h_freq, width)

    def _modes(self, x: np.ndarray, seed: int) -> Iterator[np.ndarray]:
        return iter_modes(
            x,
            method=self.method,
            n_siftings=self.n_siftings,
            n_trials=self.n_trials,
            seed=seed,
        )

    def _fit(self, inst: Instance) -> None:
        self.smoothing_ = self._band(sampling_rate(inst, self.sfreq)).width

    def _warn_if_short(self, signals: Signals) -> None:
        lowest = min(edge for edge in (self.l_freq, self.h_freq) if edge is not None)
        for segment in signals.segments:
            duration = (segment.stop - segment.start) / signals.sfreq
            if duration * lowest < 1:
                warn(
                    f"A stretch of {duration:.4g} s is shorter than one period of the "
                    f"{lowest:g} Hz cut-off, so ICF cannot resolve that cut-off in it."
                )
                return

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        band = self._band(signals.sfreq)
        seed = draw_seed(self.random_state)
        self._warn_if_short(signals)

        def filter_channel(channel: int) -> list[bool]:
            channel_decisions = []
            for x in signals.stretches(channel):
                bridged = bridge(x)
                modes = self._modes(bridged, seed)  # step 1
                filtered, decisions = sum_kept_modes(bridged, modes, band)  # 2 to 4
                np.copyto(x, filtered, where=np.isfinite(x))
                channel_decisions += decisions
            return channel_decisions

        channels = range(len(signals.picks))
        by_channel = map_threads(filter_channel, channels, self.n_jobs, "ICF")
        n_sifted = sum(len(decisions) for decisions in by_channel)
        n_dropped = sum(decisions.count(False) for decisions in by_channel)
        logger.info(
            f"ICF: the {band.describe()} dropped {n_dropped} of "
            f"{plural(n_sifted, 'sifted mode')} in {plural(len(channels), 'channel')}."
        )
        out = restore(inst, signals)
        if isinstance(out, MNE_TYPES):
            edges = (self.l_freq, self.h_freq)
            record_filter(
                out, signals.picks, edges, "icf", l_freq=self.l_freq, h_freq=self.h_freq
            )
        return out

    @fill_doc
    def plot_modes(
        self,
        inst: Instance,
        channel: str | int = 0,
        *,
        axes: Any = None,
        show: bool = True,
    ) -> "Figure":
        """Draw one channel's modes and spectra, marked as kept or dropped.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked | ndarray, shape (..., n_times)
            The data before filtering. The first epoch, or the first stretch of a
            concatenated recording, is drawn.
        channel : str | int
            Name or index of the channel.
        axes : array-like of matplotlib.axes.Axes, shape (n_modes + 2, 2) | None
            Where to draw: a row for the signal, one for each mode, and one for the rest,
            with time on the left and frequency on the right. The number of modes depends on
            the data; if the axes do not fit it, the error says how many are needed. By
            default a new figure is made.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The signal and its filtered form, then a row for each mode.
        """
        # Matplotlib is slow to import, and filtering does not need it.
        from ..._base.figures import display_unit, finish
        from ._plot import plot_modes

        with log_level(self.verbose):
            signals = extract(inst, [channel], self.sfreq)
        band = self._band(signals.sfreq)
        x = bridge(next(signals.stretches(0)))
        seed = draw_seed(self.random_state)
        modes = []
        decisions = []
        for mode, kept in judge_modes(self._modes(x, seed), band):
            modes.append(mode)
            decisions.append(kept)
        rest = x - sum(modes)

        ch_type = None
        if isinstance(inst, MNE_TYPES):
            (ch_type,) = inst.get_channel_types(signals.picks)
        factor, unit = display_unit(ch_type)
        fig = plot_modes(
            np.array([*modes, rest]) * factor,
            np.array([*decisions, band.keeps_residue]),
            [band.spectrum(mode) for mode in modes],
            band.passes,
            sfreq=signals.sfreq,
            title=signals.names[0],
            unit=unit,
            axes=axes,
        )
        return finish(fig, show)
