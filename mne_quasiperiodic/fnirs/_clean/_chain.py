"""The function that users call."""

from dataclasses import replace

import mne
import numpy as np
from mne.utils import logger

from ..._base.containers import require_raw
from ..._base.messages import Verbose, collect_notes, log_level, warn
from ..._utils.checks import check_option, check_positive
from ..._utils.docs import fill_doc
from .._haemoglobin import PPF
from .._result import CleanResult
from .._systemic import remove_systemic
from ._band import choose_band, describe_band, warn_of_losses
from ._coupling import LEAST_COUPLING
from ._robust import clean_robust
from ._settings import PRESETS, Settings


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

    Parameters
    ----------
    raw : mne.io.Raw
        Intensity, optical density or haemoglobin, at best unfiltered. It is not changed.
        Its annotations give the design, so set them first.
    preset : {"robust", "published"}
        ``"robust"`` marks flat, saturated, uncoupled and noisy pairs, bridges missing
        samples, recognises stepping, and repairs motion. It marks as bad only what the
        repair could not save. ``"published"`` is the chain of Patashov 2021:
        :class:`MVE`, :class:`CSV`, :class:`SpikeDetector`, CCFA detrending and ICF. See
        :ref:`fnirs-presets`.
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
        Number of threads for the filters.
    %(verbose)s

    Returns
    -------
    result : CleanResult
        With the clean recording as ``raw``, and the map as ``integrity``.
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
    run_preset = clean_robust
    if preset == "published":  # its transformers take a while to import
        from ._published import clean_published

        run_preset = clean_published
    with log_level(verbose), collect_notes() as notes:
        logger.info(describe_band(band.l_freq, band.h_freq, band.source))
        hb, integrity, findings = run_preset(raw, settings)
        in_order = [pair for pair in integrity.pairs if pair in integrity.bads]
        integrity = replace(integrity, bads={p: integrity.bads[p] for p in in_order})
        if systemic is not None:
            systemic = remove_systemic(hb, integrity, systemic, duration)
        if not integrity.good.any():
            warn("Every pair is bad; the integrity map gives the reasons.")
        warn_of_losses(hb, band, duration)
    used = settings.to_dict() | {"systemic": systemic} | findings
    return CleanResult(hb, integrity, used, notes)
