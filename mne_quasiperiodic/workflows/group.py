"""The ``group`` command: a study's statistics from the results of its batches."""

from collections.abc import Sequence
from pathlib import Path

from .._base.files import write_table
from ..study import group
from ._group import build_report, verdict
from ._outputs import Announce, Outcome, outputs, write_settings

_ENDINGS = (
    "statistics.tsv",
    "values.tsv",
    "excluded.tsv",
    "settings.json",
    "report.html",
)


def run(
    results: Sequence[Path],
    folder: Path,
    *,
    participants: Path | None = None,
    between: str | None = None,
    covariates: Sequence[str] | None = None,
    single_task: str | None = None,
    overwrite: bool = False,
    announce: Announce = lambda step: None,
) -> Outcome:
    """Test every measure over the people, and write all outputs or none."""
    with outputs(folder, "", _ENDINGS, overwrite, prefix="") as (paths, notes):
        announce("Reading the results ...")
        result = group(
            results,
            participants=participants,
            between=between,
            covariates=covariates or (),
            single_task=single_task,
        )
        announce("Writing the report ...")
        write_table(result.statistics, paths["statistics.tsv"])
        write_table(result.values, paths["values.tsv"])
        write_table(result.excluded, paths["excluded.tsv"])
        names = [path.resolve().name for path in results]
        write_settings(
            paths["settings.json"],
            input=names,
            settings=result.settings,
            warnings=notes,
        )
        build_report(result, notes).save(paths["report.html"])
    return Outcome(verdict(result), notes, folder / "report.html")
