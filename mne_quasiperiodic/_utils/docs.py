"""Parameter text that several docstrings share.

As in MNE, a line ``%(name)s`` of a docstring stands for an entry of ``SHARED_TEXT``, and
``@fill_doc`` puts the entry in its place.
"""

import re
import textwrap
from typing import TypeVar

Documented = TypeVar("Documented")

_PLACEHOLDER = re.compile(r"^( *)%\((\w+)\)s$", re.MULTILINE)

SHARED_TEXT = {
    "axes": """
axes : matplotlib.axes.Axes | None
    Where to draw. By default a new figure is made.
""",
    "data_haemoglobin": """
data : CleanResult | mne.io.Raw
    The result of :func:`~mne_quasiperiodic.fnirs.clean`, or any haemoglobin recording.
""",
    "degree": """
degree : int
    Degree of the polynomials.
""",
    "events_": """
events_ : pandas.DataFrame
    The gait events of the fitted data: ``time`` in seconds from the first sample,
    ``event`` and ``side``. ``transform`` searches its own input afresh.
""",
    "fig": """
fig : matplotlib.figure.Figure
    The figure that was drawn in.
""",
    "info_stream": """
info : mne.Info
    The channels and the sampling rate of the chunks that will arrive.
""",
    "inst": """
inst : Raw | Epochs | Evoked | ndarray, shape (..., n_times)
    The data, of a kind that the class accepts. It is not changed.
""",
    "inst_eeg": """
inst : mne.Epochs | mne.io.Raw
    EEG with the fitted electrodes.
""",
    "line_freq": """
line_freq : float | None
    The mains frequency in hertz; by default both 50 and 60 are notched.
""",
    "motion": """
motion : str | list of str | None
    Names or patterns of the movement's channels; by default the accelerometers.
""",
    "n_jobs": """
n_jobs : int | None
    Number of threads. None means one, and -1 means one for each core.
""",
    "notes": """
notes : list of str
    The warnings that were given on the way.
""",
    "out": """
out : Raw | Epochs | Evoked | ndarray
    A new object of the same kind.
""",
    "picks_data_or_all": """
picks : str | list | slice | None
    Channels to use, given as in MNE. By default the data channels or, without any, all but
    the stimulus channels.
""",
    "picks_data_with_bads": """
picks : str | list | slice | None
    Channels to use, given as in MNE. By default the data channels, bad ones included.
""",
    "picks_good_data": """
picks : str | list | slice | None
    Channels to use, given as in MNE. By default the data channels that are not bad.
""",
    "picks_pairs": """
picks : str | list | slice | None
    The pairs of these channels are drawn; by default all. Give channels as in MNE, by name,
    type or index, or give the names of pairs.
""",
    "picks_plot": """
picks : str | list | slice | None
    Channels to draw, given as in MNE: by name, type or index. By default all.
""",
    "random_state_forest": """
random_state : int | numpy.random.Generator | numpy.random.RandomState | None
    Seeds the folds and the forests.
""",
    "random_state_simulation": """
random_state : int | numpy.random.Generator | None
    Seeds the simulation.
""",
    "raw_eeg": """
raw : mne.io.Raw
    The electroencephalogram (EEG). It need not be loaded.
""",
    "sfreq": """
sfreq : float
    Sampling rate in hertz.
""",
    "sfreq_": """
sfreq_ : float
    The sampling rate in hertz of the fitted data.
""",
    "sfreq_array": """
sfreq : float | None
    Sampling rate in hertz, for arrays only.
""",
    "show": """
show : bool
    Whether to show the figure.
""",
    "turns_": """
turns_ : pandas.DataFrame
    The turns of the fitted data: ``onset`` and ``duration`` in seconds, and ``angle`` in
    radians, positive to the left.
""",
    "verbose": """
verbose : bool | str | int | None
    MNE's log level for this work; None keeps the current one. At ``"info"``, the log
    says what was decided.
""",
    "X_trials": """
X : mne.Epochs | array-like
    Trials like the fitted ones.
""",
    "x_finite": """
x : array-like, shape (n_times,)
    Finite samples in any unit.
""",
    "y_classes": """
y : array-like, shape (n_trials,) | None
    The classes; for Epochs, by default their event codes.
""",
    "y_ignored": """
y : None
    Ignored.
""",
}


def _shared_entry(placeholder: re.Match[str]) -> str:
    indent, name = placeholder.groups()
    return textwrap.indent(SHARED_TEXT[name].strip(), indent)


def fill_doc(documented: Documented) -> Documented:
    """Replace each line ``%(name)s`` in the docstring of a function or a class."""
    if documented.__doc__:  # ``python -OO`` drops docstrings
        documented.__doc__ = _PLACEHOLDER.sub(_shared_entry, documented.__doc__)
    return documented
