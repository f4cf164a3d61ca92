"""Decoding windows into the rows of a table."""

from typing import Any

import numpy as np
import pandas as pd

from ..._base.windows import Windows
from ._cadence import modulation_spectrum, plain_argmax, whitened_peak
from ._classifier import StateClassifier
from ._features import BANDS, FeatureExtractor, Features
from ._reader import WindowReader

_COLUMNS = ["state", "probability", "cadence", "confidence", "rhythm", "corrected"]


def _rhythm(
    features: Features, method: str, background: np.ndarray
) -> tuple[float, float]:
    """Return the rate of the envelope's modulation, and a confidence if the method has one."""
    if method != "adaptive":
        return plain_argmax(features.envelope, features.rate), np.nan
    spectrum = modulation_spectrum(features.envelope, features.rate)
    duration = len(features.envelope) / features.rate
    return whitened_peak(spectrum, background, duration)


def _decoded_row(
    features: Features, method: str, classifier: StateClassifier, background: np.ndarray
) -> dict[str, Any]:
    probability = classifier.walking_probability(features)
    rhythm, confidence = _rhythm(features, method, background)
    row = {
        "state": "standing",
        "probability": probability,
        "rhythm": rhythm,
        "corrected": features.corrected,
    }
    if probability > 0.5:
        row.update(state="walking", cadence=rhythm, confidence=confidence)
    row.update(zip(BANDS[method], features.bands.tolist(), strict=True))
    return row


def decode_windows(
    windows: Windows,
    reader: WindowReader,
    extractor: FeatureExtractor,
    classifier: StateClassifier,
    background: np.ndarray,
) -> pd.DataFrame:
    """Return the table that ``GaitDecoder.predict_table`` describes."""
    sfreq = windows.source.info["sfreq"]
    rows = []
    for x in reader.read(windows):
        if x is None:
            rows.append({"state": "rejected", "corrected": False})
        else:
            features = extractor.features(x, sfreq)
            rows.append(
                _decoded_row(features, extractor.method, classifier, background)
            )
    table = pd.DataFrame(rows, columns=[*_COLUMNS, *BANDS[extractor.method]])
    table.insert(0, "onset", windows.onsets)
    table.insert(1, "duration", windows.length / sfreq)
    return table
