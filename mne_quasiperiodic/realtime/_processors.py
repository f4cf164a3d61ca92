"""Each kind of model at work on successive chunks."""

from collections import deque
from typing import Any, Protocol

import mne
import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._base.electrodes import find_electrodes
from ..decoding._balance_detector import BalanceLossDetector, Watch
from ..decoding._gait_decoder import GaitDecoder
from ..decoding._seizure_detector import SeizureDetector
from ..decoding._seizure_inputs import packages, window_length
from ..signal._seizure_states import SeizureStates
from ._fnirs_quality import FNIRSQuality

Result = dict[str, Any]


class Processor(Protocol):
    """Takes the channels in ``rows``, shape (n_rows, n_times), and gives results."""

    rows: list[int]

    def restart(self, time: float) -> None:
        """Begin an unbroken stretch at a time in seconds."""

    def push(self, x: np.ndarray) -> list[Result]:
        """Take the next samples."""


class _Windowed:
    """Collects overlapping windows for ``judge``."""

    def __init__(
        self, rows: list[int], sfreq: float, window: float, step: float
    ) -> None:
        self.rows, self._sfreq = rows, sfreq
        self._length, self._hop = round(window * sfreq), max(round(step * sfreq), 1)
        _Windowed.restart(self, 0.0)

    def restart(self, time: float) -> None:
        self._buffer, self._start, self._next, self._count = (
            np.empty((len(self.rows), 0)),
            time,
            0,
            0,
        )

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        raise NotImplementedError

    def push(self, x: np.ndarray) -> list[Result]:
        self._buffer, self._count, results = (
            np.c_[self._buffer, x],
            self._count + x.shape[1],
            [],
        )
        while self._next + self._length <= self._count:
            first = self._buffer.shape[1] - (self._count - self._next)
            results += self.judge(
                self._buffer[:, first : first + self._length],
                self._start + self._next / self._sfreq,
            )
            self._next += self._hop
        self._buffer = self._buffer[:, -self._length :]
        return results


class _Gait(_Windowed):
    def __init__(self, decoder: GaitDecoder, info: mne.Info) -> None:
        check_is_fitted(decoder, "coef_")
        rows = find_electrodes(decoder.ch_names_, info["ch_names"], "This GaitDecoder")
        super().__init__(rows, info["sfreq"], *decoder._timing())
        self._decoder, self._info = (
            decoder,
            mne.create_info(decoder.ch_names_, info["sfreq"], "eeg"),
        )

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        table = self._decoder.predict_table(mne.io.RawArray(x, self._info)).assign(
            onset=onset
        )
        return table[
            ["onset", "duration", "state", "probability", "cadence", "confidence"]
        ].to_dict("records")


class _Seizures(_Windowed):
    def __init__(self, detector: SeizureDetector, info: mne.Info) -> None:
        from ..decoding._dwt_net import restore

        check_is_fitted(detector, "weights_")
        rows = find_electrodes(
            detector.ch_names_, info["ch_names"], "This SeizureDetector"
        )
        super().__init__(
            rows, info["sfreq"], window_length(detector.window), detector.window
        )
        self._detector, self._net = detector, restore(detector.weights_, len(rows))
        self._states, self._waiting, self._final = (
            SeizureStates(),
            deque[Result](),
            list[bool](),
        )

    def restart(self, time: float) -> None:
        super().restart(time)
        self._final += self._states.flush()

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        inputs = packages(
            x[None], self._sfreq, self._detector.window, self._detector.line_freq
        )
        probability = float(self._net.probabilities(inputs)[0])
        self._waiting.append(
            {
                "onset": onset,
                "duration": self._hop / self._sfreq,
                "probability": probability,
            }
        )
        self._final += self._states.push(probability)
        return []

    def push(self, x: np.ndarray) -> list[Result]:
        super().push(x)
        results, self._final = (
            [
                self._waiting.popleft() | {"density": int(state)}
                for state in self._final
            ],
            [],
        )
        return results


class _Optical(_Windowed):
    def __init__(self, info: mne.Info) -> None:
        self._quality = FNIRSQuality(info)
        super().__init__(
            self._quality.rows, info["sfreq"], self._quality.window, self._quality.step
        )

    def judge(self, x: np.ndarray, onset: float) -> list[Result]:
        return [self._quality(x, onset)]


_KINDS: dict[type, Any] = {
    GaitDecoder: _Gait,
    SeizureDetector: _Seizures,
    BalanceLossDetector: Watch,
}


def check_model(model: Any) -> None:
    """Refuse what cannot run live."""
    if not (
        model is None
        or type(model) in _KINDS
        or (isinstance(model, str) and model == "fnirs")
    ):
        raise TypeError(
            'model must be a fitted GaitDecoder, BalanceLossDetector or SeizureDetector, "fnirs", '
            f"or None; got {model if isinstance(model, str) else type(model).__name__}."
        )


def make_processor(model: Any, info: mne.Info) -> Processor:
    """Set a model to work on a stream's channels."""
    return (
        _Optical(info) if isinstance(model, str) else _KINDS[type(model)](model, info)
    )
