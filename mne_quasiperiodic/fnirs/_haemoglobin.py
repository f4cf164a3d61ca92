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

_USUAL_DISTANCE = 0.03  # m: assumed where no pair's distance is known
_LARGEST_DISTANCE = 0.2  # m: a larger one is taken to be in another unit
_LOWEST_WAVELENGTH = 600  # nm; wavelengths outside these two are refused
_HIGHEST_WAVELENGTH = 1000  # nm
# The partial pathlength factor, or one for each wavelength.
PPF = float | Sequence[float]


@lru_cache(maxsize=64)
def _unit_unmixing(
    wavelengths: tuple[float, ...], ppf: tuple[float, ...]
) -> np.ndarray:
    """Ask MNE for the (2, n_wavelengths) map from optical density to mol/l at 1 m."""
    if not all(_LOWEST_WAVELENGTH <= nm <= _HIGHEST_WAVELENGTH for nm in wavelengths):
        raise ValueError(
            f"The wavelengths {list_names(wavelengths)} are not all between "
            f"{_LOWEST_WAVELENGTH} and {_HIGHEST_WAVELENGTH} nm. Correct the channel names, "
            "or drop the other channels."
        )
    names = [f"S1_D1 {wavelength:.0f}" for wavelength in wavelengths]
    info = mne.create_info(names, 1.0, "fnirs_od")
    for channel, wavelength in zip(info["chs"], wavelengths, strict=True):
        channel["loc"][0:3] = 0  # the channel
        channel["loc"][3:6] = 0  # the source
        channel["loc"][6:9] = [_USUAL_DISTANCE, 0, 0]  # the detector
        channel["loc"][9] = wavelength
    # The conversion is linear, so it turns an identity matrix into its own matrix.
    with mne.use_log_level("error"):
        identity = mne.io.RawArray(np.eye(len(wavelengths)), info)
        converted = mne.preprocessing.nirs.beer_lambert_law(identity, ppf=np.array(ppf))
    return converted.get_data() * _USUAL_DISTANCE


def unmixing(layout: Layout, lengths: np.ndarray, ppf: PPF) -> np.ndarray:
    """Return each pair's Beer-Lambert matrix, shape (n_pairs, 2, n_wavelengths)."""
    n_wavelengths = layout.rows.shape[1]
    factors = tuple(check_positive("ppf", value) for value in np.ravel(ppf).tolist())
    if len(factors) not in (1, n_wavelengths):
        raise ValueError(f"ppf needs one value or {n_wavelengths}; got {len(factors)}.")
    if len(factors) == 1:
        factors *= n_wavelengths
    matrices = [
        _unit_unmixing(tuple(row), factors) for row in layout.wavelengths.tolist()
    ]
    return np.array(matrices) / lengths[:, None, None]


def pair_distances(
    info: mne.Info, layout: Layout, distance: float | None
) -> np.ndarray:
    """Return a distance in metres for each pair; may correct ``info`` in place."""
    if distance is not None:
        if check_positive("distance", distance) > _LARGEST_DISTANCE:
            raise ValueError(
                f"distance is in metres, so {distance} is too far; try 0.03."
            )
        return np.full(len(layout.pairs), float(distance))
    correct_length_unit(info)
    lengths = distances(info, layout.rows[:, 0])
    unknown = np.isnan(lengths)
    if unknown.any() and layout.kind != "hb":
        if unknown.all():
            guess = _USUAL_DISTANCE
            which = "any pair"
        else:
            guess = float(np.nanmedian(lengths))
            which = list_names(np.array(layout.pairs)[unknown].tolist())
        warn(
            f"No source-detector distance is known for {which} (it is zero or missing), "
            f"so {guess * 1e3:.3g} mm is assumed. Concentrations scale with it: give the "
            "true one (distance=, or --distance), or set a montage."
        )
        lengths[unknown] = guess
    return lengths


def copy_samples(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return all channels as an array (n_channels, n_times) that may be changed."""
    return np.require(raw.get_data(), float, ["C_CONTIGUOUS", "OWNDATA", "WRITEABLE"])


def to_optical_density(channel: np.ndarray) -> None:
    """Convert one channel's intensity in place; as in MNE, its sign is dropped."""
    np.abs(channel, out=channel)
    has_light = np.isfinite(channel) & (channel > 0)
    if not has_light.any():
        channel[:] = np.where(channel == 0, 0, np.nan)
        return
    if not has_light.all():  # zero has no logarithm, so it becomes the dimmest value
        raised = np.maximum(channel, channel[has_light].min())
        channel[:] = np.where(np.isfinite(channel), raised, np.nan)
    channel[:] = -np.log(channel / np.nanmean(channel))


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
    # The light's channels get new names, so their marks are set again below. Any other
    # channel is its own "pair", and keeps its mark.
    bads = bad_pairs(info)
    info["bads"] = [name for name in info["bads"] if name in bads]

    constants = mne.io.get_channel_type_constants()
    new_names: dict[str, str] = {}
    successors: dict[
        str, list[str]
    ] = {}  # the channels that take over each one's annotations
    for pair, rows, matrix in zip(layout.pairs, layout.rows, matrices, strict=True):
        data[rows[:2]] = matrix @ data[rows]
        for row, chromophore in zip(rows[:2], ("hbo", "hbr"), strict=True):
            new_names[raw.ch_names[row]] = f"{pair} {chromophore}"
            info["chs"][row].update(
                coil_type=constants[chromophore]["coil_type"],
                unit=constants[chromophore]["unit"],
                cal=1.0,
            )
        for row in rows:
            successors[raw.ch_names[row]] = [f"{pair} hbo", f"{pair} hbr"]

    spare_rows = layout.rows[:, 2:]  # those of a third and further wavelengths
    if spare_rows.size:
        kept_rows = np.setdiff1d(np.arange(len(data)), spare_rows)
        data = data[kept_rows]
        info = mne.pick_info(info, kept_rows)
    mne.rename_channels(info, new_names)
    mark_pairs_bad(info, sorted(bads))
    return rebuild_raw(raw, data, info, successors)


def to_haemoglobin(
    raw: mne.io.BaseRaw, *, ppf: PPF = 6.0, distance: float | None = None
) -> mne.io.BaseRaw:
    """Convert a recording plainly; haemoglobin is returned itself, not as a copy."""
    layout = find_layout(raw.info)
    if layout.kind == "hb":
        return raw
    info = raw.info.copy()
    data = copy_samples(raw)
    if layout.kind == "intensity":
        for row in layout.rows.flat:
            to_optical_density(data[row])
    matrices = unmixing(layout, pair_distances(info, layout, distance), ppf)
    return as_haemoglobin(raw, info, data, layout, matrices)
