"""A stick figure from motion-capture markers (Abtahi 2018, Figure 42)."""

import re
from collections.abc import Sequence
from itertools import pairwise

import mne
import numpy as np

from .._base.messages import list_names

Chains = Sequence[Sequence[str]] | None

# Names in Plug-in Gait, in Helen Hayes's set and in plain words, without their side.
_PAIRED_JOINTS = {
    "shoulder": r"sho|shoulder|acr|acromion",
    "elbow": r"elb|elbow|[lm]el",
    "wrist": r"wr[abi]|wrist",
    "hip": r"[ap]sis?|hip|hjc",
    "knee": r"kne|knee|kjc|[lm]ek|[lm]fc",
    "ankle": r"ank|ankle|ajc|[lm]m|[lm]mal",
    "heel": r"hee|heel|cal",
    "toe": r"toe|mt[125]",
}
_MIDLINE_JOINTS = {"head": r"head|[lr][fb]hd", "neck": r"neck|c7|clav|jn|ij"}
_SIDES = {"left": "left|l", "right": "right|r"}
# The standard deviation of a bone's length, over its mean. Markers on the skin vary by
# less; channels that only bear a joint's name, such as its angles, vary by more.
_MAX_STRETCH = 0.3


def _marker_channels(raw: mne.io.BaseRaw) -> dict[str, list[str]]:
    """Map the name of each marker that has three good axes to these channels."""
    axes: dict[str, dict[str, str]] = {}
    for name in raw.ch_names:
        match = re.fullmatch(r"(.+?)[ _.:-]?([xyz])", name, re.IGNORECASE)
        if match and name not in raw.info["bads"]:
            marker, axis = match.groups()
            axes.setdefault(marker, {})[axis.lower()] = name
    markers = {}
    for marker, channels in axes.items():
        if len(channels) == len("xyz"):
            markers[marker] = [channels[axis] for axis in "xyz"]
    return markers


def _joint_of(marker: str) -> str | None:
    """Return the joint, such as "left knee", that a marker's name stands for."""
    without_person = marker.rpartition(":")[2]
    name = re.sub(r"[^a-z0-9]", "", without_person.lower())
    for joint, pattern in _MIDLINE_JOINTS.items():
        if re.fullmatch(pattern, name):
            return joint
    for joint, pattern in _PAIRED_JOINTS.items():
        for side, letters in _SIDES.items():
            if re.fullmatch(f"({letters})({pattern})|({pattern})({letters})", name):
                return f"{side} {joint}"
    return None


def _usual_chains() -> list[list[str]]:
    """Return the body's chains of joints, each from top to bottom."""
    chains = [["head", "neck"], ["left hip", "right hip"]]
    for side in _SIDES:
        arm = [f"{side} {joint}" for joint in ("shoulder", "elbow", "wrist")]
        leg = [f"{side} {joint}" for joint in ("hip", "knee", "ankle", "heel", "toe")]
        chains += [["neck", *arm], ["neck", *leg]]
    return chains


def _mean_position(raw: mne.io.BaseRaw, markers: list[list[str]]) -> np.ndarray:
    """Return the mean of markers, (3, n_times); one that is never seen is left out."""
    positions = []
    for channels in markers:
        position = raw.get_data([raw.ch_names.index(name) for name in channels])
        if np.isfinite(position).any():
            positions.append(position)
    if not positions:
        return np.full((3, raw.n_times), np.nan)
    return np.mean(positions, axis=0)


def _is_rigid(start: np.ndarray, end: np.ndarray) -> bool:
    """Tell whether two joints, each (3, n_times), keep their distance."""
    lengths = np.linalg.norm(end - start, axis=0)
    lengths = lengths[np.isfinite(lengths)]
    return len(lengths) > 0 and bool(lengths.std() < _MAX_STRETCH * lengths.mean())


def _side_view(bones: np.ndarray) -> np.ndarray:
    """Return the directions to the right and upwards in the drawing, shape (2, 3).

    Upwards is the axis along which the bones mostly point, as they run from top to
    bottom. Sideways is the level direction in which they swing most.
    """
    vectors = bones[:, 0] - bones[:, 1]
    usual = np.nanmedian(vectors, axis=2)
    total = usual.sum(axis=0)
    vertical = np.argmax(np.abs(total))
    upwards = np.zeros(3)
    upwards[vertical] = np.copysign(1, total[vertical])

    swings = np.nan_to_num(vectors - usual[..., None])
    level_axes = np.delete(np.arange(3), vertical)
    level_swings = np.hstack(list(swings[:, level_axes]))
    _, directions = np.linalg.eigh(level_swings @ level_swings.T)
    sideways = np.zeros(3)
    sideways[level_axes] = directions[:, -1]
    return np.array([sideways, upwards])


def _find_bones(
    raw: mne.io.BaseRaw, chains: Chains
) -> tuple[list[list[np.ndarray]], list[str]]:
    """Return each bone's upper and lower end, both (3, n_times), and the lower ends' names."""
    markers = _marker_channels(raw)
    markers_by_joint: dict[str, list[list[str]]] = {}
    for marker, channels in markers.items():
        joint = _joint_of(marker) if chains is None else marker
        if joint is not None:
            markers_by_joint.setdefault(joint, []).append(channels)
    is_guessed = chains is None
    if chains is None:
        chains = _usual_chains()
    else:
        _check_chains(chains, list(markers))

    bones = []
    names = []
    for chain in chains:
        positions = {}
        for joint in chain:
            if joint not in markers_by_joint:
                continue
            position = _mean_position(raw, markers_by_joint[joint])
            if np.isfinite(position).any():
                positions[joint] = position
        for upper, lower in pairwise(positions):
            if is_guessed and not _is_rigid(positions[upper], positions[lower]):
                continue
            bones.append([positions[upper], positions[lower]])
            names.append(lower)
    return bones, names


class Skeleton:
    """The bones between a recording's markers, seen from the side.

    Attributes
    ----------
    bones : ndarray, shape (n_bones, 2, 2, n_times)
        Each bone's two ends, across and up, around the body's middle. NaN where a marker
        is lost.
    names : list of str
        The lower end of each bone. If there is none, the other attributes are not set.
    limits : ndarray, shape (2, 2)
        The least and the greatest value, across and up.
    speed : ndarray, shape (n_times,)
        The mean speed of the lower ends, in the markers' unit a second.
    """

    def __init__(self, raw: mne.io.BaseRaw, chains: Chains) -> None:
        bones, self.names = _find_bones(raw, chains)
        if not bones:
            return
        in_space = np.array(bones)
        self.bones = _centred(_side_view(in_space) @ in_space)
        lowest = np.nanmin(self.bones, axis=(0, 1, 3))
        highest = np.nanmax(self.bones, axis=(0, 1, 3))
        self.limits = np.array([lowest, highest])
        velocities = np.gradient(in_space[:, 1], 1 / raw.info["sfreq"], axis=-1)
        speeds = np.ma.masked_invalid(np.linalg.norm(velocities, axis=1))
        self.speed = speeds.mean(axis=0).filled(np.nan)


def _centred(bones: np.ndarray) -> np.ndarray:
    """Remove the progress across the drawing, so that the figure walks on the spot."""
    across = np.ma.masked_invalid(bones[:, :, 0])
    bones[:, :, 0] -= across.mean(axis=(0, 1)).filled(0)
    return bones


def _check_chains(chains: Sequence[Sequence[str]], markers: list[str]) -> None:
    if any(isinstance(chain, str) for chain in chains):
        raise ValueError(
            'skeleton must be a list of chains of markers, such as [["RASI", "RKNE", '
            f'"RANK"]]; got {chains!r}.'
        )
    absent = [name for chain in chains for name in chain if name not in markers]
    if absent:
        raise ValueError(
            f"skeleton names {list_names(absent)}, but the markers with good x, y and z "
            f"channels are: {list_names(markers, 12) or 'none'}."
        )
