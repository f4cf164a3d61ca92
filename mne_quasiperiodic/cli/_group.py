"""The flags of ``group``."""

import argparse

from ._shared import add_output, as_path


def add_group(parser: argparse.ArgumentParser) -> None:
    """Add the folders of results, and the terms of the model."""
    add = parser.add_argument
    add(
        "file",
        type=as_path,
        nargs="+",
        metavar="RESULTS",
        help="folders that 'batch' wrote",
    )
    add_output(parser)
    add(
        "--participants",
        type=as_path,
        metavar="FILE",
        help="default: the study's participants.tsv",
    )
    add("--between", metavar="COLUMN", help="its column that holds the groups")
    add("--covariates", nargs="+", metavar="COLUMN", help="its columns to adjust for")
    add(
        "--single-task",
        metavar="NAME",
        help="the task or condition to set the others against",
    )
