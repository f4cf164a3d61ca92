"""The steps of the cleaning, in their order."""

from collections.abc import Sequence, Sized
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd

from ..._base.annotations import HEEL_STRIKE, continuous_segments, event_times
from ..._base.channels import match_patterns
from ..._base.containers import loaded_copy, require_raw
from ..._base.messages import (
    Verbose,
    collect_notes,
    list_names,
    log_level,
    progress,
    warn,
)
from ..._base.sensors import sensor_kind
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from ..._utils.smoothing import low_pass
from . import _faults as faults
from . import _measures as measures
from ._result import CleanResult
from ._steps import by_noise_electrodes, by_regression, by_template

STEPS_REMOVED = "The steps' artifact was removed by"  # in info["description"]
_METHODS = ("auto", "regression", "icanclean", "template", None)
_JUDGED_ABOVE = (
    0.5  # Hz: artifacts are estimated above it, so that slow potentials stay
)
_SHORTEST = 10.0  # s of an unbroken stretch
_FEWEST_FOR_ASR = 4  # channels


@dataclass(frozen=True)
class _Stretches:
    """The unbroken parts of a recording that are long enough to be cleaned."""

    parts: list[slice]
    sfreq: float

    def above(self, x: np.ndarray, l_freq: float = _JUDGED_ABOVE) -> np.ndarray:
        """High-pass each part of (n_rows, n_times); the rest becomes zero."""
        out = np.zeros_like(x)
        for part in self.parts:
            out[:, part] = x[:, part] - low_pass(x[:, part], l_freq / self.sfreq)
        return out


def _one_foot(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the strikes that start strides, in seconds."""
    for side in ("right", "left"):
        if len(strikes := event_times(raw, f"{HEEL_STRIKE}/{side}")):
            return strikes
    return event_times(raw, HEEL_STRIKE)[::2]


def _method(
    steps: str | None, motion: list[str], noise: list[str], strikes: np.ndarray
) -> str | None:
    """Return how the steps' artifact is to be removed, if the recording has what that needs."""
    if steps == "auto":
        if not motion and not noise:
            warn(
                "The steps' artifact was not removed: there is no accelerometer (motion=) and no "
                "noise electrode (noise=). With heel strikes, steps='template' can do it."
            )
        return "icanclean" if noise else "regression" if motion else None
    needs: dict[str, tuple[Sized, str]] = {
        "regression": (motion, "a head accelerometer's channels as motion= (--motion)"),
        "icanclean": (noise, "the noise electrodes as noise= (--noise)"),
        "template": (strikes[1:], "heel_strike annotations"),
    }
    if steps is not None and not len(needs[steps][0]):
        raise ValueError(f"Removing the steps by {steps} needs {needs[steps][1]}.")
    return steps


def _step_artifact(
    x: np.ndarray, method: str, reference: np.ndarray, stretches: _Stretches
) -> np.ndarray:
    """Estimate it in high-passed EEG, from the motion, the noise channels or the strikes."""
    sfreq = stretches.sfreq
    artifact = np.zeros_like(x)

    def high_pass(y: np.ndarray) -> np.ndarray:
        return y - low_pass(y, _JUDGED_ABOVE / sfreq)

    for part in progress(stretches.parts, "Steps"):
        if method == "regression":
            artifact[:, part] = by_regression(
                x[:, part], reference[:, part], sfreq, high_pass
            )
        elif method == "icanclean":
            artifact[:, part] = by_noise_electrodes(
                x[:, part], high_pass(reference[:, part]), sfreq
            )
        else:
            strikes = reference[
                (reference * sfreq >= part.start) & (reference * sfreq < part.stop)
            ]
            artifact[:, part] = by_template(
                x[:, part], strikes - part.start / sfreq, sfreq
            )
    return artifact


def _without_mains(x: np.ndarray, line_freq: float, stretches: _Stretches) -> None:
    lines = np.arange(line_freq, stretches.sfreq / 2 - 1, line_freq)
    for part in stretches.parts if len(lines) else ():
        x[:, part] = mne.filter.notch_filter(
            x[:, part], stretches.sfreq, lines, verbose="error"
        )


def _compare(
    before: np.ndarray,
    after: np.ndarray,
    is_walking: np.ndarray,
    rate: float,
    rim: pd.Series,
    sfreq: float,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the measures of the artifact, and the mean spectra."""
    table = {}
    means = {}
    for name, x in (("before", before), ("after", after)):
        walking = measures.spectra(x[:, is_walking], sfreq)
        standing = measures.spectra(x[:, ~is_walking], sfreq)
        table[name] = measures.artifact_measures(walking, standing, rate, rim)
        means[name] = walking.mean(axis=1)
    means["standing"] = standing.mean(axis=1)
    return pd.DataFrame(table).rename_axis("measure").reset_index(), pd.DataFrame(means)


def _stretches_of(raw: mne.io.BaseRaw) -> _Stretches:
    sfreq = raw.info["sfreq"]
    parts = continuous_segments(raw)
    long_parts = [part for part in parts if part.stop - part.start >= _SHORTEST * sfreq]
    if not long_parts:
        raise ValueError(f"Cleaning EEG needs {_SHORTEST:g} s without a cut.")
    if len(long_parts) < len(parts):
        warn(
            f"{len(parts) - len(long_parts)} stretches under {_SHORTEST:g} s were not cleaned."
        )
    return _Stretches(long_parts, sfreq)


def _channels(
    raw: mne.io.BaseRaw, motion: Any, noise: Any
) -> tuple[list[str], list[str], list[str]]:
    """Return the names of the EEG, of the head's motion, and of the noise electrodes."""
    sensors = [name for name in raw.ch_names if sensor_kind(name)]
    moving = (
        match_patterns(motion, raw.ch_names)
        if motion
        else [n for n in sensors if sensor_kind(n) == "acc"]
    )
    noisy = match_patterns(noise, raw.ch_names) if noise else []
    names = [raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True)]
    return (
        [name for name in names if name not in (*sensors, *moving, *noisy)],
        moving,
        noisy,
    )


@fill_doc
def clean(
    raw: mne.io.BaseRaw,
    *,
    steps: str | None = "auto",
    motion: str | Sequence[str] | None = None,
    noise: str | Sequence[str] | None = None,
    l_freq: float | None = 0.1,
    line_freq: float | str | None = "auto",
    asr: float | None = 20.0,
    verbose: Verbose = None,
) -> CleanResult:
    """Clean the EEG of someone who walks.

    It high-passes, removes the mains and the steps' artifact, marks bad channels, and removes
    bursts by artifact subspace reconstruction (ASR). The reference stays as it is.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording. It is not changed.
    steps : {"auto", "regression", "icanclean", "template"} | None
        How to remove the steps' artifact. ``"regression"`` fits each channel to the ``motion``,
        its squares and its cubes, at lags from -40 to 140 ms. ``"icanclean"`` removes what the EEG
        shares with the ``noise`` electrodes. ``"template"`` subtracts the mean stride of the
        surrounding minute, and needs heel strikes. ``"auto"`` takes the noise electrodes or else
        the motion, and never a template.
    motion : list of str | str | None
        The channels of an accelerometer on the head; by default those named like one.
    noise : list of str | str | None
        Electrodes that move with the cap, but do not touch the scalp.
    l_freq : float | None
        The high-pass in hertz.
    line_freq : float | "auto" | None
        The mains in hertz. ``"auto"`` takes the recording's, or a line at 50 or 60 Hz.
    asr : float | None
        ASR's cut-off in standard deviations; None leaves the bursts in.
    %(verbose)s

    Returns
    -------
    result : CleanResult
        The clean recording, and the artifact before and after.

    Notes
    -----
    A gait-related potential repeats with the strides, as the artifact does. So each method removes
    some of it, and in steady walking a template removes it all. Use ``steps=None`` before
    :class:`GRP`, which otherwise warns. Pass ``asr=None`` too: where a recording has calm
    standing, ASR can shrink a strong potential by a third, and nothing warns of that.
    """
    require_raw(raw, "eeg.clean")
    check_option("steps", steps, _METHODS)
    for name, value in (
        ("l_freq", l_freq),
        ("asr", asr),
        ("line_freq", None if line_freq == "auto" else line_freq),
    ):
        if value is not None:
            check_positive(name, value)
    with log_level(verbose), collect_notes() as notes:
        out = loaded_copy(raw)
        sfreq = out.info["sfreq"]
        stretches = _stretches_of(out)
        names, moving, noisy = _channels(out, motion, noise)
        bads = dict.fromkeys(out.info["bads"], "marked bad")
        if names:
            bads |= {
                names[row]: why
                for row, why in faults.broken_channels(out.get_data(names)).items()
            }
        names = [name for name in names if name not in bads]
        if not names:
            raise ValueError(
                "eeg.clean needs a good channel of the type eeg, and there is none."
            )
        strikes = _one_foot(out)
        method = _method(steps, moving, noisy, strikes)

        is_missing = ~np.isfinite(out.get_data(names))
        x = bridge(out.get_data(names))
        before = stretches.above(x)
        for part in stretches.parts if l_freq else ():
            x[:, part] -= low_pass(x[:, part], (l_freq or 0) / sfreq)
        mains = line_freq
        if line_freq == "auto":
            mains = out.info["line_freq"] or faults.mains_frequency(before, sfreq)
        if mains is not None:
            _without_mains(x, float(mains), stretches)
        if method is not None:
            channels = noisy if method == "icanclean" else moving
            reference = (
                strikes if method == "template" else bridge(out.get_data(channels))
            )
            x -= _step_artifact(stretches.above(x), method, reference, stretches)

        shaking = stretches.above(bridge(out.get_data(moving))) if moving else None
        is_walking = measures.walking_times(out, strikes, shaking)
        unlike = faults.noisy_channels(stretches.above(x))
        bads |= {names[row]: why for row, why in unlike.items()}
        good = [row for row in range(len(names)) if row not in unlike]
        names = [names[row] for row in good]
        x = x[good]
        if asr is not None and len(names) < _FEWEST_FOR_ASR:
            warn(
                f"ASR needs {_FEWEST_FOR_ASR} good channels, so bursts were not removed."
            )
            asr = None
        if asr is not None:
            x -= faults.bursts(stretches.above(x), stretches.parts, sfreq, asr)
        if found := [
            f"{name} ({why})" for name, why in bads.items() if why != "marked bad"
        ]:
            warn(f"Marked bad: {list_names(found, 10)}.")

        out[names, :] = np.where(is_missing[good], np.nan, x)
        out.info["bads"] = list(bads)
        if method is not None:
            out.info["description"] = (
                f"{out.info['description'] or ''}\n{STEPS_REMOVED} {method}.".strip()
            )
        rate = measures.step_rate(
            strikes, None if shaking is None else shaking[:, is_walking], sfreq
        )
        rim = measures.rim_of(out.info, names)
        table, spectra = _compare(
            before[good], stretches.above(x), is_walking, rate, rim, sfreq
        )
    settings: dict[str, Any] = {
        "steps": method,
        "motion": moving,
        "noise": noisy,
        "l_freq": l_freq,
        "line_freq": mains,
        "asr": asr,
    }
    settings["step_rate"] = rate if np.isfinite(rate) else None
    return CleanResult(out, bads, table, spectra, settings, notes)
