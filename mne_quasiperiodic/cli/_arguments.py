"""The commands."""

import argparse
from collections.abc import Mapping
from typing import Any

from .. import __version__
from ._batch import add_batch
from ._group import add_group
from ._models import add_decode, add_seizure
from ._recordings import SETTINGS
from ._shared import add_output, as_path, subcommands
from ._streams import add_live, add_sync

_SINGLE = {
    "fnirs": (
        "Clean an fNIRS recording, and report what to distrust.",
        "SNIRF, Homer .nirs, Hitachi or FIF file, or NIRx folder",
    ),
    "gait": (
        "Find gait events, strides and features in a body-sensor file.",
        "C3D, TRC, MOT, Xsens, GENEActiv, BIDS motion, CSV, TSV or xlsx file",
    ),
    "grp": (
        "Measure gait-related potentials in an EEG recording.",
        "EEG in XDF, a table, or any format that MNE reads",
    ),
}


def make_parser(
    batch_defaults: Mapping[str, Any] | None = None,
) -> argparse.ArgumentParser:
    """Return the parser; flags cannot be shortened, so that new ones break nothing."""
    parser = argparse.ArgumentParser(
        prog="mne-quasiperiodic",
        description="Clean and analyse signals recorded from people who move.",
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    command = subcommands(parser, "command")
    demo = command("demo", "Clean a simulated fNIRS recording.")
    add_output(demo, required=False)
    text = (
        "simulate a dual-task walking study instead, and take it to the group's report"
    )
    demo.add_argument("--study", action="store_true", help=text)
    for name, (text, formats) in _SINGLE.items():
        own = command(name, text)
        own.add_argument("file", type=as_path, metavar="FILE", help=formats)
        add_output(own)
        SETTINGS[name](own)
        if name == "fnirs":
            own.add_argument(
                "--n-jobs", type=int, metavar="N", help="number of threads"
            )
    add_batch(command("batch", "Run a command on a whole study."), batch_defaults or {})
    add_group(command("group", "Test the results of batches over a study's people."))
    add_decode(command("decode", "Decode walking and cadence from EEG."))
    add_seizure(command("seizure", "Detect seizures in EEG; for research only."))
    add_sync(command("sync", "Put brain and body recordings on one clock."))
    add_live(command("live", "Run a model on LSL streams, or record them."))
    return parser
