"""The flags of ``batch``, and its settings file."""

import argparse
import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..io._text import decode
from ._recordings import SETTINGS
from ._shared import add_output, as_path, subcommands

_REPEATED = ("--condition", "--contrast", "--region", "--channel-type")


def add_batch(parser: argparse.ArgumentParser, defaults: Mapping[str, Any]) -> None:
    """Add ``batch fnirs`` and so on, each with that command's settings."""
    command = subcommands(parser, "over", "COMMAND")
    for name, add_settings in SETTINGS.items():
        own = command(name, f"Run '{name}' on every recording.")
        add = own.add_argument
        where = own.add_mutually_exclusive_group().add_argument
        add(
            "file",
            type=as_path,
            metavar="FOLDER",
            help="of recordings, or a BIDS data set",
        )
        add_output(own)
        add(
            "--config",
            type=as_path,
            metavar="TOML",
            help="a file of settings, which flags override",
        )
        add(
            "--pattern",
            metavar="GLOB",
            help="take only the files that match, such as '*task-walk*'",
        )
        where(
            "--n-jobs",
            type=int,
            default=1,
            metavar="N",
            help="processes; -1 for one a core",
        )
        where(
            "--scheduler",
            metavar="ADDRESS",
            help="a Dask scheduler, in place of local processes",
        )
        add_settings(own)
        own.set_defaults(**defaults)


def _words(flag: str, value: Any) -> list[str]:
    if flag in _REPEATED and isinstance(value, dict):
        rules = []
        for name, own in value.items():
            rules += [
                f"{name}={rule}" for rule in (own if isinstance(own, list) else [own])
            ]
        value = rules
    if flag in _REPEATED and isinstance(value, list):
        return [f"{flag}={rule}" for rule in value]
    if isinstance(value, dict):
        value = ",".join(f"{key}={item}" for key, item in value.items())
    return [flag, *map(str, value)] if isinstance(value, list) else [f"{flag}={value}"]


def read_config(path: Path, command: str) -> dict[str, Any]:
    """Read settings named as the flags are, at the top or under the command's name."""
    try:
        stored = tomllib.loads(decode(path.read_bytes()))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None
    given = {
        key: value for key, value in stored.items() if key not in SETTINGS
    } | stored.get(command, {})
    parser = argparse.ArgumentParser(
        add_help=False, allow_abbrev=False, exit_on_error=False
    )
    SETTINGS[command](parser)
    parser.add_argument("--pattern")
    parser.add_argument("--n-jobs", type=int)
    parser.add_argument("--scheduler")
    known = vars(parser.parse_args([]))
    settings = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in known:
            close = difflib.get_close_matches(name, [*known, *SETTINGS], 1)
            cure = (
                f"Did you mean {close[0]}?"
                if close
                else f"There are: {', '.join(known)}."
            )
            raise ValueError(f"{path}: '{command}' has no setting {key}. {cure}")
        try:
            if isinstance(value, bool) != isinstance(known[name], bool):
                raise argparse.ArgumentError(
                    None,
                    "it is a switch, true or false"
                    if isinstance(known[name], bool)
                    else "it is no switch",
                )
            words = (
                []
                if isinstance(value, bool)
                else _words("--" + name.replace("_", "-"), value)
            )
            parsed, rest = parser.parse_known_args(words)
            if rest:
                raise argparse.ArgumentError(None, "it takes one value")
        except argparse.ArgumentError as error:
            raise ValueError(
                f"{path}: {key} = {value!r} is not valid: {error.message}."
            ) from None
        value = getattr(parsed, name) if words else value
        beside = isinstance(value, Path) and "{name}" not in str(value)
        settings[name] = path.parent / value if beside else value
    return settings
