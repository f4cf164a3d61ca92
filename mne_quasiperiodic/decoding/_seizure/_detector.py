"""Seizure detection with DWT-Net (Zhang et al. 2020)."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import IO, Any, Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.annotations import add_annotations
from ..._base.containers import require_raw
from ..._base.electrodes import find_electrodes
from ..._base.messages import (
    Verbose,
    list_names,
    log_level,
    logger,
    plural,
    progress,
    warn,
)
from ..._base.models import Saveable
from ..._base.streaming import Stream
from ..._base.windows import Windows, cut_windows
from ..._utils.checks import check_integer, check_option
from ..._utils.docs import fill_doc
from ._inputs import shared_channels
from ._labels import count_shifts, published_windows, shifted_windows
from ._packages import PACKAGE_LENGTHS, packages, window_length
from ._patients import as_recordings, patient_numbers, validation_windows
from ._states import smooth_states
from ._stream import SeizureStream

SEIZURE = "seizure"
_FEWEST_WINDOWS = 2  # of each class: one to train on, and one to hold out
_MOST_LISTED = 12  # annotations in an error
_ROUNDING = 1e-6  # share of a window by which successive onsets may be too far apart


@fill_doc
class SeizureDetector(Saveable, TransformerMixin, BaseEstimator):
    """Find seizures in EEG with a small convolutional network that you train.

    The discrete wavelet transform (DWT) of each window feeds a network with four branches,
    whose decisions a state machine smooths. The method is DWT-Net, from Zhang et al. 2020
    :footcite:`ZhangEtAl2020`. It needs the extra ``seizure``. **This is a research tool and
    no medical device.**

    Parameters
    ----------
    window : {5, 1}
        Seconds in each window. Seizures under two windows long are not detected.
    event : str | list of str
        The annotations of seizures in the training data, in any case.
    %(line_freq)s
    picks : str | list | slice | None
        By default the 19 electrodes of the 10-20 system, matched from names such as
        ``EEG FP1-REF`` or ``T3``; of a bipolar file, its pairs; of any other, all EEG channels.
    max_epochs : int
        The most passes over the training data.
    patience : int
        Training stops after so many passes without a lower loss on held-out patients.
    method : {"robust", "published"}
        ``"published"`` trains as Zhang et al. 2020 do: without batch normalisation, sign flips
        or shifted windows, and on the first 400 s of each event. It needs more data. For their
        180 passes without early stopping, also set ``patience=180``.
    random_state : int | numpy.random.Generator | None
        Seeds the split, the weights and the batches.
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels, in the network's order.
    history_ : pandas.DataFrame
        Each pass's ``training_loss`` and ``validation_loss``.
    weights_ : dict of str to ndarray
        The network of the best pass.

    See Also
    --------
    mne_quasiperiodic.validation.score_seizures : Score a detector on held-out patients.
    mne_quasiperiodic.realtime.run : Search a live stream.

    Notes
    -----
    1. The channels are ordered so that neighbours form the longitudinal bipolar chains.
    2. Each window is resampled to 250 Hz, notched and z-scored. Its four slowest detail
       packages of the Daubechies wavelet db4 are the network's input.
    3. Each package passes a branch of convolutions. The branches are fused, and give the
       probability of a seizure. In training, the synthetic minority oversampling technique
       (SMOTE) adds windows of the rarer class to each batch.
    4. After a positive window, the next two count as 0.1 likelier. A lone negative window is
       filled, and a lone positive one erased.

    Differences from Zhang et al. 2020:

    - The channel order, the numbers of filters and the temporal kernels are this package's
      own, because the text lacks them.
    - A fifth of the patients are held out, and the pass with the least loss on them is kept.
      The text does not say which pass it keeps.
    - The blocks of Algorithm 1 are read as alternatives, and only a lone positive window is
      erased. As printed, it erases the end of every seizure.
    - ``"robust"`` adds batch normalisation, shifted windows and sign flips, and does not cut
      long events at 400 s. Both methods stop early, unless ``patience`` is raised. The
      published training generalises worse from a few patients.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Train briefly on one channel of four simulated patients. A fifth patient's seizure is then
    found to within a window:

    >>> from mne_quasiperiodic.decoding import SeizureDetector
    >>> from mne_quasiperiodic.simulation import simulate_seizures
    >>> raws = [simulate_seizures(1, duration=60, random_state=seed) for seed in range(5)]
    >>> detector = SeizureDetector(picks=["Cz"], max_epochs=2, random_state=0).fit(raws[:4])
    >>> for mark in detector.transform(raws[4]).annotations:
    ...     print(mark["description"], round(mark["onset"]), round(mark["duration"]))
    seizure 25 20
    reference/seizure 26 21
    """

    def __init__(
        self,
        *,
        window: float = 5.0,
        event: str | Sequence[str] = SEIZURE,
        line_freq: float | None = None,
        picks: Any = None,
        max_epochs: int = 180,
        patience: int = 8,
        method: str = "robust",
        random_state: int | np.random.Generator | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.window = window
        self.event = event
        self.line_freq = line_freq
        self.picks = picks
        self.max_epochs = max_epochs
        self.patience = patience
        self.method = method
        self.random_state = random_state
        self.verbose = verbose

    def _packages(self, windows: Windows, skip_bad: bool) -> Iterator[np.ndarray]:
        """Yield batches (n, n_channels, 144), and refuse a channel that never varies."""
        raw = windows.source
        rows = find_electrodes(self.ch_names_, raw.ch_names, "This SeizureDetector")
        has_varied = np.zeros(len(rows), bool)
        has_samples = False
        for batch in windows.batches(rows, skip_bad):
            ranges = np.ptp(batch, axis=2)
            has_varied |= (ranges > 0).any(axis=0)
            if np.isfinite(ranges).any():
                has_samples = True
            yield packages(batch, raw.info["sfreq"], self.window, self.line_freq)
        if has_samples and not has_varied.all():
            flat_names = [raw.ch_names[row] for row in np.compress(~has_varied, rows)]
            raise ValueError(
                f"{list_names(flat_names)} are flat or NaN throughout {raw}. Interpolate "
                "them, or train without them."
            )

    def _write_windows(
        self, raw: mne.io.BaseRaw, n_shifts: int, file: IO[bytes]
    ) -> np.ndarray:
        """Append the packages of a recording's complete windows; return their labels."""
        length = window_length(self.window)
        if raw.duration < length:
            warn(f"{raw} is shorter than a window, and is left out.")
            return np.empty(0, int)
        if self.method == "published":
            windows = published_windows(raw, self.event, length)
        else:
            windows = shifted_windows(raw, self.event, length, n_shifts)
        was_written: list[bool] = []
        for batch in self._packages(windows, skip_bad=True):
            is_complete = np.isfinite(batch).all(axis=(1, 2))
            file.write(batch[is_complete].tobytes())
            was_written.extend(is_complete)
        return windows.labels[np.array(was_written, bool)]

    def _require_both_classes(self, y: np.ndarray, raws: list[mne.io.BaseRaw]) -> None:
        n_background, n_ictal = np.bincount(y, minlength=2)
        if min(n_background, n_ictal) >= _FEWEST_WINDOWS:
            return
        descriptions: set[str] = set()
        for raw in raws:
            descriptions.update(map(str, raw.annotations.description))
        listed = list_names(sorted(descriptions), _MOST_LISTED) or "none"
        raise ValueError(
            f"Training needs both classes, and has {n_ictal} windows of {self.event!r} and "
            f"{n_background} of background. A seizure's annotation must last a window "
            f"({self.window:g} s). Annotations found: {listed}."
        )

    @fill_doc
    def fit(
        self, raws: Any, y: None = None, *, groups: ArrayLike | None = None
    ) -> Self:
        """Train the network; only a few windows are in memory at a time.

        Parameters
        ----------
        raws : mne.io.Raw | path-like | list of them
            Recordings with annotations that span their seizures. All else is background,
            except ``BAD`` spans. They need not be loaded.
        %(y_ignored)s
        groups : array-like, shape (n_recordings,) | None
            Each recording's patient, so that none is on both sides of the validation split.
            By default ``info["subject_info"]["his_id"]``, or else one patient a recording.

        Returns
        -------
        self : SeizureDetector
            Fitted.
        """
        from ._training import train

        check_option("method", self.method, ("robust", "published"))
        is_published = self.method == "published"
        max_epochs = check_integer("max_epochs", self.max_epochs, 1)
        patience = check_integer("patience", self.patience, 1)
        rng = np.random.default_rng(self.random_state)
        length = window_length(self.window)
        with log_level(self.verbose), tempfile.TemporaryFile() as file:
            raws = as_recordings(raws)
            patients = patient_numbers(raws, groups)
            # 1. Choose the channels and their order.
            self.ch_names_ = shared_channels([raw.info for raw in raws], self.picks)
            n_channels = len(self.ch_names_)

            # 2. Write each window's wavelet packages to the file.
            channel_seconds = sum(raw.duration for raw in raws) * n_channels
            n_shifts = 1 if is_published else count_shifts(channel_seconds, length)
            labels_by_recording = []
            for raw in progress(raws, "Reading"):
                labels_by_recording.append(self._write_windows(raw, n_shifts, file))
            labels = np.concatenate(labels_by_recording)
            self._require_both_classes(labels, raws)
            file.flush()
            shape = (len(labels), n_channels, sum(PACKAGE_LENGTHS))
            x = np.memmap(file, np.float32, "r", shape=shape)

            # 3. Train the network, and stop by the held-out patients.
            n_windows = [len(part) for part in labels_by_recording]
            is_held_out = validation_windows(
                labels, np.repeat(patients, n_windows), rng
            )
            n_background, n_ictal = np.bincount(labels)
            logger.info(
                f"SeizureDetector: {plural(n_channels, 'channel')} of "
                f"{plural(len(set(patients)), 'patient')}, with {n_ictal} windows of seizure "
                f"and {n_background} of background; {is_held_out.sum()} are held out."
            )
            self.weights_, history = train(
                x,
                labels,
                is_held_out,
                n_shifts=n_shifts,
                max_epochs=max_epochs,
                patience=patience,
                published=is_published,
                rng=rng,
            )
            columns = ["training_loss", "validation_loss"]
            self.history_ = pd.DataFrame(history, columns=columns)
            losses = self.history_.validation_loss.to_numpy()
            logger.info(
                f"SeizureDetector: kept pass {losses.argmin() + 1} of {len(losses)}, with a "
                f"validation loss of {losses.min():.3g}."
            )
        return self

    def predict_table(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        """Score each window, reading only a few at a time.

        Parameters
        ----------
        raw : mne.io.Raw
            EEG with the fitted montage, at any rate. ``BAD`` spans are searched too, because
            seizures cause artifacts.

        Returns
        -------
        table : pandas.DataFrame
            ``onset`` and ``duration`` in seconds; the network's ``probability``, NaN if samples
            are missing; and ``density``, which is 1 in a detected seizure and else 0.
        """
        from ._dwt_net import restore

        check_is_fitted(self, "weights_")
        require_raw(raw, "SeizureDetector")
        net = restore(self.weights_, len(self.ch_names_))
        with log_level(self.verbose):
            windows = cut_windows(raw, window_length(self.window), self.window)
            batches = self._packages(windows, skip_bad=False)
            with_bar = progress(batches, "Detecting", windows.n_batches)
            probabilities = np.concatenate([net.probabilities(x) for x in with_bar])
            n_unsearched = np.isnan(probabilities).sum()
            if n_unsearched:
                warn(
                    f"{n_unsearched} of {len(probabilities)} windows have missing samples, "
                    "and could not be searched."
                )
            table = _smoothed_table(windows, probabilities, self.window)
            logger.info(
                f"SeizureDetector: {plural(len(detections(table)), 'seizure')}, in "
                f"{table.density.sum()} of {plural(len(table), 'window')}."
            )
        return table

    def transform(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Annotate the detected seizures.

        Parameters
        ----------
        raw : mne.io.Raw
            As for :meth:`predict_table`.

        Returns
        -------
        out : mne.io.Raw
            A copy with ``seizure`` annotations. Those that it had are renamed
            ``reference/seizure``, so that the two can be told apart.
        """
        events = detections(self.predict_table(raw))
        out = raw.copy()
        if SEIZURE in out.annotations.description:
            out.annotations.rename({SEIZURE: f"reference/{SEIZURE}"})
        descriptions = [SEIZURE] * len(events)
        add_annotations(
            out, mne.Annotations(events.onset, events.duration, descriptions)
        )
        return out

    @fill_doc
    def stream(self, info: mne.Info) -> Stream:
        """Set the detector to work on successive chunks of samples.

        Parameters
        ----------
        %(info_stream)s

        Returns
        -------
        stream : object
            See :ref:`streaming`. Each window gives a row of :meth:`predict_table`,
            two windows later.
        """
        from ._dwt_net import restore

        check_is_fitted(self, "weights_")
        rows = find_electrodes(self.ch_names_, info["ch_names"], "This SeizureDetector")
        net = restore(self.weights_, len(rows))

        def probability(x: np.ndarray) -> float:
            inputs = packages(x[None], info["sfreq"], self.window, self.line_freq)
            return float(net.probabilities(inputs)[0])

        return SeizureStream(probability, rows, info["sfreq"], self.window)


def _smoothed_table(
    windows: Windows, probabilities: np.ndarray, window: float
) -> pd.DataFrame:
    """Run the state machine of step 4 over each unbroken stretch of windows."""
    sfreq = windows.source.info["sfreq"]
    hop = round(window * sfreq)
    stretch_starts = np.flatnonzero(np.diff(windows.starts) != hop) + 1
    stretches = np.split(probabilities, stretch_starts)
    is_in_seizure = np.concatenate([smooth_states(stretch) for stretch in stretches])
    return pd.DataFrame(
        {
            "onset": windows.onsets,
            "duration": hop / sfreq,
            "probability": probabilities,
            "density": is_in_seizure.astype(int),
        }
    )


def detections(table: pd.DataFrame) -> pd.DataFrame:
    """Join a table's successive positive windows into events, in the BIDS layout."""
    positive = table[table.density > 0]
    continues_event = positive.onset.diff() < positive.duration * (1 + _ROUNDING)
    event_numbers = (~continues_event).cumsum()
    events = positive.groupby(event_numbers).agg({"onset": "first", "duration": "sum"})
    return events.reset_index(drop=True).assign(trial_type=SEIZURE)
