"""A study's group table and index page."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from urllib.parse import quote

import pandas as pd

from ._inputs import Recording
from ._job import Record

Done = Sequence[tuple[Recording, Record]]
_ENTITIES = {"sub": "subject", "ses": "session", "task": "task", "run": "run"}
_QUALITY = {
    "fnirs": "the share of pairs that is good, times the share of time that is good",
    "gait": "the share of heel strikes that start a regular stride",
    "grp": "the share of strides that was averaged, times that of unsuspected channels",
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


def group_table(done: Done) -> pd.DataFrame:
    """Return every recording's rows, and one with the cause for each that failed."""
    rows = []
    for recording, record in done:
        found = dict(re.findall(r"(?:^|_)([a-z]+)-([A-Za-z0-9]+)", recording.stem))
        keys = {"recording": recording.name} | {
            name: found[key] for key, name in _ENTITIES.items() if key in found
        }
        keys |= {
            "status": "failed" if "error" in record else "done",
            "error": record.get("error"),
            "quality": record.get("quality"),
        }
        rows += [keys | row for row in record.get("rows") or [{}]]
    return pd.DataFrame(rows)


def _row(recording: Recording, record: Record) -> str:
    name = escape(recording.name)
    if "error" in record:
        cause = escape(record["error"])
        return f"<tr class='failed'><td>{name}</td><td>failed</td><td colspan=2>{cause}</td></tr>"
    quality = record["quality"]
    bar = f"{quality:.0%}<span class='bar' style='width: {5 * quality:.2f}em'></span>"
    cells = (
        f'<a href="{quote(record["report"])}">{name}</a>',
        bar,
        escape(" ".join(record["verdict"][:3])),
        len(record["warnings"]),
    )
    return "<tr>" + "".join(f"<td>{cell}</td>" for cell in cells) + "</tr>"


def _passed_over(reasons: Mapping[str, str]) -> str:
    if not reasons:
        return ""
    items = "".join(
        f"<li>{escape(name)} {escape(why)}.</li>" for name, why in reasons.items()
    )
    return f"<h2>Files that were passed over</h2><ul>{items}</ul>"


def index_page(
    title: str, command: str, headline: str, done: Done, passed_over: Mapping[str, str]
) -> str:
    """Return a page that lists the recordings from the worst to the best."""
    ranked = sorted(done, key=lambda item: item[1].get("quality", -1))
    return f"""<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>{escape(title)}</title><style>{_STYLE}</style>
<h1>{escape(title)}</h1>
<p><strong>{escape(headline)}</strong> The worst come first. Quality is {_QUALITY[command]}.
All measures are in <a href="group.tsv">group.tsv</a>.</p>
<table><tr><th>Recording</th><th>Quality</th><th>Verdict</th><th>Warnings</th></tr>
{chr(10).join(_row(*item) for item in ranked)}
</table>{_passed_over(passed_over)}</html>
"""
