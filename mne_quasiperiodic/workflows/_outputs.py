"""What every command writes: named files, a record of settings, and a report."""

import json
import os
import platform
import warnings
from base64 import b64encode
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from html import escape
from importlib.metadata import version
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import mne
import pandas as pd
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .. import __version__
from .._base.files import refuse_existing, staged

Announce = Callable[[str], None]
_DPI = 100  # of a report's figures
_PNG_COMPRESSION = 3  # from 0 to 9; lower levels write faster
_LIBRARIES = ("mne", "mne-nirs", "nilearn", "numpy", "scipy", "scikit-learn", "numba")


@dataclass(frozen=True)
class Outcome:
    """What a command has to tell the user, or the batch that ran it."""

    verdict: list[str]  # sentences, of which the first is the headline
    notes: list[str]  # the warnings
    report: Path | None
    failures: Sequence[str] = ()  # of a batch
    quality: float = 1.0  # from 0 to 1, by which a batch sorts
    rows: Sequence[Mapping[str, Any]] = ()  # for a batch's group table


def input_name(source: Path) -> str:
    """Return the name under which the user gave an input, also if that was ``.``."""
    return Path(os.path.abspath(source)).name


def output_stem(source: Path) -> str:
    """Return the input's name without its endings; a link keeps its own."""
    source = Path(os.path.abspath(source))
    if source.is_dir():
        return source.name
    stem = Path(source.name.removesuffix(".gz")).stem
    return stem.removesuffix("_raw") or "recording"


@contextmanager
def recorded_warnings(show: Announce = lambda text: None) -> Iterator[list[str]]:
    """Collect the text of all warnings about the data, MNE's too, once each.

    ``show`` gets each of them as it arrives.
    """
    notes: list[str] = []

    def keep(
        message: Warning | str, category: type[Warning], *_: Any, **__: Any
    ) -> None:
        text = " ".join(str(message).split())
        if issubclass(category, RuntimeWarning) and text not in notes:
            notes.append(text)
            show(text)

    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = keep
        yield notes


@contextmanager
def outputs(
    folder: Path,
    stem: str,
    endings: Sequence[str],
    overwrite: bool,
    prefix: str | None = None,
) -> Iterator[tuple[dict[str, Path], list[str]]]:
    """Yield the path to write for each ending, and a list that collects the warnings.

    The paths are in a scratch folder. The files move to ``folder`` together at the end, and not
    at all after an error. Each is named by the ``stem`` and its ending, or else by a batch's
    ``prefix`` and the last word of its ending.
    """
    if prefix is None:
        names = {ending: f"{stem}_{ending}" for ending in endings}
    else:
        names = {ending: prefix + ending.rpartition("_")[2] for ending in endings}
    refuse_existing((folder / name for name in names.values()), overwrite)
    with recorded_warnings() as notes, staged(folder, overwrite) as scratch:
        yield {ending: scratch / name for ending, name in names.items()}, notes


def write_settings(path: Path, **content: Any) -> None:
    """Write settings as JSON, with the versions that produced the result."""
    versions = {"mne-quasiperiodic": __version__, "python": platform.python_version()}
    versions |= {name: version(name) for name in _LIBRARIES}
    text = json.dumps(content | {"versions": versions}, indent=2, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def html_list(lines: Sequence[str]) -> str:
    """Return lines of plain text as a list."""
    items = "".join(f"<li>{escape(line)}</li>" for line in lines)
    return f"<ul>{items}</ul>"


def html_table(table: pd.DataFrame, blank: str = "n/a") -> str:
    """Return a table that scrolls if it is long; its cells stay text."""
    body = table.to_html(
        index=False,
        border=0,
        justify="left",
        na_rep=blank,
        float_format="{:.3g}".format,
        classes="table table-sm table-striped",
    )
    body = body.replace("<table ", '<table style="table-layout: auto" ', 1)
    style = "max-height: 32em; overflow: auto; white-space: nowrap"
    return f'<div style="{style}">{body}</div>'


class Report:
    """An ``mne.Report`` that takes plain text, and closes the figures it is given."""

    def __init__(self, title: str) -> None:
        self._report = mne.Report(title=title, image_format="png", verbose="error")

    def add_html(self, title: str, html: str) -> None:
        """Add a section."""
        self._report.add_html(html, title=title, tags=("table",))

    def add_table(self, title: str, table: pd.DataFrame, explanation: str) -> None:
        """Add a table under an explanation in plain text."""
        self.add_html(title, f"<p>{escape(explanation)}</p>{html_table(table)}")

    def add_verdict(
        self, lines: Sequence[str], notes: Sequence[str], remark: str = ""
    ) -> None:
        """Add a headline with the lines under it, a remark, and the warnings, as text."""
        headline, *details = lines
        html = f"<p class='lead'><strong>{escape(headline)}</strong></p>"
        html += html_list(details)
        html += f"<p class='text-muted'>{escape(remark)}</p>"
        if notes:
            html += f"<p><strong>Warnings</strong></p>{html_list(notes)}"
        self.add_html("Verdict", html)

    def add_figure(self, title: str, fig: Figure, caption: str) -> None:
        """Add a figure with a caption in plain text."""
        # The canvas draws a figure once; MNE's method draws it three times, and savefig twice.
        fig.set_dpi(_DPI)
        canvas = FigureCanvasAgg(fig)
        image = BytesIO()
        canvas.print_png(image, pil_kwargs={"compress_level": _PNG_COMPRESSION})
        plt.close(fig)
        source = "data:image/png;base64," + b64encode(image.getvalue()).decode("ascii")
        html = (
            '<figure class="figure mx-auto d-block"><img class="figure-img img-fluid mx-auto '
            f'd-block" alt="{escape(title)}" src="{source}"><figcaption class="figure-caption '
            f'text-center">{escape(caption)}</figcaption></figure>'
        )
        self._report.add_html(html, title=title, tags=("figure",))

    def add_slider(self, title: str, figures: Mapping[str, Figure]) -> None:
        """Add figures under one slider, each with its caption."""
        self._report.add_figure(
            list(figures.values()), title=title, caption=list(figures), tags=("figure",)
        )
        for fig in figures.values():
            plt.close(fig)

    def save(self, path: Path) -> None:
        """Write one self-contained page."""
        self._report.save(path, open_browser=False, verbose="error")
