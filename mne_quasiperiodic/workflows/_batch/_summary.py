"""A study's group table and index page."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any
from urllib.parse import quote

import pandas as pd

from .._outputs import html_list
from ._inputs import Recording
from ._job import Record

RecordingResults = Sequence[tuple[Recording, Record]]
_BIDS_COLUMNS = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}
_BAR_WIDTH = 5  # em, for a quality of 100%
_VERDICT_LINES = 3  # of each recording, on the index page
_QUALITY = {
    "fnirs": "the share of source-detector pairs that is good, "
    "times the share of time that is good",
    "gait": "the share of heel strikes that start a regular stride",
    "grp": "the share of strides that was averaged, times the share of channels that do not "
    "look like motion artifact",
}
_STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 2em auto; max-width: 70em; padding: 0 1em }
table { border-collapse: collapse; width: 100% }
td, th { border-bottom: 1px solid #ddd; padding: .45em .7em; text-align: left; vertical-align: top }
td:first-child { overflow-wrap: anywhere; width: 30% }
td:nth-child(2) { white-space: nowrap }
.bar { background: #0072B2; display: block; height: .4em }
.failed { background: #fbe9dd }
"""


def _shared_columns(recording: Recording, record: Record) -> dict[str, Any]:
    """Return the columns with which each of a recording's rows starts."""
    columns: dict[str, Any] = {"recording": recording.name}
    entities = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9]+)", recording.stem))
    for key, column in _BIDS_COLUMNS.items():
        if key in entities:
            columns[column] = entities[key]
    columns["status"] = "failed" if "error" in record else "done"
    columns["error"] = record.get("error")
    columns["quality"] = record.get("quality")
    return columns


def group_table(results: RecordingResults) -> pd.DataFrame:
    """Return every recording's rows, and one with the cause for each that failed."""
    rows = []
    for recording, record in results:
        shared = _shared_columns(recording, record)
        if record.get("rows"):
            rows += [shared | row for row in record["rows"]]
        else:
            rows.append(shared)
    return pd.DataFrame(rows)


def _html_row(recording: Recording, record: Record) -> str:
    name = escape(recording.name)
    if "error" in record:
        cause = escape(record["error"])
        return f"<tr class='failed'><td>{name}</td><td>failed</td><td colspan=2>{cause}</td></tr>"
    quality = record["quality"]
    bar = f"<span class='bar' style='width: {_BAR_WIDTH * quality:.2f}em'></span>"
    cells = (
        f'<a href="{quote(record["report"])}">{name}</a>',
        f"{quality:.0%}{bar}",
        escape(" ".join(record["verdict"][:_VERDICT_LINES])),
        len(record["warnings"]),
    )
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _html_passed_over(reasons: Mapping[str, str]) -> str:
    if not reasons:
        return ""
    sentences = [f"{name} {reason}." for name, reason in reasons.items()]
    return f"<h2>Files that were passed over</h2>{html_list(sentences)}"


def _quality_for_sorting(result: tuple[Recording, Record]) -> float:
    """Return a recording's quality; one that failed ranks below all others."""
    _, record = result
    return record.get("quality", -1)


def index_page(
    title: str,
    command: str,
    headline: str,
    results: RecordingResults,
    passed_over: Mapping[str, str],
) -> str:
    """Return a page that lists the recordings from the worst to the best."""
    ranked = sorted(results, key=_quality_for_sorting)
    rows = "\n".join(_html_row(recording, record) for recording, record in ranked)
    return f"""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>
<h1>{escape(title)}</h1>
<p><strong>{escape(headline)}</strong> The worst come first, and each name links to its report.
Quality is {_QUALITY[command]}.
All measures are in <a href="group.tsv">group.tsv</a>.</p>
<table><tr><th>Recording</th><th>Quality</th><th>Verdict</th><th>Warnings</th></tr>
{rows}
</table>{_html_passed_over(passed_over)}</html>
"""
