"""Seizure detection with DWT-Net (Zhang et al. 2020)."""

import tempfile
from collections.abc import Iterator, Sequence
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ..._base.annotations import add_annotations
from ..._base.containers import require_raw
from ..._base.electrodes import find_electrodes
from ..._base.messages import Verbose, list_names, log_level, progress, warn
from ..._base.models import Saveable
from ..._base.streaming import Stream
from ..._base.windows import Windows, cut_windows
from ..._utils.checks import check_integer, check_option
from ..._utils.docs import fill_doc
from ._inputs import LENGTHS, packages, shared_channels, window_length
from ._states import smooth_states
from ._stream import SeizureStream
from ._training import (
    as_recordings,
    labelled_windows,
    n_shifts,
    patients,
    published_windows,
    validation_windows,
)

SEIZURE = "seizure"


@fill_doc
class SeizureDetector(Saveable, TransformerMixin, BaseEstimator):
    """Find seizures in EEG with a small convolutional network that you train.

    Each window is resampled to 250 Hz, notched and z-scored. Four of its db4 wavelet packages
    feed a network with four branches, whose decisions a state machine smooths (Zhang et al.
    2020). It needs the extra ``seizure``. **This is a research tool and no medical device.**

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
        flat = np.ones(len(rows), bool)
        seen = False
        for x in windows.batches(rows, skip_bad):
            sizes = np.ptp(x, axis=2)
            flat = flat & ~(sizes > 0).any(axis=0)
            seen = seen or np.isfinite(sizes).any()
            yield packages(x, raw.info["sfreq"], self.window, self.line_freq)
        if seen and flat.any():
            raise ValueError(
                f"{list_names([raw.ch_names[row] for row in np.compress(flat, rows)])} are flat or NaN "
                f"throughout {raw}. Interpolate them, or train without them."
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
        from ._dwt_net import train

        check_option("method", self.method, ("robust", "published"))
        is_published = self.method == "published"
        limits = [
            check_integer(name, getattr(self, name), 1)
            for name in ("max_epochs", "patience")
        ]
        rng = np.random.default_rng(self.random_state)
        length = window_length(self.window)
        with log_level(self.verbose), tempfile.TemporaryFile() as store:
            raws = as_recordings(raws)
            patient = patients(raws, groups)
            self.ch_names_ = shared_channels([raw.info for raw in raws], self.picks)
            shifts = n_shifts(
                sum(raw.duration for raw in raws) * len(self.ch_names_), length
            )
            if is_published:
                shifts = 1
            labels = []
            for raw in progress(raws, "Reading"):
                if raw.duration < length:
                    warn(f"{raw} is shorter than a window, and is left out.")
                    labels.append(np.empty(0, int))
                    continue
                if is_published:
                    windows = published_windows(raw, self.event, length)
                else:
                    windows = labelled_windows(raw, self.event, length, shifts)
                whole = [np.empty(0, bool)]
                for x in self._packages(windows, True):
                    whole.append(np.isfinite(x).all(axis=(1, 2)))
                    store.write(x[whole[-1]].tobytes())
                labels.append(windows.labels[np.concatenate(whole)])
            classes = np.concatenate(labels)
            if (counts := np.bincount(classes, minlength=2)).min() < 2:
                found = list_names(
                    sorted(
                        {str(s) for raw in raws for s in raw.annotations.description}
                    ),
                    12,
                )
                raise ValueError(
                    f"Training needs both classes, and has {counts[1]} windows of "
                    f"{self.event!r} and "
                    f"{counts[0]} of background. A seizure's annotation must last a window "
                    f"({self.window:g} s). Annotations found: {found or 'none'}."
                )
            store.flush()
            x = np.memmap(
                store,
                np.float32,
                "r",
                shape=(len(classes), len(self.ch_names_), sum(LENGTHS)),
            )
            held = validation_windows(
                classes, np.repeat(patient, list(map(len, labels))), rng
            )
            self.weights_, history = train(
                x, classes, held, shifts, limits[0], limits[1], rng, is_published
            )
        self.history_ = pd.DataFrame(
            history, columns=["training_loss", "validation_loss"]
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
            batches = progress(
                self._packages(windows, False), "Detecting", windows.n_batches
            )
            p = np.concatenate([net.probabilities(x) for x in batches])
        if lost := np.isnan(p).sum():
            warn(
                f"{lost} of {len(p)} windows have missing samples, and could not be searched."
            )
        step = round(self.window * raw.info["sfreq"])
        parts = np.split(p, np.flatnonzero(np.diff(windows.starts) != step) + 1)
        density = np.concatenate([smooth_states(part) for part in parts]).astype(int)
        duration = step / raw.info["sfreq"]
        return pd.DataFrame(
            {
                "onset": windows.onsets,
                "duration": duration,
                "probability": p,
                "density": density,
            }
        )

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
        add_annotations(
            out, mne.Annotations(events.onset, events.duration, [SEIZURE] * len(events))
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


def detections(table: pd.DataFrame) -> pd.DataFrame:
    """Join a table's successive positive windows into events, in the BIDS layout."""
    own = table[table.density > 0]
    event = (~(own.onset.diff() < own.duration * (1 + 1e-6))).cumsum()
    events = own.groupby(event).agg({"onset": "first", "duration": "sum"})
    return events.reset_index(drop=True).assign(trial_type=SEIZURE)
