"""Speed and memory on simulated ring electrodes: 32 of them, 10 minutes, 1000 Hz."""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
from _measure import Sheet, peak_bytes, seconds
from mne.preprocessing import compute_current_source_density

from mne_quasiperiodic.laplacian import SplineLaplacian, TCRELaplacian


def recording(names: list[str]) -> mne.io.BaseRaw:
    """Return white noise."""
    data = 1e-5 * np.random.default_rng(0).standard_normal((len(names), 600_000))
    return mne.io.RawArray(data, mne.create_info(names, 1000.0, "eeg"))


sheet = Sheet()
sites = mne.channels.make_standard_montage("biosemi32").ch_names
for label, patterns, options in (
    ("three surfaces", ("{name}_d", "{name}_m", "{name}_o"), {}),
    ("outer ring kept", ("{name}_d", "{name}_m", "{name}_o"), {"keep_outer": True}),
    ("two differences", ("{name}_m", "{name}_o"), {"gain": 187}),
):
    raw = recording([p.format(name=name) for name in sites for p in patterns])
    tcre = TCRELaplacian(
        electrodes=patterns, middle_radius=0.0025, outer_radius=0.005, **options
    )
    ratio = seconds(lambda t=tcre, r=raw: t.transform(r), 7) / seconds(raw.copy, 7)
    sheet.at_most(f"TCRELaplacian / raw.copy(), {label}", ratio, 3)
    peak = peak_bytes(lambda t=tcre, r=raw: t.transform(r)) / raw.get_data().nbytes
    sheet.show(f"TCRELaplacian: added memory / data, {label}", peak)

raw = recording(sites).set_montage("biosemi32")
ours = seconds(lambda: SplineLaplacian().transform(raw))
peer = seconds(lambda: compute_current_source_density(raw))
sheet.show("SplineLaplacian / compute_current_source_density", ours / peer)

tutorial = Path(__file__).parents[1] / "tutorials/laplacian/laplacian_2_accuracy.py"
run = [sys.executable, str(tutorial)]
took = seconds(lambda: subprocess.run(run, check=True, stdout=subprocess.DEVNULL), 1)
sheet.at_most("Tutorial with Table 2, seconds", took, 60)
raise SystemExit(sheet.missed)
