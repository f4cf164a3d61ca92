"""Preparing a real recording to serve as the background of a test."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import mne

from .._base.channels import mark_pairs_bad
from .._base.containers import loaded_copy, require_raw
from .._base.optodes import correct_length_unit
from ..fnirs import clean


@contextmanager
def quietly() -> Iterator[None]:
    """Silence the log and the warnings about the data, which would repeat in every round."""
    with warnings.catch_warnings(), mne.use_log_level("error"):
        warnings.simplefilter("ignore", RuntimeWarning)
        yield


def prepare_background(
    raw: mne.io.BaseRaw, owner: str
) -> tuple[mne.io.BaseRaw, list[str]]:
    """Return a loaded copy, and its long pairs that the robust preset finds good.

    Bad short pairs are marked in the copy, so that no chain regresses on them.
    """
    require_raw(raw, owner)
    background = loaded_copy(raw)
    correct_length_unit(background.info)
    table = clean(background, verbose="warning").to_data_frame()
    bad_short_pairs = table.pair[table.bad & table.short].tolist()
    mark_pairs_bad(background.info, bad_short_pairs)
    pairs = table.pair[~table.bad & ~table.short].tolist()
    if not pairs:
        raise ValueError(f"{owner} needs a good long pair, and the recording has none.")
    return background, pairs
