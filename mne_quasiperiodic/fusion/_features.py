"""Brain and body features for each second (Abtahi 2018)."""

from collections.abc import Mapping
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from scipy.signal import butter, periodogram, sosfiltfilt
from sklearn.base import BaseEstimator

from .._base.annotations import condition_table, continuous_segments
from .._base.channels import pair_name
from .._base.containers import require_raw
from .._base.messages import list_names
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ._signals import (
    Motion,
    good_channels,
    good_samples,
    in_windows,
    motion_channels,
    movement,
    window_starts,
)

_BANDS = {"theta": (4.0, 7.0), "alpha": (8.0, 15.0), "beta": (16.0, 30.0)}

_PUBLISHED_FNIRS_BAND = (0.1, 0.4)  # Hz
_PUBLISHED_ORDER = 4
_PADDING = 30.0  # s at each end, which is three of the band's longest periods


def _in_published_band(raw: mne.io.BaseRaw, x: np.ndarray) -> np.ndarray:
    """Band-pass a channel of ``raw`` without delay; missing samples stay missing."""
    sfreq = raw.info["sfreq"]
    if sfreq <= 2 * _PUBLISHED_FNIRS_BAND[1]:
        raise ValueError(
            f"The published fNIRS band reaches {_PUBLISHED_FNIRS_BAND[1]:g} Hz, too high "
            f"for {sfreq:g} Hz. Synchronize at a higher rate."
        )
    sections = butter(
        _PUBLISHED_ORDER, _PUBLISHED_FNIRS_BAND, "bandpass", fs=sfreq, output="sos"
    )
    filtered = np.full(len(x), np.nan)
    for part in continuous_segments(raw):
        if np.isfinite(x[part]).any():
            whole = bridge(x[part])
            n_pad = min(round(_PADDING * sfreq), len(whole) - 1)
            filtered[part] = sosfiltfilt(sections, whole, padlen=n_pad)
    return np.where(np.isfinite(x), filtered, np.nan)


def band_powers(
    windows: np.ndarray, sfreq: float, bands: Mapping[str, tuple[float, float]]
) -> dict[str, np.ndarray]:
    """Return each band's power in (n_windows, length) samples, in their unit squared."""
    if (top := max(high for _, high in bands.values())) >= sfreq / 2:
        raise ValueError(
            f"The bands reach {top:g} Hz, too high for {sfreq:g} Hz. Synchronize at a higher rate."
        )
    freqs, density = periodogram(windows, sfreq, ("gaussian", windows.shape[1] / 5))
    half = freqs[1] / 2
    return {
        name: density[:, (freqs > low - half) & (freqs < high + half)].sum(axis=1)
        * freqs[1]
        for name, (low, high) in bands.items()
    }


class FusedFeatures(BaseEstimator):
    """Describe each second of a joint recording by its HbO, EEG power and movement.

    Parameters
    ----------
    motion : str | list of str | None
        Names or patterns of the movement's channels; by default the accelerometers, if any.
        One channel, such as a flex sensor, gives its mean. Several give the mean length of
        their vector, once each has lost its median.
    window : float
        In seconds.
    bands : dict of str to tuple | None
        EEG bands in hertz; by default theta (4-7), alpha (8-15) and beta (16-30).
    method : {"robust", "published"}
        ``"robust"`` takes HbO as it is. ``"published"`` passes it through the fourth-order
        Butterworth band of Abtahi 2018, 0.1 to 0.4 Hz, so give it unfiltered haemoglobin. That
        band removes most of the response to a task, and keeps the breathing.
    """

    def __init__(
        self,
        *,
        motion: Motion = None,
        window: float = 1.0,
        bands: Mapping[str, tuple[float, float]] | None = None,
        method: str = "robust",
    ) -> None:
        self.motion = motion
        self.window = window
        self.bands = bands
        self.method = method

    def _hbo(self, raw: mne.io.BaseRaw, name: str) -> np.ndarray:
        """Return an HbO channel, NaN where it is bad, in the method's band."""
        x = good_samples(raw, name)
        return _in_published_band(raw, x) if self.method == "published" else x

    @fill_doc
    def fit(self, raw: mne.io.BaseRaw, y: None = None) -> Self:
        """Do nothing, as nothing is learned.

        Parameters
        ----------
        raw : mne.io.Raw
            As for :meth:`transform`.
        %(y_ignored)s

        Returns
        -------
        self : FusedFeatures
            Unchanged.
        """
        require_raw(raw, "FusedFeatures")
        return self

    def transform(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        """Return a row for each window.

        Parameters
        ----------
        raw : mne.io.Raw
            As from :func:`synchronize`, with fNIRS as haemoglobin. Bad channels are left out.

        Returns
        -------
        features : pandas.DataFrame
            Indexed by ``onset`` in seconds. The columns are ``fnirs/S1_D1`` in mol/l,
            ``eeg/Cz alpha`` in square volts, and so on, and ``motion/level``. A window with a
            missing sample, or under a ``BAD`` annotation, is NaN.
        """
        require_raw(raw, "FusedFeatures")
        check_option("method", self.method, ("robust", "published"))
        cut = window_starts(raw, check_positive("window", self.window))
        sfreq = raw.info["sfreq"]
        columns = {
            f"fnirs/{pair_name(n)}": in_windows(self._hbo(raw, n), *cut).mean(axis=1)
            for n in good_channels(raw, "hbo")
        }
        for name in good_channels(raw, "eeg"):
            powers = band_powers(
                in_windows(good_samples(raw, name), *cut), sfreq, self.bands or _BANDS
            )
            columns |= {f"eeg/{name} {band}": power for band, power in powers.items()}
        if names := motion_channels(raw, self.motion, required=not columns):
            level = (
                good_samples(raw, names[0]) if len(names) == 1 else movement(raw, names)
            )
            columns["motion/level"] = in_windows(level, *cut).mean(axis=1)
        return pd.DataFrame(columns, pd.Index(cut[0] / sfreq, name="onset"))

    @fill_doc
    def fit_transform(self, raw: mne.io.BaseRaw, y: None = None) -> pd.DataFrame:
        """Run :meth:`transform`.

        Parameters
        ----------
        raw : mne.io.Raw
            As for :meth:`transform`.
        %(y_ignored)s

        Returns
        -------
        features : pandas.DataFrame
            A row for each window.
        """
        return self.transform(raw)

    def hbo_change(
        self, raw: mne.io.BaseRaw, *, rest: float = 10.0, duration: float | None = None
    ) -> pd.DataFrame:
        """Compare each trial's HbO with the rest before it, and average over the trials.

        Parameters
        ----------
        raw : mne.io.Raw
            With annotations that span the trials.
        rest : float
            Seconds before each trial.
        duration : float | None
            Seconds in each trial, if the annotations mark only the onsets.

        Returns
        -------
        changes : pandas.DataFrame
            For each ``condition`` and ``pair``, in mol/l: ``change``, the trial's mean minus
            the rest's, and ``range``, the thesis's maximum minus minimum, which noise alone
            makes positive. ``n_trials`` counts those without a gap or ``BAD`` span.
        """
        require_raw(raw, "FusedFeatures")
        check_option("method", self.method, ("robust", "published"))
        trials = condition_table(raw)
        sfreq = raw.info["sfreq"]
        names = good_channels(raw, "hbo")
        found = list_names(trials.trial_type.unique().tolist()) or "none"
        if duration is not None:
            trials["duration"] = check_positive("duration", duration)
        edges = np.rint(
            sfreq
            * np.c_[
                trials.onset - check_positive("rest", rest),
                trials.onset,
                trials.onset + trials.duration,
            ]
        ).astype(int)
        usable = (
            (edges[:, 0] >= 0)
            & (edges[:, 2] <= raw.n_times)
            & (np.diff(edges) > 0).all(axis=1)
        )
        if not names or not usable.any():
            raise ValueError(
                "hbo_change needs HbO channels, and trials that have a duration (or "
                "pass duration=) "
                f"and {rest:g} s before them. There are {len(names)} such channels; "
                f"conditions: {found}."
            )
        rows = [
            (
                label,
                pair_name(name),
                x[b:c].mean() - x[a:b].mean(),
                x[b:c].max() - x[a:b].min(),
            )
            for name in names
            for x in [self._hbo(raw, name)]
            for label, (a, b, c) in zip(
                trials.trial_type[usable], edges[usable], strict=True
            )
        ]
        groups = pd.DataFrame(
            rows, columns=["condition", "pair", "change", "range"]
        ).groupby(["condition", "pair"], sort=False)
        return groups.mean().assign(n_trials=groups.change.count()).reset_index()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
