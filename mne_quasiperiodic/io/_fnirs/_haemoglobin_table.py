"""Tables of HbO and HbR columns, from any device."""

import re
from typing import NamedTuple

import mne

from ..._base.annotations import add_annotations
from ..._base.messages import list_names, logger, warn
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
# Totals, differences and absorbances are left out.
_DERIVED = re.compile(r"(?i)total|thb|hbt|diff|(?<![a-z])abs\d")
_OPTODE_PATTERNS = (
    re.compile(r"(?i)(?<![a-z])S(?P<source>\d+)[-_ ]*D(?P<detector>\d+)(?!\w)"),
    re.compile(r"(?i)Rx(?P<detector>\d+)[-_ ]*Tx(?P<source>\d+)(?!\w)"),
    re.compile(r"(?i)Tx(?P<source>\d+)[-_ ]*Rx(?P<detector>\d+)(?!\w)"),
)


class HaemoglobinTitle(NamedTuple):
    """What a column's title says about the haemoglobin in it."""

    pair: str
    chromophore: str  # "hbo" or "hbr"


def _pair_name(text: str) -> str:
    """Name a pair after what its title holds besides the chromophore."""
    text = re.sub(r"\(\s*\)", " ", text)
    text = " ".join(text.split()).strip(" _-.:")
    for pattern in _OPTODE_PATTERNS:
        if optodes := pattern.search(text):
            return f"S{optodes['source']}_D{optodes['detector']}"
    if not text:
        return "CH1"
    return f"CH{text}" if text.isdigit() else text


def split_title(title: str) -> HaemoglobinTitle | None:
    """Return a column's pair and chromophore; None if it holds something else."""
    if _DERIVED.search(title):
        return None
    for chromophore, pattern in _CHROMOPHORES.items():
        if match := re.search(rf"(?i)(?:delta|[Δ∆])?[ _]?\[?(?:{pattern})\]?", title):
            rest = f"{title[: match.start()]} {title[match.end() :]}"
            return HaemoglobinTitle(_pair_name(rest), chromophore)
    return None


def names_haemoglobin(head: Rows) -> bool:
    """Tell whether some row of a sheet names both HbO and HbR."""
    for row in head:
        candidates = [cell for cell in row if re.search(r"(?i)hb|oxy", cell)]
        titles = [title for title in map(split_title, candidates) if title]
        if {title.chromophore for title in titles} == {"hbo", "hbr"}:
            return True
    return False


def _rows_by_pair(titles: list[str], chromophore: str) -> dict[str, int]:
    """Map pairs to their rows of one chromophore; a repeated pair gets a number."""
    pairs = []
    rows = []
    for row, title in enumerate(map(split_title, titles)):
        if title and title.chromophore == chromophore:
            pairs.append(title.pair)
            rows.append(row)
    return dict(zip(number_duplicates(pairs), rows, strict=True))


def _paired_rows(titles: list[str]) -> dict[str, int]:
    """Map names like ``S1_D1 hbo`` to rows, for the pairs that have both chromophores."""
    # If every HbO is followed by a 2, that belongs to the formula and is no channel's number.
    hbo_titles = [title for title in titles if re.search(r"(?i)hbo", title)]
    if all(re.search(r"(?i)hbo2", title) for title in hbo_titles):
        titles = [re.sub(r"(?i)hbo2", "HbO", title) for title in titles]
    hbo_rows = _rows_by_pair(titles, "hbo")
    hbr_rows = _rows_by_pair(titles, "hbr")

    rows = {}
    unpaired = []
    for pair in hbo_rows | hbr_rows:
        if pair in hbo_rows and pair in hbr_rows:
            rows[f"{pair} hbo"] = hbo_rows[pair]
            rows[f"{pair} hbr"] = hbr_rows[pair]
        else:
            unpaired.append(pair)
    if not rows:
        raise UnsuitedError(
            "no HbO column has an HbR column of the same channel; name them like "
            "'S1_D1 HbO' and 'S1_D1 HbR'"
        )
    if unpaired:
        warn(f"{list_names(unpaired)} lack HbO or HbR, and were left out.")
    return rows


def _other_channels(group: ChannelGroup) -> list[ChannelGroup]:
    """Return what is neither haemoglobin nor derived from it, with sensors in SI units."""
    rows = []
    units = []
    derived = []
    for row, name in enumerate(group.names):
        if _DERIVED.search(name):
            derived.append(name)
        elif not split_title(name):
            rows.append(row)
            # Only for an inertial sensor is a missing unit guessed from the values.
            default_unit = "" if sensor_kind(name) else "1"
            units.append(group.units[row] or default_unit)
    if derived:
        logger.info(
            f"Totals, differences and absorbances are left out: {list_names(derived)}."
        )
    if not rows:
        return []
    names = number_duplicates([group.names[row] for row in rows])
    data = group.data[rows]
    convert_to_si(names, data, units, None, quiet=True)
    return [ChannelGroup(names, units, data, group.sfreq)]


def haemoglobin_raw(
    table: Table, options: TableOptions, units: str | None
) -> mne.io.BaseRaw:
    """Make a Raw of a table's HbO and HbR; the positions are unknown."""
    group = join_groups(on_even_clock(table, options))
    rows_by_name = _paired_rows(group.names)
    names = list(rows_by_name)
    rows = list(rows_by_name.values())
    data = group.data[rows]
    to_molar(data, [group.units[row] for row in rows], units)
    types = [name.rpartition(" ")[2] for name in names]
    raw = mne.io.RawArray(data, mne.create_info(names, group.sfreq, types))
    add_annotations(raw, group.annotations)
    add_misc(raw, _other_channels(group))
    return raw
