"""The order of the tutorials: by field, with the package's main job first."""

from pathlib import Path

FIELDS = ("fnirs", "study", "gait", "eeg", "signal", "fusion", "laplacian", "decoding")


def by_field(file: str) -> tuple[int, str]:
    """Return the sort key of a tutorial, whose name starts with its field."""
    name = Path(file).name
    field = name.partition("_")[0]
    return FIELDS.index(field), name
