"""The flags that the commands share for reading and cleaning EEG."""

import argparse

from ._shared import Flags, Repeated

EEG_FORMATS = (
    "any format that MNE reads, an XDF (Extensible Data Format) file or a table"
)


def add_eeg_reading(parser: argparse.ArgumentParser, *, rate: bool = True) -> None:
    """Add the flags for what a file does not state; ``rate`` includes ``--eeg-sfreq``."""
    flags = parser.add_argument_group("reading the EEG")
    flags.add_argument(
        "--montage",
        metavar="NAME",
        help="the electrodes' positions: the name of one of MNE's montages, or a file",
    )
    flags.add_argument(
        "--channel-type",
        action=Repeated,
        metavar="CH=TYPE",
        help="give channels one of MNE's types, such as 'Acc*=misc'; may be repeated",
    )
    flags.add_argument(
        "--channels",
        nargs="+",
        metavar="CH",
        help="the EEG channels to keep; default: all",
    )
    flags.add_argument(
        "--eeg-stream",
        metavar="NAME",
        help="the stream that holds the EEG, if there are several",
    )
    if rate:
        flags.add_argument(
            "--eeg-sfreq",
            type=float,
            metavar="HZ",
            help="the EEG's sampling rate, if it is in a table without timestamps",
        )


def add_eeg_cleaning(
    parser: argparse.ArgumentParser, default_steps: str, *, removes_bursts: bool = True
) -> Flags:
    """Add ``--clean`` and its settings, and return their group."""
    flags = parser.add_argument_group("cleaning the EEG")
    removed = "slow drift and mains hum"
    if removes_bursts:
        removed = "slow drift, mains hum and bursts of artifact"
    flags.add_argument(
        "--clean",
        action="store_true",
        help=f"first mark bad channels, and remove {removed}",
    )
    flags.add_argument(
        "--clean-steps",
        choices=("auto", "regression", "icanclean", "template", "none"),
        help="how to remove the artifact of the steps: 'regression' uses the --motion channels, "
        "'icanclean' the --noise electrodes, 'auto' whichever there are, and 'template' "
        f"subtracts the mean stride; implies --clean; default: {default_steps}",
    )
    flags.add_argument(
        "--motion",
        nargs="+",
        metavar="CH",
        help="the channels of an accelerometer on the head",
    )
    flags.add_argument(
        "--noise",
        nargs="+",
        metavar="CH",
        help="electrodes that move with the cap but do not touch the scalp",
    )
    return flags
