"""Turning whatever a parser raises into one sentence about the file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def explained(path: Path, kind: str, cure: str = "") -> Iterator[None]:
    """Raise a ValueError that names the file, its format and the cause."""
    try:
        yield
    except (MemoryError, PermissionError, Warning):
        raise
    except Exception as error:  # a damaged file can break a parser in any way
        cause = " ".join(str(error).split()).rstrip(".") or "its layout is unexpected"
        raise ValueError(
            f"Cannot read {path} as {kind}: {cause}. {cure}".strip()
        ) from error
