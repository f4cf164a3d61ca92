"""What the cleaning was asked to do."""

from dataclasses import dataclass
from typing import Any

from ._band import Band

PRESETS = ("robust", "published")
# What each preset fixes. The default runs neither CSV nor the spike detector.
FIXED: dict[str, dict[str, Any]] = {
    "robust": {
        "pad": "local",
        "mve_min_ratio": 3.0,
        "half_window": 2.5,
        "spike_threshold": None,
        "spikes_in": (),
    },
    "published": {
        "pad": "trend",
        "mve_min_ratio": 0.0,
        "half_window": 2.5,
        "spike_threshold": 3.0,
        "spikes_in": ("hbo",),
    },
}


@dataclass(frozen=True)
class Settings:
    """The checked arguments of ``clean``, in seconds, hertz and metres."""

    preset: str
    band: Band
    duration: float | None
    min_coupling: float
    annotate_spikes: bool
    ppf: float | list[float]
    distance: float | None
    n_jobs: int | None

    def to_dict(self) -> dict[str, Any]:
        """Return what decides the result, as plain values."""
        values = {
            "preset": self.preset,
            "l_freq": self.band.l_freq,
            "h_freq": self.band.h_freq,
            "band_from": self.band.source,
            "window": self.band.window,
            **FIXED[self.preset],
            "duration": self.duration,
            "ppf": self.ppf,
            "distance": self.distance,
        }
        if self.preset == "robust":
            values["min_coupling"] = self.min_coupling
        return values
