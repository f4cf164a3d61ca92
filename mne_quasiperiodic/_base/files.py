"""Writing files whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

PathLike = str | os.PathLike[str]


def refuse_existing(paths: Iterable[Path], overwrite: bool) -> None:
    """Raise if an output is there already, unless it may be replaced."""
    for path in paths:
        if path.is_dir():
            raise IsADirectoryError(f"{path} is a folder; choose another output name.")
        if path.exists() and not overwrite:
            raise FileExistsError(
                f"{path} exists. Choose another place, or ask to overwrite it "
                "(overwrite=True, or --overwrite on the command line)."
            )


def _move_together(files: list[Path], folder: Path, spare: Path) -> None:
    """Move files into a folder; if one fails, the folder is as it was.

    The files that they replace are first moved to ``spare``, from where they can be put back.
    """
    spare.mkdir()
    moves = []
    if len(files) > 1:  # a single file needs no spare, as it is replaced in one step
        for file in files:
            old = folder / file.name
            if os.path.lexists(old):
                moves.append((old, spare / old.name))
    moves += [(file, folder / file.name) for file in files]
    n_done = 0
    try:
        for source, target in moves:
            os.replace(source, target)
            n_done += 1
    except BaseException as error:
        # An interruption may have come after a move and before it was counted.
        for source, target in reversed(moves[: n_done + 1]):
            if not os.path.lexists(source):
                os.replace(target, source)
        if isinstance(error, PermissionError):
            refused, _ = moves[n_done]
            raise PermissionError(
                f"{folder / refused.name} cannot be replaced, so nothing was changed. "
                "If it is open in another program, close it and try again."
            ) from error
        raise


@contextmanager
def staged(folder: Path, overwrite: bool, tag: str = "") -> Iterator[Path]:
    """Yield a scratch folder whose files move into ``folder`` if all goes well."""
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"{folder} is a file; the output needs a folder.")
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=f".partial-{tag}", dir=folder))
    try:
        yield scratch
        files = sorted(scratch.iterdir())
        refuse_existing((folder / file.name for file in files), overwrite)
        _move_together(files, folder, scratch / ".replaced")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        # The folders that were made here are removed again if they stayed empty.
        with suppress(OSError):
            for path in created:
                path.rmdir()


def plain(value: Any) -> Any:
    """Return a value as JSON can hold it: NumPy's numbers as Python's, and NaN as None."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not np.isfinite(value):
        return None
    return value


def _as_text(cell: object) -> object:
    """Keep a spreadsheet from running a label as a formula."""
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + cell
    return cell


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a tab-separated UTF-8 table, with ``n/a`` for missing values as in BIDS."""
    safe = table.map(_as_text).rename(columns=_as_text)
    safe.to_csv(
        path,
        sep="\t",
        index=False,
        na_rep="n/a",
        float_format="%.9g",
        lineterminator="\n",
    )
