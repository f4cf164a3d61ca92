"""Tables of HbO and HbR columns, from any device."""

import re

import mne

from ..._base.annotations import add_annotations
from ..._base.messages import list_names, warn
from ..._base.sensors import sensor_kind
from .._channels import add_misc, join_groups, number_duplicates
from .._errors import UnsuitedError
from .._haemoglobin import to_molar
from .._tables import ChannelGroup, Rows, Table, TableOptions, on_even_clock
from .._units import convert_to_si

# HbR comes first, because "deoxy" holds "oxy".
_CHROMOPHORES = {
    "hbr": r"de-?oxy[-_ ]?(?:hb|ha?emoglobin)?|hhb|hbr|(?<![a-z0-9])(?<!oxy.)hb(?![a-z])",
    "hbo": r"oxy[-_ ]?(?:hb|ha?emoglobin)|o2hb|hbo|(?<![a-z])oxy(?![a-z])",
}
_DERIVED = re.compile(r"(?i)total|thb|hbt|diff|(?<![a-z])abs\d")
_OPTODES = (
    re.compile(r"(?i)(?<![a-z])S(?P<source>\d+)[-_ ]*D(?P<detector>\d+)(?!\w)"),
    re.compile(r"(?i)Rx(?P<detector>\d+)[-_ ]*Tx(?P<source>\d+)(?!\w)"),
    re.compile(r"(?i)Tx(?P<source>\d+)[-_ ]*Rx(?P<detector>\d+)(?!\w)"),
)


def split_title(title: str) -> tuple[str, str] | None:
    """Return a column's pair and ``hbo`` or ``hbr``; None if it holds something else."""
    if _DERIVED.search(title):
        return None
    for kind, pattern in _CHROMOPHORES.items():
        found = re.search(rf"(?i)(?:delta|[Δ∆])?[ _]?\[?(?:{pattern})\]?", title)
        if not found:
            continue
        rest = f"{title[: found.start()]} {title[found.end() :]}"
        rest = " ".join(re.sub(r"\(\s*\)", " ", rest).split()).strip(" _-.:")
        for optodes in _OPTODES:
            if match := optodes.search(rest):
                return f"S{match['source']}_D{match['detector']}", kind
        return (f"CH{rest or 1}" if rest.isdigit() or not rest else rest), kind
    return None


def names_haemoglobin(head: Rows) -> bool:
    """Tell whether some row of a sheet names both HbO and HbR."""
    for row in head:
        words = [cell for cell in row if re.search(r"(?i)hb|oxy", cell)]
        kinds = {parts[1] for parts in map(split_title, words) if parts}
        if kinds == {"hbo", "hbr"}:
            return True
    return False


def _paired_rows(titles: list[str]) -> dict[str, int]:
    """Map names like ``S1_D1 hbo`` to rows, for the pairs that have both chromophores."""
    oxygenated = [title for title in titles if re.search(r"(?i)hbo", title)]
    if all(
        re.search(r"(?i)hbo2", title) for title in oxygenated
    ):  # a formula, not channel 2
        titles = [re.sub(r"(?i)hbo2", "HbO", title) for title in titles]
    parsed = {
        row: parts for row, title in enumerate(titles) if (parts := split_title(title))
    }
    rows: dict[str, dict[str, int]] = {}
    for kind in ("hbo", "hbr"):
        own = [row for row, parts in parsed.items() if parts[1] == kind]
        pairs = [parsed[row][0] for row in own]
        for pair, row in zip(number_duplicates(pairs), own, strict=True):
            rows.setdefault(pair, {})[kind] = row
    single = [pair for pair, found in rows.items() if len(found) < 2]
    if len(single) == len(rows):
        raise UnsuitedError(
            "no HbO column has an HbR column of the same channel; name them like "
            "'S1_D1 HbO' and 'S1_D1 HbR'"
        )
    if single:
        warn(f"{list_names(single)} lack HbO or HbR, and were left out.")
    return {
        f"{pair} {kind}": row
        for pair, found in rows.items()
        if pair not in single
        for kind, row in found.items()
    }


def _other_channels(found: ChannelGroup) -> list[ChannelGroup]:
    """Return what is neither haemoglobin nor derived from it, with sensors in SI units."""
    rows = [
        row
        for row, name in enumerate(found.names)
        if not split_title(name) and not _DERIVED.search(name)
    ]
    if not rows:
        return []
    names = number_duplicates([found.names[row] for row in rows])
    units = [
        found.units[row] or ("" if sensor_kind(found.names[row]) else "1")
        for row in rows
    ]
    data = found.data[rows]
    convert_to_si(names, data, units, None, quiet=True)
    return [ChannelGroup(names, units, data, found.sfreq)]


def haemoglobin_raw(
    table: Table, options: TableOptions, units: str | None
) -> mne.io.BaseRaw:
    """Make a Raw of a table's HbO and HbR; the positions are unknown."""
    found = join_groups(on_even_clock(table, options))
    rows = _paired_rows(found.names)
    data = found.data[list(rows.values())]
    to_molar(data, [found.units[row] for row in rows.values()], units)
    types = [name[-3:] for name in rows]
    raw = mne.io.RawArray(data, mne.create_info(list(rows), found.sfreq, types))
    add_annotations(raw, found.annotations)
    add_misc(raw, _other_channels(found))
    return raw
