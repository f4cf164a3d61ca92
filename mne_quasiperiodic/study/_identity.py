"""Whose a recording is, and of which session and task, from its path."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

from ._participants import person_key
from ._results import Recording

_RUN = r"(?<![a-z])(run|trial|rep)[-_ ]?\d+"
_SESSION = r"(?<![a-z])(?:ses-([a-z0-9]+)|(?:session|visit|ses)[-_ ]?(\d+))"
_FORMAT_WORDS = ("raw", "nirs", "fnirs", "eeg", "motion", "gait")


def _entity(path: str, key: str) -> str | None:
    found = re.findall(rf"(?:^|[_/]){key}-([A-Za-z0-9]+)", path)
    return found[-1] if found else None


def _words(path: PurePosixPath) -> list[str]:
    """Split a path without its ending into folders and the words of the file's name."""
    stem = PurePosixPath(path.name.removesuffix(".gz")).stem
    return [*path.parent.parts, *re.split(r"[_ ]+", stem)]


def _listed_person(words: list[str], listed: Collection[str]) -> str | None:
    """Return the longest run of words, or part of a word, that is a listed person."""
    for length in range(len(words), 0, -1):
        for first in range(len(words) - length + 1):
            name = "_".join(words[first : first + length])
            if person_key(name) in listed:
                return name
    parts = [word.partition("-")[0] for word in words]
    return next((part for part in parts if person_key(part) in listed), None)


def _task_in(words: list[str], person: str) -> str:
    """Return the words of a name that tell neither person, session, run nor format."""
    text = re.sub(
        rf"(?<![a-zA-Z0-9]){re.escape(person)}(?![a-zA-Z0-9])", "", "_".join(words)
    )
    text = re.sub(f"{_RUN}|{_SESSION}", "", text, flags=re.I)
    left = [
        word for word in re.split(r"[-_ ]+", text) if word.lower() not in _FORMAT_WORDS
    ]
    return "_".join(word for word in left if word and not word.isdigit())


def identify(recording: Recording, listed: Collection[str]) -> bool:
    """Set ``person``, ``session`` and ``task``; return whether the person is certain."""
    words = _words(PurePosixPath(recording.name))
    person = _entity(recording.name, "sub")
    person = f"sub-{person}" if person else _listed_person(words, listed)
    numbered = [word for word in words if re.search(r"\d", word)]
    recording.person = person or (numbered or words)[0]
    session = re.search(_SESSION, recording.name, re.I)
    recording.session = session[0].lower() if session else ""
    recording.task = _entity(recording.name, "task") or _task_in(
        words, recording.person
    )
    return person is not None


def forget_personal_tasks(recordings: list[Recording]) -> None:
    """Drop the tasks of a kind if no two people share one: they are dates or remarks."""
    for kind in {recording.kind for recording in recordings}:
        own = [recording for recording in recordings if recording.kind == kind]
        pairs = {(recording.task, recording.person) for recording in own}
        if len(pairs) == len({task for task, _ in pairs}):
            for recording in own:
                recording.task = ""
