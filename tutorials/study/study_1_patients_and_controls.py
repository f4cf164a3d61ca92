"""
A dual-task walking study, from recordings to statistics
========================================================

Does a second task while walking cost patients more than controls, in the brain and in gait?
This study is simulated: six patients and six controls wear an fNIRS headband and heel markers.
In the patients, the dual task raises HbO by 0.5 µM more than in the controls.

``demo --study`` writes the recordings, and then does what these three commands do::

    mne-quasiperiodic batch fnirs study/nirs -o brain --glm --l-freq 0.004 \\
        --condition walk=1..9 --condition dual=2..9
    mne-quasiperiodic batch gait study/gait -o gait
    mne-quasiperiodic group brain gait -o group --between group

Trigger 1 starts usual walking, 2 starts the dual task, and 9 ends either.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

from mne_quasiperiodic import study

scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
command = [sys.executable, "-m", "mne_quasiperiodic", "demo", "--study", "-o", folder]
_ = subprocess.run(command, check=True, capture_output=True)

# %%
# The last command wrote ``group/report.html``. Its figures are also there in Python. The groups
# come from the column ``group`` of the study's ``participants.tsv``.

result = study.group([folder / "brain", folder / "gait"], between="group")
table = result.statistics
is_hbo = (table.region == "all") & (table.chromophore == "hbo")
brain = table[is_hbo & (table.effect == "patient - control")].set_index("measure")
print((brain[["estimate", "ci_low", "ci_high"]] * 1e6).round(2).join(brain.p_value))

# %%
# The row ``dual - walk`` is the interaction of group and task, in µM. Here are the responses
# behind it, and each person's rise beside the speed that they lost.

fig, (left, right) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
courses = result.averages.query("chromophore == 'hbo'")
values = result.values.set_index("person")
rise = values.query(
    "measure == 'dual - walk' and region == 'all' and chromophore == 'hbo'"
)
cost = values.query("measure == 'speed_mean cost of dual'")
for group, colour in (("control", "C0"), ("patient", "C1")):
    for task, dashes in (("walk", "--"), ("dual", "-")):
        own = courses[(courses.group == group) & (courses.measure == task)]
        mean = own.groupby("time").change.mean()
        left.plot(mean * 1e6, dashes, c=colour, label=f"{group}, {task}")
    people = rise.index[rise.group == group]
    right.plot(cost.value[people], rise.value[people] * 1e6, "o", c=colour)
left.set(xlabel="Time from onset (s)", ylabel="HbO (µM)")
right.set(xlabel="Dual-task cost in speed (%)", ylabel="HbO, dual - walk (µM)")
fig.legend(loc="outside upper center", ncols=4, frameon=False)
scratch.cleanup()
