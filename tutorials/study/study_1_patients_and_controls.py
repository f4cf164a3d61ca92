"""
A dual-task walking study, from recordings to statistics
========================================================

Does a second task while walking cost patients more than controls, in the brain and in gait?
This study is simulated: six patients and six controls wear heel markers, and a headband for
functional near-infrared spectroscopy (fNIRS). In the patients, the dual task raises oxygenated
haemoglobin (HbO) by 0.5 µM more than in the controls.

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
MEAN_HBO = "region == 'all' and chromophore == 'hbo'"
differences = result.statistics.query(f"{MEAN_HBO} and effect == 'patient - control'")
differences = differences.set_index("measure")

# The estimates and their confidence intervals are in mol/l.
micromolar = 1e6 * differences[["estimate", "ci_low", "ci_high"]]
print(micromolar.round(2).join(differences.p_value))

# %%
# The row ``dual - walk`` is the interaction of group and task, in µM. Here are the responses
# behind it, and each person's rise beside the speed that they lost.

time_courses = result.averages.query("chromophore == 'hbo'")
values = result.values.set_index("person")
rises = values.query(f"{MEAN_HBO} and measure == 'dual - walk'")
speed_costs = values.query("measure == 'speed_mean cost of dual'")

fig, (course_ax, people_ax) = plt.subplots(1, 2, figsize=(9, 3.5), layout="constrained")
for group, colour in (("control", "C0"), ("patient", "C1")):
    for task, style in (("walk", "--"), ("dual", "-")):
        is_selected = (time_courses.group == group) & (time_courses.measure == task)
        mean_course = time_courses[is_selected].groupby("time").change.mean()
        course_ax.plot(1e6 * mean_course, style, c=colour, label=f"{group}, {task}")
    people = rises.index[rises.group == group]
    people_ax.plot(speed_costs.value[people], 1e6 * rises.value[people], "o", c=colour)
course_ax.set(xlabel="Time from onset (s)", ylabel="HbO (µM)")
people_ax.set(xlabel="Dual-task cost in speed (%)", ylabel="HbO, dual - walk (µM)")
fig.legend(loc="outside upper center", ncols=4, frameon=False)
scratch.cleanup()
