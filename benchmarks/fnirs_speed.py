"""Speed and memory on simulated fNIRS: 80 channels, 100 minutes, 10 Hz."""

import emd as emd_package
import mne
import PyEMD
from _measure import Sheet, peak_bytes, seconds
from mne.preprocessing import nirs

from mne_quasiperiodic.fnirs import clean
from mne_quasiperiodic.preprocessing import ICF, CCFADetrend
from mne_quasiperiodic.signal import emd
from mne_quasiperiodic.simulation import simulate_fnirs


def mne_chain(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Run MNE's usual steps."""
    od = nirs.optical_density(raw)
    nirs.scalp_coupling_index(od)
    return nirs.beer_lambert_law(nirs.tddr(od)).filter(0.01, 0.1)


sheet = Sheet()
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
one, two = (seconds(lambda n=n: ICF(n_jobs=n).transform(detrended)) for n in (1, 2))
sheet.show("ICF, one thread / two threads", one / two)

ours = seconds(lambda: clean(light))
sheet.at_most("clean / MNE's chain", ours / seconds(lambda: mne_chain(light)), 2)
sheet.show("clean, seconds", ours)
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
    long, short = (seconds(lambda w=work, r=r: w(r)) for r in (raw, tenth))
    sheet.at_most(f"{name}: time for ten times the length", long / short, 12)
    peak = peak_bytes(lambda w=work, r=raw: w(r)) / raw.get_data().nbytes
    sheet.at_most(f"{name}: peak memory with the input / data", 1 + peak, 6)
raise SystemExit(sheet.missed)
