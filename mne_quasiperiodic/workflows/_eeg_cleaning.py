"""The flag ``--clean`` of the commands that take EEG."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import mne

from .._base.messages import list_names
from ._outputs import Report, html_table


@dataclass
class Cleaner:
    """Cleans recordings if that was asked for, and remembers the first one's result."""

    is_asked: bool
    steps: str | None
    motion: Sequence[str] | None
    noise: Sequence[str] | None
    asr: float | None = 20.0
    results: list[Any] = field(default_factory=list)

    @classmethod
    def take_from(
        cls,
        options: dict[str, Any],
        usual_steps: str,
        motion: Sequence[str] | None = None,
    ) -> "Cleaner":
        """Remove ``clean``, ``clean_steps``, ``motion`` and ``noise`` from a command's options."""
        steps = options.pop("clean_steps", None)
        is_asked = options.pop("clean", False) or steps is not None
        steps = steps or usual_steps
        motion = options.pop("motion", motion)
        return cls(
            is_asked,
            None if steps == "none" else steps,
            motion,
            options.pop("noise", None),
        )

    def __call__(self, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
        """Return the clean recording, or the given one."""
        if not self.is_asked:
            return raw
        from ..eeg import clean

        result = clean(
            raw, steps=self.steps, motion=self.motion, noise=self.noise, asr=self.asr
        )
        self.results = self.results or [result]
        noise = dict.fromkeys(result.settings["noise"], "misc")
        return result.raw.set_channel_types(noise, on_unit_change="ignore")

    @property
    def settings(self) -> dict[str, Any]:
        """What was done, for the record."""
        return {"clean": self.results[0].settings} if self.results else {}

    def add_to(self, report: Report) -> None:
        """Show the artifact before and after."""
        for result in self.results:
            bads = (
                list_names([f"{name} ({why})" for name, why in result.bads.items()], 20)
                or "none"
            )
            caption = (
                f"Step artifact removed by: {result.settings['steps'] or 'nothing'}. "
            )
            caption += f"Bad channels: {bads}."
            report.add_figure("Cleaning", result.plot(show=False), caption)
            text = "<p>In decibels; of the first recording, if there are several.</p>"
            report.add_html("Artifact", text + html_table(result.to_data_frame()))
