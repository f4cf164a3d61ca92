"""Reading a recording's person, session and task from its path."""

import re
from collections.abc import Collection
from pathlib import PurePosixPath

import pandas as pd

from .._base.messages import list_names, warn
from ._participants import person_key
from ._results import Recording

_RUN = r"(?<![a-z])(run|trial|rep)[-_ ]?\d+"
_SESSION = r"(?<![a-z])(?:ses-([a-z0-9]+)|(?:session|visit|ses)[-_ ]?(\d+))"
_FORMAT_WORDS = ("raw", "nirs", "fnirs", "eeg", "motion", "gait")


def _bids_entity(path: str, key: str) -> str | None:
    """Return the last value that a path gives a key, such as ``01`` for ``sub-01``."""
    values = re.findall(rf"(?:^|[_/]){key}-([A-Za-z0-9]+)", path)
    return values[-1] if values else None


def _words(path: PurePosixPath) -> list[str]:
    """Split a path without its ending into folders and the words of the file's name."""
    stem = PurePosixPath(path.name.removesuffix(".gz")).stem
    return [*path.parent.parts, *re.split(r"[_ ]+", stem)]


def _listed_person(words: list[str], listed: Collection[str]) -> str | None:
    """Return the longest run of words, or else the start of a word, that is a listed person."""
    for length in range(len(words), 0, -1):
        for first in range(len(words) - length + 1):
            name = "_".join(words[first : first + length])
            if person_key(name) in listed:
                return name
    for word in words:
        before_hyphen = word.partition("-")[0]
        if person_key(before_hyphen) in listed:
            return before_hyphen
    return None


def _guess_person(words: list[str]) -> str:
    """Return the first word that holds a digit, or else the first word."""
    for word in words:
        if re.search(r"\d", word):
            return word
    return words[0]


def _guess_task(words: list[str], person: str) -> str:
    """Return the words of a name that tell neither person, session, run nor format."""
    person_as_word = rf"(?<![a-zA-Z0-9]){re.escape(person)}(?![a-zA-Z0-9])"
    text = re.sub(person_as_word, "", "_".join(words))
    text = re.sub(f"{_RUN}|{_SESSION}", "", text, flags=re.IGNORECASE)
    task_words = []
    for word in re.split(r"[-_ ]+", text):
        if word and not word.isdigit() and word.lower() not in _FORMAT_WORDS:
            task_words.append(word)
    return "_".join(task_words)


def _identify(recording: Recording, listed: Collection[str]) -> bool:
    """Set ``person``, ``session`` and ``task``; return whether the person is certain."""
    words = _words(PurePosixPath(recording.name))
    subject = _bids_entity(recording.name, "sub")
    person = f"sub-{subject}" if subject else _listed_person(words, listed)
    recording.person = person or _guess_person(words)

    session = re.search(_SESSION, recording.name, re.IGNORECASE)
    recording.session = session[0].lower() if session else ""

    task = _bids_entity(recording.name, "task")
    recording.task = task or _guess_task(words, recording.person)
    return person is not None


def _forget_personal_tasks(recordings: list[Recording]) -> None:
    """Drop the tasks of a kind if no two people share one, because they are dates or remarks."""
    for kind in {recording.kind for recording in recordings}:
        of_kind = [recording for recording in recordings if recording.kind == kind]
        tasks = {recording.task for recording in of_kind}
        tasks_by_person = {(recording.task, recording.person) for recording in of_kind}
        if len(tasks_by_person) == len(tasks):
            for recording in of_kind:
                recording.task = ""


def assign_people(recordings: list[Recording], people: pd.DataFrame | None) -> None:
    """Set each recording's ``person``, ``session`` and ``task``.

    A person is spelled as in the table of participants, or else as in their first recording.
    """
    listed = {} if people is None else people.iloc[:, 0].to_dict()
    spellings = dict(listed)
    has_guessed = False
    for recording in recordings:
        if not _identify(recording, listed):
            has_guessed = True
        key = person_key(recording.person)
        recording.person = spellings.setdefault(key, recording.person)
    if people is None and has_guessed:
        warn(
            "The file names do not say whose each recording is, so the people were taken to be "
            f"{list_names(list(spellings.values()))}. If that is wrong, list them with "
            "--participants, or name the files like sub-01."
        )
    _forget_personal_tasks(recordings)
