"""The flags of ``group``."""

import argparse

from ._shared import add_output, as_path


def add_group(parser: argparse.ArgumentParser) -> None:
    """Add the folders of results, and the terms of the model."""
    parser.add_argument(
        "file",
        type=as_path,
        nargs="+",
        metavar="RESULTS",
        help="the folders that 'batch' wrote",
    )
    add_output(parser)
    flags = parser.add_argument_group("the statistical model")
    flags.add_argument(
        "--participants",
        type=as_path,
        metavar="FILE",
        help="a table with a row for each person; default: the study's participants.tsv",
    )
    flags.add_argument(
        "--between",
        metavar="COLUMN",
        help="the column of the participants' table that holds the groups to compare",
    )
    flags.add_argument(
        "--covariates",
        nargs="+",
        metavar="COLUMN",
        help="columns of the participants' table to adjust for, such as age",
    )
    flags.add_argument(
        "--single-task",
        metavar="NAME",
        help="the task or condition to compare the others with; default: the one that is not "
        "named like a dual task",
    )
