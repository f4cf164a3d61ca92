"""Every code block and command line of the README and the manual runs as it is printed."""

import glob
import shlex
import shutil
import warnings
from pathlib import Path

import pytest

from mne_quasiperiodic.cli import main
from support.manual_examples import Example, examples_in, pages_with_examples
from support.manual_inputs import INPUTS

PAGES = pages_with_examples()


def run_command(line):
    """Run a command line, with the shell's quoting and file patterns."""
    words = []
    for word in shlex.split(line)[1:]:
        is_pattern = "*" in word and f'"{word}"' not in line
        words += sorted(glob.glob(word)) if is_pattern else [word]
    shutil.rmtree("results", ignore_errors=True)  # each line is an example of its own
    assert main(words) == 0, line


def run_example(page, example, variables):
    if example.kind == "python":
        padding = "\n" * (example.line - 1)  # so that a traceback has the page's lines
        exec(compile(padding + example.text, page, "exec"), variables)
    elif example.kind == "command":
        run_command(example.text)
    elif example.kind == "toml":
        Path("settings.toml").write_text(example.text)
        run_command(
            "mne-quasiperiodic batch fnirs study -o results --config settings.toml"
        )
    else:
        assert "#SBATCH" in example.text, "only the job for a cluster is not run"


@pytest.mark.parametrize("page", PAGES)
def test_the_examples_run(page, request):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # remarks on the recordings
        variables = INPUTS[page](request)
        for example in PAGES[page]:
            run_example(page, example, variables)


def test_no_page_has_lost_its_examples():
    assert set(PAGES) == set(INPUTS)


def test_examples_are_found_in_every_kind_of_block():
    page = (
        "Type::\n\n    pip install .\n    mne-quasiperiodic fnirs \\\n     a.snirf\n\n"
        "Then\n\n.. code-block:: python\n\n    if x:\n\n        y()\n\n"
        ".. warning::\n\n   mne-quasiperiodic is no medical device.\n\n"
        "::\n\n    mne-quasiperiodic demo\n"
    )
    assert examples_in(page) == [
        Example("command", "mne-quasiperiodic fnirs   a.snirf", 3),
        Example("python", "if x:\n\n    y()\n\n", 11),
        Example("command", "mne-quasiperiodic demo", 21),
    ]
