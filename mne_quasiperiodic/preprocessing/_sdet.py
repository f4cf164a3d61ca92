"""Annotating one peak in each cycle."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.annotations import add_annotations
from .._base.containers import (
    MNE_TYPES,
    Instance,
    Signals,
    extract,
    live_channels,
    loaded_copy,
    require_raw,
    restore,
)
from .._base.messages import Verbose, logger, plural, progress
from .._base.transformer import Transformer
from .._utils.checks import check_option, is_flat_or_empty
from .._utils.docs import fill_doc
from ..signal._sdet import Adjustment, Smoother, sdet

_LABELS = {"max": "peak", "min": "trough"}
_COLUMNS = ["ch_name", "kind", "sample", "time", "value"]


@fill_doc
class SDET(Transformer):
    """Mark one peak in each cycle by sequential desmoothing extremum tracking (SDET).

    The method is from Patashov 2021 :footcite:`Patashov2021`. By default each channel's
    period is found and followed, and stretches without a rhythm get no marks.

    A Raw gets ``peak`` or ``trough`` annotations that name their channel. An array
    becomes 1 at the maxima, -1 at the minima and 0 elsewhere.

    Parameters
    ----------
    kind : {"max", "min", "both"}
        Which extrema to mark.
    period : float | None
        The usual period in seconds, if it should not be estimated.
    cutoffs : sequence of float | "published" | None
        Rising cut-offs in hertz, for the published low-pass form.
    n_peaks : int | None
        Peaks in each unbroken stretch, for the published Hodrick-Prescott form.
    smoother : {"lowpass", "hodrick-prescott"} | callable | None
        How the stages are smoothed.
    adjust : {"highest", "weighted"} | callable | None
        How a point moves from stage to stage.
    %(picks_data_or_all)s
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    peaks_ : pandas.DataFrame
        Those of the fitted data: ``ch_name``, ``kind``, ``sample`` and ``time`` in seconds
        from the first sample, and ``value``. ``transform`` searches its own input afresh.

    See Also
    --------
    GapFiller : Fill the gaps first.
    mne_quasiperiodic.signal.sdet : The same on arrays, with each form explained.
    mne_quasiperiodic.gait.MarkerEvents : Find gait events in the feet's positions.

    Notes
    -----
    In each channel and unbroken stretch:

    1. The signal is smoothed into stages. The smoothest has one maximum in each cycle,
       and the last is the signal itself.
    2. The maxima of the smoothest stage are found.
    3. Each is adjusted to a peak nearby in the next stage, and so on to the last.

    Differences from Patashov 2021:

    - By default the cut-offs follow the signal's own period. The published rule,
      ``cutoffs="published"``, is tied to video at 25 to 30 Hz.
    - In the Hodrick-Prescott form, the stiffness scales with the fourth power of the
      samples in a cycle, and is found by bisection. The published 10,000 and its steps of
      1 percent suit one sampling rate.
    - The weight of ``adjust="weighted"`` is not divided by the sum of all the rises. That
      sum can be zero or negative, which reverses the ranking.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import SDET
    >>> x = -np.cos(2 * np.pi * np.arange(600) / 100)
    >>> info = mne.create_info(["heel"], 100.0, "misc")
    >>> raw = mne.io.RawArray([x], info, verbose=False)
    >>> SDET().transform(raw).annotations.onset.round(1)
    array([0.5, 1.5, 2.5, 3.5, 4.5, 5.5])
    """

    _learns = False

    def __init__(
        self,
        *,
        kind: str = "max",
        period: float | None = None,
        cutoffs: Sequence[float] | str | None = None,
        n_peaks: int | None = None,
        smoother: str | Smoother | None = None,
        adjust: str | Adjustment | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.kind = kind
        self.period = period
        self.cutoffs = cutoffs
        self.n_peaks = n_peaks
        self.smoother = smoother
        self.adjust = adjust
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def _extrema(self, x: np.ndarray, sfreq: float, kind: str) -> np.ndarray:
        """Return the samples of one kind of extremum in an unbroken stretch."""
        return sdet(
            x,
            sfreq,
            kind=kind,
            period=self.period,
            cutoffs=self.cutoffs,
            n_peaks=self.n_peaks,
            smoother=self.smoother,
            adjust=self.adjust,
        )

    def _search(self, inst: Instance) -> tuple[Signals, pd.DataFrame]:
        """Return the picked signals, and the table of their extrema."""
        check_option("kind", self.kind, ("max", "min", "both"))
        if isinstance(inst, MNE_TYPES):
            require_raw(inst, "SDET")
        signals = extract(inst, self.picks, self.sfreq)
        if len(signals.data) > 1:
            raise ValueError("SDET needs one continuous array, (n_channels, n_times).")
        kinds = ["max", "min"] if self.kind == "both" else [self.kind]
        channels = live_channels(inst, signals)
        rows = []
        for channel in progress(channels, "SDET"):
            name = signals.names[channel]
            x = signals.data[0, channel]
            for segment, kind in product(signals.segments, kinds):
                if is_flat_or_empty(x[segment]):
                    continue
                samples = segment.start + self._extrema(x[segment], signals.sfreq, kind)
                for sample in samples:
                    rows.append((name, kind, sample, sample / signals.sfreq, x[sample]))
        peaks = pd.DataFrame(rows, columns=_COLUMNS)
        counts = [
            plural(int((peaks.kind == kind).sum()), _LABELS[kind]) for kind in kinds
        ]
        logger.info(
            f"SDET: found {' and '.join(counts)}, in {peaks.ch_name.nunique()} of "
            f"{plural(len(channels), 'channel')}."
        )
        return signals, peaks

    def _fit(self, inst: Instance) -> None:
        _, self.peaks_ = self._search(inst)

    def _transform(self, inst: Instance) -> Instance:
        signals, peaks = self._search(inst)
        if not isinstance(inst, MNE_TYPES):
            rows = [signals.names.index(name) for name in peaks.ch_name]
            samples = peaks["sample"].tolist()
            signals.data[:] = 0
            signals.data[0, rows, samples] = np.where(peaks.kind == "max", 1, -1)
            return restore(inst, signals)
        out = loaded_copy(inst)
        if len(peaks):
            annotations = mne.Annotations(
                onset=peaks.time.tolist(),
                duration=0,
                description=[_LABELS[kind] for kind in peaks.kind],
                ch_names=[(name,) for name in peaks.ch_name],
            )
            add_annotations(out, annotations)
        return out
