"""Walking and cadence from sLORETA sources (Hehenberger 2017)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import expit
from scipy.stats import ranksums
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.utils.validation import check_is_fitted

from ..._base.containers import require_raw
from ..._base.electrodes import find_electrodes
from ..._base.messages import Verbose, list_names, log_level, progress, warn
from ..._base.models import Saveable
from ..._base.streaming import Stream
from ..._base.windows import Windows, cut_windows
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from . import _cadence
from . import _features as features
from ._band import LOW_GAMMA, SEARCHED, check_band, learn_band, require_covered
from ._channels import choose_channels
from ._cleaning import cleaned, worst_peak
from ._filters import fit_filters, log_power, region_components
from ._labels import annotate_states, training_windows
from ._sources import region, sloreta_kernel
from ._stream import GaitStream

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHORTEST = 1.0  # s
_USUAL_LIMIT = 200e-6  # V
_ABOVE_USUAL = 5.0  # times the peak of a person's median window
_HIGHEST_LIMIT = 600e-6  # V


def _lda(values: np.ndarray, walks: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Return shrinkage LDA's weights and intercept, and the spread of its training scores."""
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto", priors=[0.5, 0.5])
    lda.fit(values, walks)
    return (
        lda.coef_[0],
        float(lda.intercept_[0]),
        float(lda.decision_function(values).std()),
    )


@fill_doc
class GaitDecoder(Saveable, ClassifierMixin, TransformerMixin, BaseEstimator):
    """Tell walking from standing, and estimate the cadence, from windows of EEG.

    Each window is high-passed, average-referenced, and mapped by sLORETA to the feet's
    sensorimotor cortex. Shrinkage LDA classifies the mu and beta power there, and the rhythm
    of the low-gamma amplitude gives the cadence (Hehenberger 2017).

    Parameters
    ----------
    baseline : mne.io.Raw | mne.Epochs | None
        Standing EEG, for the noise covariance and the reference power. By default the standing
        windows of the training data. ``"adaptive"`` also trains on it.
    forward : mne.Forward | mne.minimum_norm.InverseOperator | None
        The head model; by default :func:`make_template_forward`'s.
    psca : bool
        Whether to remove a window's first spectral component, if its eigenvalue is over five
        times the second, as muscle activity makes it. ``"phase1"`` never does.
    labels : mne.Label | list of mne.Label | None
        The region of interest; by default the template's paracentral lobules. With your own
        MRI, pass your own labels.
    method : {"adaptive", "phase1", "phase2"}
        ``"adaptive"`` has a feature for every 2 Hz from 8 to 30 Hz in the region's front
        and back half, and two mixtures of its sources that suit the person. It removes the mains,
        and judges the cadence against the standing spectrum. The others are Hehenberger's.
    walking, standing : str
        The two states' annotations in a Raw, or their labels in ``y``. Of two numbers in
        ``y``, the larger is walking.
    window : float
        Seconds in each window of a Raw. An epoch is one window.
    step : float | None
        Seconds from one window of a Raw to the next; by default a fifth of a window for
        ``"adaptive"``, and else a whole one.
    reject : float | None
        A window with a larger amplitude, in volts, is rejected. So is one with a NaN or flat
        channel, or under a ``BAD`` annotation. ``"adaptive"`` lets blinks pass: at the forehead,
        temples and neck it allows five times as much, if several electrodes share it.
        It also raises the default to five times the median training window's, up to 600 µV.
    modulation_band : tuple of float | "auto"
        The edges in hertz of the band whose amplitude gives the cadence. Hehenberger 2017 uses
        24 to 38 Hz, and in Figures 38 to 42 a band for each person, which is read off the
        :func:`~mne_quasiperiodic.eeg.gait_phase_modulation`. ``"auto"`` needs no heel strikes:
        from 8 to 60 Hz, it takes the band that is most rhythmic in the training's walking
        against its standing. Muscles can win that search, above all over 40 Hz.
    %(verbose)s

    Attributes
    ----------
    classes_ : ndarray, shape (2,)
        The two labels, sorted.
    ch_names_ : list of str
        The channels in use.
    bads_ : dict of str to str
        Why each other EEG channel was left out.
    reject_ : float | None
        The limit in use, in volts.
    modulation_band_ : tuple of float
        The band in use, in hertz.
    kernel_ : ndarray, shape (n_sources, n_channels)
        The sLORETA kernel, as ``apply_inverse`` gives it with ``lambda2=1/9``.
    region_ : ndarray of int
        The rows of the kernel that are in the region of interest.
    features_ : pandas.DataFrame
        The features of the training windows, and their ``state``.

    Notes
    -----
    Muscles and cable sway follow the steps too. ``fit`` warns if walking has more power than
    standing, which is the opposite of a brain response, and if it decodes the baseline as
    walking. A cadence is no proof of a cortical
    source either. A saved decoder predicts alike, but lacks ``baseline``, ``forward`` and
    ``labels``.
    """

    _unsaved = ("baseline", "forward", "labels")
    coef_: np.ndarray
    intercept_: float

    def __init__(
        self,
        *,
        baseline: Any = None,
        forward: Any = None,
        psca: bool = True,
        labels: Any = None,
        method: str = "adaptive",
        walking: str = "walking",
        standing: str = "standing",
        window: float = 5.0,
        step: float | None = None,
        reject: float | None = 200e-6,
        modulation_band: tuple[float, float] | str = LOW_GAMMA,
        verbose: Verbose = None,
    ) -> None:
        self.baseline = baseline
        self.forward = forward
        self.psca = psca
        self.labels = labels
        self.method = method
        self.walking = walking
        self.standing = standing
        self.window = window
        self.step = step
        self.reject = reject
        self.modulation_band = modulation_band
        self.verbose = verbose

    def _timing(self) -> tuple[float, float]:
        window = check_positive("window", self.window)
        usual = window / 5 if self.method == "adaptive" else window
        return window, usual if self.step is None else check_positive("step", self.step)

    def _clean(self, windows: Windows) -> Iterator[np.ndarray | None]:
        """Yield each clean window, or None for a rejected one."""
        info = windows.source.info
        if windows.length < _SHORTEST * info["sfreq"]:
            raise ValueError(f"GaitDecoder needs windows of at least {_SHORTEST:g} s.")
        if features.highest_frequency(info["sfreq"]) < self.freqs_[-1]:
            raise ValueError(
                f"The decoder uses frequencies up to {self.freqs_[-1]:g} Hz, too high for data "
                f"at {info['sfreq']:g} Hz. Fit it at this sampling rate."
            )
        rows = find_electrodes(self.ch_names_, info["ch_names"], "This GaitDecoder")
        if bad := [
            info["ch_names"][r] for r in rows if info["ch_names"][r] in info["bads"]
        ]:
            raise ValueError(
                f"The decoder uses {list_names(bad)}, marked bad here. Interpolate them, or fit it again."
            )
        limit = getattr(self, "reject_", self.reject)  # release 0.1 stored none
        for x in progress(windows.read(rows), "Windows", len(windows.starts)):
            yield cleaned(x, info["sfreq"], self.method == "adaptive", limit, self.rim_)

    def _extractor(self) -> features.Extractor:
        # Microvolts keep the power within single precision.
        return features.Extractor(
            self.method,
            self.psca,
            self.freqs_,
            self.kernel_ / 1e6,
            self.region_,
            self.standing_power_,
            getattr(self, "components_", None),
            getattr(self, "modulation_band_", LOW_GAMMA),  # older files store none
        )

    def _learn_band(self, parts: list[Windows]) -> tuple[float, float]:
        """Search the training windows for the person's band."""
        extractor = self._extractor()
        walking: list[np.ndarray] = []
        standing: list[np.ndarray] = []
        rate = np.nan
        for part in parts:
            windows = part.without_overlap()
            sfreq = windows.source.info["sfreq"]
            for x, label in zip(self._clean(windows), windows.labels, strict=True):
                if x is None:
                    continue
                power, rate = extractor.region_power(1e6 * x, sfreq)
                if label == self.walking_label_:
                    walking.append(power)
                else:
                    standing.append(power)
        return learn_band(walking, standing, self.freqs_, rate)

    def _features(self, windows: Windows) -> Iterator[features.Features | None]:
        extract = self._extractor()
        for x in self._clean(windows):
            yield None if x is None else extract(1e6 * x, windows.source.info["sfreq"])

    def _mean_spectra(
        self, parts: Sequence[Windows], state: str
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the mean cross-spectra in square microvolts, and the covariance."""
        spectra = np.zeros(1)
        covariance = np.zeros(1)
        count = 0
        for windows in parts:
            for x in self._clean(windows):
                if x is not None:
                    found = features.transform(
                        1e6 * x, windows.source.info["sfreq"], self.freqs_, self.method
                    )
                    spectra = spectra + features.cross_spectra(found[0])
                    covariance = covariance + np.cov(x)
                    count += 1
        if not count:
            raise ValueError(
                f"Every {state} window was rejected. Check that the data are in "
                "volts, or raise reject."
            )
        return spectra / count, covariance / count

    def fit(self, inst: Any, y: ArrayLike | None = None) -> Self:
        """Choose the channels, build the inverse, and train the classifier.

        Parameters
        ----------
        inst : mne.Epochs | mne.io.Raw | list of mne.io.Raw
            EEG of both states. A Raw needs annotations that span them.
        y : array-like, shape (n_epochs,) | None
            Each epoch's state; by default the names of its events.

        Returns
        -------
        self : GaitDecoder
            Fitted.
        """
        check_option("method", self.method, features.BANDS)
        with log_level(self.verbose):
            return self._fit(
                *training_windows(inst, y, self.walking, self.standing, *self._timing())
            )

    def _fit(self, parts: list[Windows], walk: Any) -> Self:
        info = parts[0].source.info
        self.classes_ = np.unique(np.concatenate([p.labels for p in parts]))
        self.walking_label_ = walk
        if len({p.source.info["sfreq"] for p in parts}) > 1:
            raise ValueError(
                "The recordings differ in their sampling rate; resample them."
            )
        given_band = check_band(self.modulation_band)
        self.freqs_ = features.frequencies(
            self.method, info["sfreq"], given_band or SEARCHED
        )
        if given_band:
            require_covered(given_band, self.freqs_, info["sfreq"])
        quiet = [p.where(p.labels != walk) for p in parts]
        seconds = parts[0].length / info["sfreq"]
        given = (
            None
            if self.baseline is None
            else [cut_windows(self.baseline, seconds, seconds)]
        )
        names, self.bads_, self.rim_ = choose_channels(
            self.forward, parts + (given or []), self.method != "adaptive"
        )
        self.ch_names_ = list(names)
        self._adapt_limit(parts)
        spectra, noise = self._mean_spectra(
            given or quiet, "baseline" if given else "standing"
        )
        with mne.use_log_level("warning"):
            self.kernel_, self.positions_, sources = sloreta_kernel(
                self.forward, info, names, noise
            )
        self.region_ = region(sources, self.positions_, self.labels)
        is_adaptive = self.method == "adaptive"
        self.components_ = (
            region_components(self.kernel_[self.region_]) if is_adaptive else None
        )
        self.standing_power_ = features.source_power(
            self.kernel_ / 1e6, spectra
        ).astype(np.float32)
        if given:
            spectra = self._mean_spectra(quiet, "standing")[0]
        moving = self._mean_spectra(
            [p.where(p.labels == walk) for p in parts], "walking"
        )[0]
        band = features.in_band(self.freqs_, (8, 30))
        ratio = np.divide(
            *(features.source_power(self.kernel_, s[band]) for s in (moving, spectra))
        )
        self.contrast_ = 10 * np.log10(ratio).mean(axis=0)
        self.modulation_band_ = given_band or self._learn_band(parts)
        rows = [
            (f, s == walk)
            for p in parts
            for f, s in zip(self._features(p), p.labels, strict=True)
            if f
        ]
        if given and is_adaptive:  # rest between movements is unlike long standing
            rows += [(f, False) for f in self._features(given[0]) if f]
        self._train([f for f, _ in rows], np.array([s for _, s in rows]))
        if given:
            self._check_baseline(given[0])
        return self

    def _adapt_limit(self, parts: list[Windows]) -> None:
        """Raise the usual limit for a person whose ordinary EEG comes near it."""
        self.reject_ = self.reject
        if self.method != "adaptive" or self.reject != _USUAL_LIMIT:
            return
        self.reject_ = None
        peaks = [
            worst_peak(x, self.rim_)
            for part in parts
            for x in self._clean(part)
            if x is not None
        ]
        usual = np.median(peaks) if peaks else 0
        self.reject_ = float(
            np.clip(_ABOVE_USUAL * usual, _USUAL_LIMIT, _HIGHEST_LIMIT)
        )

    def _check_baseline(self, baseline: Windows) -> None:
        counts = Counter(self._table(baseline).state)
        if counts["walking"] >= counts["standing"]:
            warn(
                f"{counts['walking']} of {counts.total()} windows of the baseline are decoded as "
                "walking. The decoder may have learned the rebound of power after a movement, and "
                "will then fail in long standing. Train it with longer blocks of standing."
            )

    def _add_filters(
        self, spectra: np.ndarray, walks: np.ndarray, spread: float
    ) -> None:
        """Give the filters' power as much say as the bands have."""
        self.filters_ = fit_filters(spectra, walks)
        coef, intercept, own_spread = _lda(log_power(spectra, self.filters_), walks)
        gain = spread / own_spread if own_spread else 0.0
        self.coef_ = self.coef_ / 2
        self.filter_coef_ = gain * coef / 2
        self.intercept_ = (self.intercept_ + gain * intercept) / 2

    def _train(self, found: list[features.Features], walks: np.ndarray) -> None:
        if min(walks.sum(), (~walks).sum()) < 2:
            raise ValueError(
                "GaitDecoder needs at least two windows of each state that are not rejected."
            )
        values = np.array([f.bands for f in found], float)
        self.coef_, self.intercept_, spread = _lda(values, walks)
        if self.components_ is not None:
            self._add_filters(np.array([f.spectra for f in found]), walks, spread)
        self.features_ = pd.DataFrame(values, columns=list(features.BANDS[self.method]))
        self.features_["state"] = np.where(walks, "walking", "standing")
        spectra = np.array(
            [_cadence.modulation_spectrum(f.envelope, f.rate) for f in found]
        )
        self.background_ = _cadence.smooth_background(spectra[~walks])
        level = values.mean(axis=1)
        rise = self.contrast_[self.region_].mean()
        everywhere = rise > 0 and np.median(self.contrast_) > 1  # dB
        if (
            everywhere
            or rise > 1
            or ranksums(level[walks], level[~walks], "greater").pvalue < 0.01
        ):
            warn(
                "Walking has more power than standing in the mu and beta bands, where the "
                "cortex has less. The decoder may have learned artifact; see plot_sources()."
            )

    def _row(self, found: features.Features | None) -> dict[str, Any]:
        if found is None:
            return {"state": "rejected", "corrected": False}
        score = found.bands @ self.coef_ + self.intercept_
        if found.spectra is not None:
            score += log_power(found.spectra, self.filters_) @ self.filter_coef_
        probability = expit(score)
        if self.method == "adaptive":
            spectrum = _cadence.modulation_spectrum(found.envelope, found.rate)
            rhythm, confidence = _cadence.whitened_peak(
                spectrum, self.background_, len(found.envelope) / found.rate
            )
        else:
            rhythm = _cadence.plain_argmax(found.envelope, found.rate)
            confidence = np.nan
        row = {
            "state": "standing",
            "probability": probability,
            "rhythm": rhythm,
            "corrected": found.corrected,
        }
        if probability > 0.5:
            row |= {"state": "walking", "cadence": rhythm, "confidence": confidence}
        return row | dict(
            zip(features.BANDS[self.method], found.bands.tolist(), strict=True)
        )

    def _table(self, windows: Windows) -> pd.DataFrame:
        columns = [
            "state",
            "probability",
            "cadence",
            "confidence",
            "rhythm",
            "corrected",
        ]
        table = pd.DataFrame(
            map(self._row, self._features(windows)),
            columns=[*columns, *features.BANDS[self.method]],
        )
        table.insert(0, "onset", windows.onsets)
        table.insert(1, "duration", windows.length / windows.source.info["sfreq"])
        return table

    @fill_doc
    def predict_table(self, inst: Any) -> pd.DataFrame:
        """Decode each window.

        Parameters
        ----------
        %(inst_eeg)s

        Returns
        -------
        table : pandas.DataFrame
            ``onset`` and ``duration`` in seconds; ``state``, which is ``"walking"``,
            ``"standing"`` or ``"rejected"``; the ``probability`` of walking; while walking, the
            ``cadence`` in steps a second and its ``confidence`` from 0 to 1; ``rhythm``, the
            same estimate in either state, as a control; whether PSCA ``corrected`` the window;
            and the features, in decibels against standing (log amplitudes in ``"phase1"``).
        """
        check_is_fitted(self, "coef_")
        with log_level(self.verbose):
            return self._table(cut_windows(inst, *self._timing()))

    @fill_doc
    def predict(self, inst: Any) -> np.ndarray:
        """Return each window's state.

        Parameters
        ----------
        %(inst_eeg)s

        Returns
        -------
        y : ndarray, shape (n_windows,)
            One of ``classes_``. A rejected window gets ``"rejected"`` or, if the labels are
            numbers, -1 (one below the lowest, if that is negative).
        """
        state = self.predict_table(inst).state.to_numpy()
        other = self.classes_[self.classes_ != self.walking_label_][0]
        y = np.where(state == "walking", self.walking_label_, other)
        if (state != "rejected").all():
            return y
        missing = (
            "rejected" if y.dtype.kind == "U" else min(int(self.classes_.min()), 0) - 1
        )
        return np.where(state == "rejected", np.array(missing), y)

    @fill_doc
    def predict_proba(self, inst: Any) -> np.ndarray:
        """Return the probabilities of the two states, taken as equally common.

        Parameters
        ----------
        %(inst_eeg)s

        Returns
        -------
        probabilities : ndarray, shape (n_windows, 2)
            In the order of ``classes_``; NaN for a rejected window.
        """
        walks = self.predict_table(inst).probability.to_numpy(float)[:, None]
        return np.where(self.classes_ == self.walking_label_, walks, 1 - walks)

    @fill_doc
    def predict_cadence(self, inst: Any) -> np.ndarray:
        """Return each window's cadence.

        Parameters
        ----------
        %(inst_eeg)s

        Returns
        -------
        cadence : ndarray, shape (n_windows,)
            In steps a second, up to 3; NaN unless the window is decoded as walking.
        """
        return self.predict_table(inst).cadence.to_numpy(float)

    def transform(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Annotate a recording; each moment takes the state of the window centred nearest.

        Parameters
        ----------
        raw : mne.io.Raw
            EEG with the fitted electrodes.

        Returns
        -------
        out : mne.io.Raw
            A copy with ``decoded/walking``, ``decoded/standing`` and ``decoded/rejected``.
        """
        require_raw(raw, "GaitDecoder.transform")
        return annotate_states(raw, self.predict_table(raw))

    @fill_doc
    def stream(self, info: mne.Info) -> Stream:
        """Set the decoder to work on successive chunks of samples.

        Parameters
        ----------
        %(info_stream)s

        Returns
        -------
        stream : object
            See :ref:`streaming`. Each window gives the first six columns of
            :meth:`predict_table`.
        """
        check_is_fitted(self, "coef_")
        window, step = self._timing()
        return GaitStream(self.predict_table, self.ch_names_, info, window, step)

    @fill_doc
    def plot_sources(self, *, show: bool = True) -> "Figure":
        """Draw the change of 8 to 30 Hz power from standing to walking, before PSCA.

        Parameters
        ----------
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The sources in a glass brain. Blue is a fall in power.
        """
        from ..._base.figures import finish
        from ...viz.decoding import plot_sources

        check_is_fitted(self, "coef_")
        return finish(plot_sources(self.positions_, self.contrast_), show)
