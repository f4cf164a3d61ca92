"""Looking for LSL streams."""

import socket
import time
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from .._base.messages import list_names

# Seconds for which one search listens for answers.
_BRIEF_SEARCH = 0.15  # for a lost stream, during which the other streams wait
_LOCAL_SEARCH = 0.2  # for given streams on this machine
_WIDE_SEARCH = 1.0  # on the network, or for all the streams that there are


def visible(
    lsl: ModuleType, network: bool, timeout: float = _BRIEF_SEARCH
) -> list[Any]:
    """List the streams, the newest first; without ``network``, only this machine's."""
    streams = lsl.resolve_streams(timeout)
    if not network:
        streams = [
            stream for stream in streams if stream.hostname == socket.gethostname()
        ]
    return sorted(streams, key=lambda stream: stream.created_at, reverse=True)


def _select(streams: list[Any], wanted: list[tuple[str, str]]) -> list[Any]:
    """Return the first stream with each wanted attribute and value; [] if one is missing."""
    selected = []
    for attribute, value in wanted:
        matches = [stream for stream in streams if getattr(stream, attribute) == value]
        if not matches:
            return []
        selected.append(matches[0])
    return selected


def _timeout_message(names: Sequence[str], network: bool, seen: list[Any]) -> str:
    named = f" named {list_names(names)}" if names else ""
    if network:
        where = "on the network"
    else:
        where = "on this machine (network=True, or --network, looks further)"
    seen_names = list_names([stream.name for stream in seen]) or "none"
    return f"No LSL stream{named} was found {where}. Visible streams: {seen_names}."


def wait_for_streams(
    lsl: ModuleType,
    *,
    source_ids: Sequence[str],
    names: Sequence[str],
    ignored_name: str,
    network: bool,
    timeout: float,
) -> list[Any]:
    """Return the streams with these source IDs, and then those with these names.

    If neither are given, all the streams that are found are returned.
    """
    deadline = time.monotonic() + timeout
    wanted = [("source_id", source_id) for source_id in source_ids]
    wanted += [("name", name) for name in names]
    search_time = _WIDE_SEARCH if network or not wanted else _LOCAL_SEARCH
    while True:
        answers = visible(lsl, network, search_time)
        seen = [stream for stream in answers if stream.name != ignored_name]
        selected = _select(seen, wanted) if wanted else seen
        if selected:
            return selected
        if time.monotonic() > deadline:
            raise TimeoutError(_timeout_message(names, network, seen))
