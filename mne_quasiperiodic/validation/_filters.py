"""The assessment of detrending and low-pass filters in Patashov 2021."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from .._base.annotations import continuous_segments
from .._base.containers import require_raw
from .._base.messages import progress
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

_BLOCK = 300.0  # s
# The thesis's multipliers, read as its device's mM mm over a path of 6 times 30 mm.
_AMPLITUDES = tuple(a * 1e-3 / 180 for a in (0.05, 0.08, 0.1, 0.2, 0.3))
_STAGES = {
    "detrend": ("CCFA", "DCT-SPM", "DCT-17"),
    "full": ("CCFA + ICF", "DCT-SPM + FIR", "DCT-17 + FIR"),
}
_KEYS = ["chromophore", "amplitude"]


@dataclass(frozen=True, eq=False, repr=False)
class FilterScores:
    """What :func:`score_filters` returns.

    Attributes
    ----------
    signals : pandas.DataFrame
        A row for each ``chromophore``, ``amplitude`` (of HbO, in mol/l), ``method`` and
        ``signal``, with the ``gain`` (beta over the planted amplitude) and ``snr`` in dB.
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
        ours = {
            other: methods[0] for methods in _STAGES.values() for other in methods[1:]
        }
        rows = []
        for key, group in self.signals.groupby(_KEYS):
            methods = dict(list(group.groupby("method", sort=False)))
            for method, own in methods.items():
                row = dict(zip(_KEYS, key, strict=True)) | {"method": method}
                for q in (25, 50, 75):
                    row[f"loss_{q}"] = 100 * abs(1 - np.percentile(own.gain, q))
                row |= {f"snr_{q}": np.percentile(own.snr, q) for q in (25, 50, 75)}
                for column in ("gain", "snr") if method in ours else ():
                    row[f"p_{column}"] = wilcoxon(
                        own[column], methods[ours[method]][column]
                    )[1]
                rows.append(row)
        return pd.DataFrame(rows)

    @fill_doc
    def plot(self, stage: str = "full", *, show: bool = True) -> "Figure":
        """Draw the loss of beta and the SNR against amplitude, with quartiles.

        Parameters
        ----------
        stage : {"full", "detrend"}
            After the low-pass, or after detrending alone.
        %(show)s

        Returns
        -------
        fig : matplotlib.figure.Figure
            HbO above HbR. The loss is signed here: below zero, beta is too large.
        """
        from .._base.figures import finish
        from ..viz.scores import plot_filter_scores

        check_option("stage", stage, _STAGES)
        return finish(plot_filter_scores(self.signals, ("none", *_STAGES[stage])), show)


def _blocks(raws: Sequence[mne.io.BaseRaw]) -> Iterator[tuple[np.ndarray, float]]:
    """Yield (n_chromophores, n_pairs, n_times) of the long pairs that MVE keeps."""
    for raw in raws:
        require_raw(raw, "score_filters")
        hb = to_haemoglobin(raw)
        sfreq = hb.info["sfreq"]
        rows = find_layout(hb.info).rows
        rows = rows[~is_short(distances(hb.info, rows[:, 0]))]
        rows = rows[~np.isin(np.array(hb.ch_names)[rows], hb.info["bads"]).any(axis=1)]
        n_times = round(_BLOCK * sfreq)
        for part in continuous_segments(hb):
            for start in range(part.start, part.stop - n_times + 1, n_times):
                data = hb.get_data(start=start, stop=start + n_times)[rows.T]
                data = data[:, (np.ptp(data, axis=-1) > 0).all(axis=0)]
                if data.size:
                    with quietly():
                        noisy = MVE(sfreq=sfreq).fit(data[0]).bads_
                    data = np.delete(data, noisy, axis=1)
                    yield data - data.mean(axis=-1, keepdims=True), sfreq


def _filtered(x: np.ndarray, sfreq: float) -> dict[str, np.ndarray]:
    detrended = [CCFADetrend(sfreq=sfreq).transform(x), dct_spm(x, sfreq), dct_17(x)]
    smooth = [ICF(sfreq=sfreq).transform(detrended[0])]
    smooth += [fir_500(y, sfreq) for y in detrended[1:]]
    names = ("none", *_STAGES["detrend"], *_STAGES["full"])
    return dict(zip(names, [x, *detrended, *smooth], strict=True))


def score_filters(
    raws: mne.io.BaseRaw | Sequence[mne.io.BaseRaw],
    *,
    amplitudes: Sequence[float] = _AMPLITUDES,
    random_state: int | np.random.Generator | None = None,
) -> FilterScores:
    """Compare CCFA and ICF with DCT and FIR filters, as Patashov 2021 does.

    The recordings are cut into 300 s blocks, and MVE removes the noisy pairs. Each
    signal gets brief responses in 11 of 15 slots that are 20 s apart. After filtering,
    a regression on the planted train gives the beta and the signal-to-noise ratio.

    Parameters
    ----------
    raws : mne.io.Raw | list of mne.io.Raw
        Unfiltered fNIRS recordings of at least 300 s.
    amplitudes : list of float
        Peaks of the HbO response in mol/l; HbR gets minus a third. The default is the
        thesis's 0.05 to 0.3, which is 0.28 to 1.67 micromolar.
    random_state : int | numpy.random.Generator | None
        Seeds the choice of slots.

    Returns
    -------
    scores : FilterScores
        For no filter, three detrendings, and each of them with its low-pass.
    """
    for amplitude in amplitudes:
        check_positive("amplitudes", amplitude)
    blocks = list(_blocks(raws if isinstance(raws, list | tuple) else [raws]))
    if not blocks:
        raise ValueError(
            f"score_filters needs {_BLOCK:.0f} s of unbroken, finite data."
        )
    rng = np.random.default_rng(random_state)
    tables = []
    n_before = 0
    for data, sfreq in progress(blocks, "Filtering"):
        slots = [20.0 * rng.permutation(15)[:11] for _ in data[0]]
        trains = np.array([response_train(s, 0, data.shape[-1], sfreq) for s in slots])
        centred = trains - trains.mean(axis=1, keepdims=True)
        for kind, ratio, x in zip(("hbo", "hbr"), (1, HBR_RATIO), data, strict=False):
            for amplitude in amplitudes:
                for method, y in _filtered(
                    x + ratio * amplitude * trains, sfreq
                ).items():
                    beta = (y * centred).sum(axis=1) / (centred**2).sum(axis=1)
                    fitted = beta[:, None] * trains
                    power = (fitted**2).sum(axis=1) / ((y - fitted) ** 2).sum(axis=1)
                    columns = {
                        "chromophore": kind,
                        "amplitude": amplitude,
                        "method": method,
                        "signal": n_before + np.arange(len(x)),
                        "gain": beta / (ratio * amplitude),
                        "snr": 10 * np.log10(power),
                    }
                    tables.append(pd.DataFrame(columns))
        n_before += data.shape[1]
    return FilterScores(pd.concat(tables, ignore_index=True))
