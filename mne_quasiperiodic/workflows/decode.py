"""The ``decode`` command: train, evaluate and apply a gait decoder."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import mne
import pandas as pd

from .._base.files import write_table
from .._base.messages import warn
from ..decoding._gait import GaitDecoder, TooFewBlocks, annotate_states
from ..io._eeg import EEGReader
from ..validation import score_decoder
from ..viz.decoding import plot_states
from ._eeg_cleaning import Cleaner
from ._inputs import read_eeg, read_labelled
from ._models import events_table, read_kind
from ._outputs import (
    Announce,
    Outcome,
    Report,
    html_table,
    output_stem,
    outputs,
    write_settings,
)

_TRAINED = (
    "decoder.zip",
    "decoder_scores.tsv",
    "decoder_settings.json",
    "decoder_report.html",
)
_APPLIED = (
    "decoded.tsv",
    "decoded_events.tsv",
    "decoded_settings.json",
    "decoded_report.html",
)


def _verdict(scores: pd.Series) -> list[str]:
    better = "above" if scores.accuracy > scores.chance else "NOT above"
    return [
        f"Held-out accuracy: {scores.accuracy:.0%}, {better} the chance threshold of "
        f"{scores.chance:.0%}.",
        f"Sensitivity for walking: {scores.sensitivity:.0%}; specificity: "
        f"{scores.specificity:.0%}.",
        f"Windows: {scores.n_windows:.0f} scored, {scores.n_rejected:.0f} rejected.",
    ]


def train(
    sources: Sequence[Path],
    folder: Path,
    *,
    baseline: Path | None = None,
    forward: Path | None = None,
    labels: Sequence[Path] | None = None,
    events: Sequence[Path] | None = None,
    condition: Sequence[str] | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Evaluate a decoder, then train it on everything; ``options`` go to ``GaitDecoder``."""
    reader = EEGReader.take_from(options)
    cleaner = Cleaner.take_from(options, "auto")
    if (limit := options.pop("reject_uv", None)) is not None:
        options["reject"] = limit * 1e-6
    with outputs(folder, output_stem(sources[0]), _TRAINED, overwrite) as (
        paths,
        notes,
    ):
        raws = [
            cleaner(raw) for raw in read_labelled(sources, events, condition, reader)
        ]
        decoder = GaitDecoder(
            baseline=baseline and cleaner(read_eeg(baseline, reader=reader)),
            forward=forward and mne.read_forward_solution(forward),
            labels=labels and [mne.read_label(label) for label in labels],
            **options,
        )
        announce("Training ...")
        decoder.fit(raws).save(paths["decoder.zip"])
        announce("Evaluating ...")
        try:
            scores = score_decoder(decoder, raws)
        except TooFewBlocks as error:
            warn(str(error))
            scores = None
        table = scores.to_data_frame() if scores else pd.DataFrame(columns=["accuracy"])
        verdict = (
            _verdict(table.iloc[0])
            if scores
            else ["The decoder was trained, but not evaluated."]
        )
        left_out = ", ".join(f"{name} ({why})" for name, why in decoder.bads_.items())
        verdict.append(
            f"Channels: {len(decoder.ch_names_)} used; left out: {left_out or 'none'}."
        )
        low, high = decoder.modulation_band_
        verdict.append(f"The cadence comes from {low:g} to {high:g} Hz.")
        write_table(table, paths["decoder_scores.tsv"])
        files = {
            "baseline": baseline and baseline.name,
            "forward": forward and forward.name,
        }
        settings = options | files | {"labels": [label.name for label in labels or ()]}
        settings |= asdict(reader) | cleaner.settings
        write_settings(
            paths["decoder_settings.json"],
            input=[s.name for s in sources],
            settings=settings,
            warnings=notes,
        )
        report = Report(f"Gait decoder: {sources[0].name}")
        report.add_verdict(
            verdict, notes, "Whole runs or blocks were left out in turn."
        )
        if scores:
            report.add_html("Scores", html_table(table))
            report.add_figure(
                "Features",
                scores.plot(show=False),
                "The cortex has less power in walking.",
            )
            report.add_figure(
                "Cadence",
                scores.plot_cadence(show=False),
                "Estimates in standing should be scattered.",
            )
        report.add_figure(
            "Sources",
            decoder.plot_sources(show=False),
            "Blue at the vertex is the brain; red at the rim is muscle.",
        )
        cleaner.add_to(report)
        report.save(paths["decoder_report.html"])
    return Outcome(verdict, notes, folder / paths["decoder_report.html"].name)


def apply(
    source: Path,
    folder: Path,
    *,
    model: Path,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Decode a recording and write all outputs, or none; ``options`` say how to read and clean."""
    cleaner = Cleaner.take_from(options, "auto")
    reader = EEGReader(**options)
    with outputs(folder, output_stem(source), _APPLIED, overwrite) as (paths, notes):
        decoder = read_kind(model, GaitDecoder)
        raw = cleaner(read_eeg(source, reader=reader))
        announce("Decoding ...")
        table = decoder.predict_table(raw)
        write_table(table, paths["decoded.tsv"])
        write_table(
            events_table(annotate_states(raw, table), "decoded/"),
            paths["decoded_events.tsv"],
        )
        write_settings(
            paths["decoded_settings.json"],
            input=source.name,
            settings={"model": model.name} | asdict(reader) | cleaner.settings,
            warnings=notes,
        )
        verdict = [
            "Windows: "
            + ", ".join(
                f"{n} {state}" for state, n in table.state.value_counts().items()
            )
            + "."
        ]
        if table.cadence.notna().any():
            verdict.append(
                f"Median cadence: {table.cadence.median():.2f} steps a second."
            )
        report = Report(f"Decoded gait: {source.name}")
        report.add_verdict(verdict, notes)
        report.add_figure(
            "States", plot_states(table), "Each point is a window, at its centre."
        )
        cleaner.add_to(report)
        report.save(paths["decoded_report.html"])
    return Outcome(verdict, notes, folder / paths["decoded_report.html"].name)
