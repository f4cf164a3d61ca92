"""Recordings made at two light intensities (Chen et al. 2020)."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple, Self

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
from .._base.messages import Verbose, list_names, log_level, logger, plural
from .._base.models import Saveable
from .._utils.checks import check_option
from .._utils.docs import fill_doc
from .._utils.runs import bridge, long_runs
from ._haemoglobin import PPF, to_haemoglobin
from ._layout import Layout, find_layout

_LEVELS = ("low", "high")
_CHROMOPHORES = ("hbo", "hbr", "hbt")
_MIXES = {
    "hbo": [1, 0],
    "hbr": [0, 1],
    "hbt": [1, 1],
}  # the weights of HbO and HbR in each
# Odd and even samples are two levels if the log of their ratio exceeds this.
_LEAST_CONTRAST = 0.05
_FEWEST_CLIPPED = 3  # samples in a row at the maximum, which count as saturation
_MOST_CLIPPED = 0.01  # share of the samples, beyond which a channel is saturated
_SECOND_DIFFERENCE_GAIN = np.sqrt(6)  # by which it multiplies the SD of white noise
_FILTER_ORDER = 5  # that of Chen et al. 2020
_PADDING = 3  # periods of the filter's lowest cut-off, at each end


class _OutputChannel(NamedTuple):
    """A channel of the result, and where it comes from."""

    name: str
    chromophore: str
    pair_index: int
    level: str


def _every_second_sample(raw: mne.io.BaseRaw) -> list[mne.io.BaseRaw]:
    """Return the even and the odd samples as two recordings of equal length."""
    data = raw.get_data()
    n_paired = raw.n_times - raw.n_times % 2
    info = with_sfreq(raw.info, raw.info["sfreq"] / 2)
    annotations = raw.annotations
    halves = []
    for first in (0, 1):
        samples = data[:, first:n_paired:2].copy()
        half = mne.io.RawArray(samples, info, raw.first_samp // 2)
        half.annotations.append(
            annotations.onset - raw.first_time + half.first_time,
            annotations.duration,
            annotations.description,
            list(annotations.ch_names),
        )
        halves.append(half)
    return halves


def _deinterleave(raw: mne.io.BaseRaw) -> list[mne.io.BaseRaw]:
    """Split a recording whose samples alternate into its low and its high level."""
    if len(continuous_segments(raw)) > 1:
        raise ValueError(
            "The levels may swap at a boundary; split each recording before joining them."
        )
    even, odd = _every_second_sample(raw)
    rows = find_layout(raw.info).rows.ravel()
    even_means = bridge(even.get_data(rows)).mean(axis=1)
    odd_means = bridge(odd.get_data(rows)).mean(axis=1)
    has_light = even_means > 0
    ratio = np.median(odd_means[has_light] / even_means[has_light])
    alternates = abs(np.log(ratio)) > _LEAST_CONTRAST  # False for NaN too
    if not alternates:
        raise ValueError(
            "The samples do not alternate between two intensities. Pass the levels as "
            "(low, high)."
        )
    return [even, odd] if ratio > 1 else [odd, even]


def _split_levels(inst: Any) -> list[mne.io.BaseRaw]:
    """Return the low and the high level, with their channels in the same order."""
    levels = list(inst) if isinstance(inst, list | tuple) else [inst]
    for level in levels:
        require_raw(level, "DualLevel")
        if find_layout(level.info).kind != "intensity":
            raise ValueError("DualLevel needs light intensity, before any conversion.")
    if len(levels) == 1:
        return _deinterleave(levels[0])
    if len(levels) != 2:
        raise ValueError(
            f"DualLevel needs two levels with the same channels; got {len(levels)} levels."
        )

    low, high = levels
    unshared = sorted(set(low.ch_names) ^ set(high.ch_names))
    if unshared:
        raise ValueError(
            "DualLevel needs two levels with the same channels; they differ in: "
            f"{list_names(unshared)}."
        )
    same_rate = np.isclose(low.info["sfreq"], high.info["sfreq"])
    if low.n_times != high.n_times or not same_rate:
        raise ValueError(
            "The two levels must have the same sampling rate and length; crop them alike."
        )
    return [low, high.copy().reorder_channels(low.ch_names)]


def _judge_channel(
    intensity: np.ndarray, saturation: float | None
) -> tuple[bool, float]:
    """Return whether a channel is unusable, and its mean over its white noise in decibels."""
    bridged = bridge(intensity)
    noise = np.diff(bridged, 2).std() / _SECOND_DIFFERENCE_GAIN
    if noise == 0 or bridged.mean() <= 0:
        return True, np.nan
    snr = 20 * np.log10(bridged.mean() / noise)

    is_clipped = long_runs(intensity == bridged.max(), _FEWEST_CLIPPED)
    is_clipped |= ~np.isfinite(intensity) | (intensity <= 0)
    if saturation:
        is_clipped |= intensity >= saturation
    return bool(is_clipped.mean() > _MOST_CLIPPED), float(snr)


def _judge_pairs(
    level: mne.io.BaseRaw, layout: Layout, saturation: float | None
) -> tuple[np.ndarray, np.ndarray]:
    """Return whether each pair is unusable at a level, and its worse wavelength's SNR."""
    is_unusable = np.zeros(layout.rows.shape, bool)
    snrs = np.zeros(layout.rows.shape)
    for index, rows in enumerate(layout.rows):
        for wavelength, intensity in enumerate(level.get_data(rows)):
            unusable, snr = _judge_channel(intensity, saturation)
            is_unusable[index, wavelength] = unusable
            snrs[index, wavelength] = snr
    is_marked_bad = np.isin(layout.pairs, list(bad_pairs(level.info)))
    return is_unusable.any(axis=1) | is_marked_bad, snrs.min(axis=1)


def _output_info(
    info: mne.Info,
    layout: Layout,
    channels: list[_OutputChannel],
    verdicts: pd.DataFrame,
) -> mne.Info:
    """Describe the new channels, each at its pair's place and bad if it is saturated."""
    # MNE locks the list of channels, so the Info is rebuilt from its stored form.
    stored = info.to_json_dict()
    descriptions = []
    bads = []
    for channel in channels:
        hbo_row = layout.rows[channel.pair_index, 0]
        descriptions.append(stored["chs"][hbo_row] | {"ch_name": channel.name})
        if verdicts[f"saturated_{channel.level}"].iloc[channel.pair_index]:
            bads.append(channel.name)
    names = [channel.name for channel in channels]
    stored.update(ch_names=names, nchan=len(names), chs=descriptions, bads=bads)

    new_info = mne.Info.from_json_dict(stored)
    for description, channel in zip(new_info["chs"], channels, strict=True):
        ch_type = "misc" if channel.chromophore == "hbt" else channel.chromophore
        set_type(description, ch_type)
    return new_info


def _assemble(
    levels: list[mne.io.BaseRaw],
    layout: Layout,
    channels: list[_OutputChannel],
    verdicts: pd.DataFrame,
) -> mne.io.BaseRaw:
    """Build the result from the haemoglobin of the two levels."""
    low, high = levels
    haemoglobin = {
        "low": low.get_data()[layout.rows],
        "high": high.get_data()[layout.rows],
    }
    data = []
    for channel in channels:
        hbo_and_hbr = haemoglobin[channel.level][channel.pair_index]
        data.append(_MIXES[channel.chromophore] @ hbo_and_hbr)

    info = _output_info(low.info, layout, channels, verdicts)
    successors = {}  # the channels that take over the annotations of each pair
    for pair in layout.pairs:
        names = [name for name in info["ch_names"] if name.startswith(f"{pair} ")]
        successors[f"{pair} hbo"] = names
    return rebuild_raw(low, np.array(data), info, successors)


def _band_pass(raw: mne.io.BaseRaw, l_freq: float | None, h_freq: float | None) -> None:
    """Filter all channels in place, forwards and backwards; NaN stays NaN."""
    sfreq = raw.info["sfreq"]
    if not h_freq or h_freq >= sfreq / 2:
        h_freq = None
    if l_freq and h_freq:
        kind = "bandpass"
        cutoffs = [l_freq, h_freq]
    elif l_freq:
        kind = "highpass"
        cutoffs = [l_freq]
    elif h_freq:
        kind = "lowpass"
        cutoffs = [h_freq]
    else:
        return
    sections = butter(_FILTER_ORDER, np.squeeze(cutoffs), kind, fs=sfreq, output="sos")
    n_padding = round(_PADDING * sfreq / min(cutoffs))

    for part in continuous_segments(raw):
        data = raw.get_data(start=part.start, stop=part.stop)
        padlen = min(n_padding, data.shape[1] - 1)
        filtered = sosfiltfilt(sections, bridge(data), padtype="even", padlen=padlen)
        raw[:, part] = np.where(np.isfinite(data), filtered, np.nan)
    rows = np.arange(len(raw.ch_names))
    record_filter(
        raw, rows, (l_freq, h_freq), "butterworth", l_freq=l_freq, h_freq=h_freq
    )


@fill_doc
class DualLevel(Saveable, BaseEstimator):
    """Turn light recorded at two intensities into filtered haemoglobin.

    Bright light saturates the short pairs, and dim light leaves the long ones noisy. So Chen
    et al. 2020 :footcite:`ChenEtAl2020` record at both levels. The input is a pair of Raws,
    ``(low, high)``, or one Raw whose samples alternate between the levels. The output holds
    oxygenated (HbO), deoxygenated (HbR) and total haemoglobin (HbT).

    Parameters
    ----------
    method : {"merge", "stack"}
        ``"merge"`` takes for each pair the unsaturated level with the better signal-to-noise
        ratio (SNR), and names it like ``S1_D1 hbo``. ``"stack"`` keeps both, as the paper does,
        named like ``S1_D1 low hbo``. A pair or level that is saturated is marked bad.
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

    See Also
    --------
    clean : Clean a recording that was made at one intensity.
    mne_quasiperiodic.decoding.DeepForestClassifier : The classifier of the same paper.

    Notes
    -----
    1. ``fit`` judges each pair at each level: whether it is saturated, and its SNR, which is the
       mean intensity over the standard deviation of its white noise.
    2. ``transform`` converts both levels with the modified Beer-Lambert law.
    3. It takes the better level of each pair, or both levels.
    4. It filters the result.

    Differences from Chen et al. 2020:

    - The levels are merged by default, because stacking keeps saturated channels. The published
      form is ``DualLevel(method="stack", ppf=(5.98, 6.5))``.
    - MNE's Beer-Lambert step is used, because the paper's equation 1 has the wrong sign.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    The bright level has less noise for its size, but saturates the first pair:

    >>> import mne
    >>> import numpy as np
    >>> from mne_quasiperiodic.fnirs import DualLevel
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> raw = simulate_fnirs(n_pairs=3, artifacts=False, random_state=0).raw
    >>> light = raw.get_data() / raw.get_data().mean(axis=1, keepdims=True)
    >>> noise = np.random.default_rng(0).normal(0, 0.01, light.shape)
    >>> dim = light + noise
    >>> bright = 5 * light + noise
    >>> bright[:2] = np.minimum(bright[:2], 5)
    >>> levels = (mne.io.RawArray(dim, raw.info), mne.io.RawArray(bright, raw.info))
    >>> model = DualLevel().fit(levels)
    >>> model.levels_.level.tolist()
    ['low', 'high', 'high']
    >>> model.transform(levels).ch_names[::3]
    ['S1_D1 hbo', 'S1_D1 hbr', 'S1_D1 hbt']
    """

    def __init__(
        self,
        *,
        method: str = "merge",
        chromophores: Sequence[str] = _CHROMOPHORES,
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
            # 1. Judge each pair at each level.
            levels = _split_levels(inst)
            layout = find_layout(levels[0].info)
            table = pd.DataFrame({"pair": layout.pairs})
            for name, level in zip(_LEVELS, levels, strict=True):
                is_saturated, snrs = _judge_pairs(level, layout, self.saturation)
                table[f"saturated_{name}"] = is_saturated
                table[f"snr_{name}"] = snrs

            low_is_worse = table.saturated_low | (table.snr_high > table.snr_low)
            takes_high = low_is_worse & ~table.saturated_high
            self.levels_ = table.assign(level=np.where(takes_high, "high", "low"))
            logger.info(
                f"DualLevel: the high level is better in {takes_high.sum()} of "
                f"{plural(len(table), 'pair')}. Saturated: {table.saturated_low.sum()} at the "
                f"low level, {table.saturated_high.sum()} at the high one."
            )
        return self

    def _checked_chromophores(self) -> list[str]:
        if isinstance(self.chromophores, str):
            chromophores = [self.chromophores]
        else:
            chromophores = list(self.chromophores)
        if not chromophores:
            raise ValueError(
                f"chromophores is empty. Choose from {list_names(_CHROMOPHORES)}."
            )
        for chromophore in chromophores:
            check_option("chromophores", chromophore, _CHROMOPHORES)
        return chromophores

    def _list_channels(
        self, chromophores: list[str], verdicts: pd.DataFrame
    ) -> list[_OutputChannel]:
        """List the result's channels by level, then chromophore, then pair."""
        channels = []
        if self.method == "merge":
            for chromophore in chromophores:
                for index, verdict in enumerate(verdicts.itertuples()):
                    name = f"{verdict.pair} {chromophore}"
                    channels.append(
                        _OutputChannel(name, chromophore, index, verdict.level)
                    )
            return channels
        for level, chromophore in product(_LEVELS, chromophores):
            for index, pair in enumerate(verdicts.pair):
                name = f"{pair} {level} {chromophore}"
                channels.append(_OutputChannel(name, chromophore, index, level))
        return channels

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
        chromophores = self._checked_chromophores()
        with log_level(self.verbose):
            # 2. Convert both levels.
            levels = [
                to_haemoglobin(level, ppf=self.ppf, distance=self.distance)
                for level in _split_levels(inst)
            ]

            # 3. Merge or stack them.
            layout = find_layout(levels[0].info)
            fitted_rows = match_fitted(self.levels_.pair, layout.pairs, "DualLevel")
            verdicts = self.levels_.iloc[fitted_rows]
            channels = self._list_channels(chromophores, verdicts)
            out = _assemble(levels, layout, channels, verdicts)

            # 4. Filter.
            _band_pass(out, self.l_freq, self.h_freq)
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
