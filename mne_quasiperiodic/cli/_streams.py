"""The flags of the commands that work on several streams."""

import argparse

from ._eeg import add_eeg_reading
from ._shared import add_general, add_output, add_table, add_units, as_path


def _add_reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--table-sfreq",
        type=float,
        metavar="HZ",
        help="the rate of tables that state none",
    )
    add_units(parser)
    add_table(parser)


def add_sync(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``sync``."""
    add = parser.add_argument
    add(
        "file",
        type=as_path,
        nargs="+",
        metavar="FILE",
        help="XDF, fNIRS, EEG or body-sensor files",
    )
    add_output(parser)
    add(
        "--streams",
        nargs="+",
        metavar="NAME",
        help="those to join; the first one's clock is kept",
    )
    add(
        "--align",
        choices=("timestamps", "triggers", "taps"),
        default="timestamps",
        help="default: timestamps",
    )
    add("--event", nargs="+", metavar="LABEL", help="the shared triggers")
    add("--taps", nargs="+", metavar="CH", help="the channels that show the taps")
    add("--sfreq", type=float, metavar="HZ", help="the new rate; default: the highest")
    add(
        "--method",
        choices=("spline", "published"),
        default="spline",
        help="default: spline",
    )
    add(
        "--motion",
        nargs="+",
        metavar="CH",
        help="the movement's channels; default: accelerometers",
    )
    add_eeg_reading(parser, rate=False)
    _add_reading(parser)


def add_live(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``live``."""
    add = parser.add_argument
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--model",
        type=as_path,
        metavar="ZIP",
        help="a saved gait, balance or seizure model",
    )
    either("--fnirs", action="store_true", help="watch fNIRS quality")
    add(
        "--streams",
        nargs="+",
        default=[],
        metavar="NAME",
        help="default: all that are found",
    )
    add(
        "--replay",
        type=as_path,
        nargs="+",
        metavar="FILE",
        help="play recordings as streams",
    )
    add(
        "--speed",
        type=float,
        default=1.0,
        metavar="X",
        help="of the replay; default: 1",
    )
    add(
        "--record",
        type=as_path,
        metavar="XDF",
        help="record the streams and the results",
    )
    add("--duration", type=float, metavar="S", help="stop after so many seconds")
    add(
        "--max-delay",
        type=float,
        default=10.0,
        metavar="S",
        help="the longest backlog; default: 10",
    )
    add(
        "--timeout",
        type=float,
        default=10.0,
        metavar="S",
        help="how long to wait for the streams",
    )
    add("--network", action="store_true", help="look for streams beyond this machine")
    _add_reading(parser)
    add_general(parser)
