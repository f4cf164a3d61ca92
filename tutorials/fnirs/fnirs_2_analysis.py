"""
Responses and connectivity after cleaning
=========================================

Real data: functional near-infrared spectroscopy (fNIRS) of finger tapping, from Homer3's examples
(Boas, Dubb and Huppert; BSD-style licence). The last two plots follow Figures 37 and 38 of
Patashov 2021.
"""

# %%
import mne

from mne_quasiperiodic import datasets, fnirs, io

mne.set_log_level("warning")
path = datasets.fetch("fnirs/homer3_tapping/subj2/20130904_FingerTapping.nirs")
raw = io.read_fnirs(path)
# The file marks only onsets, so we give the trials' length in seconds.
result = fnirs.clean(raw, duration=5, systemic="short")

# %%
# The general linear model
# ------------------------
# The general linear model (GLM) fits the short pairs together with the task. A response shows as
# a rise in oxygenated haemoglobin (HbO), with a fall in deoxygenated haemoglobin (HbR) at the
# same place.
glm = fnirs.run_glm(result)
clearest = glm.to_data_frame().nsmallest(6, "p_value")
print(clearest[["ch_name", "beta", "t", "q_value"]])
fig = glm.plot()

# %%
fig = glm.plot(chromophore="hbr")

# %%
# Connectivity
# ------------
# Each correlation skips the samples that are flagged in either pair. Crosses are bad or
# short pairs. The seed is the pair with the highest t value.
network = fnirs.connectivity(result)
in_network = glm.table[glm.table.ch_name.isin(network.ch_names)]
seed = in_network.nlargest(1, "t").pair.item()
fig = network.plot(seed)

# %%
# These are all the connections with a correlation above 0.7.
fig = network.plot(threshold=0.7)
