"""Turning whatever a parser raises into one sentence about the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class UnsuitedError(ValueError):
    """A file is not damaged, but cannot be read as asked; the message says what to do."""


@contextmanager
def explained(path: Path, kind: str, cure: str = "") -> Iterator[None]:
    """Raise a ValueError that names the file, its format and the cause.

    The ``cure`` is added unless the error has one of its own.
    """
    try:
        yield
    except (ImportError, MemoryError, PermissionError, Warning):
        raise
    except Exception as error:  # A damaged file can break a parser in any way.
        cause = " ".join(str(error).split()).rstrip(".") or "its layout is unexpected"
        if isinstance(error, UnsuitedError):
            cure = ""
        raise ValueError(
            f"Cannot read {path} as {kind}: {cause}. {cure}".strip()
        ) from error
