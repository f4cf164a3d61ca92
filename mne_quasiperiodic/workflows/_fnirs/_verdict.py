"""What a cleaned fNIRS recording has lost, in numbers and in sentences."""

from collections import Counter
from typing import Any

import numpy as np

from ..._base.annotations import annotated_times, is_bad
from ..._base.messages import list_names
from ...fnirs import CleanResult
from ...fnirs._clean import describe_band
from ._trials import Condition, trial_table

_HALF = 0.5
_LARGE_PART = 0.2


def summarise(result: CleanResult, conditions: list[Condition]) -> dict[str, Any]:
    """Count what was lost and repaired; shares are of the good pairs' time."""
    integrity = result.integrity
    bad_times = annotated_times(result.raw, is_bad)
    n_samples = max(integrity.good.sum(), 1) * len(bad_times)
    lost_alone = integrity.lost[integrity.good] & ~bad_times
    walks = integrity.stepping
    cadence = None
    if len(walks):
        cadence = np.average(walks.cadence, weights=walks.duration)
    return {
        "pairs": len(integrity.pairs),
        "pairs_lost": len(integrity.bads),
        "seconds": len(bad_times) / integrity.sfreq,
        "seconds_lost": bad_times.sum() / integrity.sfreq,
        "share_repaired": integrity.repaired[integrity.good].sum() / n_samples,
        "share_lost_in_single_pairs": lost_alone.sum() / n_samples,
        "seconds_stepping": walks.duration.sum(),
        "cadence": cadence,
        "l_freq": result.settings["l_freq"],
        "h_freq": result.settings["h_freq"],
        "conditions": trial_table(conditions).to_dict("records"),
    }


def _worst_condition(summary: dict[str, Any]) -> tuple[float, str]:
    """Return the largest share of trials that a condition has lost, and its name."""
    shares = [(0.0, "")]
    for row in summary["conditions"]:
        marks_an_end = row["trials"] == row["cut_off"] == 1
        if not marks_an_end:
            lost = row["flagged"] + row["cut_off"]
            shares.append((lost / row["trials"], row["condition"]))
    return max(shares)


def _headline(summary: dict[str, Any], skipped: list[str]) -> str:
    pairs = summary["pairs_lost"] / summary["pairs"]
    time = summary["seconds_lost"] / summary["seconds"]
    time += summary["share_lost_in_single_pairs"]
    trials, condition = _worst_condition(summary)
    if pairs == 1:
        return "No pair of this recording is usable."
    if trials == 1:
        return f'Every trial of "{condition}" is lost.'
    if "motion" in skipped:
        return "This recording could not be fully checked."
    if max(pairs, time) >= _HALF:
        return "Half or more of this recording's pairs or time is lost."
    if trials >= _HALF:
        return f'Half or more of the trials of "{condition}" are lost.'
    if max(pairs, time) >= _LARGE_PART:
        return "A large part of this recording is lost."
    if trials >= _LARGE_PART:
        return f'A large part of the trials of "{condition}" is lost.'
    return "Most of this recording is usable."


def _loss_lines(result: CleanResult, summary: dict[str, Any]) -> list[str]:
    causes = Counter(reason.split(" (")[0] for reason in result.integrity.bads.values())
    pairs = f"Pairs lost: {summary['pairs_lost']} of {summary['pairs']}"
    if causes:
        why = ", ".join(f"{count} {cause}" for cause, count in causes.most_common())
        pairs += f" ({why})"
    lost = summary["seconds_lost"]
    whole = summary["seconds"]
    lines = [
        f"{pairs}.",
        f"Time lost: {lost:.0f} of {whole:.0f} s ({lost / whole:.0%}).",
    ]
    for row in summary["conditions"]:
        count = row["flagged"] + row["cut_off"]
        line = f'Trials lost in "{row["condition"]}": {count} of {row["trials"]}'
        if row["cut_off"]:
            line += f" ({row['cut_off']} cut off by an end of the recording)"
        lines.append(f"{line}.")
    if not summary["conditions"]:
        lines.append("Trials lost: none, because the recording has no task events.")
    repaired = summary["share_repaired"]
    alone = summary["share_lost_in_single_pairs"]
    if repaired or alone:
        lines.append(
            f"Of the good pairs' time, {repaired:.1%} was repaired, and a further "
            f"{alone:.1%} is lost in single pairs."
        )
    return lines


def _stepping_line(result: CleanResult, summary: dict[str, Any]) -> str:
    integrity = result.integrity
    n_walks = len(integrity.stepping)
    walks = "1 walk" if n_walks == 1 else f"{n_walks} walks"
    with_ripple = integrity.measures["step_ripple"] & integrity.good
    line = (
        f"Stepping, from the {result.settings['steps_from']}: {walks}, "
        f"{summary['seconds_stepping']:.0f} s in all, at {60 * summary['cadence']:.0f} "
        f"steps a minute. Its ripple shows in {with_ripple.sum()} of "
        f"{integrity.good.sum()} good pairs"
    )
    if 0 < with_ripple.sum() < integrity.good.sum():
        line += f" ({list_names(np.array(integrity.pairs)[with_ripple].tolist(), 4)})"
    if result.settings["h_freq"] < integrity.stepping.cadence.min() / 4:
        return f"{line}, and the low-pass removes it."
    return f"{line}. The low-pass is too high to remove it all; lower --h-freq."


def verdict(result: CleanResult, summary: dict[str, Any]) -> list[str]:
    """Say in plain sentences what was lost and done; the first one is the headline."""
    settings = result.settings
    integrity = result.integrity
    lines = [_headline(summary, settings["skipped"]), *_loss_lines(result, summary)]
    if len(integrity.stepping):
        lines.append(_stepping_line(result, summary))
    band = describe_band(settings["l_freq"], settings["h_freq"], settings["band_from"])
    lines.append(band)
    n_short = np.sum(integrity.measures["short"] & integrity.good)
    if settings["systemic"] == "short":
        lines.append(f"Good short pairs: {n_short}, fitted together with the task.")
    elif n_short and settings["systemic"] != "none":
        lines.append(
            f"Good short pairs: {n_short}, not used. Add --systemic short to remove the "
            "scalp's signal with them."
        )
    if settings["skipped"]:
        lines.append(f"Not checked: {', '.join(settings['skipped'])}.")
    return lines
