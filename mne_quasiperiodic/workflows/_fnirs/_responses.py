"""The responses of one recording, as tables."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...fnirs import CleanResult, GLMResult, block_means, run_glm
from ...fnirs._blocks import ALL_PAIRS, long_pairs, time_courses
from ...fnirs._design import trials_of
from ...io._conditions import Definitions, named_values

# Takes the blocks' onset and duration, and returns their cadence and stride_time_cv.
GaitOfBlocks = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class Analysis:
    """The settings of the general linear model (GLM), and whether to fit one."""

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
            if name in regions:  # A repeated name adds to its region.
                regions[name] += f",{pairs}"
            else:
                regions[name] = pairs
        needs_glm = bool(glm or contrasts or regions or hrf_model or regressors)
        return cls(needs_glm, dict(contrasts), regions, hrf_model or "spm", regressors)


def _cadence_from_cleaning(result: CleanResult, blocks: pd.DataFrame) -> pd.DataFrame:
    """Return the cadence of the stepping that the cleaning saw, where it fills half a block."""
    walks = result.integrity.stepping
    block_ends = (blocks.onset + blocks.duration).to_numpy()
    walk_ends = (walks.onset + walks.duration).to_numpy(float)
    starts = np.maximum.outer(blocks.onset.to_numpy(), walks.onset.to_numpy(float))
    stops = np.minimum.outer(block_ends, walk_ends)
    overlaps = np.maximum(stops - starts, 0)  # s, of shape (n_blocks, n_walks)

    n_steps = overlaps @ walks.cadence.to_numpy(float)
    seconds_walked = pd.Series(overlaps.sum(axis=1), blocks.index)
    is_mostly_walked = seconds_walked > blocks.duration / 2
    cadence = n_steps / seconds_walked.where(is_mostly_walked)
    return pd.DataFrame({"cadence": cadence, "stride_time_cv": np.nan})


def _glm_tables(
    result: CleanResult, fit: GLMResult, analysis: Analysis
) -> dict[str, pd.DataFrame]:
    regions: dict[str, Any] = {
        ALL_PAIRS: long_pairs(result.raw.info)
    } | analysis.regions
    tables = {
        "glm.tsv": fit.to_data_frame(),
        "regions.tsv": fit.regions(regions, contrasts=analysis.contrasts),
    }
    if analysis.contrasts:
        contrasts = [
            fit.contrast(expression, name=name)
            for name, expression in analysis.contrasts.items()
        ]
        tables["contrasts.tsv"] = pd.concat(contrasts, ignore_index=True)
    return tables


def _block_tables(
    result: CleanResult, regions: dict[str, str], measure_gait: GaitOfBlocks | None
) -> dict[str, pd.DataFrame]:
    blocks = block_means(result, regions=regions)
    spans = blocks[["onset", "duration"]].drop_duplicates()
    gait = (
        _cadence_from_cleaning(result, spans)
        if measure_gait is None
        else measure_gait(spans)
    )
    blocks = blocks.merge(spans.join(gait), how="left", on=["onset", "duration"])
    return {"blocks.tsv": blocks, "averages.tsv": time_courses(result, regions)}


def find_responses(
    result: CleanResult, analysis: Analysis, measure_gait: GaitOfBlocks | None
) -> tuple[GLMResult | None, dict[str, pd.DataFrame]]:
    """Return the GLM if there is one, and the tables under their files' endings."""
    tables: dict[str, pd.DataFrame] = {}
    fit = None
    if analysis.glm:
        fit = run_glm(
            result, hrf_model=analysis.hrf_model, regressors=analysis.regressors
        )
        tables |= _glm_tables(result, fit, analysis)
    if result.integrity.good.any() and len(trials_of(result.raw, None)):
        tables |= _block_tables(result, analysis.regions, measure_gait)
    return fit, tables


def region_blocks(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Return the blocks' rows for whole regions, without those for single pairs."""
    blocks = tables["blocks.tsv"]
    return blocks[blocks.region.isin(tables["averages.tsv"].region)]


def response_columns(tables: dict[str, pd.DataFrame]) -> dict[str, float]:
    """Return the regions' responses side by side, for a batch's table."""
    columns = {}
    if "regions.tsv" in tables:
        for row in tables["regions.tsv"].itertuples():
            columns[f"beta {row.condition} {row.region} {row.chromophore}"] = row.beta
    if "blocks.tsv" in tables:
        blocks = region_blocks(tables)
        means = blocks.groupby(["condition", "region", "chromophore"]).change.mean()
        for (condition, region, chromophore), mean in means.items():
            columns[f"change {condition} {region} {chromophore}"] = mean
    return columns
