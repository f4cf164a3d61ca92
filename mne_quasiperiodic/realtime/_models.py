"""Which models can run on a stream."""

from typing import Any

import mne

from .._base.streaming import Stream
from ._fnirs_quality import FNIRSQuality


def check_model(model: Any) -> None:
    """Refuse what cannot run live."""
    is_fnirs = isinstance(model, str) and model == "fnirs"
    if model is None or is_fnirs or hasattr(model, "stream"):
        return
    given = model if isinstance(model, str) else type(model).__name__
    raise TypeError(
        'model must be a fitted GaitDecoder, BalanceLossDetector or SeizureDetector, "fnirs", '
        f"or None; got {given}."
    )


def open_stream(model: Any, info: mne.Info) -> Stream:
    """Set a model to work on a stream's channels."""
    if isinstance(model, str):
        return FNIRSQuality(info)
    return model.stream(info)
