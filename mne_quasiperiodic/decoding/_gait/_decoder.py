"""Walking and cadence from sLORETA sources (Hehenberger 2017)."""

from collections import Counter
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.containers import require_raw
from ..._base.messages import Verbose, log_level, logger, plural
from ..._base.models import Saveable
from ..._base.streaming import Stream
from ..._base.windows import Windows, cut_windows
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from . import _training as training
from ._band import LOW_GAMMA, SEARCHED, Band, check_band, require_covered
from ._channels import choose_channels, list_bads
from ._classifier import StateClassifier, band_values, fit_classifier
from ._features import (
    BANDS,
    MICROVOLTS_PER_VOLT,
    FeatureExtractor,
    frequencies,
    source_power,
)
from ._filters import region_components
from ._labels import annotate_states, label_of_rejected, sorted_labels, training_windows
from ._reader import WindowReader
from ._sources import region, sloreta_kernel
from ._stream import GaitStream
from ._table import decode_windows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The adaptive method's default. With windows of 5 s it gives a result every second.
_STEPS_PER_WINDOW = 5


@fill_doc
class GaitDecoder(Saveable, ClassifierMixin, TransformerMixin, BaseEstimator):
    """Tell walking from standing, and estimate the cadence, from windows of EEG.

    Standardised low-resolution electromagnetic tomography (sLORETA) maps each window to the
    feet's sensorimotor cortex. Linear discriminant analysis (LDA) with shrinkage classifies
    the mu and beta power there, and the rhythm of the low-gamma amplitude gives the cadence.
    The method is from Hehenberger 2017 :footcite:`Hehenberger2017`.

    Parameters
    ----------
    baseline : mne.io.Raw | mne.Epochs | None
        Standing EEG, for the noise covariance and the reference power. By default the standing
        windows of the training data. ``"adaptive"`` also trains on it.
    forward : mne.Forward | mne.minimum_norm.InverseOperator | None
        The head model; by default :func:`make_template_forward`'s.
    psca : bool
        Whether to apply principal spectral component analysis (PSCA). It removes a window's
        first spectral component if its eigenvalue is over five times the second, as muscle
        activity makes it. ``"phase1"`` never does.
    labels : mne.Label | list of mne.Label | None
        The region of interest; by default the template's paracentral lobules. With your own
        MRI, pass your own labels.
    method : {"adaptive", "phase1", "phase2"}
        ``"adaptive"`` has a feature for every 2 Hz from 8 to 30 Hz in the region's front
        and back half, and two mixtures of its sources that suit the person. It removes the mains,
        and judges the cadence against the standing spectrum. The others are the two forms
        of Hehenberger 2017.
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
        It also raises the default to five times the median amplitude of the training windows,
        up to 600 µV.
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

    See Also
    --------
    make_template_forward : Make the default head model.
    mne_quasiperiodic.validation.score_decoder : Score a decoder on held-out runs or blocks.
    mne_quasiperiodic.eeg.gait_phase_modulation : Show which band follows the steps.
    mne_quasiperiodic.realtime.run : Decode a live stream.

    Notes
    -----
    1. Bad channels are left out. Each window is high-passed at 1 Hz and average-referenced,
       and rejected if its amplitude is too large.
    2. The window's Morlet wavelet coefficients, every 2 Hz, are mapped to the cortex by
       sLORETA, with the noise covariance of standing. Except in ``"phase1"``, their power is
       taken in decibels against standing, and corrected by PSCA.
    3. The region's level in the modulation band forms an envelope. The rate of its strongest
       rhythm is the cadence.
    4. The region's mu and beta levels are the features by which LDA decides the state.

    Muscles and cable sway follow the steps too. ``fit`` warns if walking has more power than
    standing, which is the opposite of a brain response, and if it decodes the baseline as
    walking. A cadence is no proof of a cortical source either.

    A saved decoder predicts alike, but lacks ``baseline``, ``forward`` and ``labels``.

    Differences from Hehenberger 2017:

    - The default head is a three-layer template, so that no MRI is needed. The inverse has no
      depth weighting.
    - Each window is high-passed on its own, so that live results equal offline ones.
    - The coefficients lose 0.25 s at each end, and the published forms seek the cadence in
      steps of 0.05 Hz. Hehenberger 2017 gives neither number.
    - ``modulation_band="auto"`` takes the band whose envelope is most rhythmic in walking.
      Hehenberger 2017 reads it off the gait phase modulation by eye, which needs heel strikes.

    ``method="adaptive"`` also differs in these ways:

    - The features are mean powers every 2 Hz, in the region's front and back half, because
      the fixed bands miss many people's peaks.
    - A second LDA judges the power of two mixtures of the region's sources, and the two
      scores are averaged. The region's mean blurs a rhythm that only a part of it has.
    - The wavelets of low frequencies have fewer cycles, because a published one can be longer
      than the window.
    - Interference from the mains is removed.
    - Fewer data are rejected, because the published rules lose many real trials. A window is
      kept if it only has a blink, and a channel is kept if only a few windows have a spike in
      it. The amplitude limit rises for a person whose EEG is large; see ``reject``.
    - PSCA's component is estimated from about 320 sources, which is far quicker than from all.
    - The cadence is the frequency from 0.5 to 3 Hz at which the envelope's spectrum most
      exceeds that of standing. The spectrum's own maximum tends to give too low a cadence,
      because the spectrum falls with frequency.
    - Windows overlap, and a given ``baseline`` is trained on as standing, because rest
      between movements is unlike long standing.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    A person stands for 20 s and walks for 20 s, twice. Train on the first half, and decode
    the last 10 s of standing and the second walk, at 1.9 steps a second:

    >>> from mne_quasiperiodic.decoding import GaitDecoder
    >>> from mne_quasiperiodic.simulation import simulate_walking_blocks
    >>> raw = simulate_walking_blocks([1.4, 1.9], duration=20, random_state=0)
    >>> decoder = GaitDecoder(step=5).fit(raw.copy().crop(0, 40))
    >>> table = decoder.predict_table(raw.crop(50))
    >>> table.state.tolist()
    ['standing', 'standing', 'walking', 'walking', 'walking', 'walking']
    >>> round(float(table.cadence.median()), 1)
    1.9
    """

    _unsaved = ("baseline", "forward", "labels")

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

    def _window_and_step(self) -> tuple[float, float]:
        window = check_positive("window", self.window)
        if self.step is not None:
            return window, check_positive("step", self.step)
        if self.method == "adaptive":
            return window, window / _STEPS_PER_WINDOW
        return window, window

    # A model file holds only plain attributes, so the three working parts are put together
    # from those. Older files lack the attributes that are read with getattr.

    def _reader(self) -> WindowReader:
        return WindowReader(
            ch_names=self.ch_names_,
            rim=self.rim_,
            reject=getattr(self, "reject_", self.reject),
            remove_mains=self.method == "adaptive",
            top_frequency=self.freqs_[-1],
        )

    def _extractor(self) -> FeatureExtractor:
        return FeatureExtractor(
            method=self.method,
            psca=self.psca,
            freqs=self.freqs_,
            kernel=self.kernel_ / MICROVOLTS_PER_VOLT,
            region=self.region_,
            standing_power=self.standing_power_,
            components=getattr(self, "components_", None),
            modulation_band=getattr(self, "modulation_band_", LOW_GAMMA),
        )

    def _classifier(self) -> StateClassifier:
        return StateClassifier(
            coef=self.coef_,
            intercept=self.intercept_,
            filters=getattr(self, "filters_", None),
            filter_coef=getattr(self, "filter_coef_", None),
        )

    def _decode(self, windows: Windows) -> pd.DataFrame:
        return decode_windows(
            windows,
            self._reader(),
            self._extractor(),
            self._classifier(),
            self.background_,
        )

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
        check_option("method", self.method, BANDS)
        window, step = self._window_and_step()
        with log_level(self.verbose):
            runs, self.walking_label_ = training_windows(
                inst, y, self.walking, self.standing, window, step
            )
            self.classes_ = sorted_labels(runs)
            given_band = check_band(self.modulation_band)
            self._choose_frequencies(runs, given_band)
            baseline = self._baseline_windows(runs[0])

            # 1. Decide which channels and windows are clean.
            model_names = self._fit_cleaning(runs, baseline)
            # 2. Map the channels to the cortex.
            self._fit_sources(runs, baseline, model_names)
            # 3. Choose the band that gives the cadence.
            self.modulation_band_ = given_band or training.search_band(
                self._reader(), self._extractor(), runs, self.walking_label_
            )
            # 4. Learn to tell the states apart.
            self._fit_classifier(runs, baseline)
            if baseline:
                training.warn_of_walking_baseline(self._decode(baseline[0]).state)
        return self

    def _choose_frequencies(self, runs: list[Windows], given_band: Band | None) -> None:
        sfreq = runs[0].source.info["sfreq"]
        if any(run.source.info["sfreq"] != sfreq for run in runs):
            raise ValueError(
                "The recordings differ in their sampling rate; resample them."
            )
        self.freqs_ = frequencies(self.method, sfreq, given_band or SEARCHED)
        if given_band:
            require_covered(given_band, self.freqs_, sfreq)

    def _baseline_windows(self, run: Windows) -> list[Windows]:
        """Cut the baseline into windows as long as the run's. Without one, return []."""
        if self.baseline is None:
            return []
        duration = run.length / run.source.info["sfreq"]
        return [cut_windows(self.baseline, duration, duration)]

    def _fit_cleaning(self, runs: list[Windows], baseline: list[Windows]) -> list[str]:
        """Choose the channels and the amplitude limit; return the head model's names."""
        is_adaptive = self.method == "adaptive"
        model_names, self.bads_, self.rim_ = choose_channels(
            self.forward, runs + baseline, published=not is_adaptive
        )
        self.ch_names_ = list(model_names)
        self.reject_ = self.reject
        if is_adaptive and self.reject == training.PUBLISHED_LIMIT:
            without_limit = replace(self._reader(), reject=None)
            self.reject_ = training.adapted_limit(without_limit, runs)
        limit = "none" if self.reject_ is None else f"{1e6 * self.reject_:.0f} µV"
        logger.info(
            f"GaitDecoder: using {len(self.ch_names_)} channels; left out: "
            f"{list_bads(self.bads_)}. Amplitude limit: {limit}."
        )
        return list(model_names.values())

    def _fit_sources(
        self, runs: list[Windows], baseline: list[Windows], model_names: list[str]
    ) -> None:
        """Build the inverse, and measure the sources' power in each state."""
        mean_spectra = partial(
            training.mean_spectra, self._reader(), freqs=self.freqs_, method=self.method
        )
        standing = [run.where(run.labels != self.walking_label_) for run in runs]
        walking = [run.where(run.labels == self.walking_label_) for run in runs]
        if baseline:
            reference_spectra, noise = mean_spectra(baseline, state="baseline")
            standing_spectra, _ = mean_spectra(standing, state="standing")
        else:
            standing_spectra, noise = mean_spectra(standing, state="standing")
            reference_spectra = standing_spectra

        with mne.use_log_level("warning"):
            self.kernel_, self.positions_, sources = sloreta_kernel(
                self.forward, runs[0].source.info, model_names, noise
            )
        self.region_ = region(sources, self.positions_, self.labels)
        self.components_ = None
        if self.method == "adaptive":
            self.components_ = region_components(self.kernel_[self.region_])

        power = source_power(self.kernel_ / MICROVOLTS_PER_VOLT, reference_spectra)
        self.standing_power_ = power.astype(np.float32)
        walking_spectra, _ = mean_spectra(walking, state="walking")
        self.contrast_ = training.power_contrast(
            self.kernel_, self.freqs_, walking_spectra, standing_spectra
        )

    def _fit_classifier(self, runs: list[Windows], baseline: list[Windows]) -> None:
        # Rest between movements is unlike long standing, so the baseline is trained on too.
        more_standing = baseline if self.method == "adaptive" else []
        features, is_walking = training.labelled_features(
            self._reader(), self._extractor(), runs, self.walking_label_, more_standing
        )
        classifier = fit_classifier(features, is_walking)
        self.coef_ = classifier.coef
        self.intercept_ = classifier.intercept
        if classifier.filters is not None:
            self.filters_ = classifier.filters
            self.filter_coef_ = classifier.filter_coef
        self.background_ = training.standing_background(features, is_walking)

        bands = band_values(features)
        self.features_ = pd.DataFrame(bands, columns=list(BANDS[self.method]))
        self.features_["state"] = np.where(is_walking, "walking", "standing")
        training.warn_of_rising_power(bands, is_walking, self.contrast_, self.region_)

        n_windows = sum(len(run.starts) for run in runs + more_standing)
        low, high = self.modulation_band_
        logger.info(
            f"GaitDecoder: trained on {is_walking.sum()} windows of walking and "
            f"{(~is_walking).sum()} of standing ({n_windows - len(features)} rejected). "
            f"The cadence is taken from {low:g} to {high:g} Hz."
        )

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
            window, step = self._window_and_step()
            table = self._decode(cut_windows(inst, window, step))
            counts = Counter(table.state)
            logger.info(
                f"GaitDecoder: {plural(len(table), 'window')}, of which {counts['walking']} "
                f"walking, {counts['standing']} standing and {counts['rejected']} rejected."
            )
        return table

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
        states = self.predict_table(inst).state.to_numpy()
        standing_label = self.classes_[self.classes_ != self.walking_label_][0]
        y = np.where(states == "walking", self.walking_label_, standing_label)
        is_rejected = states == "rejected"
        if not is_rejected.any():
            return y
        return np.where(is_rejected, label_of_rejected(self.classes_), y)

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
        p_walking = self.predict_table(inst).probability.to_numpy(float)[:, None]
        is_walking_class = self.classes_ == self.walking_label_
        return np.where(is_walking_class, p_walking, 1 - p_walking)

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
        window, step = self._window_and_step()
        return GaitStream(self.predict_table, self.ch_names_, info, window, step)

    @fill_doc
    def plot_sources(self, *, axes: Any = None, show: bool = True) -> "Figure":
        """Draw the change of 8 to 30 Hz power from standing to walking, before PSCA.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | None
            One Axes, whose place four views and a colour bar fill. They do not follow later
            changes of the figure's layout. By default a new figure is made.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            The sources in a glass brain. Blue is a fall in power.
        """
        from ..._base.figures import finish
        from ...viz.decoding import plot_sources

        check_is_fitted(self, "coef_")
        fig = plot_sources(self.positions_, self.contrast_, axes=axes)
        return finish(fig, show)
