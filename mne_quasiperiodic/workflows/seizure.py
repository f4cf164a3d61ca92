"""The ``seizure`` command: train a detector, and search a recording."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.files import write_table
from ..decoding._seizure import SeizureDetector, detections
from ..io._eeg import EEGReader
from ..validation import score_seizures
from ..viz.seizures import plot_density, plot_history
from ._inputs import read_eeg, read_labelled
from ._models import read_kind
from ._outputs import (
    Announce,
    Outcome,
    Report,
    html_table,
    output_stem,
    outputs,
    write_settings,
)

_TRAINED = ("detector.zip", "scores.tsv", "settings.json", "report.html")
_DETECTED = (
    "seizures.tsv",
    "density.tsv",
    "seizure_settings.json",
    "seizure_report.html",
)
_SAMPLES = "<p>By sample, false alarms are falsely marked seconds.</p>"
_CAUTION = "This is a research tool and no medical device."


def _patients(sources: Sequence[Path], pattern: str | None) -> list[str] | None:
    """Read each file's patient off its name, by the pattern or as in BIDS."""
    try:
        found = [
            re.search(pattern or "sub-[A-Za-z0-9]+", source.name) for source in sources
        ]
    except re.error as error:
        raise ValueError(f"--patient is not a regular expression: {error}.") from None
    if pattern and None in found:
        raise ValueError(
            f"--patient {pattern!r} does not match {sources[found.index(None)].name}."
        )
    return [match[0] for match in found if match] if all(found) else None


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
    with outputs(folder, "seizure", _TRAINED, overwrite) as (paths, notes):
        detector = SeizureDetector(**options)
        groups = _patients(sources, patient)
        scores = None
        raws = read_labelled(
            sources, events, condition, reader, preload=False, seizures=True
        )
        if folds:
            announce("Cross-validating ...")
            scores = score_seizures(detector, raws, n_folds=folds, groups=groups)
        announce("Training ...")
        detector.fit(raws, groups=groups).save(paths["detector.zip"])
        verdict = [
            f"Trained on {len(sources)} recordings of {len(detector.ch_names_)} channels."
        ]
        if scores:
            row = scores.szcore.iloc[0]
            verdict.append(
                f"In held-out patients it found {row.sensitivity:.0%} of the seizures, with "
                f"{row.false_alarms_per_day:.1f} false alarms a day (SzCORE)."
            )
        else:
            verdict.append("It was not evaluated; --folds does that.")
        write_table(
            scores.to_data_frame() if scores else pd.DataFrame(columns=["scoring"]),
            paths["scores.tsv"],
        )
        settings = options | {
            "patient": patient,
            "folds": folds,
            "channels": detector.ch_names_,
        }
        write_settings(
            paths["settings.json"],
            input=[s.name for s in sources],
            settings=settings,
            warnings=notes,
        )
        report = Report("Seizure detector")
        report.add_verdict(verdict, notes, _CAUTION)
        report.add_figure(
            "Training",
            plot_history(detector.history_),
            "The pass with the least validation loss is kept.",
        )
        if scores:
            report.add_html("SzCORE", _SAMPLES + html_table(scores.szcore))
            report.add_figure(
                "Thresholds",
                scores.plot(show=False),
                "The event scores of Zhang et al. 2020.",
            )
        report.save(paths["report.html"])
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
    with outputs(folder, output_stem(source), _DETECTED, overwrite) as (paths, notes):
        detector = read_kind(model, SeizureDetector)
        raw = read_eeg(source, False, EEGReader(**reading))
        announce("Searching ...")
        table = detector.predict_table(raw)
        events = detections(table)
        write_table(events, paths["seizures.tsv"])
        write_table(table, paths["density.tsv"])
        write_settings(
            paths["seizure_settings.json"],
            input=source.name,
            settings={"model": model.name},
            warnings=notes,
        )
        verdict = [
            f"Detections: {len(events)}, lasting {events.duration.sum():.0f} s of "
            f"{raw.duration:.0f} s."
        ]
        report = Report(f"Seizures: {source.name}")
        report.add_verdict(verdict, notes, _CAUTION)
        report.add_figure(
            "Density", plot_density(table), "A lone positive window is not a detection."
        )
        report.add_html(
            "Detections", "<p>In seconds.</p>" + html_table(events.round(1).astype(str))
        )
        report.save(paths["seizure_report.html"])
    return Outcome(
        [*verdict, _CAUTION], notes, folder / paths["seizure_report.html"].name
    )
