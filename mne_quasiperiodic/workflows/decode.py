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
from ..validation import DecoderScores, score_decoder
from ..viz.decoding import plot_states
from ._eeg_cleaning import Cleaner
from ._inputs import read_eeg, read_labelled
from ._models import events_table, read_model_of_class
from ._outputs import Announce, Outcome, Report, output_stem, outputs, write_settings

_TRAIN_ENDINGS = (
    "decoder.zip",
    "decoder_scores.tsv",
    "decoder_settings.json",
    "decoder_report.html",
)
_APPLY_ENDINGS = (
    "decoded.tsv",
    "decoded_events.tsv",
    "decoded_settings.json",
    "decoded_report.html",
)


def _evaluate(decoder: GaitDecoder, raws: list[mne.io.BaseRaw]) -> DecoderScores | None:
    """Cross-validate the decoder, or warn if there are too few blocks for that."""
    try:
        return score_decoder(decoder, raws)
    except TooFewBlocks as error:
        warn(str(error))
        return None


def _score_lines(scores: DecoderScores | None) -> list[str]:
    if scores is None:
        return ["The decoder was trained, but not evaluated."]
    row = scores.to_data_frame().iloc[0]
    relation = "above" if row.accuracy > row.chance else "NOT above"
    return [
        f"Held-out accuracy: {row.accuracy:.0%}, {relation} the chance threshold of "
        f"{row.chance:.0%}.",
        f"Sensitivity for walking: {row.sensitivity:.0%}; specificity: "
        f"{row.specificity:.0%}.",
        f"Windows: {row.n_windows:.0f} scored, {row.n_rejected:.0f} rejected.",
    ]


def _training_verdict(decoder: GaitDecoder, scores: DecoderScores | None) -> list[str]:
    left_out = ", ".join(f"{name} ({reason})" for name, reason in decoder.bads_.items())
    low, high = decoder.modulation_band_
    return [
        *_score_lines(scores),
        f"Channels: {len(decoder.ch_names_)} used; left out: {left_out or 'none'}.",
        f"The cadence is read from the EEG's amplitude in the band {low:g} to {high:g} Hz.",
    ]


def _add_scores(report: Report, scores: DecoderScores) -> None:
    explanation = (
        "chance is the accuracy that always naming the commoner state exceeds in 5% of such "
        "samples. p_mu and p_beta test whether the power of the mu and beta rhythms differs "
        "between walking and standing."
    )
    report.add_table("Scores", scores.to_data_frame(), explanation)
    caption = (
        "Each point is a window. A response of the cortex shows as less mu and beta power in "
        "walking than in standing."
    )
    report.add_figure("Features", scores.plot(show=False), caption)
    caption = (
        "The estimated cadences should cluster in walking. In standing, which is the control, "
        "they should be scattered."
    )
    report.add_figure("Cadence", scores.plot_cadence(show=False), caption)


def _training_report(
    name: str,
    decoder: GaitDecoder,
    scores: DecoderScores | None,
    verdict: list[str],
    notes: list[str],
) -> Report:
    report = Report(f"Gait decoder: {name}")
    remark = "The saved decoder was trained on all the data."
    if scores is not None:
        remark = f"For the scores, whole runs or blocks were held out in turn. {remark}"
    report.add_verdict(verdict, notes, remark)
    if scores is not None:
        _add_scores(report, scores)
    caption = (
        "The change of power from standing to walking. A fall (blue) at the top of the head "
        "suggests the brain; a rise (red) at the rim suggests muscles."
    )
    report.add_figure("Sources", decoder.plot_sources(show=False), caption)
    return report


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
    """Train a decoder on everything, and evaluate it; ``options`` go to ``GaitDecoder``."""
    reader = EEGReader.take_from(options)
    cleaner = Cleaner.take_from(options, default_steps="auto")
    reject_microvolts = options.pop("reject_uv", None)
    if reject_microvolts is not None:
        options["reject"] = reject_microvolts * 1e-6

    stem = output_stem(sources[0])
    with outputs(folder, stem, _TRAIN_ENDINGS, overwrite) as (paths, notes):
        raws = read_labelled(sources, events, condition, reader)
        raws = [cleaner.apply(raw) for raw in raws]
        standing = None
        if baseline:
            standing = cleaner.apply(read_eeg(baseline, reader=reader))
        decoder = GaitDecoder(
            baseline=standing,
            forward=mne.read_forward_solution(forward) if forward else None,
            labels=[mne.read_label(label) for label in labels] if labels else None,
            **options,
        )
        announce("Training ...")
        decoder.fit(raws).save(paths["decoder.zip"])

        announce("Evaluating ...")
        scores = _evaluate(decoder, raws)
        table = pd.DataFrame(columns=["accuracy"])
        if scores is not None:
            table = scores.to_data_frame()
        write_table(table, paths["decoder_scores.tsv"])

        write_settings(
            paths["decoder_settings.json"],
            input=[source.name for source in sources],
            settings={
                **options,
                "baseline": baseline.name if baseline else None,
                "forward": forward.name if forward else None,
                "labels": [label.name for label in labels or ()],
                **asdict(reader),
                **cleaner.settings,
            },
            warnings=notes,
        )
        verdict = _training_verdict(decoder, scores)
        report = _training_report(sources[0].name, decoder, scores, verdict, notes)
        cleaner.add_to(report)
        report.save(paths["decoder_report.html"])
    return Outcome(verdict, notes, folder / paths["decoder_report.html"].name)


def _decoding_verdict(windows: pd.DataFrame) -> list[str]:
    counts = [f"{n} {state}" for state, n in windows.state.value_counts().items()]
    lines = [f"Windows: {', '.join(counts)}."]
    if windows.cadence.notna().any():
        lines.append(f"Median cadence: {windows.cadence.median():.2f} steps a second.")
    return lines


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
    cleaner = Cleaner.take_from(options, default_steps="auto")
    reader = EEGReader(**options)
    stem = output_stem(source)
    with outputs(folder, stem, _APPLY_ENDINGS, overwrite) as (paths, notes):
        decoder = read_model_of_class(model, GaitDecoder)
        raw = cleaner.apply(read_eeg(source, reader=reader))
        announce("Decoding ...")
        windows = decoder.predict_table(raw)
        write_table(windows, paths["decoded.tsv"])
        events = events_table(annotate_states(raw, windows), "decoded/")
        write_table(events, paths["decoded_events.tsv"])
        write_settings(
            paths["decoded_settings.json"],
            input=source.name,
            settings={"model": model.name, **asdict(reader), **cleaner.settings},
            warnings=notes,
        )

        verdict = _decoding_verdict(windows)
        report = Report(f"Decoded gait: {source.name}")
        report.add_verdict(verdict, notes)
        caption = (
            "The probability of walking, and the cadence. Each point lies at the centre of its "
            "window."
        )
        report.add_figure("States", plot_states(windows), caption)
        cleaner.add_to(report)
        report.save(paths["decoded_report.html"])
    return Outcome(verdict, notes, folder / paths["decoded_report.html"].name)
