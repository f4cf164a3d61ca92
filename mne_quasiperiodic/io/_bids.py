"""A BIDS data set's recordings and their sidecars."""

import io
import re
from collections.abc import Sequence
from pathlib import Path

import mne
import mne_bids
import pandas as pd

from .._base.messages import warn
from ._errors import explained
from ._text import decode


def is_bids(folder: Path) -> bool:
    """Tell whether a folder is the root of a data set."""
    return (folder / "dataset_description.json").is_file() and any(folder.glob("sub-*"))


def bids_recordings(root: Path, datatype: str, endings: Sequence[str]) -> list[Path]:
    """List the raw recordings of one kind."""
    # mne_bids.find_matching_paths passes over names with "tracksys", as all of motion's are.
    found = [
        p
        for level in ("", "ses-*/")
        for p in root.glob(f"sub-*/{level}{datatype}/sub-*_{datatype}.*")
    ]
    return sorted(path for path in found if path.suffix in endings)


def sidecar(path: Path, suffix: str) -> Path | None:
    """Return the table that applies to a recording, which may be inherited."""
    found = mne_bids.get_bids_path_from_fname(path, check=False).find_matching_sidecar(
        suffix, ".tsv", on_error="ignore"
    )
    return Path(found) if found else None


def read_tsv(path: Path, column: str) -> pd.DataFrame:
    """Read a table as text, also as a spreadsheet saves it, from the line that names a column."""
    text = decode(path.read_bytes())
    header = re.search(rf'(?im)^(?!#)(.*[\t;,])?[ "]*{column}[ "]*([\t;,]|$)', text)
    if not header:
        raise ValueError(f"it has no column {column}")
    text = text[header.start() :]
    separator = next((s for s in "\t;," if s in text.partition("\n")[0]), "\t")
    table = pd.read_csv(
        io.StringIO(text),
        sep=separator,
        dtype=str,
        index_col=False,
        keep_default_na=False,
        na_values=["n/a", ""],
    )
    return table.rename(columns=lambda name: "_".join(name.lower().split())).dropna(
        how="all"
    )


def read_events(path: Path, both: bool) -> mne.Annotations:
    """Label each row by its ``trial_type``, or else by its ``value``; or by ``both``."""
    with explained(path, "an events table"):
        table = read_tsv(path, "onset")
        columns = [name for name in ("trial_type", "value") if name in table]
        if not columns:
            raise ValueError("it needs a column trial_type or value")
        if lost := table.onset.isna().sum():
            warn(f"{lost} rows of {path.name} have no onset, and are left out.")
        rows = table.assign(duration=table.get("duration", "0")).fillna(
            {"duration": "0"}
        )
        rows = rows.melt(
            ["onset", "duration"], columns, value_name="label", ignore_index=False
        ).dropna()
        rows = rows if both else rows[~rows.index.duplicated()]
        onsets, durations = (
            pd.to_numeric(rows[key].str.replace(",", ".")).tolist()
            for key in ("onset", "duration")
        )
        return mne.Annotations(onsets, durations, rows.label.str.strip().tolist())


def apply_sidecars(raw: mne.io.BaseRaw, path: Path) -> None:
    """Take the events and the bad channels from the sidecars, in place."""
    if events := sidecar(path, "events"):
        marks = raw.annotations[
            [
                str(s).lower().startswith(("bad", "edge"))
                for s in raw.annotations.description
            ]
        ]
        raw.set_annotations(read_events(events, both=False))
        raw.annotations.append(
            marks.onset, marks.duration, marks.description, list(marks.ch_names)
        )
    if channels := sidecar(path, "channels"):
        with explained(channels, "a channels table"):
            table = read_tsv(channels, "name")
            bads = (
                table.name[table.status.str.strip().str.lower() == "bad"].tolist()
                if "status" in table
                else []
            )
            spelled = {name.replace("_", "-"): name for name in raw.ch_names}
            if unknown := [
                name for name in bads if name.replace("_", "-") not in spelled
            ]:
                raise ValueError(
                    f"it marks {unknown[0]} bad, which the recording does not have"
                )
        raw.info["bads"] = list(
            dict.fromkeys(
                [*raw.info["bads"], *(spelled[name.replace("_", "-")] for name in bads)]
            )
        )
