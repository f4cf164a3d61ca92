"""The responses of one recording, as tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...fnirs import CleanResult, GLMResult, block_means, run_glm
from ...fnirs._blocks import ALL, long_pairs, time_courses
from ...fnirs._design import trials_of
from ...io._conditions import Definitions, named_values

GaitOfBlocks = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Analysis:
    """What is asked beyond the cleaning."""

    glm: bool
    contrasts: dict[str, str]
    regions: dict[str, str]
    hrf_model: str
    regressors: Sequence[str] | None

    @classmethod
    def from_flags(
        cls,
        glm: bool,
        contrast: Definitions | None,
        region: Definitions | None,
        hrf_model: str | None,
        regressors: Sequence[str] | None,
    ) -> "Analysis":
        """Read the flags; any of them implies a GLM."""
        contrasts = named_values(contrast or (), "NAME=dual-walk")
        if len(dict(contrasts)) < len(contrasts):
            raise ValueError("Two contrasts have the same name. Give each its own.")
        regions: dict[str, str] = {}
        for name, pairs in named_values(region or (), "NAME=S1_D1,S2_D1"):
            regions[name] = f"{regions[name]},{pairs}" if name in regions else pairs
        needs_glm = bool(glm or contrasts or regions or hrf_model or regressors)
        return cls(needs_glm, dict(contrasts), regions, hrf_model or "spm", regressors)


def _cadence_of_ripple(result: CleanResult, blocks: pd.DataFrame) -> pd.DataFrame:
    """Return the cadence of the stepping that the cleaning saw, where it fills half a block."""
    walks = result.integrity.stepping
    starts = np.maximum.outer(blocks.onset.to_numpy(), walks.onset.to_numpy(float))
    stops = np.minimum.outer(
        (blocks.onset + blocks.duration).to_numpy(),
        (walks.onset + walks.duration).to_numpy(float),
    )
    shared = np.maximum(stops - starts, 0)
    seconds = pd.Series(shared.sum(axis=1), blocks.index)
    cadence = (
        shared
        @ walks.cadence.to_numpy(float)
        / seconds.where(seconds > blocks.duration / 2)
    )
    return pd.DataFrame({"cadence": cadence, "stride_time_cv": np.nan})


def find_responses(
    result: CleanResult, analysis: Analysis, gait: GaitOfBlocks | None
) -> tuple[GLMResult | None, dict[str, pd.DataFrame]]:
    """Return the GLM if there is one, and the tables under their files' endings."""
    tables = {}
    fit = None
    if analysis.glm:
        fit = run_glm(
            result, hrf_model=analysis.hrf_model, regressors=analysis.regressors
        )
        tables["glm.tsv"] = fit.to_data_frame()
        regions: dict[str, Any] = {ALL: long_pairs(result.raw.info)} | analysis.regions
        tables["regions.tsv"] = fit.regions(regions, contrasts=analysis.contrasts)
        contrasts = [
            fit.contrast(sum_, name=name) for name, sum_ in analysis.contrasts.items()
        ]
        if contrasts:
            tables["contrasts.tsv"] = pd.concat(contrasts, ignore_index=True)
    if result.integrity.good.any() and len(trials_of(result.raw, None)):
        blocks = block_means(result, regions=analysis.regions)
        spans = blocks[["onset", "duration"]].drop_duplicates()
        steps = _cadence_of_ripple(result, spans) if gait is None else gait(spans)
        tables["blocks.tsv"] = blocks.merge(
            spans.join(steps), "left", ["onset", "duration"]
        )
        tables["averages.tsv"] = time_courses(result, analysis.regions)
    return fit, tables


def response_columns(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    """Return the regions' responses side by side, for a batch's table."""
    columns = {}
    if "regions.tsv" in tables:
        for row in tables["regions.tsv"].itertuples():
            columns[f"beta {row.condition} {row.region} {row.chromophore}"] = row.beta
    if "blocks.tsv" in tables:
        blocks = tables["blocks.tsv"]
        blocks = blocks[blocks.region.isin(tables["averages.tsv"].region)]
        means = blocks.groupby(["condition", "region", "chromophore"]).change.mean()
        columns |= {"change " + " ".join(key): value for key, value in means.items()}
    return columns
