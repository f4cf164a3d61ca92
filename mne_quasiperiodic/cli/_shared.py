"""What the commands' parsers share."""

import argparse
from collections.abc import Callable
from pathlib import Path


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
