"""Brain and body features for each second (Abtahi 2018)."""

from collections import Counter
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
from .._base.messages import Verbose, list_names, log_level, logger
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from .._utils.runs import bridge
from ._signals import (
    Motion,
    Windows,
    good_channels,
    good_samples,
    make_windows,
    motion_channels,
    movement,
)

_METHODS = ("robust", "published")
# These three are those of Abtahi 2018.
EEG_BANDS = {"theta": (4.0, 7.0), "alpha": (8.0, 15.0), "beta": (16.0, 30.0)}  # Hz
_PUBLISHED_FNIRS_BAND = (0.1, 0.4)  # Hz
_PUBLISHED_ORDER = 4  # of the Butterworth filter

_PADDING = 30.0  # s at each end, which is three of the band's longest periods
_TAPER_SDS = 5  # standard deviations of the Gaussian taper that a window spans


def _in_published_band(raw: mne.io.BaseRaw, x: np.ndarray) -> np.ndarray:
    """Band-pass a channel of ``raw`` without delay; missing samples stay missing."""
    sfreq = raw.info["sfreq"]
    _, h_freq = _PUBLISHED_FNIRS_BAND
    if sfreq <= 2 * h_freq:
        raise ValueError(
            f"The published fNIRS band reaches {h_freq:g} Hz, too high "
            f"for {sfreq:g} Hz. Synchronize at a higher rate."
        )
    sections = butter(
        _PUBLISHED_ORDER, _PUBLISHED_FNIRS_BAND, "bandpass", fs=sfreq, output="sos"
    )
    filtered = np.full(len(x), np.nan)
    for part in continuous_segments(raw):
        if np.isfinite(x[part]).any():
            bridged = bridge(x[part])
            n_pad = min(round(_PADDING * sfreq), len(bridged) - 1)
            filtered[part] = sosfiltfilt(sections, bridged, padlen=n_pad)
    return np.where(np.isfinite(x), filtered, np.nan)


def _band_powers(
    windows: np.ndarray, sfreq: float, bands: Mapping[str, tuple[float, float]]
) -> dict[str, np.ndarray]:
    """Return each band's power in (n_windows, length) samples, in their unit squared."""
    highest = max(high for _, high in bands.values())
    if highest >= sfreq / 2:
        raise ValueError(
            f"The bands reach {highest:g} Hz, too high for {sfreq:g} Hz. Synchronize at a "
            "higher rate."
        )
    taper = ("gaussian", windows.shape[1] / _TAPER_SDS)
    freqs, density = periodogram(windows, sfreq, taper)
    bin_width = freqs[1]
    powers = {}
    for name, (low, high) in bands.items():
        in_band = (freqs > low - bin_width / 2) & (freqs < high + bin_width / 2)
        powers[name] = density[:, in_band].sum(axis=1) * bin_width
    return powers


def _trial_edges(
    raw: mne.io.BaseRaw, trials: pd.DataFrame, rest: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the samples at which each trial's rest starts, and the trial starts and stops.

    Also flag the trials for which both intervals hold samples and lie in the recording.
    """
    onsets = trials.onset
    seconds = np.c_[onsets - rest, onsets, onsets + trials.duration]
    edges = np.rint(raw.info["sfreq"] * seconds).astype(int)
    is_inside = (edges[:, 0] >= 0) & (edges[:, -1] <= raw.n_times)
    has_samples = (np.diff(edges) > 0).all(axis=1)
    return edges, is_inside & has_samples


@fill_doc
class FusedFeatures(BaseEstimator):
    """Describe each second of a joint recording by its HbO, EEG power and movement.

    These are the features by which Abtahi 2018 :footcite:`Abtahi2018` tells people with
    Parkinson's disease from others: oxygenated haemoglobin (HbO) from functional near-infrared
    spectroscopy (fNIRS), bands of the electroencephalogram (EEG), and a body sensor's level.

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
    %(verbose)s

    See Also
    --------
    synchronize : Make the joint recording.
    compare_classifiers : Classify people by these features.

    Notes
    -----
    The recording is cut into windows that do not overlap. Each window gives:

    1. the mean of each HbO channel;
    2. each EEG channel's power in each band, from a periodogram with a Gaussian taper;
    3. the mean level of the movement.

    Differences from Abtahi 2018:

    - The features keep their units, and :func:`compare_classifiers` standardises them within
      each training set. Z-scoring each recording erases differences in size between people.
    - By default HbO is not filtered again, because the band of 0.1 to 0.4 Hz removes most of
      a response.
    - ``"published"`` applies that band to haemoglobin, forwards and backwards, and not to the
      light. Band-passed light has no logarithm.
    - :meth:`hbo_change` gives the difference of means beside the published maximum minus
      minimum, which is positive for noise alone.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The simulated person rests for 10 s and then moves for 10 s:

    >>> from mne_quasiperiodic.fusion import FusedFeatures, synchronize
    >>> from mne_quasiperiodic.simulation import simulate_brain_body
    >>> raw = synchronize(simulate_brain_body(n_trials=2, random_state=0))
    >>> features = FusedFeatures().transform(raw)
    >>> features.shape
    (49, 56)
    >>> features.columns[[0, 16, -1]].tolist()
    ['fnirs/S1_D1', 'eeg/F3 theta', 'motion/level']
    >>> features.loc[[5.0, 15.0], "motion/level"].round(1).tolist()
    [0.1, 3.1]
    """

    def __init__(
        self,
        *,
        motion: Motion = None,
        window: float = 1.0,
        bands: Mapping[str, tuple[float, float]] | None = None,
        method: str = "robust",
        verbose: Verbose = None,
    ) -> None:
        self.motion = motion
        self.window = window
        self.bands = bands
        self.method = method
        self.verbose = verbose

    def _hbo(self, raw: mne.io.BaseRaw, name: str) -> np.ndarray:
        """Return an HbO channel, NaN where it is bad, in the method's band."""
        x = good_samples(raw, name)
        return _in_published_band(raw, x) if self.method == "published" else x

    def _columns(self, raw: mne.io.BaseRaw, windows: Windows) -> dict[str, np.ndarray]:
        """Return each feature's value in each window."""
        columns = {}

        # 1. Average HbO.
        for name in good_channels(raw, "hbo"):
            columns[f"fnirs/{pair_name(name)}"] = windows.means(self._hbo(raw, name))

        # 2. Measure the EEG's power.
        for name in good_channels(raw, "eeg"):
            eeg = windows.cut(good_samples(raw, name))
            powers = _band_powers(eeg, raw.info["sfreq"], self.bands or EEG_BANDS)
            for band, power in powers.items():
                columns[f"eeg/{name} {band}"] = power

        # 3. Average the movement.
        names = motion_channels(raw, self.motion, required=not columns)
        if len(names) == 1:
            columns["motion/level"] = windows.means(good_samples(raw, names[0]))
        elif names:
            columns["motion/level"] = windows.means(movement(raw, names))
        return columns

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
        check_option("method", self.method, _METHODS)
        with log_level(self.verbose):
            windows = make_windows(raw, check_positive("window", self.window))
            onsets = pd.Index(windows.starts / raw.info["sfreq"], name="onset")
            features = pd.DataFrame(self._columns(raw, windows), onsets)
            modalities = Counter(column.split("/")[0] for column in features)
            counts = [f"{count} {name}" for name, count in modalities.items()]
            logger.info(
                f"Fused features: {len(features)} windows of {self.window:g} s, with the "
                f"columns {', '.join(counts)}. Windows that hold NaN: "
                f"{features.isna().any(axis=1).sum()}."
            )
        return features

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
            the rest's, and ``range``, the trial's maximum minus the rest's minimum as in
            Abtahi 2018, which noise alone makes positive. ``n_trials`` counts those without
            a gap or ``BAD`` span.
        """
        require_raw(raw, "FusedFeatures")
        check_option("method", self.method, _METHODS)
        trials = condition_table(raw)
        if duration is not None:
            trials["duration"] = check_positive("duration", duration)
        edges, is_usable = _trial_edges(raw, trials, check_positive("rest", rest))
        names = good_channels(raw, "hbo")
        if not names or not is_usable.any():
            conditions = list_names(trials.trial_type.unique().tolist()) or "none"
            raise ValueError(
                "hbo_change needs HbO channels, and trials that have a duration (or pass "
                f"duration=) and {rest:g} s before them. There are {len(names)} such "
                f"channels; conditions: {conditions}."
            )

        labels = trials.trial_type[is_usable]
        edges = edges[is_usable]
        rows = []
        with log_level(self.verbose):
            logger.info(
                f"HbO change: {len(edges)} of {len(trials)} trials lie in the recording with "
                f"their {rest:g} s of rest, and are compared in {len(names)} pairs."
            )
            for name in names:
                hbo = self._hbo(raw, name)
                for label, (start, onset, stop) in zip(labels, edges, strict=True):
                    at_rest = hbo[start:onset]
                    in_trial = hbo[onset:stop]
                    change = in_trial.mean() - at_rest.mean()
                    full_range = in_trial.max() - at_rest.min()
                    rows.append((label, pair_name(name), change, full_range))

        table = pd.DataFrame(rows, columns=["condition", "pair", "change", "range"])
        groups = table.groupby(["condition", "pair"], sort=False)
        return groups.mean().assign(n_trials=groups.change.count()).reset_index()

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags
