"""The flags of ``batch``, and its settings file."""

import argparse
import difflib
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..io._text import decode
from ._recordings import SETTINGS
from ._shared import Subcommands, add_output, as_path

_REPEATED_FLAGS = ("--condition", "--contrast", "--region", "--channel-type")


def _add_batch_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        type=as_path,
        metavar="FOLDER",
        help="a folder of recordings, which is searched with its subfolders, or a data set in "
        "the Brain Imaging Data Structure (BIDS)",
    )
    add_output(parser)
    flags = parser.add_argument_group("the batch")
    flags.add_argument(
        "--config",
        type=as_path,
        metavar="TOML",
        help="a file of settings that are named like the flags; flags override it",
    )
    flags.add_argument(
        "--pattern",
        metavar="GLOB",
        help="take only the files that match a pattern, such as '*task-walk*'",
    )
    workers = flags.add_mutually_exclusive_group()
    workers.add_argument(
        "--n-jobs",
        type=int,
        default=1,
        metavar="N",
        help="the number of processes, or -1 for one on each core; default: 1",
    )
    workers.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="the address of a Dask cluster's scheduler, in place of local processes",
    )


def add_batch(parser: argparse.ArgumentParser, defaults: Mapping[str, Any]) -> None:
    """Add ``batch fnirs`` and so on, each with that command's settings."""
    commands = Subcommands(parser, "over", "COMMAND")
    for name, add_settings in SETTINGS.items():
        command = commands.add(name, f"Run '{name}' on every recording.")
        _add_batch_flags(command)
        add_settings(command)
        command.set_defaults(**defaults)


def _settings_parser(command: str) -> argparse.ArgumentParser:
    """Return a parser of only those flags that a settings file may hold."""
    parser = argparse.ArgumentParser(
        add_help=False, allow_abbrev=False, exit_on_error=False
    )
    SETTINGS[command](parser)
    parser.add_argument("--pattern")
    parser.add_argument("--n-jobs", type=int)
    parser.add_argument("--scheduler")
    return parser


def _as_rules(table: dict[str, Any]) -> list[str]:
    """Turn ``{"left": ["a", "b"]}`` into ``["left=a", "left=b"]``."""
    rules = []
    for name, entry in table.items():
        values = entry if isinstance(entry, list) else [entry]
        rules += [f"{name}={value}" for value in values]
    return rules


def _as_arguments(flag: str, value: Any) -> list[str]:
    """Spell a setting as it would be typed on the command line."""
    if flag in _REPEATED_FLAGS and isinstance(value, dict | list):
        rules = _as_rules(value) if isinstance(value, dict) else value
        return [f"{flag}={rule}" for rule in rules]
    if isinstance(value, list):
        return [flag, *map(str, value)]
    if isinstance(value, dict):
        value = ",".join(f"{key}={item}" for key, item in value.items())
    return [f"{flag}={value}"]


def _parse_setting(
    parser: argparse.ArgumentParser, name: str, value: Any, is_switch: bool
) -> Any:
    """Check and convert a setting as its flag would, or raise ``argparse.ArgumentError``."""
    if is_switch:
        if not isinstance(value, bool):
            raise argparse.ArgumentError(None, "it is a switch, true or false")
        return value
    if isinstance(value, bool):
        raise argparse.ArgumentError(None, "it is not a switch, and needs a value")
    arguments = _as_arguments("--" + name.replace("_", "-"), value)
    if not arguments:  # The value is an empty list of rules.
        return value
    parsed, surplus = parser.parse_known_args(arguments)
    if surplus:
        raise argparse.ArgumentError(None, "it takes one value")
    return getattr(parsed, name)


def _suggestion(name: str, known: list[str]) -> str:
    """Name the setting or the section that was probably meant, or else all settings."""
    similar = difflib.get_close_matches(name, [*known, *SETTINGS], n=1)
    if similar:
        return f"Did you mean {similar[0]}?"
    return f"There are: {', '.join(known)}."


def read_config(path: Path, command: str) -> dict[str, Any]:
    """Read settings named as the flags are, at the top or under the command's name."""
    try:
        stored = tomllib.loads(decode(path.read_bytes()))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"{path} is not valid TOML: {error}.") from None
    top_level = {key: value for key, value in stored.items() if key not in SETTINGS}
    given = top_level | stored.get(command, {})

    parser = _settings_parser(command)
    defaults = vars(parser.parse_args([]))
    settings = {}
    for key, value in given.items():
        name = key.replace("-", "_")
        if name not in defaults:
            suggestion = _suggestion(name, list(defaults))
            raise ValueError(f"{path}: '{command}' has no setting {key}. {suggestion}")
        is_switch = isinstance(defaults[name], bool)
        try:
            setting = _parse_setting(parser, name, value, is_switch)
        except argparse.ArgumentError as error:
            raise ValueError(
                f"{path}: {key} = {value!r} is not valid: {error.message}."
            ) from None
        # A path starts from the settings file; one with {name} starts from each recording.
        if isinstance(setting, Path) and "{name}" not in str(setting):
            setting = path.parent / setting
        settings[name] = setting
    return settings
