"""Power over the gait cycle (Hehenberger 2017)."""

from collections.abc import Iterator, Mapping
from typing import Any

import mne
import numpy as np
from numpy.typing import ArrayLike

from .._base.annotations import (
    annotated_mask,
    annotated_times,
    continuous_segments,
    is_bad,
)
from .._base.channels import resolve_picks
from .._base.containers import require_raw, with_sfreq
from .._base.messages import Verbose, list_names, log_level, progress, warn
from .._utils.checks import check_integer
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from .._utils.smoothing import low_pass
from ._outliers import DRIFT, OUTLYING, are_outlying
from ._strides import stride_trials
from ._trials import Trials, annotations_found


class Spectra:
    """Morlet power of the continuous data, one channel at a time."""

    def __init__(
        self, raw: mne.io.BaseRaw, freqs: ArrayLike, n_cycles: ArrayLike, picks: Any
    ) -> None:
        require_raw(raw, "A gait spectrum")
        self.freqs = np.array(freqs, float, ndmin=1)
        sfreq = raw.info["sfreq"]
        if (
            not self.freqs.size
            or not ((self.freqs > 0) & (self.freqs < sfreq / 2)).all()
        ):
            raise ValueError(
                f"freqs must lie between 0 and {sfreq / 2:g} Hz, the Nyquist frequency."
            )
        self.n_cycles = np.broadcast_to(np.asarray(n_cycles, float), self.freqs.shape)
        names = [raw.ch_names[row] for row in resolve_picks(raw.info, picks)]
        self.names = [name for name in names if name not in raw.info["bads"]]
        if not self.names:
            raise ValueError("All the picked channels are bad.")
        self.info = mne.pick_info(
            raw.info, [raw.ch_names.index(name) for name in self.names]
        )
        # Power changes no faster than the widest wavelet's bandwidth allows.
        self.decim = max(int(sfreq / (20 * np.max(self.freqs / self.n_cycles))), 1)

    def power(self, raw: mne.io.BaseRaw, name: str) -> tuple[np.ndarray, np.ndarray]:
        """Return sample numbers, and the power there, (n_freqs, n); NaN where unknown."""
        x = raw.get_data([name])[0]
        sfreq = raw.info["sfreq"]
        longest = 10 * np.max(self.n_cycles / self.freqs) / (2 * np.pi) * sfreq
        samples = []
        parts = []
        for part in continuous_segments(raw):
            y = bridge(x[part])
            y = np.pad(y - y.mean(), (0, max(int(longest) + 3 - len(y), 0)))
            samples.append(np.arange(part.start, part.stop, self.decim))
            power = mne.time_frequency.tfr_array_morlet(
                y[None, None],
                sfreq,
                self.freqs,
                self.n_cycles,
                zero_mean=True,
                decim=self.decim,
                output="power",
                verbose=False,
            )
            parts.append(power[0, 0, :, : len(samples[-1])])
        index = np.concatenate(samples)
        power = np.hstack(parts)
        power[:, ~np.isfinite(x[index])] = np.nan
        return index, power

    def _drop_outlying(
        self, raw: mne.io.BaseRaw, trials: Trials, reject: float
    ) -> None:
        kept = trials.kept
        spans = np.rint(trials.landmarks[kept][:, [0, -1]] * raw.info["sfreq"]).astype(
            int
        )
        ranges = np.empty((len(kept), len(self.names)))
        for column, name in enumerate(self.names):
            x = bridge(raw.get_data([name])[0])
            x = x - low_pass(x, DRIFT / raw.info["sfreq"])
            ranges[:, column] = [np.ptp(x[start:stop]) for start, stop in spans]
        is_dropped = np.zeros(len(trials.labels), bool)
        is_dropped[kept] = are_outlying(ranges, reject)
        trials.drop(is_dropped, OUTLYING)
        trials.require(1, "strides", raw)
        if is_dropped.any():
            times = list_names(
                [f"{time:.0f}" for time in trials.landmarks[is_dropped, 0]]
            )
            warn(
                f"Dropped {is_dropped.sum()} of {len(kept)} strides for {OUTLYING}, at {times} s."
            )

    def plan(
        self,
        raw: mne.io.BaseRaw,
        strides: Mapping[str, Any] | None,
        n_times: int,
        reject: float | None = None,
    ) -> None:
        """Find where each point of each stride lies in the recording."""
        trials = stride_trials(raw, self.names, **strides or {})
        if reject is not None:
            self._drop_outlying(raw, trials, reject)
        latencies = trials.median_latencies()
        self.times = (
            np.arange(check_integer("n_times", n_times, 8)) * latencies[-1] / n_times
        )
        marks = trials.landmarks[trials.kept] * raw.info["sfreq"]
        self.places = np.array([np.interp(self.times, latencies, own) for own in marks])

    def strides(
        self, raw: mne.io.BaseRaw
    ) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Yield each channel's :meth:`power`, and its whole strides, (n_freqs, n, n_times)."""
        for name in progress(self.names, "Wavelets"):
            index, power = self.power(raw, name)
            place = np.interp(self.places, index, np.arange(len(index)))
            below = np.minimum(place.astype(int), len(index) - 2)
            warped = power[:, below] * (below + 1 - place)
            warped += power[:, below + 1] * (place - below)
            if not (whole := np.isfinite(warped[0]).all(axis=1)).any():
                raise ValueError(f"{name} is NaN in every stride; mark it bad.")
            yield index, power, warped if whole.all() else warped[:, whole]


def _baseline_mask(raw: mne.io.BaseRaw, baseline: Any, names: list[str]) -> np.ndarray:
    if isinstance(baseline, str):
        mask = annotated_times(raw, baseline.__eq__)
    elif isinstance(baseline, mne.io.BaseRaw):
        mask = np.ones(raw.n_times, bool)
    else:
        start, stop = baseline
        mask = (raw.times >= (start or 0)) & (
            raw.times <= (np.inf if stop is None else stop)
        )
    mask &= ~annotated_mask(raw, is_bad, [names])[0]
    if mask.sum() < raw.info["sfreq"]:
        raise ValueError(
            f"The baseline {baseline!r} holds under 1 s of good data. {annotations_found(raw)}"
        )
    return mask


@fill_doc
def gait_tfr(
    raw: mne.io.BaseRaw,
    freqs: ArrayLike,
    *,
    n_cycles: ArrayLike = 7.0,
    baseline: Any = "cycle",
    strides: Mapping[str, Any] | None = None,
    n_times: int = 100,
    reject: float | None = 4.0,
    picks: Any = None,
    verbose: Verbose = None,
) -> mne.time_frequency.AverageTFR:
    """Return the mean Morlet power over the gait cycle.

    Power is computed on the continuous data and warped afterwards, so that warping shifts
    no frequency.

    Parameters
    ----------
    raw : mne.io.Raw
        The EEG. It need not be loaded.
    freqs : array-like, shape (n_freqs,)
        In hertz.
    n_cycles : float | array-like, shape (n_freqs,)
        Length of the wavelets, as in MNE.
    baseline : "cycle" | str | tuple of float | mne.io.Raw | None
        What the power is divided by: its mean over the cycle, or over standing, given as an
        annotation's label, as start and end in seconds, or as a recording of its own. None
        leaves it absolute.
    strides : dict | None
        Arguments of :func:`make_stride_epochs` that choose the strides: ``event``,
        ``landmarks``, ``body``, ``offset``, ``conditions`` and ``max_stride_time``.
    n_times : int
        Points in the cycle.
    reject : float | None
        A stride is dropped, with a warning, if its peak-to-peak amplitude above 1 Hz is this many
        times the median one in a channel, and is rare too.
    %(picks_good_data)s
    %(verbose)s

    Returns
    -------
    tfr : mne.time_frequency.AverageTFR
        In decibels against the baseline, over the median stride.
    """
    with log_level(verbose):
        spectra = Spectra(raw, freqs, n_cycles, picks)
        spectra.plan(raw, strides, n_times, reject)
        source = baseline if isinstance(baseline, mne.io.BaseRaw) else raw
        if not np.isclose(source.info["sfreq"], raw.info["sfreq"]):
            raise ValueError(
                "The baseline recording has another sampling rate; resample it."
            )
        standing = baseline is not None and not (
            isinstance(baseline, str) and baseline == "cycle"
        )
        mask = (
            _baseline_mask(source, baseline, spectra.names) if standing else np.empty(0)
        )
        rows = []
        for name, (index, power, warped) in zip(
            spectra.names, spectra.strides(raw), strict=True
        ):
            mean = warped.mean(axis=1)
            if source is not raw:
                index, power = spectra.power(source, name)
            reference = np.nanmean(
                power[:, mask[index]] if standing else mean, axis=1, keepdims=True
            )
            if baseline is not None and not reference.all():
                raise ValueError(f"{name} is flat; mark it bad.")
            rows.append(mean if baseline is None else 10 * np.log10(mean / reference))
        return mne.time_frequency.AverageTFRArray(
            with_sfreq(spectra.info, 1 / spectra.times[1]),
            np.array(rows),
            spectra.times,
            spectra.freqs,
            nave=len(spectra.places),
            comment="power" if baseline is None else "dB",
            method="morlet",
        )
