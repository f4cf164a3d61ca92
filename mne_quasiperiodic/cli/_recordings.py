"""The settings of the commands that work on one recording, which ``batch`` takes too."""

import argparse

from ._eeg import add_eeg_cleaning, add_eeg_reading
from ._shared import Flags, Repeated, add_condition, add_table, add_units, as_path


def _add_fnirs_cleaning(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("cleaning")
    flags.add_argument(
        "--preset",
        choices=("robust", "published"),
        default="robust",
        help="'robust' also repairs motion and recognises stepping; 'published' follows "
        "Patashov 2021; default: robust",
    )
    flags.add_argument(
        "--l-freq",
        type=float,
        metavar="HZ",
        help="the high-pass frequency; default: chosen to suit the trials",
    )
    flags.add_argument(
        "--h-freq",
        type=float,
        metavar="HZ",
        help="the low-pass frequency; default: usually 0.12",
    )
    flags.add_argument(
        "--min-coupling",
        type=float,
        default=0.5,
        metavar="R",
        help="the lowest scalp coupling index of a good source-detector pair; -1 keeps all; "
        "default: 0.5",
    )
    flags.add_argument(
        "--systemic",
        choices=("auto", "short", "global"),
        help="remove systemic physiology: 'short' fits the short pairs together with the task; "
        "'global' regresses out the median of the long pairs, and with it any widespread "
        "response; 'auto' takes 'short' if there are good short pairs; default: leave it in",
    )
    flags.add_argument(
        "--ppf",
        type=float,
        default=6.0,
        help="the partial pathlength factor; default: 6",
    )
    flags.add_argument(
        "--distance",
        type=float,
        metavar="M",
        help="the source-detector distance of all pairs in metres; default: from the positions",
    )


def _add_fnirs_reading(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("reading the recording")
    flags.add_argument(
        "--block",
        metavar="N",
        help="the data block to read from a SNIRF file; default: the first",
    )
    flags.add_argument(
        "--units",
        metavar="UNIT",
        help="the unit of a file that holds haemoglobin, such as uM",
    )
    flags.add_argument(
        "--sfreq",
        type=float,
        metavar="HZ",
        help="the sampling rate, if the recording is a table without timestamps",
    )
    add_table(parser)


def _add_fnirs_trials(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("trials")
    flags.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help="the length of every trial in seconds, for a file that marks only their onsets",
    )
    flags.add_argument(
        "--events",
        type=as_path,
        metavar="TSV",
        help="a tab-separated table of events, in place of the recording's own",
    )
    add_condition(flags)
    flags.add_argument(
        "--find-walking",
        action="store_true",
        help="make a block named 'walking' of each walk, which is found with the recording's "
        "accelerometer or with --body",
    )


def _add_sensor_places(flags: Flags) -> None:
    for side in ("left", "right"):
        flags.add_argument(
            f"--{side}",
            nargs="+",
            metavar="CH",
            help=f"the channels of the {side} leg: a marker's coordinates, the forces under the "
            "foot, or three accelerations followed by three angular velocities",
        )
    flags.add_argument(
        "--trunk",
        nargs="+",
        metavar="CH",
        help="the channels of a sensor on the lower back: three accelerations, which three "
        "angular velocities may follow",
    )


def _add_fnirs_body(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("body sensors")
    flags.add_argument(
        "--body",
        type=as_path,
        metavar="FILE",
        help="a body-sensor file in which to find the steps, as 'gait' does",
    )
    flags.add_argument(
        "--offset",
        type=float,
        default=0.0,
        metavar="S",
        help="the seconds by which the body-sensor file starts after the recording; default: 0",
    )
    flags.add_argument(
        "--body-sfreq",
        type=float,
        metavar="HZ",
        help="the sampling rate of the body-sensor file, if it states none",
    )
    _add_sensor_places(flags)


def _add_fnirs_model(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group(
        "general linear model (GLM)", "Each of these flags implies --glm."
    )
    flags.add_argument(
        "--glm",
        action="store_true",
        help="estimate the response to each condition, and add its table and map",
    )
    flags.add_argument(
        "--contrast",
        action=Repeated,
        metavar="NAME=SUM",
        help="test a sum or difference of conditions, such as cost=dual-walk; may be repeated",
    )
    flags.add_argument(
        "--region",
        action=Repeated,
        metavar="NAME=PAIRS",
        help="average over the pairs of a region, such as left=S1_D1,S2_D1; may be repeated",
    )
    flags.add_argument(
        "--hrf-model",
        choices=("spm", "glover", "spm+derivative", "glover+derivative", "fir"),
        help="the shape of the haemodynamic response function; 'fir' (finite impulse response) "
        "assumes no shape; default: spm",
    )
    flags.add_argument(
        "--regressors",
        nargs="+",
        metavar="CH",
        help="auxiliary channels, such as an accelerometer's, whose effect the model removes",
    )


def _add_fnirs_outputs(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("further outputs")
    flags.add_argument(
        "--snirf",
        action="store_true",
        help="also write the haemoglobin in the Shared Near Infrared Spectroscopy Format (SNIRF)",
    )
    flags.add_argument(
        "--annotate-spikes",
        action="store_true",
        help="annotate the spikes of single pairs in the cleaned FIF file",
    )
    flags.add_argument(
        "--connectivity",
        action="store_true",
        help="add the correlation between every two pairs",
    )


def _add_fnirs(parser: argparse.ArgumentParser) -> None:
    _add_fnirs_cleaning(parser)
    _add_fnirs_trials(parser)
    _add_fnirs_model(parser)
    _add_fnirs_outputs(parser)
    _add_fnirs_body(parser)
    _add_fnirs_reading(parser)


def _add_body_sensors(parser: argparse.ArgumentParser) -> Flags:
    """Add the flags that say how to read a body-sensor file, and return their group."""
    flags = parser.add_argument_group(
        "body sensors",
        "By default the sensors are recognised by their channels' names.",
    )
    _add_sensor_places(flags)
    flags.add_argument(
        "--sfreq",
        type=float,
        metavar="HZ",
        help="the sampling rate of the body-sensor file, if it states none",
    )
    add_units(flags)
    add_table(parser)
    return flags


def _add_gait(parser: argparse.ArgumentParser) -> None:
    flags = _add_body_sensors(parser)
    flags.add_argument(
        "--sensor-height",
        type=float,
        metavar="M",
        help="the height of the lower back's sensor above the floor in metres, which is needed "
        "for speed and stride length",
    )


def _add_grp_strides(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group(
        "strides", "By default the heel strikes are the recording's annotations."
    )
    source = flags.add_mutually_exclusive_group()
    source.add_argument(
        "--events",
        type=as_path,
        metavar="TSV",
        help="a tab-separated table of events that holds the heel strikes",
    )
    source.add_argument(
        "--body",
        type=as_path,
        metavar="FILE",
        help="a body-sensor file in which to find the heel strikes, as 'gait' does",
    )
    flags.add_argument(
        "--event",
        nargs="+",
        metavar="LABEL",
        help="the labels or values of one foot's heel strikes; default: heel_strike/right, "
        "heel_strike/left or heel_strike",
    )
    flags.add_argument(
        "--offset",
        type=float,
        default=0.0,
        metavar="S",
        help="the seconds to add to the times of the heel strikes; default: 0",
    )
    flags.add_argument(
        "--conditions",
        nargs="+",
        metavar="LABEL",
        help="annotations that span conditions, each of which gets its own average",
    )
    add_condition(flags)


def _add_grp(parser: argparse.ArgumentParser) -> None:
    _add_grp_strides(parser)
    add_eeg_reading(parser)
    cleaning = add_eeg_cleaning(parser, default_steps="none", removes_bursts=False)
    cleaning.add_argument(
        "--reject",
        type=float,
        metavar="UV",
        help="drop strides whose amplitude exceeds this many microvolts",
    )
    cleaning.add_argument(
        "--ica",
        type=as_path,
        metavar="FIF",
        help="a fitted independent component analysis, whose excluded components are removed",
    )
    _add_body_sensors(parser)


# For each command, the function that adds its settings to a parser.
SETTINGS = {"fnirs": _add_fnirs, "gait": _add_gait, "grp": _add_grp}
