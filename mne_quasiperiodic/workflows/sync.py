"""The ``sync`` command: several streams on one clock, with their features."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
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
from ..fusion import (
    FusedFeatures,
    LagResult,
    brain_body_lag,
    estimate_clocks,
    synchronize,
)
from ..fusion._view import BrainBodyView
from ..io._any import READING, read_streams
from ..io._eeg import EEGReader
from ._outputs import Announce, Outcome, Report, output_stem, outputs, write_settings

_Streams = dict[str, mne.io.BaseRaw]

_ENDINGS = (
    "sync_raw.fif",
    "clocks.tsv",
    "fused.tsv",
    "lags.tsv",
    "sync_settings.json",
    "sync_report.html",
)
_N_FRAMES = 16  # moments that the report's slider shows


@contextmanager
def _optional_step(result_name: str) -> Iterator[None]:
    """Warn and go on if these streams do not allow a step."""
    try:
        yield
    except ValueError as error:
        warn(f"There is no {result_name}: {error}")


def _tap_channels(
    raws: _Streams, patterns: Sequence[str] | None
) -> dict[str, list[str]]:
    """Return each stream's channels that ``--taps`` names."""
    matched = []
    if patterns:
        all_channels = []
        for raw in raws.values():
            all_channels += raw.ch_names
        matched = match_patterns(patterns, all_channels)
    picks = {}
    for name, raw in raws.items():
        picks[name] = [channel for channel in matched if channel in raw.ch_names]
    return picks


def _light_to_haemoglobin(raws: _Streams) -> _Streams:
    """Clean each stream of fNIRS light to haemoglobin, and leave the others as they are."""
    converted = dict(raws)
    for name, raw in raws.items():
        if not has_light(raw.info):
            continue
        try:
            converted[name] = clean(raw).raw
        except ValueError as error:
            warn(f"{name} stays as light, because it cannot be cleaned: {error}")
    return converted


def _features(raw: mne.io.BaseRaw, motion: Sequence[str] | None) -> pd.DataFrame:
    """Return the table of features, which is empty if there can be none."""
    features = pd.DataFrame(columns=["onset"])
    with _optional_step("table of features"):
        features = FusedFeatures(motion=motion).transform(raw).reset_index()
    return features


def _lag(raw: mne.io.BaseRaw, motion: Sequence[str] | None) -> LagResult | None:
    """Return how far haemoglobin lags behind the movement, if the recording has both."""
    lag = None
    if "hbo" in raw:
        with _optional_step("lag between brain and body"):
            lag = brain_body_lag(raw, motion=motion)
    return lag


def _verdict(raw: mne.io.BaseRaw, n_streams: int, align: str) -> list[str]:
    sfreq = raw.info["sfreq"]
    is_gap = annotated_times(raw, lambda label: label == BAD_GAP)
    return [
        f"Joined {n_streams} streams by {align}: {raw.duration:.1f} s of "
        f"{len(raw.ch_names)} channels at {sfreq:.5g} Hz.",
        f"Dropouts: {is_gap.sum() / sfreq:.1f} s.",
    ]


def _add_evidence(
    report: Report,
    clocks: pd.DataFrame,
    view: BrainBodyView | None,
    duration: float,
    lag: LagResult | None,
) -> None:
    explanation = (
        "A time t in a stream is offset + (1 + drift) * t in the first stream, in seconds. "
        "n_events triggers or taps were paired, with a root-mean-square error in seconds. sfreq "
        "is the stream's own sampling rate in hertz."
    )
    report.add_table("Clocks", clocks, explanation)
    if view is not None:
        times = np.zeros(1)
        if view.shows_a_moment:
            times = (np.arange(_N_FRAMES) + 0.5) * duration / _N_FRAMES
        frames = {f"{time:.1f} s": view.figure(time) for time in times}
        report.add_slider("Brain and body", frames)
    if lag is not None:
        caption = (
            "The correlation of oxygenated haemoglobin (HbO) with the earlier movement. The "
            "brain's response takes 3 to 6 s, so a peak at 0 s is more likely an artifact."
        )
        report.add_figure("Lag", lag.plot(show=False), caption)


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
    stem = output_stem(sources[0])
    with outputs(folder, stem, _ENDINGS, overwrite) as (paths, notes):
        raws = read_streams(sources, **reading)
        reader.adjust_streams(raws)
        chosen = match_patterns(streams or list(raws), list(raws))
        raws = {name: raws[name] for name in chosen}
        picks = _tap_channels(raws, taps)
        clocks = estimate_clocks(raws, align=align, event=event, picks=picks)

        announce(f"Joining {len(raws)} streams ...")
        joined = synchronize(_light_to_haemoglobin(raws), align=clocks, **options)
        if motion:
            # A wrong name is an error here; the optional steps below would only warn.
            match_patterns(motion, joined.ch_names)
        joined.save(paths["sync_raw.fif"])
        clocks = clocks.assign(
            sfreq=[raw.info["sfreq"] for raw in raws.values()],
            n_channels=[len(raw.ch_names) for raw in raws.values()],
        )
        write_table(clocks, paths["clocks.tsv"])
        write_table(_features(joined, motion), paths["fused.tsv"])
        lag = _lag(joined, motion)
        lags = pd.DataFrame(columns=["ch_name", "lag", "correlation"])
        if lag is not None:
            lags = lag.to_data_frame()
        write_table(lags, paths["lags.tsv"])

        announce("Writing the report ...")
        view = None
        with _optional_step("figure of brain and body"):
            view = BrainBodyView(joined, motion)
        write_settings(
            paths["sync_settings.json"],
            input=[source.name for source in sources],
            settings={
                **options,
                "streams": list(raws),
                "align": align,
                "event": event,
                "taps": taps,
                "motion": motion,
                **reading,
                **asdict(reader),
            },
            warnings=notes,
        )
        verdict = _verdict(joined, len(raws), align)
        report = Report(f"Brain and body: {sources[0].name}")
        report.add_verdict(verdict, notes)
        _add_evidence(report, clocks, view, joined.duration, lag)
        report.save(paths["sync_report.html"])
    return Outcome(verdict, notes, folder / paths["sync_report.html"].name)
