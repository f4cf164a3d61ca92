"""Speed and memory on 100 minutes of fNIRS; needs ``MNE_QUASIPERIODIC_DATA``.

It takes about a quarter of an hour, most of it in mne-nirs's GLM.
"""

from functools import partial

import emd as emd_package
import mne
import numpy as np
import PyEMD
from _fnirs import TUNING, load
from _measure import Sheet, peak_bytes, seconds
from mne.preprocessing import nirs
from mne_nirs import experimental_design, statistics

from mne_quasiperiodic.fnirs import clean, run_glm
from mne_quasiperiodic.preprocessing import ICF, CCFADetrend
from mne_quasiperiodic.signal import emd
from mne_quasiperiodic.simulation import simulate_fnirs


def mne_chain(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Run MNE's usual steps."""
    od = nirs.optical_density(raw)
    nirs.scalp_coupling_index(od)
    return nirs.beer_lambert_law(nirs.tddr(od)).filter(0.01, 0.1)


def mne_chain_and_glm(raw: mne.io.BaseRaw) -> None:
    """Run MNE's usual steps, and mne-nirs's GLM with its fastest autoregressive model."""
    hb = mne_chain(raw).pick("fnirs")
    design = experimental_design.make_first_level_design_matrix(
        hb, stim_dur=30.0, oversampling=2
    )
    statistics.run_glm(hb, design, noise_model="ar1")


def tiled(name: str) -> mne.io.BaseRaw:
    """Repeat a real recording to 100 minutes, with a block of 30 s every minute."""
    raw = load(name)
    samples = np.arange(round(6000 * raw.info["sfreq"])) % raw.n_times
    blocks = mne.Annotations(np.arange(20, 5900, 60), 30, "walk")
    return mne.io.RawArray(raw.get_data()[:, samples], raw.info).set_annotations(blocks)


sheet = Sheet()
for name in (TUNING[0], TUNING[2], TUNING[5]):
    real = tiled(name)
    print(name)
    ours = seconds(lambda raw=real: clean(raw), 5)
    peer = seconds(lambda raw=real: mne_chain(raw), 5)
    sheet.at_most("clean / MNE's chain", ours / peer, 1)
    ours = seconds(lambda raw=real: run_glm(clean(raw)))
    peer = seconds(lambda raw=real: mne_chain_and_glm(raw), 1)
    sheet.at_most("with run_glm / with mne-nirs's GLM", ours / peer, 1)

print("simulated: 80 channels at 10 Hz")
light = simulate_fnirs(n_pairs=40, duration=6000, random_state=0).raw
hb = nirs.beer_lambert_law(nirs.optical_density(light))
detrended = CCFADetrend().transform(hb)

in_place = hb.copy()
peer = seconds(lambda: in_place.filter(0.01, None))
ours = seconds(lambda: CCFADetrend().transform(hb))
sheet.at_most("CCFADetrend / raw.filter(0.01, None)", ours / peer, 1.5)

channels = [x / x.std() for x in detrended.get_data()[:8]]
fixed = {"stop_method": "fixed", "max_iters": 10}
ours = seconds(lambda: [emd(x) for x in channels])
peer = seconds(lambda: [PyEMD.EMD(FIXE=10)(x) for x in channels], 2)
sheet.at_least("PyEMD / signal.emd, ten siftings", peer / ours, 20)
peer = seconds(lambda: [emd_package.sift.sift(x, imf_opts=fixed) for x in channels], 1)
sheet.at_least("emd package / signal.emd, ten siftings", peer / ours, 1)
peer = seconds(lambda: [emd_package.sift.sift(x) for x in channels], 1)
sheet.at_least("emd package at its defaults / signal.emd", peer / ours, 1)
one = seconds(lambda: ICF(n_jobs=1).transform(detrended))
two = seconds(lambda: ICF(n_jobs=2).transform(detrended))
sheet.show("ICF, one thread / two threads", one / two)

sheet.show("clean, seconds", seconds(lambda: clean(light)))
short = simulate_fnirs(n_pairs=40, duration=500, sfreq=5, random_state=0).raw
ratio = seconds(lambda: clean(short), 7) / seconds(lambda: mne_chain(short), 7)
sheet.at_most("clean / MNE's chain, 500 s at 5 Hz", ratio, 2)

for name, work, raw in (
    ("CCFADetrend", CCFADetrend().transform, hb),
    ("ICF", ICF().transform, detrended),
    ("clean", clean, light),
    ("clean, published", lambda raw: clean(raw, preset="published"), light),
):
    tenth = raw.copy().crop(0, 600, include_tmax=False)
    long = seconds(partial(work, raw))
    short = seconds(partial(work, tenth))
    sheet.at_most(f"{name}: time for ten times the length", long / short, 12)
    peak = peak_bytes(partial(work, raw)) / raw.get_data().nbytes
    sheet.at_most(f"{name}: peak memory with the input / data", 1 + peak, 6)
raise SystemExit(sheet.missed)
