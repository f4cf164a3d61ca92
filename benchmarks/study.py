"""The group's false positives, and the time of the ``fnirs`` and ``group`` commands."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from _measure import Sheet, data_folder, seconds, use_test_helpers

use_test_helpers()
from support.cohorts import null_p_values, people


def python(*words: object) -> None:
    """Run a fresh interpreter, as a user's command does."""
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True)


def command(*words: object) -> None:
    """Run one of the package's commands."""
    python("-m", "mne_quasiperiodic", *words, "--overwrite", "--quiet")


def multiply(results: Path, count: int) -> None:
    """Make a batch of one person into that of many, whose responses differ by chance."""
    rng = np.random.default_rng(0)
    table = people(count)
    files = {path: path.read_bytes() for path in results.glob("first_*.[tj]s*")}
    for person in table.participant_id:
        for path, content in files.items():
            copy = path.with_name(path.name.replace("first", person))
            copy.write_bytes(content)
            if b"\tbeta\t" in content:
                betas = pd.read_csv(copy, sep="\t")
                betas["beta"] += rng.normal(0, 2e-7, len(betas))
                betas.to_csv(copy, sep="\t", index=False, na_rep="n/a")
    listed = pd.DataFrame(
        {"recording": table.participant_id + ".snirf", "error": "n/a"}
    )
    listed.to_csv(results / "group.tsv", sep="\t", index=False)
    table.to_csv(results / "participants.tsv", sep="\t", index=False)


sheet = Sheet()
source = data_folder() / "fnirs/walking/walk_blocks.snirf"
with tempfile.TemporaryDirectory() as name:
    folder = Path(name)
    importing = seconds(lambda: python("-c", "import mne.preprocessing.nirs"), 5)
    one = seconds(lambda: command("fnirs", source, "-o", folder / "one"), 5)
    sheet.at_most("fnirs / importing mne.preprocessing.nirs", one / importing, 3.5)

    (folder / "study").mkdir()
    shutil.copy(source, folder / "study/first.snirf")
    design = ["--condition", "walk=2..4", "--contrast", "down=-walk"]
    command("batch", "fnirs", folder / "study", "-o", folder / "results", *design)
    multiply(folder / "results", 200)
    terms = ["--between", "group", "--covariates", "age"]
    many = seconds(
        lambda: command("group", folder / "results", "-o", folder / "group", *terms), 1
    )
    sheet.at_most("group on 200 recordings / fnirs", many / one, 10)

    command("demo", "--study", "-o", folder / "demo")
    statistics = pd.read_csv(folder / "demo/group/statistics.tsv", sep="\t")
    planted = statistics.query(
        "effect == 'patient - control' and measure == 'dual - walk' "
        "and region == 'all' and chromophore == 'hbo'"
    )
    sheet.show("demo: the planted 0.5 µM comes back as", 1e6 * planted.estimate.item())

    p_values = np.concatenate([null_p_values(folder, seed) for seed in range(200)])
    sheet.at_most("200 null cohorts: p < 0.05 (%)", 100 * np.mean(p_values < 0.05), 7)
raise SystemExit(sheet.missed)
