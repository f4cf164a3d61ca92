"""Resampling, also from uneven timestamps, by cumulative curve fitting."""

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

from .._base.annotations import BAD_GAP, add_annotations, mask_to_annotations
from .._base.containers import MNE_TYPES, Instance, Signals, extract, with_sfreq
from .._base.messages import Verbose, progress
from .._base.transformer import Transformer
from .._utils.checks import as_samples, check_positive
from .._utils.docs import fill_doc
from ..signal._ccfa import ccfa_interpolate, check_times
from ._ccfa_filter import order_of


@fill_doc
class CCFAResample(Transformer):
    """Resample to an even rate from CCFA's overlapping polynomial fits.

    The samples may be unevenly spaced. All channels are resampled; stim channels keep
    their codes, and annotations follow the timestamps. Takes Raw, Epochs, Evoked and
    arrays.

    Parameters
    ----------
    new_sfreq : float | None
        The new rate in hertz; by default the old one, or the timestamps' median rate.
        When it is lower by over a tenth, an anti-aliasing filter is applied too.
    times : array-like, shape (n_times,) | str | None
        Each sample's true time in seconds, or the name of a channel that holds it. Not
        for Epochs or Evoked. The new samples start at the first of these times.
    denoise : bool
        If False the curve passes through the samples. If True it is CCFA's smooth one.
    window : float | None
        Length of each fit in seconds; by default ten samples.
    %(degree)s
    max_gap : float
        In seconds. Longer stretches without a timestamp are not invented: they become
        NaN, under ``BAD_gap`` in a Raw.
    sfreq : float | None
        Sampling rate in hertz, for arrays without ``times``.
    %(verbose)s

    Attributes
    ----------
    new_sfreq_ : float
        The rate of the result, in hertz.

    Notes
    -----
    New samples next to a NaN one are NaN; fill gaps first with :class:`GapFiller`.
    """

    _learns = False

    def __init__(
        self,
        *,
        new_sfreq: float | None = None,
        times: ArrayLike | str | None = None,
        denoise: bool = False,
        window: float | None = None,
        degree: int = 3,
        max_gap: float = 0.25,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.new_sfreq = new_sfreq
        self.times = times
        self.denoise = denoise
        self.window = window
        self.degree = degree
        self.max_gap = max_gap
        self.sfreq = sfreq
        self.verbose = verbose

    def _clocks(self, inst: Instance) -> tuple[Signals, np.ndarray, float]:
        """Return the signals at their typical rate, their times, and the new rate."""
        named = isinstance(inst, MNE_TYPES)
        sfreq = self.sfreq if named or self.times is None else 1.0
        signals = extract(inst, "all" if named else None, sfreq)
        n_times = signals.data.shape[-1]
        times = np.arange(n_times) / signals.sfreq
        if self.times is not None:
            if named and not isinstance(inst, mne.io.BaseRaw):
                raise TypeError("Timestamps apply to a Raw or an array, not to epochs.")
            stamps = self.times
            if isinstance(stamps, str):
                if stamps not in signals.names:
                    raise ValueError(
                        f"times={stamps!r} is not a channel of these data."
                    )
                stamps = signals.data[0, signals.names.index(stamps)]
            times = check_times(stamps, n_times)
            signals.sfreq = float(f"{1 / np.median(np.diff(times)):.6g}")
        rate = signals.sfreq if self.new_sfreq is None else self.new_sfreq
        return signals, times, check_positive("new_sfreq", rate)

    def _fit(self, inst: Instance) -> None:
        self.new_sfreq_ = self._clocks(inst)[2]

    def _curve(
        self, times: np.ndarray, x: np.ndarray, new: np.ndarray, order: int, factor: int
    ) -> np.ndarray:
        """Resample one unbroken stretch; ``factor`` above 1 oversamples, then filters."""
        known = np.isfinite(x)
        if not known.any() or not len(new):
            return np.full(len(new), np.nan)
        factor = factor if len(new) > 1 else 1
        fine = np.linspace(new[0], new[-1], (len(new) - 1) * factor + 1)
        out = ccfa_interpolate(
            times[known], x[known], fine, order, self.degree, self.denoise
        )
        if factor > 1:
            out = out[0] + resample_poly(
                out - out[0], 1, factor, window=("kaiser", 10), padtype="antireflect"
            )
        out[np.interp(new, times, ~known) > 1e-6] = np.nan
        return out

    def _transform(self, inst: Instance) -> Instance:
        signals, times, rate = self._clocks(inst)
        order = order_of(self.window, self.degree, signals.sfreq, len(times))
        n_new = max(round(len(times) * rate / signals.sfreq), 1)
        pauses = np.empty(0, int)
        if self.times is not None:
            n_new = int(times[-1] * rate + 1e-6) + 1
            longest = max(check_positive("max_gap", self.max_gap), 2 / signals.sfreq)
            pauses = np.flatnonzero(np.diff(times) > longest) + 1
        new = np.arange(n_new) / rate
        cuts = np.unique(
            [
                0,
                *pauses,
                *(e for p in signals.segments for e in (p.start, p.stop)),
                len(times),
            ]
        )
        factor = int(np.ceil(signals.sfreq / rate - 0.1))
        out = np.full((*signals.data.shape[:2], n_new), np.nan)
        seen = np.zeros(n_new, bool)
        stim = (
            []
            if not isinstance(inst, MNE_TYPES)
            else mne.pick_types(inst.info, stim=True, exclude=())
        )
        for start, stop in zip(cuts, cuts[1:], strict=False):
            end = np.inf if stop == len(times) else times[stop] - 1e-9
            end = times[stop - 1] + 1e-9 if stop in pauses else end
            part = slice(*np.searchsorted(new, [times[start] - 1e-9, end]))
            seen[part] = True
            for trial, row in progress(list(np.ndindex(out.shape[:2])), "Resampling"):
                if row not in stim:
                    x = signals.data[trial, row, start:stop]
                    out[trial, row, part] = self._curve(
                        times[start:stop], x, new[part], order, factor
                    )
        for trial, row in ((t, r) for t in range(len(out)) for r in stim):
            out[trial, row] = _codes(signals.data[trial, row], times, rate, n_new)
        if not isinstance(inst, MNE_TYPES):
            return out.reshape(*as_samples(inst).shape[:-1], n_new)
        return _at_new_rate(inst, out, rate, times, ~seen)


def _codes(codes: np.ndarray, times: np.ndarray, rate: float, n_new: int) -> np.ndarray:
    """Hold each code until the next, and give even the briefest one a sample."""
    places = np.minimum(np.rint(times * rate).astype(int), n_new - 1)
    out = codes[np.searchsorted(places, np.arange(n_new), "right") - 1]
    onsets = np.flatnonzero((np.diff(codes, prepend=0) != 0) & (codes != 0))
    out[places[onsets]] = codes[onsets]
    return out


def _at_new_rate(
    inst: Instance, data: np.ndarray, rate: float, times: np.ndarray, gaps: np.ndarray
) -> Instance:
    """Put resampled data into a container like ``inst``."""
    info = with_sfreq(inst.info, rate)
    old_rate = inst.info["sfreq"]
    if not isinstance(inst, mne.io.BaseRaw):
        if isinstance(inst, mne.Evoked):
            return mne.EvokedArray(
                data[0], info, inst.tmin, inst.comment, inst.nave, inst.kind
            )
        kept = inst.copy().load_data()
        return mne.EpochsArray(
            data,
            info,
            kept.events,
            kept.tmin,
            kept.event_id,
            proj=False,
            on_missing="ignore",
            metadata=kept.metadata,
            selection=kept.selection,
            drop_log=kept.drop_log,
            raw_sfreq=old_rate,
        )
    out = mne.io.RawArray(data[0], info, round(inst.first_time * rate))
    notes = inst.annotations.copy()
    nominal = np.arange(len(times) + 1) / old_rate
    true = np.r_[times, 2 * times[-1] - times[-2]]
    start = notes.onset - inst.first_time
    onset, end = (np.interp(t, nominal, true) for t in (start, start + notes.duration))
    out.annotations.append(
        onset + out.first_time,
        end - onset,
        notes.description,
        list(notes.ch_names),
        extras=notes.extras,
    )
    add_annotations(out, mask_to_annotations(gaps, rate, BAD_GAP))
    return out
