"""
Brain and body on one clock
===========================

First real data: an XDF file whose fNIRS stream states the wrong rate (D'Amelio et al.; MIT
licence). Then simulated data, to redraw Figures 28, 29, 40 and 42 of Abtahi 2018.
"""

# %%
import mne

from mne_quasiperiodic import datasets, fusion, io
from mne_quasiperiodic.simulation import simulate_brain_body

mne.set_log_level("warning")
io.read_xdf(
    datasets.fetch("fnirs/xdf/sub-001_tomi_ses-001_task-fingertapping_recording.xdf")
)

# %%
# Three devices that were started by hand (simulated)
# ---------------------------------------------------
# The motion sensor starts 4.2 s late, and runs 1% faster than it states. The shared triggers
# reveal both.
streams = simulate_brain_body(random_state=0)
late = streams["motion"].crop(4.2)
motion = mne.io.RawArray(late.get_data(), mne.create_info(late.ch_names, 49.5, "misc"))
onsets = (late.annotations.onset - late.first_time) * 50 / 49.5
streams["motion"] = motion.set_annotations(mne.Annotations(onsets, 10, "task"))
clocks = fusion.estimate_clocks(streams, align="triggers")
raw = fusion.synchronize(streams, align=clocks)
clocks.round(4)

# %%
# One view (Figures 28, 29 and 42)
# --------------------------------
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
fusion.brain_body_lag(raw, max_lag=9).plot()

# %%
# Task against rest
# -----------------
changes = fusion.FusedFeatures().hbo_change(raw).set_index("pair")
(1e6 * changes[["change", "range"]]).iloc[::4].round(2)  # in µM
