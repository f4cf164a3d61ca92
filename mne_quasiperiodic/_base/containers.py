"""Taking samples out of Raw, Epochs, Evoked or arrays, and putting them back."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .._utils.checks import as_samples, check_positive, check_varies
from .._utils.docs import fill_doc
from .annotations import continuous_segments
from .channels import resolve_picks

Instance = Any  # Raw, Epochs, Evoked, a list of Epochs, or an array (..., n_times)
MNE_TYPES = (mne.io.BaseRaw, mne.BaseEpochs, mne.Evoked)
_BLOCK_SIZE = 50_000  # samples that fit the processor's cache
_SFREQ_TOLERANCE = 1e-4  # relative difference up to which two rates count as the same


@dataclass
@fill_doc
class Signals:
    """A private copy of the picked channels.

    Attributes
    ----------
    data : ndarray, shape (n_trials, n_channels, n_times)
        Continuous data have one trial.
    %(sfreq)s
    picks : ndarray, shape (n_channels,)
        Where the channels are in their container.
    names : list of str
        Channel names; the rows of an array are named by their index.
    segments : list of slice
        The unbroken stretches of the time axis.
    """

    data: np.ndarray
    sfreq: float
    picks: np.ndarray
    names: list[str]
    segments: list[slice]

    def stretches(self, channel: int) -> Iterator[np.ndarray]:
        """Yield a writable view of each unbroken stretch of one channel."""
        for trial in self.data:
            for segment in self.segments:
                yield trial[channel, segment]

    def blocks(self) -> list[np.ndarray]:
        """Return writable views (n_rows, n_times) that cover all unbroken stretches.

        Each is small enough for the processor's cache, unless it is a single row.
        """
        rows = self.data.reshape(-1, self.data.shape[-1])
        rows_per_block = max(_BLOCK_SIZE // rows.shape[1], 1)
        blocks = []
        for first in range(0, len(rows), rows_per_block):
            for segment in self.segments:
                blocks.append(rows[first : first + rows_per_block, segment])
        return blocks


def gather(inst: Instance) -> Instance:
    """Join the list of Epochs that cross-validation hands over; pass the rest on."""
    is_filled_list = isinstance(inst, list | tuple) and len(inst) > 0
    if not is_filled_list or not isinstance(inst[0], MNE_TYPES):
        return inst
    if not all(isinstance(item, mne.BaseEpochs) for item in inst):
        raise TypeError("A list may hold only Epochs; pass recordings one at a time.")
    # The pieces share their annotations, and MNE warns that it cannot join those.
    pieces = [item.copy().set_annotations(None) for item in inst]
    return mne.concatenate_epochs(pieces, add_offset=True, verbose="error")


def require_raw(inst: Instance, owner: str) -> None:
    """Refuse anything but a Raw."""
    if not isinstance(inst, mne.io.BaseRaw):
        raise TypeError(
            f"{owner} needs a continuous recording (an mne.io.Raw); got "
            f"{type(inst).__name__}. Apply it before cutting epochs."
        )


def loaded_copy(inst: Instance) -> Instance:
    """Copy an MNE object and load the copy."""
    out = inst.copy()
    if not isinstance(out, mne.Evoked):
        with mne.use_log_level("warning"):
            out.load_data()
    return out


def sampling_rate(inst: Instance, sfreq: float | None) -> float:
    """Return an MNE object's own rate, or the one given for an array."""
    if isinstance(inst, MNE_TYPES):
        stored = float(inst.info["sfreq"])
        if sfreq is not None and not np.isclose(sfreq, stored, rtol=_SFREQ_TOLERANCE):
            raise ValueError(
                f"sfreq={sfreq} was given, but the recording is sampled at {stored:g} Hz. "
                "Leave sfreq out for MNE objects."
            )
        return stored
    if not isinstance(inst, list | tuple) and not hasattr(inst, "__array__"):
        raise TypeError(
            f"Expected Raw, Epochs, Evoked or an array; got {type(inst).__name__}."
        )
    if sfreq is None:
        raise ValueError("An array has no sampling rate: pass sfreq=, in hertz.")
    return check_positive("sfreq", sfreq)


def _as_trials(data: np.ndarray) -> np.ndarray:
    """Reshape (..., n_times) to (n_trials, n_channels, n_times)."""
    n_channels, n_times = np.atleast_2d(data).shape[-2:]
    return data.reshape(-1, n_channels, n_times)


def _pick_rows(n_rows: int, picks: Any) -> np.ndarray:
    """Turn the picks for an array into sorted row numbers."""
    selection = slice(None) if picks is None else picks
    try:
        rows = np.unique(np.arange(n_rows)[selection])
    except IndexError:
        rows = np.empty(0, int)
    if not rows.size:
        raise ValueError(
            f"For an array, picks must be row numbers below {n_rows}; got {picks!r}."
        )
    return rows


def extract(inst: Instance, picks: Any = None, sfreq: float | None = None) -> Signals:
    """Copy the picked channels out, without changing or loading ``inst``."""
    rate = sampling_rate(inst, sfreq)
    if not isinstance(inst, MNE_TYPES):
        data = _as_trials(as_samples(inst, "The array"))
        rows = _pick_rows(data.shape[1], picks)
        names = [str(row) for row in rows]
        segments = [slice(0, data.shape[-1])]
        return Signals(data.take(rows, axis=1), rate, rows, names, segments)
    rows = resolve_picks(inst.info, picks)
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst = loaded_copy(inst)  # reading epochs drops the bad ones in place
    data = as_samples(inst.get_data(rows), "The data")
    # This copies only if MNE handed out a view, or memory in another order.
    data = np.require(data, requirements=["C_CONTIGUOUS", "OWNDATA", "WRITEABLE"])
    segments = [slice(0, data.shape[-1])]
    if isinstance(inst, mne.io.BaseRaw):
        segments = continuous_segments(inst)
    names = [inst.ch_names[row] for row in rows]
    return Signals(_as_trials(data), rate, rows, names, segments)


def live_channels(inst: Instance, signals: Signals) -> list[int]:
    """Return the channels that vary; refuse a flat or all-NaN one unless it is bad."""
    bads = inst.info["bads"] if isinstance(inst, MNE_TYPES) else ()
    live = []
    for channel, name in enumerate(signals.names):
        try:
            check_varies(signals.data[:, channel], f"Channel {name}")
        except ValueError as error:
            if name not in bads:
                raise ValueError(
                    f"{error} Mark it bad, or leave it out of picks."
                ) from None
        else:
            live.append(channel)
    return live


def with_sfreq(info: mne.Info, sfreq: float) -> mne.Info:
    """Return a copy of ``info`` for another sampling rate."""
    unfiltered = np.isclose(info["lowpass"], info["sfreq"] / 2)
    lowpass = sfreq / 2 if unfiltered else min(info["lowpass"], sfreq / 2)
    # Both fields are locked in an Info, so a new one is built.
    fields = info.to_json_dict()
    fields.update(sfreq=sfreq, lowpass=lowpass)
    return mne.Info.from_json_dict(fields)


def put(inst: Instance, picks: np.ndarray, data: np.ndarray) -> None:
    """Write (n_trials, n_picks, n_times) samples into a loaded MNE object in place."""
    if isinstance(inst, mne.io.BaseRaw):
        inst[picks, :] = data[0]
    elif isinstance(inst, mne.Evoked):
        inst.data[picks] = data[0]
    else:
        inst.get_data(copy=False)[:, picks] = data


def restore(inst: Instance, signals: Signals) -> Instance:
    """Return a new object like ``inst`` that holds ``signals`` in their channels."""
    if isinstance(inst, MNE_TYPES):
        out = loaded_copy(inst)
        put(out, signals.picks, signals.data)
        return out
    out = np.array(as_samples(inst), order="C")
    _as_trials(out)[:, signals.picks] = signals.data
    return out


def inherited_channels(
    names: Sequence[str], heirs: Mapping[str, Sequence[str]]
) -> tuple[str, ...]:
    """Replace each of an annotation's channels by its heirs, naming none twice."""
    inherited: list[str] = []
    for name in names:
        inherited += heirs.get(name, ())
    return tuple(dict.fromkeys(inherited))


def rebuild_raw(
    raw: mne.io.BaseRaw,
    data: np.ndarray,
    info: mne.Info,
    renamed: Mapping[str, Sequence[str]] | None = None,
) -> mne.io.BaseRaw:
    """Make a Raw of other channels that keeps the timing and annotations of ``raw``.

    ``renamed`` maps an old channel to the new ones that inherit its annotations.
    """
    out = mne.io.RawArray(data, info, first_samp=raw.first_samp, verbose="error")
    old = raw.annotations
    heirs: dict[str, Sequence[str]] = {name: [name] for name in info["ch_names"]}
    heirs.update(renamed or {})
    channels = [inherited_channels(names, heirs) for names in old.ch_names]
    # An annotation is dropped if it named channels and all of them are gone.
    keep = [i for i, names in enumerate(old.ch_names) if channels[i] or not names]
    out.annotations.append(
        old.onset[keep],
        old.duration[keep],
        old.description[keep],
        ch_names=[channels[i] for i in keep],
        extras=[dict(old.extras[i]) for i in keep],
    )
    return out
