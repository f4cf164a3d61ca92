"""A directive that gathers the differences from the papers out of the docstrings.

Each difference is written once, in the Notes of its method. ``.. paper-differences:: fnirs``
lists those of one package.
"""

import importlib
import inspect
import re

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

# A sentence that starts with "Differences from", and the list that follows it.
_DIFFERENCES = re.compile(
    r"^Differences from (?P<works>(?:.+\n)*?.*):\n\n(?P<items>(?:[- ] .*\n)+)",
    re.MULTILINE,
)
_CITATION = re.compile(r"\s+:footcite:`.*?`")


def differences_in(package: str) -> str:
    """Return a package's differences as reStructuredText, method by method."""
    module = importlib.import_module(f"mne_quasiperiodic.{package}")
    parts = [f".. currentmodule:: {module.__name__}\n"]
    for name in module.__all__:
        docstring = inspect.getdoc(getattr(module, name))
        docstring = _CITATION.sub("", docstring)
        lists = list(_DIFFERENCES.finditer(docstring))
        if len(lists) != docstring.count("\nDifferences from "):
            raise ValueError(f"In {name}, no list follows 'Differences from ...:'.")
        for found in lists:
            parts.append(f":obj:`{name}` differs from {found['works']}:\n")
            parts.append(found["items"])
    return "\n".join(parts)


class PaperDifferences(SphinxDirective):
    """Lists the differences of the package that is its argument."""

    required_arguments = 1

    def run(self) -> list[nodes.Node]:
        """Return the parsed list."""
        self.env.note_reread()  # the docstrings may have changed
        return self.parse_text_to_nodes(differences_in(self.arguments[0]))


def setup(app: Sphinx) -> dict[str, bool]:
    """Register the directive."""
    app.add_directive("paper-differences", PaperDifferences)
    return {"parallel_read_safe": True}
