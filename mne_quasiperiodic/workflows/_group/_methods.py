"""A paragraph on how a study's figures were made, for its paper."""

from importlib.metadata import version
from typing import Any

from ..._base.messages import plural

_REFERENCES = {
    "all": (
        "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
        "powerful approach to multiple testing.",
        "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python.",
        "Seabold S, Perktold J (2010). Statsmodels: econometric and statistical modeling with "
        "Python.",
    ),
    "patashov": (
        "Patashov D (2021). A Study on Processing and Analysis of Biomedical "
        "Temporal-Quasiperiodic Information using Statistical and non-Stationary Methods.",
    ),
}
_DETECTORS = {
    "TrunkEvents": "a sensor on the lower back",
    "LimbEvents": "inertial sensors on the legs",
    "MarkerEvents": "markers on the feet",
    "ForceEvents": "the forces under the feet",
}


def _fnirs(used: dict[str, list[str]], count: int) -> str:
    said = {key: " or ".join(values) for key, values in used.items()}
    text = (
        f"The {plural(count, 'fNIRS recording')} were cleaned with the preset {said['preset']} "
        f"(band {said['l_freq']} to {said['h_freq']} Hz, lowest scalp coupling "
        f"{said['min_coupling']}, pathlength factor {said['ppf']}, systemic correction "
        f"{said['systemic']}). "
    )
    if "true" in used["glm"]:
        model = said["hrf_model"].replace("null", "spm")
        text += (
            "Responses were estimated by a robust linear model with autoregressive noise and "
            f"the response model {model}. "
        )
    if "false" in used["glm"]:
        text += "Without a model, a response was the blocks' mean change from the 5 s before them. "
    return text + "A region's response was the mean of its good pairs."


def methods(settings: dict[str, Any]) -> tuple[str, list[str]]:
    """Return the paragraph, and the works that it cites."""
    counts = settings["recordings"]
    releases = sorted(
        {release for kind in counts for release in settings[kind]["release"]}
    )
    sentences = [
        f"The data were processed with mne-quasiperiodic {' and '.join(releases)}, a plugin for "
        f"MNE-Python {version('mne')} (Gramfort 2013)."
    ]
    if "fnirs" in counts:
        sentences.append(_fnirs(settings["fnirs"], counts["fnirs"]))
    if "gait" in counts:
        sensors = " or ".join(
            _DETECTORS.get(name, name) for name in settings["gait"]["detector"]
        )
        sentences.append(
            f"In {plural(counts['gait'], 'recording')}, gait events were found with {sensors}. A "
            "dual-task cost is 100 * (single - dual) / single."
        )
    if "grp" in counts:
        sentences.append(
            f"Gait-related potentials (Patashov 2021) were measured in "
            f"{plural(counts['grp'], 'EEG recording')}; "
            "channels that looked like motion artifact were left out."
        )
    terms = [term for term in (settings["between"], *settings["covariates"]) if term]
    sizes = ", ".join(f"{size} {name}" for name, size in settings["groups"].items())
    people = f"{sum(settings['groups'].values())} people" + (
        f" ({sizes})" if settings["between"] else ""
    )
    sentences.append(
        "Runs were averaged within sessions, and sessions within people. Each measure of the "
        f"{people} was fitted by ordinary least squares with the terms "
        f"{', '.join(['mean', *terms])} (statsmodels {version('statsmodels')}; Seabold and "
        "Perktold 2010). Tests were two-sided. P values were adjusted over the pairs, regions or "
        "channels of a measure, and over the measures of gait (Benjamini and Hochberg 1995)."
    )
    cited = [*_REFERENCES["all"], *(_REFERENCES["patashov"] if "grp" in counts else ())]
    return " ".join(sentences), sorted(cited)
