"""The flags of the commands that train a model and apply it."""

import argparse

from ._eeg import add_eeg_cleaning, add_eeg_reading
from ._shared import add_condition, add_output, as_path, subcommands

_EEG = "EEG in XDF, a table, or any format that MNE reads"


def _training(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument(
        "file", type=as_path, nargs="+", metavar="FILE", help=f"annotated {_EEG}"
    )
    add_output(parser)
    text = "a table of events for each file, or a pattern such as '{name}_events.tsv'"
    parser.add_argument("--events", type=as_path, nargs="+", metavar="TSV", help=text)
    add_condition(parser)
    add_eeg_reading(parser)
    return parser


def _applying(parser: argparse.ArgumentParser) -> argparse.ArgumentParser:
    parser.add_argument("file", type=as_path, metavar="FILE", help=_EEG)
    parser.add_argument(
        "--model", type=as_path, required=True, metavar="ZIP", help="written by 'train'"
    )
    add_output(parser)
    add_eeg_reading(parser)
    return parser


def _band(text: str) -> tuple[float, float] | str:
    """Read "auto", or two frequencies such as "24-38"."""
    if text == "auto":
        return text
    low, _, high = text.partition("-")
    try:
        return float(low), float(high)
    except ValueError:
        message = f"give two frequencies such as 24-38, or auto; got {text!r}"
        raise argparse.ArgumentTypeError(message) from None


def add_decode(parser: argparse.ArgumentParser) -> None:
    """Add ``decode train`` and ``decode apply``."""
    action = subcommands(parser, "action")
    train = _training(
        action("train", "Train a decoder, and evaluate it by blocks or runs.")
    )
    add_eeg_cleaning(train, "auto")
    add = train.add_argument
    text = (
        "reject windows that exceed so many microvolts; by default it suits the person"
    )
    add("--reject", dest="reject_uv", type=float, metavar="UV", help=text)
    for state in ("walking", "standing"):
        add(
            f"--{state}",
            default=state,
            metavar="LABEL",
            help=f"its annotation; default: {state}",
        )
    add("--baseline", type=as_path, metavar="FILE", help="a recording of standing")
    add(
        "--forward",
        type=as_path,
        metavar="FIF",
        help="a forward model; default: the template",
    )
    add(
        "--labels",
        type=as_path,
        nargs="+",
        metavar="LABEL",
        help="label files of the region of interest",
    )
    add(
        "--method",
        choices=("adaptive", "phase1", "phase2"),
        default="adaptive",
        help="default: adaptive",
    )
    add(
        "--window",
        type=float,
        default=5.0,
        metavar="S",
        help="seconds in a window; default: 5",
    )
    add(
        "--modulation-band",
        type=_band,
        default=(24.0, 38.0),
        metavar="LOW-HIGH",
        help="the band in Hz whose amplitude gives the cadence, or auto; default: 24-38",
    )
    add("--no-psca", dest="psca", action="store_false", help="leave muscle artifact in")
    apply = _applying(action("apply", "Decode a recording with a trained decoder."))
    add_eeg_cleaning(apply, "auto")


def add_seizure(parser: argparse.ArgumentParser) -> None:
    """Add ``seizure train`` and ``seizure detect``."""
    action = subcommands(parser, "action")
    add = _training(
        action("train", "Train a detector on annotated recordings.")
    ).add_argument
    add(
        "--event",
        nargs="+",
        default=["seizure"],
        metavar="LABEL",
        help="the seizures' annotations",
    )
    add(
        "--patient",
        metavar="REGEX",
        help="the part of a file's name that names its patient",
    )
    add("--folds", type=int, metavar="N", help="also cross-validate, by patient")
    add(
        "--window",
        type=float,
        choices=(5, 1),
        default=5.0,
        help="in seconds; default: 5",
    )
    add("--line-freq", type=float, choices=(50, 60), help="default: notch both")
    add(
        "--picks",
        nargs="+",
        metavar="CH",
        help="default: the 10-20 electrodes, or the bipolar pairs",
    )
    add(
        "--max-epochs",
        type=int,
        default=180,
        metavar="N",
        help="the most passes; default: 180",
    )
    add(
        "--method",
        choices=("robust", "published"),
        default="robust",
        help="how the network is trained; default: robust",
    )
    add("--random-state", type=int, default=0, metavar="N", help="the seed; default: 0")
    _applying(action("detect", "Search a recording with a trained detector."))
