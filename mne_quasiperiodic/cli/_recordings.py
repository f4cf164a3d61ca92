"""The settings of the commands that work on one recording."""

import argparse

from ._eeg import add_eeg_cleaning, add_eeg_reading
from ._shared import Repeated, add_condition, add_table, add_units, as_path


def _add_fnirs(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--preset",
        choices=("robust", "published"),
        default="robust",
        help="default: robust",
    )
    add(
        "--l-freq",
        type=float,
        metavar="HZ",
        help="high-pass; by default chosen from the trials",
    )
    add("--h-freq", type=float, metavar="HZ", help="low-pass; usually 0.12")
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
        help="remove systemic physiology: 'short' fits short pairs with the task; "
        "'global' also removes a widespread response",
    )
    add("--glm", action="store_true", help="add a GLM table and map")
    add("--snirf", action="store_true", help="also write the haemoglobin as SNIRF")
    add(
        "--duration",
        type=float,
        metavar="S",
        help="length of all trials in seconds, for the band, the averages and the GLM",
    )
    add(
        "--annotate-spikes",
        action="store_true",
        help="put spike annotations in the FIF file",
    )
    add("--ppf", type=float, default=6.0, help="partial pathlength factor; default: 6")
    add(
        "--distance", type=float, metavar="M", help="source-detector distance in metres"
    )
    add(
        "--block",
        metavar="N",
        help="which data block of a SNIRF file; default: the first",
    )
    add("--units", metavar="UNIT", help="of stored haemoglobin, such as uM")
    add("--sfreq", type=float, metavar="HZ", help="sampling rate, if a table has none")
    add_table(parser)
    _add_design(parser)


def _add_design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--events",
        type=as_path,
        metavar="TSV",
        help="a table of events, in place of the file's",
    )
    add_condition(parser)
    add(
        "--find-walking",
        action="store_true",
        help="make 'walking' blocks from an accelerometer",
    )
    add("--body", type=as_path, metavar="FILE", help="a body-sensor file for the steps")
    add(
        "--offset",
        type=float,
        default=0.0,
        metavar="S",
        help="by which that file starts later",
    )
    add(
        "--body-sfreq",
        type=float,
        metavar="HZ",
        help="its sampling rate, if it has none",
    )
    _add_places(parser)
    add(
        "--contrast",
        action=Repeated,
        metavar="NAME=SUM",
        help="such as cost=dual-walk; repeatable",
    )
    add(
        "--region",
        action=Repeated,
        metavar="NAME=PAIRS",
        help="such as left=S1_D1,S2_D1; repeatable",
    )
    models = ("spm", "glover", "spm+derivative", "glover+derivative", "fir")
    add("--hrf-model", choices=models, help="the response's shape; default: spm")
    add(
        "--regressors",
        nargs="+",
        metavar="CH",
        help="auxiliary channels for the GLM to remove",
    )
    add(
        "--connectivity", action="store_true", help="add the correlations between pairs"
    )


def _add_places(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    for side in ("left", "right"):
        text = "a marker's coordinates, its forces, or three accelerations then three rates"
        add(f"--{side}", nargs="+", metavar="CH", help=f"{side} leg: {text}")
    text = "the lower back's three accelerations, and then its angular rates or none"
    add("--trunk", nargs="+", metavar="CH", help=text)


def _add_sensors(parser: argparse.ArgumentParser) -> None:
    _add_places(parser)
    parser.add_argument(
        "--sfreq", type=float, metavar="HZ", help="sampling rate, if the file has none"
    )
    add_units(parser)
    add_table(parser)


def _add_gait(parser: argparse.ArgumentParser) -> None:
    _add_sensors(parser)
    text = "of the lower back's sensor above the floor, in metres; it gives the speed"
    parser.add_argument("--sensor-height", type=float, metavar="M", help=text)


def _add_grp(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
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
    add_condition(parser)
    add_eeg_reading(parser)
    add_eeg_cleaning(parser, "none")
    add(
        "--reject",
        type=float,
        metavar="UV",
        help="drop strides that exceed so many microvolts",
    )
    add(
        "--ica",
        type=as_path,
        metavar="FIF",
        help="a fitted ICA, with components to exclude",
    )
    _add_sensors(parser)


SETTINGS = {"fnirs": _add_fnirs, "gait": _add_gait, "grp": _add_grp}
