"""The ``sync`` command: several streams on one clock, with their features."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from .._base.annotations import BAD_GAP, annotated_times
from .._base.channels import match_patterns
from .._base.files import write_table
from .._base.messages import warn
from ..fnirs import clean
from ..fnirs._layout import has_light
from ..fusion import FusedFeatures, brain_body_lag, estimate_clocks, synchronize
from ..fusion._view import View
from ..io._any import READING, read_streams
from ..io._eeg import EEGReader
from ._outputs import (
    Announce,
    Outcome,
    Report,
    html_table,
    output_stem,
    outputs,
    write_settings,
)

_ENDINGS = (
    "sync_raw.fif",
    "clocks.tsv",
    "fused.tsv",
    "lags.tsv",
    "sync_settings.json",
    "sync_report.html",
)
_FRAMES = 16


def _haemoglobin(name: str, raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    if not has_light(raw.info):
        return raw
    try:
        return clean(raw).raw
    except ValueError as error:
        warn(f"{name} stays as light, because it cannot be cleaned: {error}")
        return raw


def _optional(what: str, work: Any) -> Any:
    """Do a step that not every set of streams allows."""
    try:
        return work()
    except ValueError as error:
        warn(f"There is no {what}: {error}")
        return None


def run(
    sources: Sequence[Path],
    folder: Path,
    *,
    streams: Sequence[str] | None = None,
    align: str = "timestamps",
    event: Sequence[str] | None = None,
    taps: Sequence[str] | None = None,
    motion: Sequence[str] | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Join the files' streams and write all outputs, or none; ``options`` go to ``synchronize``."""
    reader = EEGReader.take_from(options)
    reading = {key: options.pop(key) for key in READING if key in options}
    with outputs(folder, output_stem(sources[0]), _ENDINGS, overwrite) as (
        paths,
        notes,
    ):
        raws = read_streams(sources, **reading)
        reader.adjust_streams(raws)
        raws = {
            name: raws[name]
            for name in match_patterns(streams or list(raws), list(raws))
        }
        shown = (
            match_patterns(taps, [n for raw in raws.values() for n in raw.ch_names])
            if taps
            else []
        )
        picks = {
            name: [n for n in shown if n in raw.ch_names] for name, raw in raws.items()
        }
        clocks = estimate_clocks(raws, align=align, event=event, picks=picks)
        announce(f"Joining {len(raws)} streams ...")
        raw = synchronize(
            {name: _haemoglobin(name, own) for name, own in raws.items()},
            align=clocks,
            **options,
        )
        if motion:
            match_patterns(motion, raw.ch_names)
        raw.save(paths["sync_raw.fif"])
        clocks = clocks.assign(
            sfreq=[own.info["sfreq"] for own in raws.values()],
            n_channels=[len(own.ch_names) for own in raws.values()],
        )
        features = _optional(
            "table of features",
            lambda: FusedFeatures(motion=motion).transform(raw).reset_index(),
        )
        lag = (
            _optional("lag", lambda: brain_body_lag(raw, motion=motion))
            if "hbo" in raw
            else None
        )
        write_table(clocks, paths["clocks.tsv"])
        write_table(
            pd.DataFrame(columns=["onset"]) if features is None else features,
            paths["fused.tsv"],
        )
        write_table(
            lag.to_data_frame()
            if lag
            else pd.DataFrame(columns=["ch_name", "lag", "correlation"]),
            paths["lags.tsv"],
        )
        announce("Writing the report ...")
        view = _optional("picture", lambda: View(raw, motion))
        settings = options | {
            "streams": list(raws),
            "align": align,
            "event": event,
            "taps": taps,
            "motion": motion,
        }
        write_settings(
            paths["sync_settings.json"],
            input=[s.name for s in sources],
            settings=settings,
            warnings=notes,
        )
        verdict = [
            f"Joined {len(raws)} streams by {align}: {raw.duration:.1f} s of "
            f"{len(raw.ch_names)} channels at {raw.info['sfreq']:.5g} Hz.",
            f"Dropouts: {annotated_times(raw, BAD_GAP.__eq__).sum() / raw.info['sfreq']:.1f} s.",
        ]
        report = Report(f"Brain and body: {sources[0].name}")
        report.add_verdict(verdict, notes)
        report.add_html(
            "Clocks",
            "<p>Against the first stream; offset and error in seconds.</p>"
            + html_table(clocks),
        )
        if view:
            times = (
                (np.arange(_FRAMES) + 0.5) * raw.duration / _FRAMES
                if view.shows_a_moment
                else np.zeros(1)
            )
            report.add_slider(
                "Brain and body", {f"{time:.1f} s": view.figure(time) for time in times}
            )
        if lag:
            report.add_figure(
                "Lag",
                lag.plot(show=False),
                "A response takes 3 to 6 s; a peak at 0 s is more likely artifact.",
            )
        report.save(paths["sync_report.html"])
    return Outcome(verdict, notes, folder / paths["sync_report.html"].name)
