"""What the commands' parsers share."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any


def as_path(text: str) -> Path:
    """Read a path, in which ``~`` is the home folder."""
    return Path(text).expanduser()


def add_output(parser: argparse.ArgumentParser, *, required: bool = True) -> None:
    """Add the results folder, and the general flags."""
    parser.add_argument(
        "-o",
        "--output",
        type=as_path,
        required=required,
        metavar="DIR",
        help="results folder",
    )
    add_general(parser)


def add_general(parser: argparse.ArgumentParser) -> None:
    """Add the flags that all commands take."""
    add = parser.add_argument
    add(
        "--overwrite",
        action="store_true",
        help="replace results that are already there",
    )
    add("--quiet", action="store_true", help="print only warnings and errors")
    add("--debug", action="store_true", help="show the traceback of an error")


def subcommands(
    parser: argparse.ArgumentParser, dest: str, metavar: str | None = None
) -> Callable[[str, str], argparse.ArgumentParser]:
    """Return a function that adds a subcommand, given its name and description."""
    commands = parser.add_subparsers(
        dest=dest, required=True, metavar=metavar or dest.upper()
    )
    return lambda name, text: commands.add_parser(
        name, help=text, description=text, allow_abbrev=False
    )


def _units(text: str) -> dict[str, str]:
    entries = (entry.rpartition("=") for entry in text.split(","))
    return {pattern.strip() or "*": unit.strip() for pattern, _, unit in entries}


def add_units(parser: argparse.ArgumentParser) -> None:
    """Add the flag for the units of body sensors."""
    parser.add_argument(
        "--units", type=_units, help="such as mm, or 'acc*=g,gyr*=deg/s'"
    )


def _time_column(text: str) -> str | bool:
    return False if text == "none" else text


def add_table(parser: argparse.ArgumentParser) -> None:
    """Add the flags that say how to read a table."""
    add = parser.add_argument
    add(
        "--time-column",
        type=_time_column,
        metavar="NAME",
        help="the column of timestamps; 'none' to count the rows",
    )
    add("--time-unit", choices=("s", "ms", "us", "ns"), help="their unit")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")


class Repeated(argparse.Action):
    """Collects a flag that may be repeated; on the command line it replaces a file's settings."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        """Add one value."""
        earlier = getattr(namespace, self.dest)
        setattr(
            namespace,
            self.dest,
            [values] if earlier is self.default else [*earlier, values],
        )


def add_condition(parser: argparse.ArgumentParser) -> None:
    """Add the flag that makes conditions out of triggers."""
    text = "LABEL, START..STOP or LABEL+SECONDS; repeatable, and other labels are then ignored"
    parser.add_argument("--condition", action=Repeated, metavar="NAME=RULE", help=text)
