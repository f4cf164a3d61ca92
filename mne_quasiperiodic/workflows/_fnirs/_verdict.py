"""What a cleaned fNIRS recording has lost, in numbers and in sentences."""

from collections import Counter
from typing import Any

import numpy as np

from ..._base.annotations import annotated_times, is_bad
from ..._base.messages import list_names, plural
from ...fnirs import CleanResult
from ...fnirs._clean import describe_band
from ._trials import Condition, trial_table

# The lost shares of pairs, time or trials from which the headline changes.
_HALF = 0.5
_LARGE_PART = 0.2
# The low-pass counts as removing a cadence above this many times h_freq.
_MIN_RIPPLE_RATIO = 4


def summarise(result: CleanResult, conditions: list[Condition]) -> dict[str, Any]:
    """Count what was lost and repaired; shares are of the good pairs' time."""
    integrity = result.integrity
    is_bad_time = annotated_times(result.raw, is_bad)
    n_good_samples = max(integrity.good.sum(), 1) * len(is_bad_time)
    is_lost_alone = integrity.lost[integrity.good] & ~is_bad_time
    walks = integrity.stepping
    cadence = None
    if len(walks):
        cadence = np.average(walks.cadence, weights=walks.duration)
    return {
        "pairs": len(integrity.pairs),
        "pairs_lost": len(integrity.bads),
        "seconds": len(is_bad_time) / integrity.sfreq,
        "seconds_lost": is_bad_time.sum() / integrity.sfreq,
        "share_repaired": integrity.repaired[integrity.good].sum() / n_good_samples,
        "share_lost_in_single_pairs": is_lost_alone.sum() / n_good_samples,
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
        # A single event that is cut off only marks the start or the end of the recording.
        if row["trials"] == 1 and row["cut_off"] == 1:
            continue
        n_lost = row["flagged"] + row["cut_off"]
        shares.append((n_lost / row["trials"], row["condition"]))
    return max(shares)


def _headline(summary: dict[str, Any], skipped: list[str]) -> str:
    """Name the worst loss; each of the variables is a share."""
    pairs_lost = summary["pairs_lost"] / summary["pairs"]
    time_lost = summary["seconds_lost"] / summary["seconds"]
    time_lost += summary["share_lost_in_single_pairs"]
    trials_lost, condition = _worst_condition(summary)
    if pairs_lost == 1:
        return "No pair of this recording is usable."
    if trials_lost == 1:
        return f'Every trial of "{condition}" is lost.'
    if "motion" in skipped:
        return "This recording could not be fully checked."
    if max(pairs_lost, time_lost) >= _HALF:
        return "Half or more of this recording's pairs or time is lost."
    if trials_lost >= _HALF:
        return f'Half or more of the trials of "{condition}" are lost.'
    if max(pairs_lost, time_lost) >= _LARGE_PART:
        return "A large part of this recording is lost."
    if trials_lost >= _LARGE_PART:
        return f'A large part of the trials of "{condition}" is lost.'
    return "Most of this recording is usable."


def _pairs_line(result: CleanResult, summary: dict[str, Any]) -> str:
    line = f"Pairs lost: {summary['pairs_lost']} of {summary['pairs']}"
    # A reason may end with a measured value in brackets.
    causes = Counter(reason.split(" (")[0] for reason in result.integrity.bads.values())
    if causes:
        counts = ", ".join(f"{count} {cause}" for cause, count in causes.most_common())
        line += f" ({counts})"
    return f"{line}."


def _time_line(summary: dict[str, Any]) -> str:
    lost = summary["seconds_lost"]
    total = summary["seconds"]
    return f"Time lost: {lost:.0f} of {total:.0f} s ({lost / total:.0%})."


def _trial_lines(summary: dict[str, Any]) -> list[str]:
    if not summary["conditions"]:
        return ["Trials lost: none, because the recording has no task events."]
    lines = []
    for row in summary["conditions"]:
        n_lost = row["flagged"] + row["cut_off"]
        line = f'Trials lost in "{row["condition"]}": {n_lost} of {row["trials"]}'
        if row["cut_off"]:
            line += f" ({row['cut_off']} cut off by an end of the recording)"
        lines.append(f"{line}.")
    return lines


def _stepping_line(result: CleanResult, summary: dict[str, Any]) -> str:
    integrity = result.integrity
    has_ripple = integrity.measures["step_ripple"] & integrity.good
    n_good = integrity.good.sum()
    line = (
        f"Stepping, from the {result.settings['steps_from']}: "
        f"{plural(len(integrity.stepping), 'walk')}, {summary['seconds_stepping']:.0f} s in all, "
        f"at {60 * summary['cadence']:.0f} steps a minute. A ripple at the step rate shows in "
        f"{has_ripple.sum()} of {n_good} good pairs"
    )
    if 0 < has_ripple.sum() < n_good:
        names = np.array(integrity.pairs)[has_ripple].tolist()
        line += f" ({list_names(names, 4)})"
    if result.settings["h_freq"] < integrity.stepping.cadence.min() / _MIN_RIPPLE_RATIO:
        return f"{line}, and the low-pass removes it."
    return f"{line}. The low-pass is too high to remove it all; lower --h-freq."


def verdict(result: CleanResult, summary: dict[str, Any]) -> list[str]:
    """Say in plain sentences what was lost and done; the first one is the headline."""
    settings = result.settings
    integrity = result.integrity
    lines = [
        _headline(summary, settings["skipped"]),
        _pairs_line(result, summary),
        _time_line(summary),
        *_trial_lines(summary),
    ]
    repaired = summary["share_repaired"]
    lost_alone = summary["share_lost_in_single_pairs"]
    if repaired or lost_alone:
        lines.append(
            f"Of the good pairs' time, {repaired:.1%} was repaired, and a further "
            f"{lost_alone:.1%} is lost in single pairs."
        )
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
