"""The assessment of detrending and low-pass filters in Patashov 2021."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import mne
import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from .._base.annotations import continuous_segments
from .._base.containers import require_raw
from .._base.messages import Verbose, applies_verbose, logger, plural, progress
from .._base.optodes import distances, is_short
from .._utils.checks import check_option, check_positive
from .._utils.docs import fill_doc
from ..fnirs import MVE
from ..fnirs._haemoglobin import to_haemoglobin
from ..fnirs._layout import find_layout
from ..preprocessing import ICF, CCFADetrend
from ._background import quietly
from ._baselines import dct_17, dct_spm, fir_500
from ._planting import HBR_RATIO, response_train

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The protocol of Patashov 2021.
_BLOCK = 300.0  # s
_SLOT = 20.0  # s from one possible response to the next
_N_SLOTS = 15
_N_RESPONSES = 11
_MULTIPLIERS = (0.05, 0.08, 0.1, 0.2, 0.3)  # read as its device's unit, mM mm
_PATH_LENGTH = 180  # mm: a pathlength factor of 6, times 30 mm
_AMPLITUDES = tuple(multiplier * 1e-3 / _PATH_LENGTH for multiplier in _MULTIPLIERS)
_RATIOS = {"hbo": 1, "hbr": HBR_RATIO}  # each chromophore's response over that of HbO
_QUARTILES = (25, 50, 75)

# The methods of each stage: this package's first, and then its baselines.
_STAGES = {
    "detrend": ("CCFA", "DCT-SPM", "DCT-17"),
    "full": ("CCFA + ICF", "DCT-SPM + FIR", "DCT-17 + FIR"),
}


def _summary(method: str, by_method: dict[str, pd.DataFrame]) -> dict[str, float]:
    """Return one method's quartiles and, for a baseline, its tests against CCFA."""
    signals = by_method[method]
    summary = {}
    for percent in _QUARTILES:
        gain = np.percentile(signals.gain, percent)
        summary[f"loss_{percent}"] = 100 * abs(1 - gain)
    for percent in _QUARTILES:
        summary[f"snr_{percent}"] = np.percentile(signals.snr, percent)
    for proposed, *baselines in _STAGES.values():
        if method in baselines:
            summary["p_gain"] = wilcoxon(signals.gain, by_method[proposed].gain).pvalue
            summary["p_snr"] = wilcoxon(signals.snr, by_method[proposed].snr).pvalue
    return summary


@dataclass(frozen=True, eq=False, repr=False)
class FilterScores:
    """The scores of filters, as :func:`score_filters` returns them.

    Attributes
    ----------
    signals : pandas.DataFrame
        A row for each ``chromophore``, ``amplitude`` (of oxygenated haemoglobin, in mol/l),
        ``method`` and ``signal``. It has the ``gain``, which is the regression's beta over the
        planted amplitude, and ``snr``, the signal-to-noise ratio (SNR) in decibels.

    See Also
    --------
    score_filters : Compute the scores; it also explains the methods' names.
    """

    signals: pd.DataFrame

    def to_data_frame(self) -> pd.DataFrame:
        """Summarise the signals.

        Returns
        -------
        table : pandas.DataFrame
            For each chromophore, amplitude and method: ``loss_25``, ``loss_50`` and
            ``loss_75``, the distance in percent of that quartile of beta from the
            truth; the same quartiles of ``snr``; and ``p_gain`` and ``p_snr``, Wilcoxon
            signed-rank tests of a baseline against CCFA at the same stage.
        """
        rows = []
        cases = self.signals.groupby(["chromophore", "amplitude"])
        for (chromophore, amplitude), signals in cases:
            by_method = dict(list(signals.groupby("method", sort=False)))
            for method in by_method:
                row = {
                    "chromophore": chromophore,
                    "amplitude": amplitude,
                    "method": method,
                }
                rows.append(row | _summary(method, by_method))
        return pd.DataFrame(rows)

    @fill_doc
    def plot(
        self, stage: str = "full", *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Draw the loss of beta and the SNR against amplitude, with quartiles.

        The loss is signed here: below zero, beta is too large.

        Parameters
        ----------
        stage : {"full", "detrend"}
            After the low-pass, or after detrending alone.
        axes : array-like of matplotlib.axes.Axes | None
            Two axes for each chromophore: the loss and the SNR of oxygenated haemoglobin, then
            those of deoxygenated haemoglobin. By default a new figure is made.
        %(show)s

        Returns
        -------
        %(fig)s
        """
        from .._base.figures import finish
        from ..viz.scores import plot_filter_scores

        check_option("stage", stage, _STAGES)
        methods = ("none", *_STAGES[stage])
        return finish(plot_filter_scores(self.signals, methods, axes=axes), show)


def _good_long_rows(hb: mne.io.BaseRaw) -> np.ndarray:
    """Return the channels of the good long pairs, shape (n_pairs, n_chromophores)."""
    rows = find_layout(hb.info).rows
    long_rows = rows[~is_short(distances(hb.info, rows[:, 0]))]
    is_bad = np.isin(hb.ch_names, hb.info["bads"])
    return long_rows[~is_bad[long_rows].any(axis=1)]


def _blocks(raw: mne.io.BaseRaw) -> Iterator[tuple[np.ndarray, float]]:
    """Yield each block's centred samples, and their rate.

    The samples have shape (n_chromophores, n_pairs, n_times). They are those of the good long
    pairs that vary, and that MVE does not find noisy.
    """
    require_raw(raw, "score_filters")
    hb = to_haemoglobin(raw)
    sfreq = hb.info["sfreq"]
    rows = _good_long_rows(hb)
    n_times = round(_BLOCK * sfreq)
    for segment in continuous_segments(hb):
        for start in range(segment.start, segment.stop - n_times + 1, n_times):
            data = hb.get_data(start=start, stop=start + n_times)[rows.T]
            varies = (np.ptp(data, axis=-1) > 0).all(axis=0)  # false with NaN too
            if not varies.any():
                continue
            data = data[:, varies]
            with quietly():
                noisy = MVE(sfreq=sfreq).fit(data[0]).bads_
            data = np.delete(data, noisy, axis=1)
            yield data - data.mean(axis=-1, keepdims=True), sfreq


def _response_trains(
    rng: np.random.Generator, n_signals: int, n_times: int, sfreq: float
) -> np.ndarray:
    """Draw responses of unit height in random slots, shape (n_signals, n_times)."""
    trains = []
    for _ in range(n_signals):
        onsets = _SLOT * rng.permutation(_N_SLOTS)[:_N_RESPONSES]
        trains.append(response_train(onsets, 0, n_times, sfreq))
    return np.array(trains)


def _filtered(signals: np.ndarray, sfreq: float) -> dict[str, np.ndarray]:
    """Return the output of each method."""
    after_ccfa = CCFADetrend(sfreq=sfreq, verbose="warning").transform(signals)
    after_spm = dct_spm(signals, sfreq)
    after_17 = dct_17(signals)
    return {
        "none": signals,
        "CCFA": after_ccfa,
        "DCT-SPM": after_spm,
        "DCT-17": after_17,
        "CCFA + ICF": ICF(sfreq=sfreq, verbose="warning").transform(after_ccfa),
        "DCT-SPM + FIR": fir_500(after_spm, sfreq),
        "DCT-17 + FIR": fir_500(after_17, sfreq),
    }


def _regress(signals: np.ndarray, trains: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's slope on its train, and its signal-to-noise ratio in decibels."""
    centred = trains - trains.mean(axis=1, keepdims=True)
    beta = (signals * centred).sum(axis=1) / (centred**2).sum(axis=1)
    responses = beta[:, None] * trains
    response_power = (responses**2).sum(axis=1)
    noise_power = ((signals - responses) ** 2).sum(axis=1)
    return beta, 10 * np.log10(response_power / noise_power)


def _score_block(
    data: np.ndarray,
    trains: np.ndarray,
    sfreq: float,
    amplitudes: Sequence[float],
    numbers: np.ndarray,
) -> Iterator[pd.DataFrame]:
    """Yield a table for each chromophore, amplitude and method; ``numbers`` name its signals."""
    # A recording may have HbO alone.
    for chromophore, background in zip(_RATIOS, data, strict=False):
        for amplitude in amplitudes:
            height = _RATIOS[chromophore] * amplitude
            outputs = _filtered(background + height * trains, sfreq)
            for method, output in outputs.items():
                beta, snr = _regress(output, trains)
                yield pd.DataFrame(
                    {
                        "chromophore": chromophore,
                        "amplitude": amplitude,
                        "method": method,
                        "signal": numbers,
                        "gain": beta / height,
                        "snr": snr,
                    }
                )


@applies_verbose
@fill_doc
def score_filters(
    raws: mne.io.BaseRaw | Sequence[mne.io.BaseRaw],
    *,
    amplitudes: Sequence[float] = _AMPLITUDES,
    random_state: int | np.random.Generator | None = None,
    verbose: Verbose = None,
) -> FilterScores:
    """Compare filters by how well they keep a response that is planted in real recordings.

    This is the assessment of Patashov 2021 :footcite:`Patashov2021`, for functional
    near-infrared spectroscopy (fNIRS). Its cumulative curve fitting approximation (CCFA) and
    intrinsic component filtering (ICF) stand against the discrete cosine transform (DCT) and a
    finite impulse response (FIR) filter.

    Parameters
    ----------
    raws : mne.io.Raw | list of mne.io.Raw
        Unfiltered fNIRS recordings of at least 300 s.
    amplitudes : list of float
        Peaks of the response of oxygenated haemoglobin in mol/l; the deoxygenated one gets
        minus a third. The default is the published 0.05 to 0.3, which is 0.28 to 1.67 µM.
    random_state : int | numpy.random.Generator | None
        Seeds the choice of slots.
    %(verbose)s

    Returns
    -------
    scores : FilterScores
        For no filter, three detrendings, and each of them with its low-pass.

    See Also
    --------
    FilterScores : Summarise and draw the scores.
    score_recovery : Score whole chains, with block designs and walking.
    mne_quasiperiodic.preprocessing.CCFADetrend : The detrending that is tested.
    mne_quasiperiodic.preprocessing.ICF : The low-pass that is tested.

    Notes
    -----
    1. The good long pairs are cut into blocks of 300 s. In each block,
       :class:`~mne_quasiperiodic.fnirs.MVE` removes the noisy ones.
    2. Each signal gets brief responses in 11 of 15 slots that are 20 s apart.
    3. It is detrended in three ways. ``"CCFA"`` has a window of 112.5 s. ``"DCT-SPM"`` removes
       the cosines slower than 128 s, as Statistical Parametric Mapping (SPM) does.
       ``"DCT-17"`` damps the first 17 cosines. A low-pass at 0.1 Hz follows: ICF after CCFA,
       and the FIR filter after the others.
    4. A regression of each output on the planted train gives the beta and the signal-to-noise
       ratio.

    Differences from Patashov 2021:

    - The amplitudes have no unit there. They are read as mM mm, over a path of 180 mm.
    - The FIR filter spans 50 s at any sampling rate, because the published order of 500 is
      for 10 Hz.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Damping 17 cosines costs more of the response than the other detrendings do:

    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> from mne_quasiperiodic.validation import score_filters
    >>> raw = simulate_fnirs(
    ...     n_pairs=6, duration=300, amplitude=0, artifacts=False, random_state=0
    ... ).raw
    >>> scores = score_filters(raw, amplitudes=[1e-5], random_state=0)
    >>> hbo = scores.signals.query("chromophore == 'hbo'")
    >>> gains = hbo.groupby("method").gain.median().round(2)
    >>> gains[["none", "CCFA", "DCT-SPM", "DCT-17"]].tolist()
    [1.0, 0.94, 0.95, 0.82]
    """
    for amplitude in amplitudes:
        check_positive("amplitudes", amplitude)
    if not isinstance(raws, list | tuple):
        raws = [raws]

    # 1. The blocks.
    blocks: list[tuple[np.ndarray, float]] = []
    for raw in raws:
        blocks += _blocks(raw)
    if not blocks:
        raise ValueError(
            f"score_filters needs {_BLOCK:.0f} s of unbroken, finite data."
        )

    # 2 to 4. The planting, the filters and the regression.
    rng = np.random.default_rng(random_state)
    tables: list[pd.DataFrame] = []
    n_signals = 0
    for data, sfreq in progress(blocks, "Filtering"):
        _, n_pairs, n_times = data.shape
        trains = _response_trains(rng, n_pairs, n_times, sfreq)
        numbers = n_signals + np.arange(n_pairs)
        tables += _score_block(data, trains, sfreq, amplitudes, numbers)
        n_signals += n_pairs
    logger.info(
        f"Filter scores: {plural(n_signals, 'signal')} from {plural(len(blocks), 'block')} "
        f"of {_BLOCK:g} s were scored at {plural(len(amplitudes), 'amplitude')}."
    )
    return FilterScores(pd.concat(tables, ignore_index=True))
