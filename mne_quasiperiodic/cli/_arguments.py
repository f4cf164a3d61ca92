"""The parser of all commands."""

import argparse
from collections.abc import Mapping
from typing import Any

from .. import __version__
from ._batch import add_batch
from ._eeg import EEG_FORMATS
from ._group import add_group
from ._models import add_decode, add_seizure
from ._recordings import SETTINGS
from ._shared import Subcommands, add_output, as_path
from ._streams import add_live, add_sync


def _add_demo(commands: Subcommands) -> None:
    demo = commands.add("demo", "Try the package on a simulated recording or study.")
    add_output(demo, required=False)
    demo.add_argument(
        "--study",
        action="store_true",
        help="simulate a dual-task walking study of twelve people and compare its groups, "
        "instead of cleaning one fNIRS recording",
    )


def _add_recording_command(
    commands: Subcommands, name: str, description: str, file_help: str
) -> argparse.ArgumentParser:
    """Add a command that works on one recording, and return its parser."""
    parser = commands.add(name, description)
    parser.add_argument("file", type=as_path, metavar="FILE", help=file_help)
    add_output(parser)
    SETTINGS[name](parser)
    return parser


def make_parser(
    batch_defaults: Mapping[str, Any] | None = None,
) -> argparse.ArgumentParser:
    """Return the parser; ``batch_defaults`` are the contents of a settings file."""
    parser = argparse.ArgumentParser(
        prog="mne-quasiperiodic",
        description="Clean and analyse signals recorded from people who move.",
        epilog="'%(prog)s COMMAND --help' lists the flags of a command.",
        allow_abbrev=False,  # A new flag could make a user's abbreviation ambiguous.
    )
    parser.add_argument(
        "--version", action="version", version=f"%(prog)s {__version__}"
    )
    commands = Subcommands(parser, "command", "COMMAND")
    _add_demo(commands)

    fnirs = _add_recording_command(
        commands,
        "fnirs",
        "Clean a functional near-infrared spectroscopy (fNIRS) recording, and report which "
        "channels and times are unreliable.",
        "a SNIRF, Homer .nirs, Hitachi or FIF file, a table, or a NIRx folder",
    )
    fnirs.add_argument("--n-jobs", type=int, metavar="N", help="the number of threads")
    _add_recording_command(
        commands,
        "gait",
        "Find gait events, strides and features in a body-sensor file.",
        "a C3D, TRC, MOT, Xsens, GENEActiv, BIDS motion, CSV, TSV or Excel file",
    )
    _add_recording_command(
        commands,
        "grp",
        "Measure gait-related potentials (GRP) in an electroencephalogram (EEG).",
        f"the EEG, in {EEG_FORMATS}",
    )

    batch = commands.add("batch", "Run 'fnirs', 'gait' or 'grp' on a whole study.")
    add_batch(batch, batch_defaults or {})
    add_group(commands.add("group", "Compute group statistics from batches' results."))
    add_decode(commands.add("decode", "Decode walking and cadence from EEG."))
    add_seizure(commands.add("seizure", "Detect seizures in EEG; for research only."))
    add_sync(commands.add("sync", "Put brain and body recordings on one clock."))
    live = commands.add(
        "live", "Run a model on Lab Streaming Layer (LSL) streams, or record them."
    )
    add_live(live)
    return parser
