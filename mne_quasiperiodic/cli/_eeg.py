"""The flags that the commands share for reading and cleaning EEG."""

import argparse

from ._shared import Repeated


def add_eeg_reading(parser: argparse.ArgumentParser, *, rate: bool = True) -> None:
    """Add the flags for what a file does not state."""
    add = parser.add_argument
    add("--montage", metavar="NAME", help="one of MNE's, or a file of positions")
    add(
        "--channel-type",
        action=Repeated,
        metavar="CH=TYPE",
        help="such as 'Acc*=misc'; repeatable",
    )
    add("--channels", nargs="+", metavar="CH", help="the EEG channels to keep")
    add("--eeg-stream", metavar="NAME", help="which stream of an XDF file is the EEG")
    if rate:
        add(
            "--eeg-sfreq",
            type=float,
            metavar="HZ",
            help="the EEG's rate, if a table has none",
        )


def add_eeg_cleaning(parser: argparse.ArgumentParser, usual_steps: str) -> None:
    """Add ``--clean`` and its settings."""
    add = parser.add_argument
    add(
        "--clean",
        action="store_true",
        help="first remove bad channels, mains and bursts",
    )
    methods = ("auto", "regression", "icanclean", "template", "none")
    add(
        "--clean-steps",
        choices=methods,
        help=f"and the steps' artifact; default: {usual_steps}",
    )
    add("--motion", nargs="+", metavar="CH", help="channels of a head accelerometer")
    add("--noise", nargs="+", metavar="CH", help="electrodes that record only noise")
