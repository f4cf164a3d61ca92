"""What the commands' parsers share."""

import argparse
from pathlib import Path
from typing import Any

# A parser, or a group of its flags; argparse has no public name for that.
Flags = argparse._ActionsContainer  # noqa: SLF001


def as_path(text: str) -> Path:
    """Read a path, in which ``~`` is the home folder."""
    return Path(text).expanduser()


class Subcommands:
    """The subcommands of a parser, of which the user must choose one.

    The chosen name is stored under ``dest``.
    """

    def __init__(
        self, parser: argparse.ArgumentParser, dest: str, metavar: str
    ) -> None:
        self._subparsers = parser.add_subparsers(
            dest=dest, required=True, metavar=metavar
        )

    def add(self, name: str, description: str) -> argparse.ArgumentParser:
        """Add a subcommand, and return its parser."""
        return self._subparsers.add_parser(
            name, help=description, description=description, allow_abbrev=False
        )


class Repeated(argparse.Action):
    """Collects the values of a flag that may be repeated.

    Unlike the action ``"append"``, it replaces the default. So the command line overrides a
    settings file, and does not add to it.
    """

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        """Add one value."""
        earlier = getattr(namespace, self.dest)
        if earlier is self.default:
            earlier = []
        setattr(namespace, self.dest, [*earlier, values])


def add_output(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add the results folder, and the general flags."""
    description = "the folder for the results, which is made if need be"
    if not required:
        description += "; default: a new folder in the current one"
    parser.add_argument(
        "-o",
        "--output",
        type=as_path,
        required=required,
        metavar="DIR",
        help=description,
    )
    add_general(parser)


def add_general(parser: argparse.ArgumentParser) -> None:
    """Add the flags that all commands take."""
    parser.add_argument(
        "--overwrite",
        action="store_true",
        help="replace results that are already there",
    )
    parser.add_argument(
        "--quiet", action="store_true", help="print only warnings and errors"
    )
    parser.add_argument(
        "--debug", action="store_true", help="show the traceback of an error"
    )


def _as_units(text: str) -> dict[str, str]:
    """Read ``acc*=g,gyr*=deg/s``; a unit without a pattern applies to all channels."""
    units = {}
    for entry in text.split(","):
        pattern, _, unit = entry.rpartition("=")
        units[pattern.strip() or "*"] = unit.strip()
    return units


def add_units(flags: Flags) -> None:
    """Add the flag for the units of body sensors."""
    flags.add_argument(
        "--units",
        type=_as_units,
        help="the units of the body sensors, if the file does not state them: one for all "
        "channels, such as mm, or one for each pattern of names, such as 'acc*=g,gyr*=deg/s'",
    )


def _as_time_column(text: str) -> str | bool:
    return False if text == "none" else text


def add_table(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a table."""
    flags = parser.add_argument_group("reading text tables and workbooks")
    flags.add_argument(
        "--time-column",
        type=_as_time_column,
        metavar="NAME",
        help="the column of timestamps, or 'none' to take the rows as evenly spaced",
    )
    flags.add_argument(
        "--time-unit",
        choices=("s", "ms", "us", "ns"),
        help="the unit of the timestamps",
    )
    flags.add_argument(
        "--decimal",
        choices=(".", ","),
        metavar="MARK",
        help="the decimal mark, a point or a comma",
    )
    flags.add_argument(
        "--sheet", metavar="NAME", help="the sheet to read from an Excel workbook"
    )


def add_condition(flags: Flags) -> None:
    """Add the flag that makes conditions out of triggers."""
    flags.add_argument(
        "--condition",
        action=Repeated,
        metavar="NAME=RULE",
        help="define a condition by the events' labels: walk=1 takes the events labelled 1, "
        "walk=1..9 makes a block from each 1 to the next 9, and walk=1+30 a block of 30 seconds "
        "from each 1; repeat the flag for each condition, since other labels are then ignored",
    )
