"""The steps of the cleaning, in their order."""

from collections.abc import Sequence
from typing import Any

import mne
import numpy as np

from ..._base.annotations import HEEL_STRIKE, event_times
from ..._base.channels import match_patterns
from ..._base.containers import loaded_copy, require_raw
from ..._base.messages import (
    Verbose,
    applies_verbose,
    collect_notes,
    list_names,
    logger,
    warn,
)
from ..._base.sensors import sensor_kind
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from ..._utils.runs import bridge
from . import _faults as faults
from . import _measures as measures
from ._result import CleanResult
from ._steps import METHODS, choose_method, step_artifact
from ._stretches import Stretches, find_stretches

STEPS_REMOVED = "The steps' artifact was removed by"  # written to info["description"]
_ALREADY_BAD = "marked bad"  # the reason for a channel that was in info["bads"]
_MIN_ASR_CHANNELS = 4  # with fewer good channels, ASR is skipped


def _stride_starts(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the heel strikes of one foot, in seconds."""
    for side in ("right", "left"):
        strikes = event_times(raw, f"{HEEL_STRIKE}/{side}")
        if len(strikes):
            return strikes
    return event_times(raw, HEEL_STRIKE)[::2]


def _sort_channels(
    raw: mne.io.BaseRaw, motion: Any, noise: Any
) -> tuple[list[str], list[str], list[str]]:
    """Return the names of the EEG, of the head's motion, and of the noise electrodes."""
    sensors = [name for name in raw.ch_names if sensor_kind(name)]
    if motion:
        motion_names = match_patterns(motion, raw.ch_names)
    else:
        motion_names = [name for name in sensors if sensor_kind(name) == "acc"]
    noise_names = match_patterns(noise, raw.ch_names) if noise else []

    not_eeg = {*sensors, *motion_names, *noise_names}
    typed_as_eeg = [raw.ch_names[row] for row in mne.pick_types(raw.info, eeg=True)]
    eeg_names = [name for name in typed_as_eeg if name not in not_eeg]
    return eeg_names, motion_names, noise_names


def _unusable_channels(raw: mne.io.BaseRaw, eeg_names: list[str]) -> dict[str, str]:
    """Give a reason for each channel that is already bad, or that holds no signal."""
    reasons = dict.fromkeys(raw.info["bads"], _ALREADY_BAD)
    if eeg_names:
        for row, reason in faults.broken_channels(raw.get_data(eeg_names)).items():
            reasons[eeg_names[row]] = reason
    return reasons


def _remove_bursts(
    eeg: np.ndarray, stretches: Stretches, cutoff: float | None
) -> float | None:
    """Run ASR in place. Return its cut-off, or None if it did not run."""
    if cutoff is None:
        return None
    if len(eeg) < _MIN_ASR_CHANNELS:
        warn(
            f"ASR needs {_MIN_ASR_CHANNELS} good channels, so bursts were not removed."
        )
        return None
    high_passed = stretches.high_passed(eeg)
    eeg -= faults.bursts(high_passed, stretches.parts, stretches.sfreq, cutoff)
    return cutoff


def _warn_of_new_bads(bads: dict[str, str]) -> None:
    described = []
    for name, reason in bads.items():
        if reason != _ALREADY_BAD:
            described.append(f"{name} ({reason})")
    if described:
        warn(f"Marked bad: {list_names(described, 10)}.")


def _note_step_removal(info: mne.Info, method: str) -> None:
    """Write into the description that the steps were removed, so that GRP can warn."""
    description = info["description"] or ""
    info["description"] = f"{description}\n{STEPS_REMOVED} {method}.".strip()


def _log_outcome(result: CleanResult, n_cleaned: int) -> None:
    settings = result.settings
    done = []
    if settings["l_freq"] is not None:
        done.append(f"drift below {settings['l_freq']:g} Hz")
    if settings["line_freq"] is not None:
        done.append(f"the mains at {settings['line_freq']:g} Hz")
    if settings["steps"] is not None:
        done.append(f"the steps' artifact by {settings['steps']}")
    if settings["asr"] is not None:
        done.append(f"bursts by ASR at {settings['asr']:g} standard deviations")
    logger.info(
        f"EEG cleaning: {n_cleaned} channels are good and {len(result.bads)} are bad "
        f"({list_names(list(result.bads)) or 'none'}). "
        f"Removed: {', '.join(done) or 'nothing'}."
    )

    harmonics = result.measures.set_index("measure").loc["step_harmonics"]
    if harmonics.notna().all():
        logger.info(
            f"EEG cleaning: at {settings['step_rate']:.2f} steps a second, the power at "
            f"the step's harmonics changed by {harmonics.after - harmonics.before:+.1f} dB."
        )


@fill_doc
@applies_verbose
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
    """Clean the electroencephalogram (EEG) of someone who walks.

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

    See Also
    --------
    CleanResult : The clean recording, with the measures of its artifact.
    GRP : Measure the gait-related potential, which cleaning can remove.
    gait_tfr : Compute the power over the gait cycle.

    Notes
    -----
    The chain, the regression and the template are this package's own. ASR and iCanClean
    are those of mne-denoise.

    1. Channels that are flat, or lack over a fifth of their samples, are marked bad.
    2. Each unbroken stretch of at least 10 s is high-passed, and the mains is notched.
    3. The steps' artifact is estimated above 0.5 Hz, and subtracted.
    4. Channels that are far noisier than the others, or resemble none of them, are marked
       bad.
    5. ASR removes bursts. It is calibrated on the calm parts of the whole recording, so it
       leaves in an artifact that lasts for the whole walk.
    6. The artifact in walking is measured, before and after.

    A gait-related potential repeats with the strides, as the artifact does. So each method removes
    some of it, and in steady walking a template removes it all. Use ``steps=None`` before
    :class:`GRP`, which otherwise warns. Pass ``asr=None`` too: where a recording has calm
    standing, ASR can shrink a strong potential by a third, and nothing warns of that.

    Examples
    --------
    Regression on the head's accelerometer removes an artifact of 100 µV. The table gives
    the power at the step's harmonics in decibels:

    >>> from mne_quasiperiodic import eeg
    >>> from mne_quasiperiodic.simulation import simulate_walking_eeg
    >>> raw = simulate_walking_eeg(sfreq=100, artifact=100e-6, random_state=0)
    >>> result = eeg.clean(raw.crop(0, 120), asr=None)
    >>> result.settings["steps"], result.settings["motion"]
    ('regression', ['head_acc'])
    >>> result.to_data_frame().head(1).round()
              measure  before  after
    0  step_harmonics    29.0   -9.0
    """
    require_raw(raw, "eeg.clean")
    check_option("steps", steps, METHODS)
    if l_freq is not None:
        check_positive("l_freq", l_freq)
    if asr is not None:
        check_positive("asr", asr)
    if line_freq not in (None, "auto"):
        check_positive("line_freq", line_freq)

    with collect_notes() as notes:
        out = loaded_copy(raw)
        sfreq = out.info["sfreq"]
        stretches = find_stretches(out)
        eeg_names, motion_names, noise_names = _sort_channels(out, motion, noise)

        # 1. Leave out the channels without a signal.
        bads = _unusable_channels(out, eeg_names)
        eeg_names = [name for name in eeg_names if name not in bads]
        if not eeg_names:
            raise ValueError(
                "eeg.clean needs a good channel of the type eeg, and there is none. "
                'Check the channel types and info["bads"].'
            )
        strikes = _stride_starts(out)
        method = choose_method(steps, motion_names, noise_names, strikes)
        is_missing = ~np.isfinite(out.get_data(eeg_names))
        eeg = bridge(out.get_data(eeg_names))
        before = stretches.high_passed(eeg)

        # 2. Remove the drift and the mains.
        if l_freq is not None:
            stretches.remove_drift(eeg, l_freq)
        if line_freq == "auto":
            line_freq = out.info["line_freq"] or faults.mains_frequency(before, sfreq)
        if line_freq is not None:
            stretches.remove_mains(eeg, float(line_freq))

        # 3. Remove the steps' artifact.
        if method is not None:
            if method == "template":
                reference = strikes
            elif method == "icanclean":
                reference = bridge(out.get_data(noise_names))
            else:
                reference = bridge(out.get_data(motion_names))
            eeg -= step_artifact(
                stretches.high_passed(eeg), method, reference, stretches
            )
            _note_step_removal(out.info, method)

        # 4. Leave out the channels that are unlike the others.
        outliers = faults.noisy_channels(stretches.high_passed(eeg))
        for row, reason in outliers.items():
            bads[eeg_names[row]] = reason
        good_rows = [row for row in range(len(eeg)) if row not in outliers]
        eeg_names = [eeg_names[row] for row in good_rows]
        eeg = eeg[good_rows]

        # 5. Remove the bursts, and put the EEG back.
        asr = _remove_bursts(eeg, stretches, asr)
        _warn_of_new_bads(bads)
        out[eeg_names, :] = np.where(is_missing[good_rows], np.nan, eeg)
        out.info["bads"] = list(bads)

        # 6. Measure the artifact.
        head_motion = None
        if motion_names:
            head_motion = stretches.high_passed(bridge(out.get_data(motion_names)))
        is_walking = measures.walking_times(out, strikes, head_motion)
        step_rate = measures.step_rate(strikes, head_motion, is_walking, sfreq)
        table, spectra = measures.compare(
            before[good_rows],
            stretches.high_passed(eeg),
            is_walking,
            step_rate,
            measures.rim_flags(out.info, eeg_names),
            sfreq,
        )

    settings = {
        "steps": method,
        "motion": motion_names,
        "noise": noise_names,
        "l_freq": l_freq,
        "line_freq": line_freq,
        "asr": asr,
        "step_rate": step_rate if np.isfinite(step_rate) else None,
    }
    result = CleanResult(out, bads, table, spectra, settings, notes)
    _log_outcome(result, len(eeg_names))
    return result
