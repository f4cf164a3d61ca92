"""From light to haemoglobin, with MNE's numbers but without spreading NaN."""

from collections.abc import Sequence
from functools import lru_cache

import mne
import numpy as np

from .._base.channels import bad_pairs, mark_pairs_bad
from .._base.containers import rebuild_raw
from .._base.messages import list_names, warn
from .._base.optodes import correct_length_unit, distances
from .._utils.checks import check_positive
from ._layout import Layout, find_layout

_USUAL_DISTANCE = 0.03  # m
PPF = float | Sequence[float]


@lru_cache(maxsize=64)
def _unmixing(wavelengths: tuple[float, ...], ppf: tuple[float, ...]) -> np.ndarray:
    """Ask MNE for the (2, n_wavelengths) map from optical density to mol/l at 1 m."""
    if not all(600 <= wavelength <= 1000 for wavelength in wavelengths):
        raise ValueError(
            f"The wavelengths {list_names(wavelengths)} are not all between 600 and 1000 nm. "
            "Correct the channel names, or drop the other channels."
        )
    info = mne.create_info([f"S1_D1 {w:.0f}" for w in wavelengths], 1.0, "fnirs_od")
    for channel, wavelength in zip(info["chs"], wavelengths, strict=True):
        channel["loc"][:10] = [0, 0, 0, 0, 0, 0, _USUAL_DISTANCE, 0, 0, wavelength]
    with mne.use_log_level("error"):
        unit = mne.io.RawArray(np.eye(len(wavelengths)), info)
        converted = mne.preprocessing.nirs.beer_lambert_law(unit, ppf=np.array(ppf))
    return converted.get_data() * _USUAL_DISTANCE


def unmixing(layout: Layout, lengths: np.ndarray, ppf: PPF) -> np.ndarray:
    """Return each pair's Beer-Lambert matrix, shape (n_pairs, 2, n_wavelengths)."""
    n_wavelengths = layout.rows.shape[1]
    factors = tuple(check_positive("ppf", value) for value in np.ravel(ppf).tolist())
    if len(factors) not in (1, n_wavelengths):
        raise ValueError(f"ppf needs one value or {n_wavelengths}; got {len(factors)}.")
    factors *= n_wavelengths // len(factors)
    matrices = [_unmixing(tuple(row), factors) for row in layout.wavelengths.tolist()]
    return np.array(matrices) / lengths[:, None, None]


def pair_distances(
    info: mne.Info, layout: Layout, distance: float | None
) -> np.ndarray:
    """Return a distance in metres for each pair; may correct ``info`` in place."""
    if distance is not None:
        if check_positive("distance", distance) > 0.2:
            raise ValueError(
                f"distance is in metres, so {distance} is too far; try 0.03."
            )
        return np.full(len(layout.pairs), float(distance))
    correct_length_unit(info)
    lengths = distances(info, layout.rows[:, 0])
    unknown = np.isnan(lengths)
    if unknown.any() and layout.kind != "hb":
        guess = _USUAL_DISTANCE if unknown.all() else float(np.nanmedian(lengths))
        which = (
            "any pair"
            if unknown.all()
            else list_names(np.array(layout.pairs)[unknown].tolist())
        )
        warn(
            f"No source-detector distance is known for {which} (it is zero or missing), "
            f"so {guess * 1e3:.3g} mm is assumed. Concentrations scale with it: give the "
            "true one (distance=, or --distance), or set a montage."
        )
        lengths[unknown] = guess
    return lengths


def to_optical_density(x: np.ndarray) -> None:
    """Convert one channel's intensity in place; as in MNE, its sign is dropped."""
    np.abs(x, out=x)
    lit = np.isfinite(x) & (x > 0)
    if not lit.any():
        x[:] = np.where(x == 0, 0, np.nan)
        return
    if not lit.all():
        x[:] = np.where(np.isfinite(x), np.maximum(x, x[lit].min()), np.nan)
    x[:] = -np.log(x / np.nanmean(x))


def as_haemoglobin(
    raw: mne.io.BaseRaw,
    info: mne.Info,
    data: np.ndarray,
    layout: Layout,
    matrices: np.ndarray,
) -> mne.io.BaseRaw:
    """Build a haemoglobin Raw from all rows of optical density, using up the inputs.

    Channels end up where :func:`mne.preprocessing.nirs.beer_lambert_law` puts them.
    """
    bads = bad_pairs(info)
    info["bads"] = [name for name in info["bads"] if name in bads]  # not fNIRS
    constants = mne.io.get_channel_type_constants()
    names: dict[str, str] = {}
    heirs: dict[str, list[str]] = {}
    for pair, rows, matrix in zip(layout.pairs, layout.rows, matrices, strict=True):
        data[rows[:2]] = matrix @ data[rows]
        for row, kind in zip(rows, ("hbo", "hbr"), strict=False):
            names[raw.ch_names[row]] = f"{pair} {kind}"
            info["chs"][row].update(
                coil_type=constants[kind]["coil_type"],
                unit=constants[kind]["unit"],
                cal=1.0,
            )
        heirs |= {raw.ch_names[row]: [f"{pair} hbo", f"{pair} hbr"] for row in rows}
    if layout.rows.shape[1] > 2:
        keep = np.setdiff1d(np.arange(len(data)), layout.rows[:, 2:])
        data = data[keep]
        info = mne.pick_info(info, keep)
    mne.rename_channels(info, names)
    mark_pairs_bad(info, sorted(bads))
    return rebuild_raw(raw, data, info, heirs)


def to_haemoglobin(
    raw: mne.io.BaseRaw, *, ppf: PPF = 6.0, distance: float | None = None
) -> mne.io.BaseRaw:
    """Convert a recording plainly; haemoglobin is returned itself, not as a copy."""
    layout = find_layout(raw.info)
    if layout.kind == "hb":
        return raw
    info = raw.info.copy()
    data = np.require(raw.get_data(), float, ["C", "O", "W"])
    if layout.kind == "intensity":
        for row in layout.rows.flat:
            to_optical_density(data[row])
    matrices = unmixing(layout, pair_distances(info, layout, distance), ppf)
    return as_haemoglobin(raw, info, data, layout, matrices)
