"""What the commands that apply a trained model share."""

from pathlib import Path
from typing import TypeVar

import mne
import pandas as pd

from .._base.models import read_model

M = TypeVar("M")


def read_kind(path: Path, kind: type[M]) -> M:
    """Read a model file, and refuse one of another class."""
    if not isinstance(model := read_model(path), kind):
        raise ValueError(
            f"{path} holds a {type(model).__name__}, and this command needs a {kind.__name__}."
        )
    return model


def events_table(raw: mne.io.BaseRaw, prefix: str) -> pd.DataFrame:
    """Return the annotations that start with a prefix, in the BIDS layout."""
    own = raw.annotations[
        [str(label).startswith(prefix) for label in raw.annotations.description]
    ]
    return pd.DataFrame(
        {
            "onset": own.onset - raw.first_time,
            "duration": own.duration,
            "trial_type": list(own.description),
        }
    )
