"""
Responses and connectivity after cleaning
=========================================

Real data: finger tapping from Homer3's examples (Boas, Dubb and Huppert; BSD-style
licence). The last two plots follow Figures 37 and 38 of Patashov 2021.
"""

# %%
import mne

from mne_quasiperiodic import datasets, fnirs, io

mne.set_log_level("warning")
path = datasets.fetch("fnirs/homer3_tapping/subj2/20130904_FingerTapping.nirs")
# The file marks only onsets, so we give the trials' length.
result = fnirs.clean(io.read_fnirs(path), duration=5, systemic="short")

# %%
# The GLM
# -------
# The short pairs are fitted together with the task. A response shows as a rise in HbO
# with a fall in HbR at the same place.
glm = fnirs.run_glm(result)
print(glm.to_data_frame().nsmallest(6, "p_value")[["ch_name", "beta", "t", "q_value"]])
fig = glm.plot()

# %%
fig = glm.plot(chromophore="hbr")

# %%
# Connectivity
# ------------
# Each correlation skips the samples that are flagged in either pair. Crosses are bad or
# short pairs.
network = fnirs.connectivity(result)
seed = glm.table.query("ch_name in @network.ch_names").nlargest(1, "t").pair.item()
fig = network.plot(seed)

# %%
fig = network.plot(threshold=0.7)
