"""Describing what was read, for the log."""

from collections import Counter
from collections.abc import Iterable

import mne

from .._base.messages import list_names, plural


def count_each(labels: Iterable[str]) -> str:
    """List labels with their counts, as in ``"hbo (12), hbr (12)"``."""
    counts = Counter(labels)
    return list_names([f"{label} ({count})" for label, count in counts.items()])


def describe_recording(raw: mne.io.BaseRaw) -> str:
    """State a recording's length, rate, channel types, bad channels and annotations."""
    facts = [
        f"{raw.duration:.1f} s at {raw.info['sfreq']:.5g} Hz",
        f"channels: {count_each(raw.get_channel_types())}",
    ]
    if raw.info["bads"]:
        facts.append(plural(len(raw.info["bads"]), "bad channel"))
    if len(raw.annotations):
        facts.append(f"annotations: {count_each(raw.annotations.description)}")
    else:
        facts.append("no annotations")
    return "; ".join(facts)
