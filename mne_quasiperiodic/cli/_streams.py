"""The flags of the commands that work on several streams."""

import argparse

from ._eeg import add_eeg_reading
from ._shared import add_general, add_output, add_table, add_units, as_path


def _add_stream_reading(parser: argparse.ArgumentParser) -> None:
    flags = parser.add_argument_group("what the files do not state")
    flags.add_argument(
        "--table-sfreq",
        type=float,
        metavar="HZ",
        help="the sampling rate of tables without timestamps",
    )
    add_units(flags)
    add_table(parser)


def add_sync(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``sync``."""
    parser.add_argument(
        "file",
        type=as_path,
        nargs="+",
        metavar="FILE",
        help="fNIRS, EEG or body-sensor files, or XDF (Extensible Data Format) files with "
        "several streams",
    )
    add_output(parser)
    flags = parser.add_argument_group("joining the streams")
    flags.add_argument(
        "--streams",
        nargs="+",
        metavar="NAME",
        help="the streams to join, of which the first keeps its clock; a file with one stream "
        "gives it its name without the ending; default: all",
    )
    flags.add_argument(
        "--align",
        choices=("timestamps", "triggers", "taps"),
        default="timestamps",
        help="match the clocks by the files' timestamps, by triggers that all streams share, or "
        "by taps that all sensors felt; default: timestamps",
    )
    flags.add_argument(
        "--event",
        nargs="+",
        metavar="LABEL",
        help="the labels of the shared triggers, for '--align triggers'",
    )
    flags.add_argument(
        "--taps",
        nargs="+",
        metavar="CH",
        help="the channels that show the taps, for '--align taps'",
    )
    flags.add_argument(
        "--sfreq",
        type=float,
        metavar="HZ",
        help="the sampling rate of the result; default: the streams' highest, or 50 for "
        "'--method published'",
    )
    flags.add_argument(
        "--method",
        choices=("spline", "published"),
        default="spline",
        help="how to resample: by a cubic spline, or as Abtahi 2018 does; default: spline",
    )
    flags.add_argument(
        "--motion",
        nargs="+",
        metavar="CH",
        help="the channels that show the movement; default: the accelerometers",
    )
    add_eeg_reading(parser, rate=False)
    _add_stream_reading(parser)


def add_live(parser: argparse.ArgumentParser) -> None:
    """Add the flags of ``live``."""
    model = parser.add_mutually_exclusive_group()
    model.add_argument(
        "--model",
        type=as_path,
        metavar="ZIP",
        help="a saved gait decoder, balance-loss detector or seizure detector",
    )
    model.add_argument(
        "--fnirs",
        action="store_true",
        help="report the quality of an fNIRS stream, instead of running a model",
    )
    parser.add_argument(
        "--streams",
        nargs="+",
        default=[],
        metavar="NAME",
        help="the streams to receive; default: all that are found",
    )
    parser.add_argument(
        "--replay",
        type=as_path,
        nargs="+",
        metavar="FILE",
        help="play recordings as streams, to try the command without hardware",
    )
    parser.add_argument(
        "--speed",
        type=float,
        default=1.0,
        metavar="X",
        help="how many times faster than real time the recordings are played; default: 1",
    )
    parser.add_argument(
        "--record",
        type=as_path,
        metavar="XDF",
        help="record the streams and the results in an XDF (Extensible Data Format) file",
    )
    parser.add_argument(
        "--duration",
        type=float,
        metavar="S",
        help="stop after this many seconds; default: at Ctrl-C, or at the end of the replay",
    )
    parser.add_argument(
        "--max-delay",
        type=float,
        default=10.0,
        metavar="S",
        help="the seconds by which the model may fall behind before samples are skipped; "
        "default: 10",
    )
    parser.add_argument(
        "--timeout",
        type=float,
        default=10.0,
        metavar="S",
        help="the seconds to wait for the streams to appear; default: 10",
    )
    parser.add_argument(
        "--network", action="store_true", help="look for streams beyond this machine"
    )
    _add_stream_reading(parser)
    add_general(parser)
