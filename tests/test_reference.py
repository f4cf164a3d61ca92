"""The API reference: each public name's docstring, its example, and what it logs."""

import dataclasses
import doctest
import inspect
import logging
import operator
import re
from pathlib import Path

import mne
import pytest
from numpydoc.docscrape import NumpyDocString

import mne_quasiperiodic

ROOT = Path(__file__).parents[1]
SOURCE = Path(mne_quasiperiodic.__file__).parent
# These read, fetch, stream or simulate data, and implement no paper.
WITHOUT_PAPERS = ("io.", "datasets.", "realtime.", "simulation.", "read_model")


def public_objects():
    """Map names such as ``fnirs.MVE`` to the functions and classes."""
    found = {}
    for name in mne_quasiperiodic.__all__:
        value = getattr(mne_quasiperiodic, name)
        if not inspect.ismodule(value):
            found[name] = value
            continue
        for member in value.__all__:
            found[f"{name}.{member}"] = getattr(value, member)
    return found


PUBLIC = public_objects()
METHODS = [name for name in PUBLIC if not dataclasses.is_dataclass(PUBLIC[name])]


def public_members(cls):
    """Return the public methods that this package gives a class."""
    members = []
    for name, member in inspect.getmembers(cls, inspect.isfunction):
        if name[0] != "_" and member.__module__.startswith("mne_quasiperiodic"):
            members.append(member)
    return members


def functions_of(name):
    """Return a public function, or a public class and its methods."""
    if inspect.isclass(PUBLIC[name]):
        return [PUBLIC[name], *public_members(PUBLIC[name])]
    return [PUBLIC[name]]


def sections(documented):
    return NumpyDocString(inspect.getdoc(documented))


@pytest.mark.parametrize("name", PUBLIC)
def test_every_parameter_is_described(name):
    for function in functions_of(name):
        assert "%(" not in function.__doc__, "@fill_doc is missing"
        entries = sections(function)["Parameters"]
        if dataclasses.is_dataclass(function):
            continue  # its fields are described as attributes
        described = {word for entry in entries for word in entry.name.split(", ")}
        parameters = set(inspect.signature(function).parameters) - {"self"}
        assert {word.lstrip("*") for word in described} == parameters, function


@pytest.mark.parametrize("name", PUBLIC)
def test_related_names_exist(name):
    related = sections(PUBLIC[name])["See Also"]
    assert related
    package = name.rpartition(".")[0]
    for group, _ in related:
        for other, _ in group:
            if other.startswith("mne."):
                operator.attrgetter(other.removeprefix("mne."))(mne)
            elif other.startswith("mne_quasiperiodic."):
                operator.attrgetter(other.partition(".")[2])(mne_quasiperiodic)
            else:
                operator.attrgetter(f"{package}.{other}")(mne_quasiperiodic)


@pytest.mark.parametrize("name", METHODS)
def test_the_source_of_the_method_is_named(name):
    text = " ".join(PUBLIC[name].__doc__.split())
    bibliography = (ROOT / "doc" / "references.bib").read_text("utf-8")
    known = re.findall(r"@\w+\{(\w+),", bibliography)
    cited = re.findall(r":footcite:(?:t:)?`(.*?)`", text)
    for keys in cited:
        assert set(keys.split(",")) <= set(known)
    assert bool(cited) == (".. footbibliography::" in text)
    if not name.startswith(WITHOUT_PAPERS):
        assert cited or "this package's own" in text


@pytest.mark.parametrize("name", METHODS)
def test_verbose_is_taken(name):
    """``signal`` works without MNE, and so without its log."""
    takes_verbose = "verbose" in inspect.signature(PUBLIC[name]).parameters
    assert takes_verbose != name.startswith("signal.")


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if "plot" in str(functions_of(name))]
)
def test_plots_take_axes(name):
    for function in functions_of(name):
        if function.__name__.startswith("plot"):
            assert {"axes", "show"} <= set(inspect.signature(function).parameters)


@pytest.fixture
def log_records():
    """Collect what is logged at the level "info", and keep it off the screen."""
    records = []

    def keep(record):
        records.append(record)
        return False

    logger = logging.getLogger("mne")
    logger.addFilter(keep)
    with mne.use_log_level("info"):
        yield records
    logger.removeFilter(keep)


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs_and_logs(name, log_records, request):
    text = inspect.getdoc(PUBLIC[name])
    example = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    if name in METHODS:
        assert any(step.want for step in example.examples), "no example shows a result"
    assert "+SKIP" not in text
    if "fetch(" in text:
        folder = request.getfixturevalue("real")
        monkeypatch = request.getfixturevalue("monkeypatch")
        monkeypatch.setenv("MNE_QUASIPERIODIC_DATA", str(folder))

    report = []
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    runner = doctest.DocTestRunner(verbose=False, optionflags=flags)
    outcome = runner.run(example, out=report.append)
    assert not outcome.failed, "".join(report)

    if name in METHODS and not name.startswith("signal."):
        package = PUBLIC[name].__module__.split(".")[1]
        files = [Path(record.pathname) for record in log_records]
        assert any(file.is_relative_to(SOURCE / package) for file in files)
