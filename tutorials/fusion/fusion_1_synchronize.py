"""
Brain and body on one clock
===========================

First real data: a file in the Extensible Data Format (XDF), whose stream of functional
near-infrared spectroscopy (fNIRS) states the wrong rate (D'Amelio et al.; MIT licence). Then
simulated data, to redraw Figures 28, 29, 40 and 42 of Abtahi 2018.
"""

# %%
import mne

from mne_quasiperiodic import datasets, fusion, io
from mne_quasiperiodic.simulation import simulate_brain_body

mne.set_log_level("warning")
path = datasets.fetch("fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf")
io.read_xdf(path)

# %%
# Three devices that were started by hand (simulated)
# ---------------------------------------------------
# They record an electroencephalogram (EEG), oxygenated haemoglobin (HbO) and motion. We let the
# motion sensor start 4.2 s late, and run 1% faster than it states. The shared triggers reveal both.
TRUE_SFREQ = 50  # Hz
STATED_SFREQ = 49.5  # Hz
streams = simulate_brain_body(random_state=0)
late = streams["motion"].crop(tmin=4.2)
wrong_info = mne.create_info(late.ch_names, STATED_SFREQ, "misc")
motion = mne.io.RawArray(late.get_data(), wrong_info)
true_onsets = late.annotations.onset - late.first_time
stated_onsets = true_onsets * TRUE_SFREQ / STATED_SFREQ
motion.set_annotations(mne.Annotations(stated_onsets, 10, "task"))
streams["motion"] = motion

clocks = fusion.estimate_clocks(streams, align="triggers")
raw = fusion.synchronize(streams, align=clocks)
clocks.round(4)

# %%
# One view (Figures 28, 29 and 42)
# --------------------------------
# The map shows the moment at 35 s.
fusion.plot_brain_body(raw, 35)

# %%
# If the recording has motion-capture markers, a stick figure stands beside the map, as in
# Figure 42. These are real markers of a short walk (MIT licence). The HbO is simulated, and has
# nothing to do with them.
markers = io.read_motion(datasets.fetch("gait/emg_gaitalytics/test_small.c3d"))
walk = fusion.synchronize({"fnirs": streams["fnirs"], "markers": markers})
fusion.plot_brain_body(walk, 1.5)

# %%
# The blood lags the movement (Figure 40)
# ---------------------------------------
# A lag of 4.5 s was planted in the left hemisphere.
lags = fusion.brain_body_lag(raw, max_lag=9)
lags.plot()

# %%
# Task against rest
# -----------------
# Here is the HbO of every fourth pair, in µM.
changes = fusion.FusedFeatures().hbo_change(raw).set_index("pair")
micromolar = 1e6 * changes[["change", "range"]]
micromolar.iloc[::4].round(2)
