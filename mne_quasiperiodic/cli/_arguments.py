"""The commands and their flags."""

import argparse

from .. import __version__
from ._models import add_decode, add_seizure
from ._shared import add_output, as_path, subcommands
from ._streams import add_live, add_sync


def _add_fnirs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        type=as_path,
        metavar="FILE",
        help="SNIRF, Homer .nirs, Hitachi or FIF file, or NIRx folder",
    )
    add_output(parser)
    add(
        "--preset",
        choices=("robust", "published"),
        default="robust",
        help="default: robust",
    )
    add("--l-freq", type=float, metavar="HZ", help="high-pass; robust: 0.017")
    add("--h-freq", type=float, metavar="HZ", help="low-pass; robust: 0.12")
    add(
        "--min-coupling",
        type=float,
        default=0.5,
        metavar="R",
        help="lowest scalp coupling index of a good pair; default: 0.5",
    )
    add(
        "--systemic",
        choices=("auto", "short", "global"),
        help="regress out systemic physiology; 'global' also removes a widespread response",
    )
    add("--glm", action="store_true", help="add a GLM table and map")
    add("--duration", type=float, metavar="S", help="length of all trials, in seconds")
    add(
        "--annotate-spikes",
        action="store_true",
        help="put spike annotations in the FIF file",
    )
    add("--ppf", type=float, default=6.0, help="partial pathlength factor; default: 6")
    add(
        "--distance", type=float, metavar="M", help="source-detector distance in metres"
    )
    add("--n-jobs", type=int, metavar="N", help="number of threads")


def _units(text: str) -> dict[str, str]:
    entries = (entry.rpartition("=") for entry in text.split(","))
    return {pattern.strip() or "*": unit.strip() for pattern, _, unit in entries}


def _add_sensors(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for side in ("left", "right"):
        text = (
            "one forward position, or three accelerometer then three gyroscope channels"
        )
        add(f"--{side}", nargs="+", metavar="CH", help=f"{side} leg: {text}")
    add("--trunk", nargs="+", metavar="CH", help="the lower back's three accelerations")
    add("--sfreq", type=float, metavar="HZ", help="sampling rate, if the file has none")
    add("--units", type=_units, help="such as mm, or 'acc*=g,gyr*=deg/s'")
    add("--time-column", metavar="NAME", help="the column of timestamps")
    add("--time-unit", choices=("s", "ms", "us", "ns"), help="their unit")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


def _add_gait(parser: argparse.ArgumentParser) -> None:
    text = "C3D, TRC, MOT, Xsens, GENEActiv, BIDS motion, CSV, TSV or xlsx file"
    parser.add_argument("file", type=as_path, metavar="FILE", help=text)
    add_output(parser)
    _add_sensors(parser)


def _add_grp(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=as_path, metavar="FILE", help="EEG in any format that MNE reads")
    add_output(parser)
    source = parser.add_mutually_exclusive_group().add_argument
    source(
        "--events",
        type=as_path,
        metavar="TSV",
        help="a BIDS events table with heel strikes",
    )
    source(
        "--body", type=as_path, metavar="FILE", help="a body-sensor file, as for 'gait'"
    )
    add(
        "--event",
        nargs="+",
        metavar="LABEL",
        help="the labels or values of one foot's strikes",
    )
    add(
        "--offset",
        type=float,
        default=0.0,
        metavar="S",
        help="seconds to add to the strikes",
    )
    add(
        "--conditions",
        nargs="+",
        metavar="LABEL",
        help="annotations that span conditions",
    )
    add("--motion", nargs="+", metavar="CH", help="channels of a head accelerometer")
    add(
        "--ica",
        type=as_path,
        metavar="FIF",
        help="a fitted ICA, with components to exclude",
    )
    _add_sensors(parser)


def make_parser() -> argparse.ArgumentParser:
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
    add_output(command("demo", "Clean a simulated fNIRS recording."), required=False)
    _add_fnirs(
        command("fnirs", "Clean an fNIRS recording, and report what to distrust.")
    )
    _add_gait(
        command("gait", "Find gait events, strides and features in a body-sensor file.")
    )
    _add_grp(command("grp", "Measure gait-related potentials in an EEG recording."))
    add_decode(command("decode", "Decode walking and cadence from EEG."))
    add_seizure(command("seizure", "Detect seizures in EEG; for research only."))
    add_sync(command("sync", "Put brain and body recordings on one clock."))
    add_live(command("live", "Run a model on LSL streams, or record them."))
    return parser
