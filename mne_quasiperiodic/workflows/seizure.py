"""The ``seizure`` command: train a detector, and search a recording."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.files import write_table
from .._base.messages import plural
from ..decoding._seizure import SeizureDetector, detections
from ..io._eeg import EEGReader
from ..validation import SeizureScores, score_seizures
from ..viz.seizures import plot_density, plot_history
from ._inputs import read_eeg, read_labelled
from ._models import read_model_of_class
from ._outputs import Announce, Outcome, Report, output_stem, outputs, write_settings

_TRAIN_ENDINGS = ("detector.zip", "scores.tsv", "settings.json", "report.html")
_DETECT_ENDINGS = (
    "seizures.tsv",
    "density.tsv",
    "seizure_settings.json",
    "seizure_report.html",
)
_BIDS_SUBJECT = "sub-[A-Za-z0-9]+"
_CAUTION = "This is a research tool, not a medical device."


def _patients(sources: Sequence[Path], pattern: str | None) -> list[str] | None:
    """Read each file's patient from its name, by the pattern or else as in BIDS.

    Without a pattern, the result is None unless every name has a subject.
    """
    try:
        expression = re.compile(pattern or _BIDS_SUBJECT)
    except re.error as error:
        raise ValueError(f"--patient is not a regular expression: {error}.") from None
    patients = []
    for source in sources:
        match = expression.search(source.name)
        if match:
            patients.append(match[0])
        elif pattern:
            raise ValueError(f"--patient {pattern!r} does not match {source.name}.")
        else:
            return None
    return patients


def _training_verdict(
    n_recordings: int, detector: SeizureDetector, scores: SeizureScores | None
) -> list[str]:
    headline = (
        f"Trained on {plural(n_recordings, 'recording')} of "
        f"{plural(len(detector.ch_names_), 'channel')}."
    )
    if scores is None:
        return [headline, "The detector was not evaluated. Pass --folds to do that."]
    by_event = scores.szcore.iloc[0]
    return [
        headline,
        f"In held-out patients it found {by_event.sensitivity:.0%} of the seizures, with "
        f"{by_event.false_alarms_per_day:.1f} false alarms a day (by SzCORE's rules).",
    ]


def _training_report(
    detector: SeizureDetector,
    scores: SeizureScores | None,
    verdict: list[str],
    notes: list[str],
) -> Report:
    report = Report("Seizure detector")
    report.add_verdict(verdict, notes, _CAUTION)
    caption = (
        "The loss after each pass over the training data. The network of the pass with the "
        "lowest validation loss is kept."
    )
    report.add_figure("Training", plot_history(detector.history_), caption)
    if scores is not None:
        explanation = (
            "The held-out patients' scores, by the rules of the Seizure Community Open-source "
            "Research Evaluation (SzCORE). In the scoring by sample, the false alarms are the "
            "seconds that were wrongly marked."
        )
        report.add_table("SzCORE", scores.szcore, explanation)
        caption = (
            "The scores of Zhang et al. 2020. Each seizure, and each stretch between two, is one "
            "event. It counts as positive if the detected share of it (the mean density) "
            "exceeds the threshold."
        )
        report.add_figure("Thresholds", scores.plot(show=False), caption)
    return report


def train(
    sources: Sequence[Path],
    folder: Path,
    *,
    patient: str | None = None,
    folds: int | None = None,
    events: Sequence[Path] | None = None,
    condition: Sequence[str] | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **options: Any,
) -> Outcome:
    """Train on all files, after an optional cross-validation; ``options`` go to the detector."""
    reader = EEGReader.take_from(options)
    with outputs(folder, "seizure", _TRAIN_ENDINGS, overwrite) as (paths, notes):
        detector = SeizureDetector(**options)
        patients = _patients(sources, patient)
        raws = read_labelled(
            sources, events, condition, reader, preload=False, seizures=True
        )
        scores = None
        table = pd.DataFrame(columns=["scoring"])
        if folds:
            announce("Cross-validating ...")
            scores = score_seizures(detector, raws, n_folds=folds, groups=patients)
            table = scores.to_data_frame()
        announce("Training ...")
        detector.fit(raws, groups=patients).save(paths["detector.zip"])

        write_table(table, paths["scores.tsv"])
        write_settings(
            paths["settings.json"],
            input=[source.name for source in sources],
            settings={
                **options,
                **asdict(reader),
                "patient": patient,
                "folds": folds,
                "channels": detector.ch_names_,
            },
            warnings=notes,
        )
        verdict = _training_verdict(len(sources), detector, scores)
        _training_report(detector, scores, verdict, notes).save(paths["report.html"])
    return Outcome(verdict, notes, folder / paths["report.html"].name)


def detect(
    source: Path,
    folder: Path,
    *,
    model: Path,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
    **reading: Any,
) -> Outcome:
    """Search a recording and write all outputs, or none; ``reading`` says how to read it."""
    reader = EEGReader(**reading)
    stem = output_stem(source)
    with outputs(folder, stem, _DETECT_ENDINGS, overwrite) as (paths, notes):
        detector = read_model_of_class(model, SeizureDetector)
        raw = read_eeg(source, preload=False, reader=reader)
        announce("Searching ...")
        windows = detector.predict_table(raw)
        seizures = detections(windows)
        write_table(seizures, paths["seizures.tsv"])
        write_table(windows, paths["density.tsv"])
        write_settings(
            paths["seizure_settings.json"],
            input=source.name,
            settings={"model": model.name, **asdict(reader)},
            warnings=notes,
        )

        headline = (
            f"Detections: {len(seizures)}, lasting {seizures.duration.sum():.0f} s of "
            f"{raw.duration:.0f} s."
        )
        report = Report(f"Seizures: {source.name}")
        report.add_verdict([headline], notes, _CAUTION)
        caption = (
            "Each window's probability of a seizure, with the detections shaded. A single "
            "positive window does not count as a detection."
        )
        report.add_figure("Density", plot_density(windows), caption)
        shown = seizures.round(1).astype(str)
        report.add_table("Detections", shown, "Onsets and durations are in seconds.")
        report.save(paths["seizure_report.html"])
    page = folder / paths["seizure_report.html"].name
    return Outcome([headline, _CAUTION], notes, page)
