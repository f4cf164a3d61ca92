"""A paragraph on how a study's figures were made, for its paper."""

from importlib.metadata import version
from typing import Any

from ..._base.messages import plural
from ...study._group import describe_people

_REFERENCES = (
    "Benjamini Y, Hochberg Y (1995). Controlling the false discovery rate: a practical and "
    "powerful approach to multiple testing.",
    "Gramfort A, et al. (2013). MEG and EEG data analysis with MNE-Python.",
    "Seabold S, Perktold J (2010). Statsmodels: econometric and statistical modeling with "
    "Python.",
)
_GRP_REFERENCE = (
    "Patashov D (2021). A Study on Processing and Analysis of Biomedical "
    "Temporal-Quasiperiodic Information using Statistical and non-Stationary Methods."
)
_DETECTORS = {
    "TrunkEvents": "a sensor on the lower back",
    "LimbEvents": "inertial sensors on the legs",
    "MarkerEvents": "markers on the feet",
    "ForceEvents": "the forces under the feet",
}


def _software_text(settings: dict[str, Any]) -> str:
    releases = set()
    for kind in settings["recordings"]:
        releases.update(settings[kind]["release"])
    return (
        f"The data were processed with mne-quasiperiodic {' and '.join(sorted(releases))}, a "
        f"plugin for MNE-Python {version('mne')} (Gramfort 2013)."
    )


def _fnirs_text(in_use: dict[str, list[str]], n_recordings: int) -> str:
    """Describe the cleaning and the model; ``in_use`` holds each setting's values as JSON."""
    used = {name: " or ".join(values) for name, values in in_use.items()}
    systemic = used["systemic"].replace("null", "none")
    sentences = [
        "Functional near-infrared spectroscopy (fNIRS) was cleaned in "
        f"{plural(n_recordings, 'recording')} "
        f"with the preset '{used['preset']}' (band {used['l_freq']} to "
        f"{used['h_freq']} Hz, lowest scalp coupling index {used['min_coupling']}, partial "
        f"pathlength factor {used['ppf']}, systemic correction: {systemic})."
    ]
    if "true" in in_use["glm"]:
        model = used["hrf_model"].replace("null", "spm")
        sentences.append(
            "Responses were estimated by a robust linear model with autoregressive noise and "
            f"the haemodynamic response function '{model}'."
        )
    if "false" in in_use["glm"]:
        sentences.append(
            "Without a model, a response was the blocks' mean change from the 5 s before them."
        )
    sentences.append("A region's response was the mean of its good pairs.")
    return " ".join(sentences)


def _gait_text(in_use: dict[str, list[str]], n_recordings: int) -> str:
    sensors = " or ".join(_DETECTORS.get(name, name) for name in in_use["detector"])
    return (
        f"In {plural(n_recordings, 'recording')}, gait events were found with {sensors}. A "
        "dual-task cost is 100 * (single - dual) / single."
    )


def _grp_text(n_recordings: int) -> str:
    return (
        "Gait-related potentials (Patashov 2021) were measured in "
        f"{plural(n_recordings, 'EEG recording')}; channels that looked like motion artifact "
        "were left out."
    )


def _statistics_text(settings: dict[str, Any]) -> str:
    terms = ["mean"]
    if settings["between"]:
        terms.append(settings["between"])
    terms += settings["covariates"]
    return (
        "Runs were averaged within sessions, and sessions within people. Each measure of the "
        f"{describe_people(settings)} was fitted by ordinary least squares with the terms "
        f"{', '.join(terms)} (statsmodels {version('statsmodels')}; Seabold and Perktold 2010). "
        "Tests were two-sided. P values were adjusted for the false discovery rate over the "
        "pairs, regions or channels of a measure, and over the measures of gait (Benjamini and "
        "Hochberg 1995)."
    )


def methods(settings: dict[str, Any]) -> tuple[str, list[str]]:
    """Return the paragraph, and the works that it cites."""
    counts = settings["recordings"]
    parts = [_software_text(settings)]
    cited = list(_REFERENCES)
    if "fnirs" in counts:
        parts.append(_fnirs_text(settings["fnirs"], counts["fnirs"]))
    if "gait" in counts:
        parts.append(_gait_text(settings["gait"], counts["gait"]))
    if "grp" in counts:
        parts.append(_grp_text(counts["grp"]))
        cited.append(_GRP_REFERENCE)
    parts.append(_statistics_text(settings))
    return " ".join(parts), sorted(cited)
