"""The function that users call."""

from dataclasses import replace

import mne
import numpy as np

from ..._base.containers import require_raw
from ..._base.messages import (
    Verbose,
    applies_verbose,
    collect_notes,
    list_names,
    logger,
    warn,
)
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from .._haemoglobin import PPF
from .._integrity import IntegrityMap
from .._result import CleanResult
from .._systemic import remove_systemic
from ._band import choose_band, describe_band, warn_of_losses
from ._convert import Cleaned
from ._coupling import LEAST_COUPLING
from ._robust import clean_robust
from ._settings import PRESETS, Settings


def _run_preset(raw: mne.io.BaseRaw, settings: Settings) -> Cleaned:
    if settings.preset == "robust":
        return clean_robust(raw, settings)
    from ._published import clean_published  # its transformers take a while to import

    return clean_published(raw, settings)


def _sort_bads(integrity: IntegrityMap) -> IntegrityMap:
    """List the bad pairs in the recording's order, whichever check found them."""
    pairs = [pair for pair in integrity.pairs if pair in integrity.bads]
    return replace(integrity, bads={pair: integrity.bads[pair] for pair in pairs})


def _log_bads(integrity: IntegrityMap) -> None:
    reasons = [f"{pair}: {reason}" for pair, reason in integrity.bads.items()]
    logger.info(
        f"Bad pairs: {len(reasons)} of {len(integrity.pairs)} "
        f"({list_names(reasons) or 'none'})."
    )


@applies_verbose
@fill_doc
def clean(
    raw: mne.io.BaseRaw,
    *,
    preset: str = "robust",
    l_freq: float | None = None,
    h_freq: float | None = None,
    duration: float | None = None,
    min_coupling: float = LEAST_COUPLING,
    systemic: str | None = None,
    annotate_spikes: bool = False,
    ppf: PPF = 6.0,
    distance: float | None = None,
    n_jobs: int | None = None,
    verbose: Verbose = None,
) -> CleanResult:
    """Find what to distrust in an fNIRS recording, and return clean haemoglobin.

    This is the whole chain for functional near-infrared spectroscopy (fNIRS), from light to
    filtered oxygenated (HbO) and deoxygenated haemoglobin (HbR).

    Parameters
    ----------
    raw : mne.io.Raw
        Intensity, optical density or haemoglobin, at best unfiltered. It is not changed.
        Its annotations give the design, so set them first.
    preset : {"robust", "published"}
        ``"robust"`` marks flat, saturated, uncoupled and noisy pairs, bridges missing
        samples, recognises stepping, and repairs motion. It marks as bad only what the
        repair could not save. ``"published"`` is the chain of Patashov 2021
        :footcite:`Patashov2021`, which marks artifacts and repairs none. See the Notes,
        and :ref:`fnirs-presets`.
    l_freq, h_freq : float | None
        The band in hertz, at half amplitude. Without ``l_freq``, ``"robust"`` chooses
        the narrowest band that keeps the annotated conditions' responses, or 0.01 to
        0.12 Hz if there are none; see :ref:`fnirs-band`. ``"published"`` takes 0.0076
        to 0.1 Hz.
    duration : float | None
        Length of every trial in seconds, in place of the annotations' durations. Give
        it for blocks that the file marks only by their onsets.
    min_coupling : float
        The lowest scalp coupling index of a good pair, for ``"robust"``; -1 keeps all.
        Up to the default, a pair with a lower index is kept if its longer wavelength
        clearly shows the pulse and the shorter one is merely quiet.
    systemic : {None, "auto", "short", "global"}
        Remove systemic physiology. ``"short"`` fits the short pairs together with the
        task, here and in :func:`run_glm`. ``"global"`` regresses out the median over
        the long pairs. ``"auto"`` takes short pairs if there are good ones.
        **The median also removes a response that is in most pairs.**
    annotate_spikes : bool
        Whether to add a ``spike`` annotation for each artifact of a single pair. By
        default only ``BAD_`` ones are added, because MNE would number the others as
        events.
    ppf : float | sequence of float
        Partial pathlength factor, or one for each wavelength in rising order.
    distance : float | None
        Source-detector distance in metres for all pairs, in place of the positions.
    n_jobs : int | None
        Number of threads for the filters. None means one, and -1 one for each core.
    %(verbose)s

    Returns
    -------
    result : CleanResult
        With the clean recording as ``raw``, and the map as ``integrity``.

    See Also
    --------
    CleanResult : The clean recording, with its map and settings.
    run_glm : Estimate the responses in the result.
    block_means : Set each block against its baseline.
    connectivity : Correlate the channels.
    mne_quasiperiodic.io.read_fnirs : Read a recording.
    mne_quasiperiodic.validation.score_recovery : Compare chains on planted responses.

    Notes
    -----
    The ``"robust"`` preset is this package's own:

    1. Samples that are NaN, saturated, stuck or without light are found. A pair with too many of
       them is bad, and so is one whose wavelengths do not share the pulse (the scalp coupling
       index). The light is converted to haemoglobin, and the gaps are bridged.
    2. Walks are recognised, from an accelerometer or from the ripple of the steps in the light.
    3. In each pair, slopes that are both unexpected and abrupt are split into the usual signal
       and an artifact, which is subtracted. See :ref:`motion-repair`.
    4. Pairs that are still noisy are bad, by their maximal variability expectation
       (:class:`MVE`).
    5. What is lost in many pairs at once is annotated as ``BAD_motion`` or ``BAD_gap``.
    6. The signals are detrended by the cumulative curve fitting approximation (CCFA), and
       low-passed by a Butterworth filter.

    The ``"published"`` preset:

    1. The light is converted to haemoglobin as in MNE.
    2. :class:`MVE` marks noisy pairs, cross segment validation (:class:`CSV`) marks motion, and
       :class:`SpikeDetector` marks spikes.
    3. The signals are detrended by CCFA, and low-passed by intrinsic component filtering
       (:class:`~mne_quasiperiodic.preprocessing.ICF`).

    With either preset, systemic physiology is removed last, if ``systemic`` asks for it.

    Differences from Patashov 2021:

    - The default is ``"robust"``. The published chain recovers responses no better than a
      band-pass, and takes stepping for motion.
    - The CCFA detrending runs as one convolution. With an open loop and equal weights the method
      is linear, so the result is the same.
    - The detectors leave out flat, NaN and bad pairs, and treat short pairs apart; see
      :class:`MVE` and :class:`CSV`.
    - ICF smooths each spectrum over 1/6 Hz, and over less for cut-offs below 0.1 Hz. The
      published 50 bins have that width in a block of 300 s, but change with the length.
    - ICF stops sifting at the first kept mode below half its cut-off, since the later modes are
      slower still.
    - Its empirical mode decomposition sifts each mode ten times. Patashov 2021 gives no stopping
      rule, and that of PyEMD depends on the unit of the data.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The three faulty pairs of a simulated recording are found:

    >>> from mne_quasiperiodic.fnirs import clean
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> simulated = simulate_fnirs(duration=300, random_state=1)
    >>> result = clean(simulated.raw)
    >>> list(result.integrity.bads) == list(simulated.bads)
    True
    >>> list(result.integrity.bads.values())
    ['noisy (MVE)', 'uncoupled (index ...)', 'flat (100% of the time)']
    >>> result.raw.ch_names[:2]
    ['S1_D1 hbo', 'S1_D1 hbr']
    """
    require_raw(raw, "clean")
    check_option("preset", preset, PRESETS)
    check_option("systemic", systemic, (None, "auto", "short", "global"))
    if not -1 <= min_coupling <= 1:
        raise ValueError(f"min_coupling must be between -1 and 1; got {min_coupling}.")
    if duration is not None:
        duration = check_positive("duration", duration, zero=True)
    band = choose_band(
        raw, preset=preset, l_freq=l_freq, h_freq=h_freq, duration=duration
    )
    settings = Settings(
        preset=preset,
        band=band,
        duration=duration,
        min_coupling=min_coupling,
        annotate_spikes=annotate_spikes,
        ppf=np.asarray(ppf).tolist(),
        distance=distance,
        n_jobs=n_jobs,
    )
    with collect_notes() as notes:
        logger.info(describe_band(band.l_freq, band.h_freq, band.source))
        hb, integrity, findings = _run_preset(raw, settings)
        integrity = _sort_bads(integrity)
        _log_bads(integrity)
        if systemic is not None:
            systemic = remove_systemic(hb, integrity, systemic, duration)
        if not integrity.good.any():
            warn("Every pair is bad; the integrity map gives the reasons.")
        warn_of_losses(hb, band, duration)
    used_settings = settings.to_dict() | {"systemic": systemic} | findings
    return CleanResult(hb, integrity, used_settings, notes)
