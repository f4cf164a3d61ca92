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
    probe = mne.io.RawArray(np.zeros((len(inst.ch_names), 4)), inst.info, verbose=False)
    try:
        data_channels = resolve_picks(inst.info, "data")
    except ValueError:
        return
    optical = set(fnirs_rows(inst.info))
    if set(data_channels) <= set(picks):
        # Both cut-offs are locked, but filtering sets them: so filter a stand-in.
        identity = {"sos": np.array([[1.0, 0, 0, 1, 0, 0]]), "padlen": 0}
        probe.filter(*band, method="iir", iir_params=identity, verbose="error")
    elif not (optical and optical <= set(picks)):
        return
    words = [
        f"{key}={value:.9g}" for key, value in settings.items() if value is not None
    ]
    lines = [probe.info["description"], _PREFIX + " ".join([kind, *words])]
    probe.info["description"] = "\n".join(line for line in lines if line)
    inst.info = probe.info


def recorded_filters(info: mne.Info) -> list[tuple[str, dict[str, float]]]:
    """Return the kind and settings of each recorded filter, oldest first."""
    return [
        (kind, {k: float(v) for k, v in (word.split("=") for word in words.split())})
        for kind, words in _LINE.findall(info["description"] or "")
    ]
