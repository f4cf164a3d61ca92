"""Recording in ``info`` how the data were filtered, so that a design can follow.

The cut-offs go into ``info["highpass"]`` and ``info["lowpass"]``. They do not tell a
filter's shape, so each filter also adds a line to ``info["description"]``, which
survives FIF. For example::

    mne-quasiperiodic filter: ccfa window=112.5 degree=1
"""

import re

import mne
import numpy as np

from .channels import resolve_picks
from .optodes import fnirs_rows

_PREFIX = "mne-quasiperiodic filter: "
# The first group is the filter's kind, and the second its settings, as name=number.
_LINE = re.compile(re.escape(_PREFIX) + r"(\w+)((?: \w+=[-+.e\d]+)*)")


def record_filter(
    inst: mne.io.BaseRaw | mne.BaseEpochs | mne.Evoked,
    picks: np.ndarray,
    band: tuple[float | None, float | None],
    kind: str,
    **settings: float | None,
) -> None:
    """Note a filter in place.

    As in MNE, the cut-offs are set only if it went over every data channel. The line is
    also written if it went over every fNIRS channel.
    """
    few_samples = np.zeros((len(inst.ch_names), 4))
    stand_in = mne.io.RawArray(few_samples, inst.info, verbose=False)
    try:
        data_channels = resolve_picks(inst.info, "data")
    except ValueError:
        return
    filtered = set(picks)
    fnirs_channels = set(fnirs_rows(inst.info))
    covers_data = filtered.issuperset(data_channels)
    covers_fnirs = len(fnirs_channels) > 0 and filtered.issuperset(fnirs_channels)
    if not covers_data and not covers_fnirs:
        return
    if covers_data:
        # Both cut-offs are locked, but filtering sets them, so the stand-in is filtered.
        identity = {"sos": np.array([[1.0, 0, 0, 1, 0, 0]]), "padlen": 0}
        stand_in.filter(*band, method="iir", iir_params=identity, verbose="error")

    line = _PREFIX + kind
    for name, value in settings.items():
        if value is not None:
            line += f" {name}={value:.9g}"
    earlier = stand_in.info["description"]
    stand_in.info["description"] = f"{earlier}\n{line}" if earlier else line
    inst.info = stand_in.info


def recorded_filters(info: mne.Info) -> list[tuple[str, dict[str, float]]]:
    """Return the kind and settings of each recorded filter, oldest first."""
    filters = []
    for kind, words in _LINE.findall(info["description"] or ""):
        settings = {}
        for word in words.split():
            name, value = word.split("=")
            settings[name] = float(value)
        filters.append((kind, settings))
    return filters
