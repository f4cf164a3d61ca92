"""Finding the code blocks and command lines of the manual's pages."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROGRAM = "mne-quasiperiodic"
_BUILT = {"_build", "_templates", "auto_tutorials", "generated"}
# A line that ends in "::" or names a language, and the indented lines after it.
_BLOCK = re.compile(
    r"^(?P<indent> *)(?:\.\. code-block:: (?P<language>\w+)|(?!\.\. |\s).*::|::)\n"
    r"\n(?P<body>(?:(?P=indent) +.*\n|\n)+)",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Example:
    """A block of ``python``, ``toml`` or ``bash``, or one ``command`` of this package."""

    kind: str
    text: str
    line: int


def examples_in(text):
    """Return a page's examples in their order."""
    examples = []
    for block in _BLOCK.finditer(text):
        line = text.count("\n", 0, block.start("body")) + 1
        body = textwrap.dedent(block["body"])
        if block["language"]:
            examples.append(Example(block["language"], body, line))
            continue
        for command in body.replace("\\\n", " ").splitlines():
            if command.startswith(f"{PROGRAM} "):
                examples.append(Example("command", command, line))
    return examples


def pages_with_examples():
    """Map each page's path in the repository to its examples."""
    pages = {}
    for path in [ROOT / "README.rst", *sorted(ROOT.glob("doc/**/*.rst"))]:
        name = path.relative_to(ROOT)
        examples = examples_in(path.read_text("utf-8"))
        if examples and not _BUILT & set(name.parts):
            pages[name.as_posix()] = examples
    return pages
