"""The flag ``--clean`` of the commands that take EEG."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne

from .._base.messages import list_names
from ._outputs import Report

if TYPE_CHECKING:
    from ..eeg import CleanResult

_MAX_LISTED_BADS = 20  # channels in the figure's caption


@dataclass
class Cleaner:
    """Cleans recordings if that was asked for, and remembers the first one's result.

    ``steps``, ``motion``, ``noise`` and ``asr`` are the parameters of ``eeg.clean``.
    """

    is_enabled: bool
    steps: str | None
    motion: Sequence[str] | None
    noise: Sequence[str] | None
    asr: float | None = 20.0
    first_result: "CleanResult | None" = None

    @classmethod
    def take_from(
        cls,
        options: dict[str, Any],
        default_steps: str,
        motion: Sequence[str] | None = None,
    ) -> "Cleaner":
        """Remove ``clean``, ``clean_steps``, ``motion`` and ``noise`` from a command's options."""
        chosen_steps = options.pop("clean_steps", None)
        is_enabled = options.pop("clean", False) or chosen_steps is not None
        steps = chosen_steps or default_steps
        return cls(
            is_enabled=is_enabled,
            steps=None if steps == "none" else steps,
            motion=options.pop("motion", motion),
            noise=options.pop("noise", None),
        )

    def apply(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Return the clean recording, or the given one if no cleaning was asked for."""
        if not self.is_enabled:
            return raw
        from ..eeg import clean

        result = clean(
            raw, steps=self.steps, motion=self.motion, noise=self.noise, asr=self.asr
        )
        if self.first_result is None:
            self.first_result = result
        # The noise electrodes must not count as EEG in the analysis that follows.
        noise_types = dict.fromkeys(result.settings["noise"], "misc")
        return result.raw.set_channel_types(noise_types, on_unit_change="ignore")

    @property
    def settings(self) -> dict[str, Any]:
        """What was done, for the record."""
        if self.first_result is None:
            return {}
        return {"clean": self.first_result.settings}

    def add_to(self, report: Report) -> None:
        """Show the artifact before and after the cleaning."""
        result = self.first_result
        if result is None:
            return
        method = result.settings["steps"]
        removal = f"removed by the method '{method}'" if method else "not removed"
        bads = [f"{name} ({reason})" for name, reason in result.bads.items()]
        caption = (
            f"The spectrum before and after cleaning. The steps' artifact was {removal}. "
            f"Bad channels: {list_names(bads, _MAX_LISTED_BADS) or 'none'}."
        )
        report.add_figure("Cleaning", result.plot(show=False), caption)
        explanation = (
            "The artifact in walking, in decibels. step_harmonics is the power at the step rate "
            "and its multiples; the other measures are ratios of power. A measure is n/a if the "
            "recording lacks the steps, the standing or the electrode positions that it needs. "
            "Of several recordings, the first is shown."
        )
        report.add_table("Artifact", result.to_data_frame(), explanation)
