"""Small studies for the batch command."""

import pandas as pd

from support.walker import walk


def write_walks(folder, n, stride=1):
    folder.mkdir(parents=True, exist_ok=True)
    for i in range(n):
        raw = walk(stride=stride + i / 20, bouts=((1, 8),), duration=14, seed=i)[
            0
        ].pick(["left_x", "right_x"])
        raw.to_data_frame().to_csv(folder / f"sub-{i}_walk.csv", index=False)
    return folder


def gait(folder, out, *flags):
    return [
        "batch",
        "gait",
        str(folder),
        "-o",
        str(out),
        "--left",
        "left_x",
        "--right",
        "right_x",
        *flags,
    ]


def stamps(out):
    return {path.name: path.stat().st_mtime_ns for path in out.rglob("*report.html")}


def group(out):
    return pd.read_csv(out / "group.tsv", sep="\t")
