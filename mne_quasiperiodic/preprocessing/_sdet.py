"""Annotating one peak in each cycle."""

from collections.abc import Sequence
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
from .._base.messages import Verbose, progress
from .._base.transformer import Transformer
from .._utils.checks import check_option, is_dead
from .._utils.docs import fill_doc
from ..signal._sdet import Adjustment, Smoother, sdet

_LABELS = {"max": "peak", "min": "trough"}


@fill_doc
class SDET(Transformer):
    """Mark one peak in each cycle by sequential desmoothing extremum tracking.

    By default each channel's period is found and followed, and stretches without a
    rhythm get no marks (Patashov 2021; see :func:`mne_quasiperiodic.signal.sdet`).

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
    picks : str | list | slice | None
        Channels to search; by default the data channels or, without any, all but stim.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    peaks_ : pandas.DataFrame
        Those of the fitted data: ``ch_name``, ``kind``, ``sample`` and ``time`` in seconds
        from the first sample, and ``value``. ``transform`` searches its own input afresh.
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

    def _search(self, inst: Instance) -> tuple[Signals, pd.DataFrame]:
        check_option("kind", self.kind, ("max", "min", "both"))
        if isinstance(inst, MNE_TYPES):
            require_raw(inst, "SDET")
        signals = extract(inst, self.picks, self.sfreq)
        if len(signals.data) > 1:
            raise ValueError("SDET needs one continuous array, (n_channels, n_times).")
        names = ("period", "cutoffs", "n_peaks", "smoother", "adjust")
        options = {name: getattr(self, name) for name in names}
        rows = []
        for channel in progress(live_channels(inst, signals), "SDET"):
            x = signals.data[0, channel]
            for part in (p for p in signals.segments if not is_dead(x[p])):
                for kind in _LABELS if self.kind == "both" else [self.kind]:
                    found = (
                        sdet(x[part], signals.sfreq, kind=kind, **options) + part.start
                    )
                    rows += [
                        (signals.names[channel], kind, i, i / signals.sfreq, x[i])
                        for i in found
                    ]
        return signals, pd.DataFrame(
            rows, columns=["ch_name", "kind", "sample", "time", "value"]
        )

    def _fit(self, inst: Instance) -> None:
        self.peaks_ = self._search(inst)[1]

    def _transform(self, inst: Instance) -> Instance:
        signals, peaks = self._search(inst)
        if not isinstance(inst, MNE_TYPES):
            signals.data[:] = 0
            rows = [signals.names.index(name) for name in peaks.ch_name]
            signals.data[0, rows, peaks["sample"].tolist()] = np.where(
                peaks.kind == "max", 1, -1
            )
            return restore(inst, signals)
        out = loaded_copy(inst)
        if len(peaks):
            labels = [_LABELS[k] for k in peaks.kind]
            channels = [(n,) for n in peaks.ch_name]
            add_annotations(
                out, mne.Annotations(peaks.time.tolist(), 0, labels, ch_names=channels)
            )
        return out
