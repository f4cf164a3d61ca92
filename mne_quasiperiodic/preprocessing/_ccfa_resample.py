"""Resampling, also from uneven timestamps, by cumulative curve fitting."""

import math
from itertools import pairwise

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

from .._base.annotations import BAD_GAP, add_annotations, mask_to_annotations
from .._base.containers import MNE_TYPES, Instance, Signals, extract, with_sfreq
from .._base.messages import Verbose, logger, plural, progress
from .._base.transformer import Transformer
from .._utils.checks import as_samples, check_positive
from .._utils.docs import fill_doc
from ..signal._ccfa import ccfa_interpolate, check_times
from ._ccfa_filter import window_samples

_UNFILTERED_EXCESS = 0.1  # the old rate may exceed the new by this share with no filter
_ANTI_ALIASING_WINDOW = ("kaiser", 10)
_RATE_DIGITS = 6  # significant digits of a rate that is read from timestamps
_SHORTEST_PAUSE = 2  # usual intervals between timestamps, however small max_gap is
# Allowances for rounding error.
_TIME_TOLERANCE = 1e-9  # seconds
_SAMPLE_TOLERANCE = 1e-6  # samples


@fill_doc
class CCFAResample(Transformer):
    """Resample to an even rate by cumulative curve fitting approximation (CCFA).

    The new samples are read from overlapping polynomial fits, as Patashov 2021
    :footcite:`Patashov2021` proposes. The old ones may be unevenly spaced.

    All channels are resampled; stim channels keep their codes, and annotations follow the
    timestamps. Takes Raw, Epochs, Evoked and arrays.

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

    See Also
    --------
    CCFAFilter : Smooth without changing the rate.
    GapFiller : Fill the missing samples first.

    Notes
    -----
    1. The data are cut at boundaries, and at pauses in the timestamps.
    2. A polynomial is fitted to every window. Each new sample is a weighted mean of the
       fits that span its time.
    3. Unless ``denoise`` is set, what the fits miss at the old samples is interpolated, and
       added back.
    4. For a lower rate, steps 2 and 3 are done at a multiple of it. The result is then
       filtered against aliasing, and thinned.

    New samples next to a NaN one are NaN; fill gaps first with :class:`GapFiller`.

    Differences from Patashov 2021, which only outlines resampling:

    - A fit's weight tapers towards its window's ends, so that the curve does not jump where
      a window stops.
    - Steps 1, 3 and 4 are this package's own.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A wave that was sampled at irregular times, about 30 a second, is put on a 50 Hz grid:

    >>> import numpy as np
    >>> from mne_quasiperiodic.preprocessing import CCFAResample
    >>> intervals = np.random.default_rng(0).uniform(0.5, 1.5, 300) / 30
    >>> times = np.r_[0, np.cumsum(intervals)]
    >>> x = np.sin(2 * np.pi * times)
    >>> even = CCFAResample(new_sfreq=50.0, times=times).transform(x)
    >>> truth = np.sin(2 * np.pi * np.arange(len(even)) / 50)
    >>> bool(np.abs(even - truth).max() < 0.01)
    True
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

    def _timestamps(
        self, inst: Instance, signals: Signals, times: ArrayLike | str
    ) -> np.ndarray:
        """Return the given times, or the named channel's, counted from the first."""
        if isinstance(inst, MNE_TYPES) and not isinstance(inst, mne.io.BaseRaw):
            raise TypeError("Timestamps apply to a Raw or an array, not to epochs.")
        if isinstance(times, str):
            if times not in signals.names:
                raise ValueError(f"times={times!r} is not a channel of these data.")
            times = signals.data[0, signals.names.index(times)]
        return check_times(times, signals.data.shape[-1])

    def _timed_signals(self, inst: Instance) -> tuple[Signals, np.ndarray]:
        """Return the signals at their typical rate, and each sample's time."""
        if isinstance(inst, MNE_TYPES):
            signals = extract(inst, "all", self.sfreq)
        elif self.times is None:
            signals = extract(inst, None, self.sfreq)
        else:
            signals = extract(inst, None, 1.0)  # the timestamps give the rate below
        if self.times is None:
            return signals, np.arange(signals.data.shape[-1]) / signals.sfreq
        times = self._timestamps(inst, signals, self.times)
        median_rate = 1 / np.median(np.diff(times))
        signals.sfreq = float(f"{median_rate:.{_RATE_DIGITS}g}")
        return signals, times

    def _new_rate(self, old_rate: float) -> float:
        rate = old_rate if self.new_sfreq is None else self.new_sfreq
        return check_positive("new_sfreq", rate)

    def _new_times(self, times: np.ndarray, old_rate: float, rate: float) -> np.ndarray:
        if self.times is None:
            n_new = max(round(len(times) * rate / old_rate), 1)
        else:
            n_new = int(times[-1] * rate + _SAMPLE_TOLERANCE) + 1
        return np.arange(n_new) / rate

    def _pauses(self, times: np.ndarray, old_rate: float) -> np.ndarray:
        """Return the first sample after each pause in the timestamps."""
        if self.times is None:
            return np.empty(0, int)
        max_gap = check_positive("max_gap", self.max_gap)
        longest_interval = max(max_gap, _SHORTEST_PAUSE / old_rate)
        return np.flatnonzero(np.diff(times) > longest_interval) + 1

    def _resample_stretch(
        self,
        times: np.ndarray,
        x: np.ndarray,
        new_times: np.ndarray,
        order: int,
        oversampling: int,
    ) -> np.ndarray:
        """Resample one channel's unbroken stretch."""
        known = np.isfinite(x)
        if not known.any() or not len(new_times):
            return np.full(len(new_times), np.nan)
        if len(new_times) == 1:
            oversampling = 1

        # 2 and 3. Read the curve at the new times, or at a multiple of their rate.
        n_fine = (len(new_times) - 1) * oversampling + 1
        fine_times = np.linspace(new_times[0], new_times[-1], n_fine)
        out = ccfa_interpolate(
            times[known], x[known], fine_times, order, self.degree, self.denoise
        )

        # 4. Filter against aliasing, and thin.
        if oversampling > 1:
            offset = out[0]
            out = offset + resample_poly(
                out - offset,
                up=1,
                down=oversampling,
                window=_ANTI_ALIASING_WINDOW,
                padtype="antireflect",
            )
        is_next_to_nan = np.interp(new_times, times, ~known) > _SAMPLE_TOLERANCE
        out[is_next_to_nan] = np.nan
        return out

    def _fit(self, inst: Instance) -> None:
        signals, _ = self._timed_signals(inst)
        self.new_sfreq_ = self._new_rate(signals.sfreq)

    def _transform(self, inst: Instance) -> Instance:
        signals, times = self._timed_signals(inst)
        rate = self._new_rate(signals.sfreq)
        order = window_samples(self.window, self.degree, signals.sfreq, len(times))
        new_times = self._new_times(times, signals.sfreq, rate)
        n_new = len(new_times)
        oversampling = math.ceil(signals.sfreq / rate - _UNFILTERED_EXCESS)
        stim_rows = []
        if isinstance(inst, MNE_TYPES):
            stim_rows = mne.pick_types(inst.info, stim=True, exclude=()).tolist()

        n_trials, n_channels, _ = signals.data.shape
        out = np.full((n_trials, n_channels, n_new), np.nan)
        in_pause = np.ones(n_new, bool)
        pauses = self._pauses(times, signals.sfreq)
        traces = list(np.ndindex(n_trials, n_channels))
        # 1. Cut the data into unbroken stretches.
        for old, new in _stretches(times, new_times, signals.segments, pauses):
            in_pause[new] = False
            for trial, row in progress(traces, "Resampling"):
                if row not in stim_rows:
                    x = signals.data[trial, row, old]
                    out[trial, row, new] = self._resample_stretch(
                        times[old], x, new_times[new], order, oversampling
                    )
        for trial, row in traces:
            if row in stim_rows:
                codes = signals.data[trial, row]
                out[trial, row] = _resample_codes(codes, times, rate, n_new)

        logger.info(
            f"CCFAResample: resampled {plural(n_channels, 'channel')} from "
            f"{signals.sfreq:g} Hz to {rate:g} Hz."
        )
        if len(pauses):
            logger.info(
                f"CCFAResample: left {in_pause.sum() / rate:.3g} s as NaN, in "
                f"{plural(len(pauses), 'pause')} of the timestamps."
            )
        if isinstance(inst, mne.io.BaseRaw):
            return _resampled_raw(inst, out[0], rate, times, in_pause)
        if isinstance(inst, MNE_TYPES):
            return _resampled_trials(inst, out, rate)
        return out.reshape(*as_samples(inst).shape[:-1], n_new)


def _stretches(
    times: np.ndarray, new_times: np.ndarray, segments: list[slice], pauses: np.ndarray
) -> list[tuple[slice, slice]]:
    """Return the old and the new samples of each stretch between boundaries and pauses."""
    cuts = {0, len(times), *pauses}
    for segment in segments:
        cuts |= {segment.start, segment.stop}
    stretches = []
    for start, stop in pairwise(sorted(cuts)):
        begin = times[start] - _TIME_TOLERANCE
        if stop == len(times):
            end = np.inf
        elif stop in pauses:  # it ends with its own last sample
            end = times[stop - 1] + _TIME_TOLERANCE
        else:  # it ends where the next one begins
            end = times[stop] - _TIME_TOLERANCE
        new_start, new_stop = np.searchsorted(new_times, [begin, end])
        stretches.append((slice(start, stop), slice(new_start, new_stop)))
    return stretches


def _resample_codes(
    codes: np.ndarray, times: np.ndarray, rate: float, n_new: int
) -> np.ndarray:
    """Hold each stim code until the next, and give even the briefest one a sample."""
    new_samples = np.minimum(np.rint(times * rate).astype(int), n_new - 1)
    latest_old_samples = np.searchsorted(new_samples, np.arange(n_new), "right") - 1
    out = codes[latest_old_samples]
    has_changed = np.diff(codes, prepend=0) != 0
    onsets = np.flatnonzero(has_changed & (codes != 0))
    out[new_samples[onsets]] = codes[onsets]
    return out


def _resampled_trials(inst: Instance, data: np.ndarray, rate: float) -> Instance:
    """Put resampled data into Epochs or an Evoked like ``inst``."""
    info = with_sfreq(inst.info, rate)
    if isinstance(inst, mne.Evoked):
        return mne.EvokedArray(
            data[0], info, inst.tmin, inst.comment, inst.nave, inst.kind
        )
    loaded = inst.copy().load_data()  # this drops the bad epochs, as in ``data``
    return mne.EpochsArray(
        data,
        info,
        loaded.events,
        loaded.tmin,
        loaded.event_id,
        proj=False,
        on_missing="ignore",
        metadata=loaded.metadata,
        selection=loaded.selection,
        drop_log=loaded.drop_log,
        raw_sfreq=inst.info["sfreq"],
    )


def _resampled_raw(
    raw: mne.io.BaseRaw,
    data: np.ndarray,
    rate: float,
    times: np.ndarray,
    in_pause: np.ndarray,
) -> mne.io.BaseRaw:
    """Put resampled data into a Raw, with the annotations at their true times."""
    out = mne.io.RawArray(
        data, with_sfreq(raw.info, rate), round(raw.first_time * rate)
    )
    # Both clocks get one more sample, at which an annotation of the last one ends.
    nominal_times = np.arange(len(times) + 1) / raw.info["sfreq"]
    true_times = np.r_[times, 2 * times[-1] - times[-2]]
    annotations = raw.annotations.copy()
    nominal_onsets = annotations.onset - raw.first_time
    onsets = np.interp(nominal_onsets, nominal_times, true_times)
    ends = np.interp(nominal_onsets + annotations.duration, nominal_times, true_times)
    out.annotations.append(
        onsets + out.first_time,
        ends - onsets,
        annotations.description,
        list(annotations.ch_names),
        extras=annotations.extras,
    )
    add_annotations(out, mask_to_annotations(in_pause, rate, BAD_GAP))
    return out
