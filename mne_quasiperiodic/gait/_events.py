"""What the three gait-event detectors share."""

from collections.abc import Iterator

import mne
import numpy as np
import pandas as pd

from .._base.annotations import (
    BAD_GAP,
    HEEL_STRIKE,
    TOE_OFF,
    add_annotations,
    mask_to_annotations,
    remove_annotations,
)
from .._base.containers import loaded_copy
from .._base.transformer import Transformer
from .._utils.runs import dilate
from ._inputs import SIDES, Channels, bridged_segments, gap_mask

_MARGIN = 0.1  # s
Found = dict[str, np.ndarray]  # each kind of event, in fractional samples


def given_sides(
    left: Channels | None, right: Channels | None, owner: str
) -> Iterator[tuple[str, Channels]]:
    """Yield the sides that have channels."""
    if left is None and right is None:
        raise ValueError(
            f"{owner} needs the channels of at least one leg: pass left= or right=."
        )
    yield from (
        (s, picks)
        for s, picks in zip(SIDES, (left, right), strict=True)
        if picks is not None
    )


def crossing(x: np.ndarray, index: int, level: float = 0.0) -> float:
    """Return where ``x`` passes a level between a sample and the next."""
    step = x[index + 1] - x[index]
    return index + (float(np.clip((level - x[index]) / step, 0, 1)) if step else 0.0)


class EventDetector(Transformer):
    """Runs a detector on each sensor, and annotates what it finds."""

    _learns = False

    def _sensors(self, raw: mne.io.BaseRaw) -> dict[str, np.ndarray]:
        """Return each side's samples; the side ``""`` is unknown."""
        raise NotImplementedError

    def _find(self, data: np.ndarray, sfreq: float) -> Found:
        raise NotImplementedError

    def _search(
        self, raw: mne.io.BaseRaw
    ) -> tuple[pd.DataFrame, dict[str, np.ndarray]]:
        sensors = self._sensors(raw)
        sfreq = raw.info["sfreq"]
        rows = []
        for side, data in sensors.items():
            # The corners of a bridge can pass for events.
            blind = dilate(gap_mask(data, sfreq), *[round(_MARGIN * sfreq)] * 2)
            for first, stretch in bridged_segments(raw, data):
                for kind, samples in self._find(stretch, sfreq).items():
                    seen = [s for s in first + samples if not blind[round(s)]]
                    rows += [
                        (sample / sfreq, kind, side or "unknown") for sample in seen
                    ]
        return pd.DataFrame(sorted(rows), columns=["time", "event", "side"]), sensors

    def _fit(self, inst: mne.io.BaseRaw) -> None:
        self.events_ = self._search(inst)[0]

    def _transform(self, inst: mne.io.BaseRaw) -> mne.io.BaseRaw:
        events, sensors = self._search(inst)
        out, sfreq = loaded_copy(inst), inst.info["sfreq"]
        stale = {
            f"{kind}/{side}".strip("/")
            for kind in (HEEL_STRIKE, TOE_OFF)
            for side in ("", *sensors)
        }
        if "" in sensors:
            stale |= {
                f"{kind}/{side}" for kind in (HEEL_STRIKE, TOE_OFF) for side in SIDES
            }
        remove_annotations(out, stale.__contains__)
        labels = (
            (events.event + "/" + events.side).str.removesuffix("/unknown")
            if len(events)
            else []
        )
        add_annotations(
            out,
            mne.Annotations(events.time.tolist(), np.zeros(len(events)), list(labels)),
        )
        gaps = gap_mask(np.concatenate(list(sensors.values())), sfreq)
        add_annotations(out, mask_to_annotations(gaps, sfreq, BAD_GAP))
        return out
