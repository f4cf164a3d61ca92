"""The flags of the commands that train a model and apply it."""

import argparse

from ._eeg import EEG_FORMATS, add_eeg_cleaning, add_eeg_reading
from ._shared import Flags, Subcommands, add_condition, add_output, as_path


def _add_training_files(parser: argparse.ArgumentParser) -> Flags:
    """Add the recordings to train on, and return the group of flags for their labels."""
    parser.add_argument(
        "file",
        type=as_path,
        nargs="+",
        metavar="FILE",
        help=f"annotated EEG, in {EEG_FORMATS}",
    )
    add_output(parser)
    labels = parser.add_argument_group("labels")
    labels.add_argument(
        "--events",
        type=as_path,
        nargs="+",
        metavar="TSV",
        help="a tab-separated table of events for each file, or a pattern such as "
        "'{name}_events.tsv'; default: the recordings' own annotations",
    )
    add_condition(labels)
    add_eeg_reading(parser)
    return labels


def _add_file_and_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=as_path, metavar="FILE", help=f"the EEG, in {EEG_FORMATS}"
    )
    parser.add_argument(
        "--model",
        type=as_path,
        required=True,
        metavar="ZIP",
        help="the model file that 'train' wrote",
    )
    add_output(parser)
    add_eeg_reading(parser)


def _as_band(text: str) -> tuple[float, float] | str:
    """Read "auto", or two frequencies such as "24-38"."""
    if text == "auto":
        return text
    low, _, high = text.partition("-")
    try:
        return float(low), float(high)
    except ValueError:
        message = f"give two frequencies such as 24-38, or auto; got {text!r}"
        raise argparse.ArgumentTypeError(message) from None


def _add_decoder_settings(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("the decoder")
    flags.add_argument(
        "--baseline",
        type=as_path,
        metavar="FILE",
        help="a separate recording of standing; default: the standing in the training files",
    )
    flags.add_argument(
        "--forward",
        type=as_path,
        metavar="FIF",
        help="MNE's forward solution for the person's head; default: a template head",
    )
    flags.add_argument(
        "--labels",
        type=as_path,
        nargs="+",
        metavar="LABEL",
        help="FreeSurfer label files of the cortex to decode from; default: the template's "
        "paracentral lobules",
    )
    flags.add_argument(
        "--method",
        choices=("adaptive", "phase1", "phase2"),
        default="adaptive",
        help="'adaptive' suits its features to the person; 'phase1' and 'phase2' follow "
        "Hehenberger 2017; default: adaptive",
    )
    flags.add_argument(
        "--window",
        type=float,
        default=5.0,
        metavar="S",
        help="the seconds of EEG behind each decision; default: 5",
    )
    flags.add_argument(
        "--modulation-band",
        type=_as_band,
        default=(24.0, 38.0),
        metavar="LOW-HIGH",
        help="the band in hertz whose amplitude gives the cadence, or 'auto' to search for it; "
        "default: 24-38",
    )
    flags.add_argument(
        "--no-psca",
        dest="psca",
        action="store_false",
        help="skip the principal spectral component analysis, which removes muscle artifact",
    )


def add_decode(parser: argparse.ArgumentParser) -> None:
    """Add ``decode train`` and ``decode apply``."""
    actions = Subcommands(parser, "action", "ACTION")
    train = actions.add(
        "train", "Train a decoder, and evaluate it on held-out blocks or runs."
    )
    labels = _add_training_files(train)
    cleaning = add_eeg_cleaning(train, default_steps="auto")
    cleaning.add_argument(
        "--reject",
        dest="reject_uv",
        type=float,
        metavar="UV",
        help="reject windows whose amplitude exceeds this many microvolts; default: a limit "
        "that suits the person",
    )
    for state in ("walking", "standing"):
        labels.add_argument(
            f"--{state}",
            default=state,
            metavar="LABEL",
            help=f"the annotation that marks {state}; default: {state}",
        )
    _add_decoder_settings(train)

    apply = actions.add(
        "apply",
        "Decode a recording with a trained decoder. Give it the cleaning flags that 'train' had.",
    )
    _add_file_and_model(apply)
    add_eeg_cleaning(apply, default_steps="auto")


def _add_detector_settings(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("the detector")
    flags.add_argument(
        "--folds",
        type=int,
        metavar="N",
        help="also evaluate the detector, by cross-validation over this many folds of patients",
    )
    flags.add_argument(
        "--window",
        type=float,
        choices=(5, 1),
        default=5.0,
        help="the seconds of EEG behind each decision; default: 5",
    )
    flags.add_argument(
        "--line-freq",
        type=float,
        choices=(50, 60),
        help="the mains frequency in hertz; default: both are filtered out",
    )
    flags.add_argument(
        "--picks",
        nargs="+",
        metavar="CH",
        help="the channels to use; default: the electrodes of the 10-20 system, or the bipolar "
        "pairs",
    )
    flags.add_argument(
        "--max-epochs",
        type=int,
        default=180,
        metavar="N",
        help="the largest number of passes over the training data; default: 180",
    )
    flags.add_argument(
        "--method",
        choices=("robust", "published"),
        default="robust",
        help="how the network is trained; 'published' follows Zhang et al. 2020 and needs more "
        "data; default: robust",
    )
    flags.add_argument(
        "--random-state",
        type=int,
        default=0,
        metavar="N",
        help="the seed of the random numbers; default: 0",
    )


def add_seizure(parser: argparse.ArgumentParser) -> None:
    """Add ``seizure train`` and ``seizure detect``."""
    actions = Subcommands(parser, "action", "ACTION")
    train = actions.add("train", "Train a detector on annotated recordings.")
    labels = _add_training_files(train)
    labels.add_argument(
        "--event",
        nargs="+",
        default=["seizure"],
        metavar="LABEL",
        help="the annotations that mark seizures; default: seizure",
    )
    labels.add_argument(
        "--patient",
        metavar="REGEX",
        help="a regular expression for the part of a file's name that names its patient, such "
        "as '^chb[0-9]+'; default: the name's sub- part, or else the patient in the header",
    )
    _add_detector_settings(train)

    detect = actions.add("detect", "Search a recording with a trained detector.")
    _add_file_and_model(detect)
