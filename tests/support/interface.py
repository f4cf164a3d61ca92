"""The package's public interface as plain data.

``python tests/support/interface.py > tests/released/NAME.json`` records a release.
"""

import argparse
import dataclasses
import importlib
import inspect
import json
import pkgutil
import re

import mne_quasiperiodic
from mne_quasiperiodic.cli._arguments import make_parser


def _parameters(function):
    """Return each parameter as it is written in a signature, without its annotation."""
    written = []
    for parameter in inspect.signature(function).parameters.values():
        text = str(parameter.replace(annotation=parameter.empty))
        text = re.sub(r" at 0x\w+", "", text)  # the address of a default function
        if parameter.kind is parameter.KEYWORD_ONLY:
            text = f"keyword {text}"
        written.append(text)
    return written


def _members(cls):
    """Return the fields, properties and methods that this package gives a class."""
    members = {}
    if dataclasses.is_dataclass(cls):
        members |= {field.name: [] for field in dataclasses.fields(cls)}
    for base in cls.__mro__:
        if not base.__module__.startswith("mne_quasiperiodic"):
            continue
        for name in vars(base):
            member = getattr(cls, name, None)
            is_generated = name.endswith("_request")  # by scikit-learn
            if not is_generated:
                members[name] = _parameters(member) if inspect.isroutine(member) else []
    return {name: value for name, value in members.items() if name[0] != "_"}


def _exported(module):
    if hasattr(module, "__all__"):
        return module.__all__
    return [
        name
        for name, value in vars(module).items()
        if name[0] != "_" and getattr(value, "__module__", None) == module.__name__
    ]


def python_names():
    """Map each public module, function, class and member to its parameters."""
    paths = ["mne_quasiperiodic"]
    for found in pkgutil.walk_packages(
        mne_quasiperiodic.__path__, "mne_quasiperiodic."
    ):
        if "._" not in found.name:
            paths.append(found.name)
    names = {}
    for path in paths:
        module = importlib.import_module(path)
        names[path] = []
        for name in _exported(module):
            value = getattr(module, name)
            names[f"{path}.{name}"] = _parameters(value) if callable(value) else []
            if inspect.isclass(value):
                for member, parameters in _members(value).items():
                    names[f"{path}.{name}.{member}"] = parameters
    return names


def flags(parser=None, command="mne-quasiperiodic"):
    """Map each command, flag and positional argument to how it is used."""
    found = {command: {}}
    n_positional = 0
    for action in (parser or make_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, subparser in action.choices.items():
                found |= flags(subparser, f"{command} {name}")
            continue
        spellings = action.option_strings
        if not spellings:
            n_positional += 1
            spellings = [f"argument {n_positional}"]
        for spelling in spellings:
            found[f"{command} {spelling}"] = {
                "nargs": action.nargs,
                "required": action.required,
                "choices": [str(choice) for choice in action.choices or ()],
            }
    return found


def _call_breaks(old, new):
    """Yield what would break a call that suited the old parameters."""
    old_positional = [text for text in old if not text.startswith(("keyword ", "*"))]
    old_names = [text.removeprefix("keyword ").partition("=")[0] for text in old]
    now = [text.removeprefix("keyword ") for text in new]
    for text in old:
        written = text.removeprefix("keyword ")
        candidates = now
        if text in old_positional:
            place = old_positional.index(text)
            candidates = new[place : place + 1]
        # A required parameter may gain a default.
        if not any(c == written or c.startswith(f"{written}=") for c in candidates):
            yield f"the parameter {written} is gone, has moved or has another default"
    for text in now:
        if "=" not in text and text[0] != "*" and text not in old_names:
            yield f"the new parameter {text} has no default"


def _flag_breaks(old, new):
    """Yield what would break a command line that suited the old flag."""
    takes_more = {(None, "?"), ("+", "*")}
    if old["nargs"] != new["nargs"] and (old["nargs"], new["nargs"]) not in takes_more:
        yield "it takes another number of values"
    if new["required"] and not old["required"]:
        yield "it is now required"
    if new["choices"] and not set() < set(old["choices"]) <= set(new["choices"]):
        yield "it has fewer choices"


def breaks(released, current):
    """List what a program written against a release can no longer do."""
    found = []
    for part, compare in (("python", _call_breaks), ("flags", _flag_breaks)):
        for name, old in released[part].items():
            if name not in current[part]:
                found.append(f"{name} is gone")
            elif old or part == "python":
                found += [f"{name}: {b}" for b in compare(old, current[part][name])]
    for name, flag in current["flags"].items():
        command = name.partition(" -")[0].partition(" argument")[0]
        is_new = name not in released["flags"] and command in released["flags"]
        if is_new and flag.get("required"):
            found.append(f"{name} is new and required")
    return found


def describe():
    """Return the interface of the package that is installed."""
    return {"python": python_names(), "flags": flags()}


if __name__ == "__main__":
    parts = []
    for part, entries in describe().items():
        lines = [f"{json.dumps(key)}: {json.dumps(entries[key])}" for key in entries]
        parts.append(f'"{part}": {{\n' + ",\n".join(sorted(lines)) + "\n}")
    print("{" + ",\n".join(parts) + "}")
