"""The whole chain from a raw recording to clean haemoglobin."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd

from .._base.annotations import add_annotations, continuous_segments
from .._base.channels import mark_pairs_bad, pair_name
from .._base.containers import extract, put, rebuild_raw, require_raw
from .._base.filter_record import record_filter
from .._base.messages import Verbose, collect_notes, log_level, some, warn
from .._base.optodes import is_short
from ..preprocessing import ICF, CCFADetrend
from ..signal._ccfa_linear import half_amplitude
from ..signal._checks import check_option, check_positive
from ..signal._runs import bridge
from ..signal._smoothing import low_pass
from ._csv import CSV
from ._design import filter_losses
from ._detection import NotEnoughData
from ._haemoglobin import (
    PPF,
    as_haemoglobin,
    pair_distances,
    to_optical_density,
    unmixing,
)
from ._integrity import IntegrityMap
from ._layout import find_layout
from ._mve import MVE
from ._repair import MotionRepair
from ._screening import LEAST_COUPLING, find_missing, scalp_coupling
from ._spikes import SpikeDetector
from ._systemic import remove_systemic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PRESETS: dict[str, dict[str, Any]] = {
    "robust": {
        "window": 50.0,
        "h_freq": 0.12,
        "pad": "local",
        "mve_min_ratio": 3.0,
        "half_window": 1.25,
        "spike_threshold": 4.0,
        "spikes_in": ("hbo", "hbr"),  # the pulse hides less in HbR
    },
    "published": {
        "window": 112.5,
        "h_freq": 0.1,
        "pad": "trend",
        "mve_min_ratio": 0.0,
        "half_window": 2.5,
        "spike_threshold": 3.0,
        "spikes_in": ("hbo",),
    },
}
_LEAST_KEPT = 0.65  # of a condition's modelled response, below which users are told


@dataclass(frozen=True, eq=False, repr=False)
class CleanResult:
    """What :func:`clean` returns.

    Attributes
    ----------
    raw : mne.io.Raw
        Clean haemoglobin in mol/l, with bad pairs marked and bad spans annotated. Stim
        and auxiliary channels are carried over unchanged.
    integrity : IntegrityMap
        The pairs and moments to distrust.
    settings : dict
        The settings used; ``"skipped"`` lists the checks that could not run.
    notes : list of str
        The warnings given on the way.
    """

    raw: mne.io.BaseRaw
    integrity: IntegrityMap
    settings: dict[str, Any]
    notes: list[str]

    def __repr__(self) -> str:
        return f"<CleanResult | {self.settings['preset']}, {self.integrity!r}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the integrity map.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The map.
        """
        return self.integrity.plot(show=show)

    def to_data_frame(self) -> pd.DataFrame:
        """Return the verdict on each pair.

        Returns
        -------
        table : pandas.DataFrame
            As :meth:`IntegrityMap.to_data_frame`.
        """
        return self.integrity.to_data_frame()


def _settings(
    preset: str, l_freq: float | None, h_freq: float | None, sfreq: float
) -> dict[str, Any]:
    check_option("preset", preset, tuple(_PRESETS))
    settings = {"preset": preset, **_PRESETS[preset], "skipped": []}
    if l_freq is not None:
        cycles_per_window = half_amplitude(1000, 1) * 1000
        settings["window"] = round(
            cycles_per_window / check_positive("l_freq", l_freq), 2
        )
    if h_freq is not None:
        settings["h_freq"] = check_positive("h_freq", h_freq)
    order = max(round(settings["window"] * sfreq), 3)
    settings["l_freq"] = half_amplitude(order, 1) * sfreq
    if not settings["l_freq"] < settings["h_freq"] < sfreq / 2:
        raise ValueError(
            f"The band {settings['l_freq']:.3g}-{settings['h_freq']:.3g} Hz is impossible: "
            f"l_freq must be below h_freq, and h_freq below {sfreq / 2:g} Hz."
        )
    return settings


def _screen_and_convert(
    raw: mne.io.BaseRaw, settings: dict[str, Any]
) -> tuple[mne.io.BaseRaw, IntegrityMap]:
    """Return haemoglobin with NaN where nothing was measured, and the map so far."""
    layout, given = find_layout(raw.info), IntegrityMap.from_raw(raw)
    info, data = raw.info.copy(), np.require(raw.get_data(), float, ["C", "O", "W"])
    robust = settings["preset"] == "robust"
    lengths = pair_distances(info, layout, settings["distance"])
    measures = {"distance": lengths, "short": is_short(lengths)}
    bads = dict.fromkeys(given.bads, "marked bad in the input")
    missing = given.missing | ~np.isfinite(data)[layout.rows].all(axis=1)
    if robust:
        missing, reasons = find_missing(data, layout, info["sfreq"], given.missing)
        bads = reasons | bads
        for rows, mask in zip(layout.rows, missing, strict=True):
            data[np.ix_(rows, mask)] = np.nan
    elif layout.kind == "intensity" and (data <= 0)[layout.rows].any():
        warn("Intensities at or below zero were made positive, as MNE does.")
    if layout.kind == "intensity":
        for row in layout.rows.flat:
            to_optical_density(data[row])
    if robust:
        index = scalp_coupling(data, layout, info, continuous_segments(raw))
        measures["scalp_coupling"] = index
        if np.isnan(index).all():
            settings["skipped"].append("scalp coupling")
        for i in np.flatnonzero(index < settings["min_coupling"]):
            bads.setdefault(layout.pairs[i], f"uncoupled (index {index[i]:.2f})")
    elif missing.any():
        warn("The published preset leaves NaN samples as NaN; 'robust' bridges them.")
    if layout.kind == "hb":
        hb = rebuild_raw(raw, data, info)
    else:
        matrices = unmixing(layout, lengths, settings["ppf"])
        hb = as_haemoglobin(raw, info, data, layout, matrices)
    mark_pairs_bad(hb.info, list(bads))
    names = [hb.ch_names[row] for row in find_layout(hb.info).rows.flat]
    return hb, replace(
        given, bads=bads, missing=missing, measures=measures, ch_names=names
    )


@contextmanager
def _if_possible(check: str, settings: dict[str, Any]) -> Iterator[None]:
    try:
        yield
    except NotEnoughData as error:
        settings["skipped"].append(check)
        warn(f"The search for {check} was skipped. {error}")


def _detect(
    hb: mne.io.BaseRaw, found: IntegrityMap, settings: dict[str, Any]
) -> IntegrityMap:
    """Run the three detectors; bad pairs are marked on ``hb`` in place."""

    def by_pair(names: list[str]) -> list[int]:
        index = {pair_name(name): i for i, name in enumerate(names)}
        return [index[pair] for pair in found.pairs]

    shared = {key: settings[key] for key in ("pad", "half_window")}
    with _if_possible("noisy pairs", settings):
        mve = MVE(min_ratio=settings["mve_min_ratio"]).fit(hb)
        noisy = {pair_name(name): "noisy (MVE)" for name in mve.bads_}
        measures = found.measures | {"mve_score": mve.scores_[by_pair(mve.ch_names_)]}
        found = replace(found, bads=noisy | found.bads, measures=measures)
        mark_pairs_bad(hb.info, list(noisy))
    with _if_possible("motion", settings):
        _, motion = CSV(**shared).fit(hb)._detect(hb)
        found = replace(found, motion=found.motion | motion)
    with _if_possible("spikes", settings):
        for kind in set(settings["spikes_in"]) & set(hb.get_channel_types()):
            detector = SpikeDetector(
                threshold=settings["spike_threshold"], picks=kind, **shared
            )
            signals, spikes = detector.fit(hb)._detect(hb)
            found = replace(found, spikes=found.spikes | spikes[by_pair(signals.names)])
    return replace(
        found, bads={p: found.bads[p] for p in found.pairs if p in found.bads}
    )


def _bridge_and_smooth(hb: mne.io.BaseRaw, h_freq: float) -> None:
    signals = extract(hb, "fnirs")
    for x in signals.blocks():
        x[:] = low_pass(bridge(x), h_freq / signals.sfreq)
    signals.data[np.isnan(signals.data)] = 0  # where acquisition was skipped
    put(hb, signals.picks, signals.data)
    record_filter(hb, signals.picks, (None, h_freq), "butterworth", h_freq=h_freq)


def _warn_of_losses(
    hb: mne.io.BaseRaw, integrity: IntegrityMap, l_freq: float, h_freq: float
) -> None:
    if not integrity.good.any():
        warn("Every pair is bad; the integrity map gives the reasons.")
    if hb.times[-1] * l_freq < 1:
        return
    weak = filter_losses(hb).query(f"kept < {_LEAST_KEPT}")
    if weak.empty:
        return
    cures = []
    if weak.lowest.min() < 1.5 * l_freq:
        cures.append(f"l_freq={weak.lowest.min() / 1.5:.1g} (--l-freq)")
    if weak.highest.max() > h_freq / 1.5:
        cures.append(f"h_freq={weak.highest.max() * 1.5:.2g} (--h-freq)")
    shares = some([f"{name!r} ({kept:.0%})" for name, kept in weak.kept.items()])
    warn(
        f"The filters pass only part of the response expected for {shares}. The GLM "
        f"allows for that, but averages shrink. Try {' and '.join(cures) or 'a wider band'}."
    )


def clean(
    raw: mne.io.BaseRaw,
    *,
    preset: str = "robust",
    l_freq: float | None = None,
    h_freq: float | None = None,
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
        Unfiltered intensity, optical density or haemoglobin. It is not changed.
    preset : {"robust", "published"}
        ``"published"`` is the chain of Patashov 2021: :class:`MVE`, :class:`CSV`,
        :class:`SpikeDetector`, CCFA detrending and ICF. ``"robust"`` also marks flat,
        NaN, saturated and uncoupled pairs, bridges missing samples, and runs
        :class:`MotionRepair`. See :ref:`fnirs-presets`.
    l_freq, h_freq : float | None
        The band in hertz, at half amplitude. None takes the preset's: 0.017 to 0.12 Hz
        for ``"robust"``, 0.0076 to 0.1 Hz for ``"published"``. Keep ``l_freq`` below
        half the rate at which blocks repeat.
    min_coupling : float
        The lowest scalp coupling index of a good pair, for ``"robust"``; -1 keeps all.
    systemic : {None, "auto", "short", "global"}
        Regress out systemic physiology: as the short pairs see it, or as the median
        over the long pairs. ``"auto"`` takes short pairs if there are good ones.
        **The median also removes a response that is in most pairs.**
    annotate_spikes : bool
        Whether to add ``spike`` annotations. By default only ``BAD_`` ones are added,
        because MNE would number the others as events.
    ppf : float | sequence of float
        Partial pathlength factor, or one for each wavelength in rising order.
    distance : float | None
        Source-detector distance in metres for all pairs, in place of the positions.
    n_jobs : int | None
        Number of threads for detrending and ICF.
    verbose : bool | str | int | None
        MNE log level.

    Returns
    -------
    result : CleanResult
        With the clean recording as ``raw``, and the map as ``integrity``.
    """
    require_raw(raw, "clean")
    check_option("systemic", systemic, (None, "auto", "short", "global"))
    settings = _settings(preset, l_freq, h_freq, raw.info["sfreq"])
    settings |= {
        "ppf": np.asarray(ppf).tolist(),
        "distance": distance,
        "systemic": None,
    }
    if not -1 <= min_coupling <= 1:
        raise ValueError(f"min_coupling must be between -1 and 1; got {min_coupling}.")
    if preset == "robust":
        settings["min_coupling"] = min_coupling
    with log_level(verbose), collect_notes() as notes:
        hb, integrity = _screen_and_convert(raw, settings)
        integrity = _detect(hb, integrity, settings)
        add_annotations(hb, integrity.to_annotations(spikes=annotate_spikes))
        if preset == "robust":
            hb = MotionRepair(integrity=integrity).fit_transform(hb)
        hb = CCFADetrend(
            window=settings["window"], pad=settings["pad"], picks="fnirs", n_jobs=n_jobs
        ).transform(hb)
        if preset == "robust":
            _bridge_and_smooth(hb, settings["h_freq"])
        else:
            hb = ICF(h_freq=settings["h_freq"], picks="fnirs", n_jobs=n_jobs).transform(
                hb
            )
        if systemic is not None:
            settings["systemic"] = remove_systemic(hb, integrity, systemic)
        _warn_of_losses(hb, integrity, settings["l_freq"], settings["h_freq"])
    return CleanResult(hb, integrity, settings, notes)
