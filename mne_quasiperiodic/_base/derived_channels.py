"""Replacing channels by linear combinations of them, such as Laplacians."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np

from .containers import (
    MNE_TYPES,
    Instance,
    inherited_channels,
    loaded_copy,
    put,
    rebuild_raw,
)
from .messages import list_names, progress, warn

_AVERAGE_REFERENCE = mne.io.constants.FIFF.FIFFV_PROJ_ITEM_EEG_AVREF
_BLOCK_SIZE = 250_000  # samples of all channels that fit the processor's cache
_READ_SIZE = 4_000_000  # samples read from disk at once
_MIN_BLOCK_LENGTH = 1024  # samples of each channel, however many channels there are


@dataclass(frozen=True)
class Derived:
    """A new channel.

    Attributes
    ----------
    name, ch_type : str
        Its name and MNE type.
    replaces : str
        The old channel whose place in the list it takes; no two take the same.
    weights : dict
        The factor of each old channel that it sums. These channels are used up.
    inherits : tuple of str
        Old channels whose bad marks, annotations and first known position pass to it.
        They are used up too.
    """

    name: str
    ch_type: str
    replaces: str
    weights: Mapping[str, float]
    inherits: tuple[str, ...]


def require_mne(inst: Instance, owner: str) -> None:
    """Refuse anything that has no named channels."""
    if not isinstance(inst, MNE_TYPES):
        raise TypeError(
            f"{owner} needs channel names and positions, so it takes Raw, Epochs or "
            f"Evoked; got {type(inst).__name__}. Wrap arrays in mne.io.RawArray."
        )


def has_position(channel: Mapping[str, Any]) -> bool:
    """Tell whether an entry of ``info["chs"]`` has a location."""
    return bool(np.isfinite(channel["loc"][:3]).all() and channel["loc"][:3].any())


def positions(
    info: mne.Info, rows: Sequence[int] | np.ndarray, cure: str
) -> np.ndarray:
    """Return head coordinates, shape (n_rows, 3), or name the channels without any."""
    channels = [info["chs"][row] for row in rows]
    missing = [ch["ch_name"] for ch in channels if not has_position(ch)]
    if missing:
        raise ValueError(f"There is no position for {list_names(missing)}. {cure}")
    return np.array([ch["loc"][:3] for ch in channels], float)


def was_rereferenced(info: mne.Info, names: Sequence[str]) -> bool:
    """Tell whether MNE has changed the reference of any of these channels."""
    rereferenced: set[str] = set()
    if info["custom_ref_applied"]:
        eeg_rows = mne.pick_types(info, eeg=True, exclude=())
        rereferenced.update(info["ch_names"][row] for row in eeg_rows)
    for proj in info["projs"]:
        if proj["active"] and proj["kind"] == _AVERAGE_REFERENCE:
            rereferenced.update(proj["data"]["col_names"])
    return not rereferenced.isdisjoint(names)


def refuse_pending_projectors(info: mne.Info, names: Sequence[str]) -> None:
    """Refuse to lose a projector on these channels, unless it only sets a reference."""
    pending = []
    for proj in info["projs"]:
        if proj["active"] or proj["kind"] == _AVERAGE_REFERENCE:
            continue
        if set(proj["data"]["col_names"]).intersection(names):
            pending.append(proj["desc"])
    if pending:
        raise ValueError(
            f"The projectors {list_names(pending)} are not applied yet, and cannot be once "
            "the channels are combined. Call apply_proj() or del_proj() first."
        )


def set_type(channel: dict[str, Any], ch_type: str) -> None:
    """Give an entry of ``info["chs"]`` a type; ``set_channel_types`` refuses csd."""
    channel.update(mne.io.get_channel_type_constants()[ch_type])
    channel.update(cal=1.0, range=1.0, unit_mul=mne.io.constants.FIFF.FIFF_UNITM_NONE)


def _drop_projectors(info: mne.Info, used: set[str], kept: set[str]) -> None:
    """Remove projectors on used channels: MNE would apply them to their namesakes."""
    remaining = []
    for proj in info["projs"]:
        columns = set(proj["data"]["col_names"])
        if columns.isdisjoint(used):
            remaining.append(proj)
        elif not proj["active"] and not columns.isdisjoint(kept):
            warn(
                f"The projector {proj['desc']!r} covers channels that are gone, and is "
                "removed. Call set_eeg_reference again for the remaining EEG."
            )
    info["projs"][:] = remaining


def _new_info(
    old: mne.Info, rows: list[int], derived: Sequence[Derived], used: set[str]
) -> mne.Info:
    """Keep some rows of ``old``, and turn the replaced ones into the derived channels."""
    info = mne.pick_info(old, rows, copy=True)
    untouched = set(info["ch_names"]) - used
    still_eeg = {new.replaces for new in derived if new.ch_type == "eeg"}
    _drop_projectors(info, used, kept=untouched | still_eeg)

    old_channels = dict(zip(old["ch_names"], old["chs"], strict=True))
    channels = dict(zip(info["ch_names"], info["chs"], strict=True))
    bads = [name for name in old["bads"] if name not in used]
    for new in derived:
        channel = channels[new.replaces]
        set_type(channel, new.ch_type)
        placed = [name for name in new.inherits if has_position(old_channels[name])]
        if placed:
            channel["loc"] = old_channels[placed[0]]["loc"].copy()
        if set(new.inherits).intersection(old["bads"]):
            bads.append(new.name)

    info["bads"] = []  # the new list has the new names, so it is set after the renaming
    renamed = {new.replaces: new.name for new in derived if new.replaces != new.name}
    if renamed:
        mne.rename_channels(info, renamed)
    info["bads"] = bads
    return info


def _blocks(raw: mne.io.BaseRaw) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield the samples a stretch at a time, so that no second copy is held."""
    size = _BLOCK_SIZE if raw.preload else _READ_SIZE
    step = max(size // len(raw.ch_names), _MIN_BLOCK_LENGTH)
    for start in progress(range(0, raw.n_times, step), "Combining channels"):
        part = slice(start, min(start + step, raw.n_times))
        yield part, raw.get_data(start=part.start, stop=part.stop, verbose="warning")


def _combiner(
    names: list[str], sums: list[Mapping[str, float]]
) -> Callable[[np.ndarray, np.ndarray], None]:
    """Return a function of (..., n_old, n_times) that fills (..., n_new, n_times).

    Channels with the same sources share one product. A channel that is not a source is
    never multiplied, not even by zero, so its NaN samples stay where they are.
    """
    index = {name: row for row, name in enumerate(names)}
    rows_by_sources: dict[tuple[str, ...], list[int]] = {}
    for row, weights in enumerate(sums):
        rows_by_sources.setdefault(tuple(weights), []).append(row)
    products = []
    for source_names, new_rows in rows_by_sources.items():
        source_rows = [index[name] for name in source_names]
        factors = np.array([list(sums[row].values()) for row in new_rows])
        products.append((_as_slice(new_rows), _as_slice(source_rows), factors))

    def combine(data: np.ndarray, out: np.ndarray) -> None:
        for rows, sources, matrix in products:
            if matrix.shape == (1, 1):
                np.multiply(data[..., sources, :], matrix[0, 0], out=out[..., rows, :])
            elif isinstance(rows, slice):
                np.matmul(matrix, data[..., sources, :], out=out[..., rows, :])
            else:
                out[..., rows, :] = matrix @ data[..., sources, :]

    return combine


def _as_slice(rows: list[int]) -> slice | list[int]:
    """Turn evenly rising rows into a slice, which indexes without a copy."""
    step = rows[1] - rows[0] if len(rows) > 1 else 1
    start = rows[0]
    stop = rows[-1] + 1
    if step > 0 and rows == list(range(start, stop, step)):
        return slice(start, stop, step)
    return rows


def _combine(inst: Instance, sums: list[Mapping[str, float]]) -> np.ndarray:
    """Return the sums of channels; Epochs must be loaded."""
    combine = _combiner(inst.ch_names, sums)
    if isinstance(inst, mne.io.BaseRaw):
        dtype = inst.get_data(stop=1, verbose="warning").dtype
        out = np.empty((len(sums), inst.n_times), dtype)
        for part, block in _blocks(inst):
            combine(block, out[:, part])
        return out
    data = inst.data if isinstance(inst, mne.Evoked) else inst.get_data(copy=False)
    out = np.empty((*data.shape[:-2], len(sums), data.shape[-1]), data.dtype)
    combine(data, out)
    return out


def mix(inst: Instance, names: Sequence[str], matrix: np.ndarray) -> np.ndarray:
    """Return ``matrix`` times the named channels, shape (..., n_rows, n_times)."""
    if isinstance(inst, mne.BaseEpochs) and not inst.preload:
        inst = loaded_copy(inst)
    sums: list[Mapping[str, float]] = [
        dict(zip(names, row, strict=True)) for row in matrix
    ]
    return _combine(inst, sums)


def _update_epochs(epochs: mne.BaseEpochs, heirs: Mapping[str, list[str]]) -> None:
    """Rename channels in the annotations, and drop limits for types that are gone."""
    if epochs.annotations is not None:
        channels = epochs.annotations.ch_names
        for index, names in enumerate(channels):
            new_names = {name: heirs.get(name, [name]) for name in names}
            channels[index] = inherited_channels(names, new_names)
    for limits in (epochs.reject or {}, epochs.flat or {}):
        for ch_type in set(limits) - set(epochs.get_channel_types()):
            del limits[ch_type]


def derive(inst: Instance, derived: Sequence[Derived]) -> Instance:
    """Return a new object in which ``derived`` stand in for the channels they use."""
    used: set[str] = set()
    for new in derived:
        used.update(new.weights, new.inherits)
    refuse_pending_projectors(inst.info, sorted(used))

    # Every channel of the output is a weighted sum; an untouched one has a single term.
    replacements = {new.replaces: new.weights for new in derived}
    rows = []
    sums = []
    for row, name in enumerate(inst.ch_names):
        if name in replacements or name not in used:
            rows.append(row)
            sums.append(replacements.get(name, {name: 1.0}))
    info = _new_info(inst.info, rows, derived, used)

    heirs: dict[str, list[str]] = {name: [] for name in used}
    for new in derived:
        for name in new.inherits:
            heirs[name].append(new.name)

    if isinstance(inst, mne.io.BaseRaw):
        return rebuild_raw(inst, _combine(inst, sums), info, heirs)
    out = loaded_copy(inst)
    data = _combine(out, sums)
    out.pick(rows, verbose="warning")
    put(out, np.arange(len(rows)), data.reshape(-1, *data.shape[-2:]))
    out.info = info
    if isinstance(out, mne.BaseEpochs):
        _update_epochs(out, heirs)
    return out
