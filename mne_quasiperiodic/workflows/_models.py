"""What the commands that apply a trained model share."""

from pathlib import Path
from typing import TypeVar

import mne
import pandas as pd

from .._base.models import read_model

Model = TypeVar("Model")


def read_model_of_class(path: Path, expected: type[Model]) -> Model:
    """Read a model file, and refuse one of another class."""
    model = read_model(path)
    if not isinstance(model, expected):
        raise ValueError(
            f"{path} holds a {type(model).__name__}, and this command needs a "
            f"{expected.__name__}."
        )
    return model


def events_table(raw: mne.io.BaseRaw, prefix: str) -> pd.DataFrame:
    """Return the annotations that start with a prefix, in the BIDS layout."""
    has_prefix = [
        str(label).startswith(prefix) for label in raw.annotations.description
    ]
    events = raw.annotations[has_prefix]
    return pd.DataFrame(
        {
            "onset": events.onset - raw.first_time,
            "duration": events.duration,
            "trial_type": list(events.description),
        }
    )
