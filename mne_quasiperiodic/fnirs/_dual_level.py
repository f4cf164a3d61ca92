"""Recordings made at two light intensities (Chen et al. 2020)."""

from collections.abc import Sequence
from typing import Any, Self

import mne
import numpy as np
import pandas as pd
from scipy.signal import butter, sosfiltfilt
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._base.annotations import continuous_segments
from .._base.channels import bad_pairs, match_fitted
from .._base.containers import rebuild_raw, require_raw, with_sfreq
from .._base.derived_channels import set_type
from .._base.filter_record import record_filter
from .._base.messages import Verbose, list_names, log_level
from .._base.models import Saveable
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from .._utils.runs import bridge, long_runs
from ._haemoglobin import PPF, to_haemoglobin
from ._layout import find_layout

_LEVELS = ("low", "high")
_KINDS = ("hbo", "hbr", "hbt")
_MOST_CLIPPED = 0.01
_ORDER = 5


def _deinterleave(raw: mne.io.BaseRaw) -> list[mne.io.BaseRaw]:
    if len(continuous_segments(raw)) > 1:
        raise ValueError(
            "The levels may swap at a boundary; split each recording before joining them."
        )
    halves = raw.get_data()
    info = with_sfreq(raw.info, raw.info["sfreq"] / 2)
    levels = []
    for first in (0, 1):
        level = mne.io.RawArray(
            halves[:, first : raw.n_times // 2 * 2 : 2].copy(),
            info,
            raw.first_samp // 2,
        )
        notes = raw.annotations
        level.annotations.append(
            notes.onset - raw.first_time + level.first_time,
            notes.duration,
            notes.description,
            list(notes.ch_names),
        )
        levels.append(level)
    rows = find_layout(raw.info).rows.ravel()
    even, odd = (bridge(level.get_data(rows)).mean(axis=1) for level in levels)
    ratio = np.median(odd[even > 0] / even[even > 0])
    if not abs(np.log(ratio)) > 0.05:
        raise ValueError(
            "The samples do not alternate between two intensities. Pass the levels as (low, high)."
        )
    return levels if ratio > 1 else levels[::-1]


def _levels(inst: Any) -> list[mne.io.BaseRaw]:
    """Return the low and the high level, with their channels in the same order."""
    levels = list(inst) if isinstance(inst, list | tuple) else [inst]
    for level in levels:
        require_raw(level, "DualLevel")
        if find_layout(level.info).kind != "intensity":
            raise ValueError("DualLevel needs light intensity, before any conversion.")
    if len(levels) == 1:
        return _deinterleave(levels[0])
    low = levels[0]
    high = levels[-1]
    if len(levels) > 2 or set(low.ch_names) != set(high.ch_names):
        odd = sorted(set(low.ch_names) ^ set(high.ch_names))
        raise ValueError(
            f"DualLevel needs two levels with the same channels; they differ in: {list_names(odd)}."
        )
    if low.n_times != high.n_times or not np.isclose(
        low.info["sfreq"], high.info["sfreq"]
    ):
        raise ValueError(
            "The two levels must have the same sampling rate and length; crop them alike."
        )
    return [low, high.copy().reorder_channels(low.ch_names)]


def _quality(x: np.ndarray, saturation: float | None) -> tuple[bool, float]:
    """Return whether one channel is unusable, and its mean over its white noise in decibels."""
    known = bridge(x)
    clipped = long_runs(x == known.max(), 3) | (x >= (saturation or np.inf)) | ~(x > 0)
    noise = np.diff(known, 2).std() / np.sqrt(6)
    if not noise or known.mean() <= 0:
        return True, np.nan
    return bool(clipped.mean() > _MOST_CLIPPED), float(
        20 * np.log10(known.mean() / noise)
    )


@fill_doc
class DualLevel(Saveable, BaseEstimator):
    """Turn light recorded at two intensities into filtered HbO, HbR and HbT.

    Bright light saturates the short pairs, and dim light leaves the long ones noisy (Chen et
    al. 2020). The input is a pair of Raws, ``(low, high)``, or one Raw whose samples alternate
    between the levels.

    Parameters
    ----------
    method : {"merge", "stack"}
        ``"merge"`` takes for each pair the unsaturated level with the better signal-to-noise
        ratio, and names it like ``S1_D1 hbo``. ``"stack"`` keeps both, as the paper does, named
        like ``S1_D1 low hbo``. A pair or level that is saturated is marked bad.
    chromophores : sequence of {"hbo", "hbr", "hbt"}
        What to return, in this order. MNE has no type for HbT, so it is ``misc``.
    l_freq, h_freq : float | None
        The band of a fifth-order Butterworth filter in hertz, run forwards and backwards.
    ppf : float | sequence of float
        Partial pathlength factor, or one for each wavelength; the paper's are 5.98 and 6.5.
    distance : float | None
        Source-detector distance in metres, if the recording has none.
    saturation : float | None
        The intensity at which the detectors saturate. A channel that sticks at its maximum,
        or is NaN, for over 1 percent of the time counts as saturated in any case.
    %(verbose)s

    Attributes
    ----------
    levels_ : pandas.DataFrame
        For each ``pair``: ``saturated_low`` and ``saturated_high``; ``snr_low`` and
        ``snr_high`` in decibels, of its worse wavelength; and the ``level`` that is merged.
    """

    def __init__(
        self,
        *,
        method: str = "merge",
        chromophores: Sequence[str] = _KINDS,
        l_freq: float | None = 0.01,
        h_freq: float | None = 1.0,
        ppf: PPF = 6.0,
        distance: float | None = None,
        saturation: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.method = method
        self.chromophores = chromophores
        self.l_freq = l_freq
        self.h_freq = h_freq
        self.ppf = ppf
        self.distance = distance
        self.saturation = saturation
        self.verbose = verbose

    @fill_doc
    def fit(self, inst: Any, y: None = None) -> Self:
        """Judge each pair at both levels.

        Parameters
        ----------
        inst : tuple of mne.io.Raw | mne.io.Raw
            The two levels, or their interleaved samples.
        %(y_ignored)s

        Returns
        -------
        self : DualLevel
            Fitted.
        """
        with log_level(self.verbose):
            levels = _levels(inst)
        layout = find_layout(levels[0].info)
        table = pd.DataFrame({"pair": layout.pairs})
        for name, level in zip(_LEVELS, levels, strict=True):
            found = np.array(
                [
                    [_quality(x, self.saturation) for x in level.get_data(rows)]
                    for rows in layout.rows
                ]
            )
            table[f"saturated_{name}"] = found[..., 0].any(axis=1) | table.pair.isin(
                bad_pairs(level.info)
            )
            table[f"snr_{name}"] = found[..., 1].min(axis=1)
        better = ~table.saturated_high & (
            table.saturated_low | (table.snr_high > table.snr_low)
        )
        self.levels_ = table.assign(level=np.where(better, "high", "low"))
        return self

    def _filter(self, out: mne.io.BaseRaw) -> None:
        sfreq = out.info["sfreq"]
        band = (
            self.l_freq,
            self.h_freq if self.h_freq and self.h_freq < sfreq / 2 else None,
        )
        if not any(band):
            return
        kind = "bandpass" if all(band) else "highpass" if band[0] else "lowpass"
        sections = butter(
            _ORDER, np.squeeze([f for f in band if f]), kind, fs=sfreq, output="sos"
        )
        for part in continuous_segments(out):
            x = out.get_data(start=part.start, stop=part.stop)
            reach = min(round(3 * sfreq / min(f for f in band if f)), x.shape[1] - 1)
            out[:, part] = np.where(
                np.isfinite(x),
                sosfiltfilt(sections, bridge(x), padtype="even", padlen=reach),
                np.nan,
            )
        record_filter(
            out,
            np.arange(len(out.ch_names)),
            band,
            "butterworth",
            l_freq=band[0],
            h_freq=band[1],
        )

    def transform(self, inst: Any) -> mne.io.BaseRaw:
        """Convert, choose or stack the levels, and filter.

        Parameters
        ----------
        inst : tuple of mne.io.Raw | mne.io.Raw
            As for :meth:`fit`.

        Returns
        -------
        out : mne.io.Raw
            In mol/l, with the low level's annotations. The channels are ordered by level, then
            chromophore, then pair.
        """
        check_is_fitted(self)
        check_option("method", self.method, ("merge", "stack"))
        kinds = (
            [self.chromophores]
            if isinstance(self.chromophores, str)
            else list(self.chromophores)
        )
        for kind in kinds or [""]:
            check_option("chromophores", kind, _KINDS)
        with log_level(self.verbose):
            converted = [
                to_haemoglobin(level, ppf=self.ppf, distance=self.distance)
                for level in _levels(inst)
            ]
            first = converted[0]
            layout = find_layout(converted[0].info)
            table = self.levels_.iloc[
                match_fitted(self.levels_.pair, layout.pairs, "DualLevel")
            ]
            data = {
                name: raw.get_data()[layout.rows]
                for name, raw in zip(_LEVELS, converted, strict=True)
            }
            choices = (
                {"": table.level}
                if self.method == "merge"
                else {f" {n}": [n] * len(table) for n in _LEVELS}
            )
            rows = [
                (tag, kind, i, level)
                for tag, own in choices.items()
                for kind in kinds
                for i, level in enumerate(own)
            ]
            names = [f"{layout.pairs[i]}{tag} {kind}" for tag, kind, i, _ in rows]
            stored = first.info.to_json_dict() | {
                "ch_names": names,
                "nchan": len(names),
            }
            stored["chs"] = [
                stored["chs"][layout.rows[i, 0]] | {"ch_name": name}
                for name, (_, _, i, _) in zip(names, rows, strict=True)
            ]
            stored["bads"] = [
                n
                for n, (*_, i, level) in zip(names, rows, strict=True)
                if table[f"saturated_{level}"].iloc[i]
            ]
            info = mne.Info.from_json_dict(stored)
            for channel, (_, kind, _, _) in zip(info["chs"], rows, strict=True):
                set_type(channel, "misc" if kind == "hbt" else kind)
            mixes = {"hbo": [1, 0], "hbr": [0, 1], "hbt": [1, 1]}
            heirs = {
                f"{pair} hbo": [n for n in names if n.startswith(f"{pair} ")]
                for pair in layout.pairs
            }
            out = rebuild_raw(
                first,
                np.array([mixes[kind] @ data[level][i] for _, kind, i, level in rows]),
                info,
                heirs,
            )
            self._filter(out)
        return out

    @fill_doc
    def fit_transform(self, inst: Any, y: None = None) -> mne.io.BaseRaw:
        """Run :meth:`fit`, then :meth:`transform`.

        Parameters
        ----------
        inst : tuple of mne.io.Raw | mne.io.Raw
            As for :meth:`fit`.
        %(y_ignored)s

        Returns
        -------
        out : mne.io.Raw
            As from :meth:`transform`.
        """
        return self.fit(inst).transform(inst)
