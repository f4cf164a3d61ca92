"""Folders of batch results with chosen values, written without the package."""

import json

import numpy as np
import pandas as pd

PAIRS = {"S1_D1": [[0, 0, 0], [0.03, 0, 0]], "S2_D1": [[0.03, 0.03, 0], [0.03, 0, 0]]}


def write_batch(folder, kind, recordings, settings=None, montages=None):
    """Write each recording's values: betas by condition, or the rows of its record."""
    folder.mkdir(parents=True, exist_ok=True)
    maker = {"Name": "mne-quasiperiodic", "Description": kind}
    (folder / "dataset_description.json").write_text(
        json.dumps({"GeneratedBy": [maker]})
    )
    listed = []
    for stem, values in recordings.items():
        listed.append(
            {
                "recording": f"{stem}.dat",
                "error": values if isinstance(values, str) else "n/a",
            }
        )
        if isinstance(values, str):
            continue
        prefix = f"{folder / stem}_desc-{kind}_"
        (folder / stem).parent.mkdir(parents=True, exist_ok=True)
        stored = {
            "settings": (settings or {}).get(stem, {"glm": True}),
            "versions": {"mne-quasiperiodic": "0.1.0"},
        }
        rows = [{"n_strides": 9} | values] if kind == "gait" else values
        if kind == "fnirs":
            stored["montage"] = (montages or {}).get(stem, PAIRS)
            table = [
                (pair, "hbo", name, beta)
                for pair in PAIRS
                for name, beta in values.items()
            ]
            pd.DataFrame(
                table, columns=["pair", "chromophore", "condition", "beta"]
            ).to_csv(prefix + "glm.tsv", sep="\t", index=False)
            rows = [{}]
        for ending, content in (("batch", {"rows": rows}), ("settings", stored)):
            with open(f"{prefix}{ending}.json", "w") as file:
                json.dump(content, file)
    pd.DataFrame(listed).to_csv(folder / "group.tsv", sep="\t", index=False)
    return folder


def people(n):
    ids = [f"sub-{i + 1:02}" for i in range(n)]
    groups = np.resize(["patient", "control"], n)
    return pd.DataFrame(
        {
            "participant_id": ids,
            "group": groups,
            "age": 60 + np.arange(n) ** 2 % 17 + 0.5,
        }
    )


def null_p_values(folder, seed):
    """Return the p values of twelve people who differ by chance, each with one to three runs."""
    from mne_quasiperiodic.study import group

    rng = np.random.default_rng(seed)
    table = people(12)
    recordings = {}
    for person in table.participant_id:
        own = rng.normal(0, 3e-7, 2)
        for run in range(rng.integers(1, 4)):
            recordings[f"{person}_run-{run}"] = dict(
                zip(("walk", "dual"), own + rng.normal(0, 1e-7, 2), strict=True)
            )
    results = write_batch(folder / str(seed), "fnirs", recordings)
    found = group(
        results, participants=table, between="group", covariates=["age"]
    ).statistics
    return found.p_value[found.region == "all"].to_numpy()
