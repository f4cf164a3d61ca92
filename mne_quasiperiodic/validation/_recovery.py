"""How well any cleaning chain recovers a planted response."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

from .._base.annotations import add_annotations, is_condition, remove_annotations
from .._base.channels import pair_name
from .._base.messages import progress, some
from ..fnirs import CleanResult, run_glm
from ..signal._checks import check_integer, check_option, check_positive
from ._background import prepare_background, quietly
from ._baselines import CHAINS
from ._planting import DESIGNS, jittered_onsets, plant_response, response_train

_DEFAULT_CHAINS = ("band-pass", "tddr + band-pass", "published", "robust")


class _Output:
    """What a chain made of a recording: HbO of the scored pairs, on the input's clock."""

    def __init__(
        self, name: str, chain: Any, raw: mne.io.BaseRaw, pairs: list[str]
    ) -> None:
        run = clone(chain).fit_transform if hasattr(chain, "fit_transform") else chain
        result = run(raw.copy())
        self.integrity = None
        if isinstance(result, CleanResult):
            result, self.integrity = result.raw, replace(result.integrity, bads={})
        if not isinstance(result, mne.io.BaseRaw) or "hbo" not in result:
            raise TypeError(f"The chain {name!r} must return a Raw of haemoglobin.")
        kinds = zip(result.ch_names, result.get_channel_types(), strict=True)
        channels = {pair_name(ch): ch for ch, kind in kinds if kind == "hbo"}
        if absent := [pair for pair in pairs if pair not in channels]:
            raise ValueError(
                f"The chain {name!r} dropped {some(absent)}. Let it mark pairs as bad "
                "instead, or mark them bad in the recording."
            )
        if abs(result.times[-1] - raw.times[-1]) > 2 / result.info["sfreq"]:
            raise ValueError(f"The chain {name!r} must not crop the recording.")
        self.raw = result.pick([channels[pair] for pair in pairs])
        self.raw.info["bads"] = []
        remove_annotations(self.raw, is_condition)
        self.hbo = np.array(
            [np.interp(raw.times, result.times, x) for x in self.raw.get_data()]
        )

    def test(
        self, onsets: np.ndarray, duration: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return each pair's t value, and whether it is significant at 5 percent."""
        raw = self.raw.copy()
        add_annotations(raw, mne.Annotations(onsets, duration, "planted"))
        table = run_glm(raw, integrity=self.integrity).table
        return table.t.fillna(0).to_numpy(), (table.p_value < 0.05).to_numpy()


def _score(
    planted: _Output,
    plain: _Output,
    truth: np.ndarray,
    active: np.ndarray,
    trials: tuple[np.ndarray, float],
) -> dict[str, float]:
    centred = truth - truth.mean()
    t, significant = planted.test(*trials)
    t_null, false = (
        plain.test(*trials) if active.all() else (t[~active], significant[~active])
    )
    labels = np.r_[np.ones(active.sum()), np.zeros(len(t_null))]
    added = (planted.hbo - plain.hbo)[active]
    return {
        "correlation": np.mean(
            [np.corrcoef(x, truth)[0, 1] for x in planted.hbo[active]]
        ),
        "amplitude_kept": np.mean(added @ centred) / (centred @ centred),
        "auc": roc_auc_score(labels, np.r_[t[active], t_null]),
        "false_positive_rate": false.mean(),
    }


def score_recovery(
    raw: mne.io.BaseRaw,
    chains: Sequence[str] | Mapping[str, Any] | Callable[..., Any] = _DEFAULT_CHAINS,
    *,
    amplitude: float = 1e-6,
    designs: Sequence[str] = ("brief", "block"),
    fraction: float = 1.0,
    n_repeats: int = 5,
    random_state: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Plant responses in an fNIRS recording, and score what each chain makes of them.

    All chains get the same planted recordings, and are scored on the HbO of the same
    pairs: the long ones that :func:`~mne_quasiperiodic.fnirs.clean` finds good before
    anything is planted. No chain is told the onsets.

    Parameters
    ----------
    raw : mne.io.Raw
        Unfiltered intensity, optical density or haemoglobin, two minutes or longer.
    chains : list of str | dict | callable
        A chain is a function or a transformer that takes a Raw like ``raw`` and returns
        a haemoglobin Raw or a ``CleanResult``. A dict gives names to several. Built in,
        by name, are ``"robust"``, ``"published"``, and MNE's 0.01 to 0.1 Hz
        ``"band-pass"``, ``"iir band-pass"``, ``"tddr + band-pass"`` and
        ``"tddr + iir band-pass"``.
    amplitude : float
        Peak of one HbO response in mol/l, at a pathlength factor of 6. HbR gets minus
        a third.
    designs : list of str
        ``"brief"``: impulses 15 to 25 s apart. ``"block"``: 15 s blocks whose onsets
        are 30 to 45 s apart.
    fraction : float
        The share of the scored pairs that get the response, drawn anew for each repeat.
    n_repeats : int
        Draws of each design.
    random_state : int | numpy.random.Generator | None
        Seeds the onsets and the choice of pairs.

    Returns
    -------
    scores : pandas.DataFrame
        A row for each ``chain``, ``design`` and ``repeat``, with

        ``correlation``
            of the output with the unfiltered truth, over all samples, averaged over
            the planted pairs;
        ``amplitude_kept``
            the slope on the truth of the output's change due to planting;
        ``auc``
            how well the t values of :func:`~mne_quasiperiodic.fnirs.run_glm` separate
            planted from unplanted pairs;
        ``false_positive_rate``
            the share of unplanted pairs with p below 0.05.

        If all pairs are planted, those of the plain recording serve as the unplanted.
    """
    check_positive("amplitude", amplitude)
    if check_positive("fraction", fraction) > 1:
        raise ValueError(f"fraction must be at most 1; got {fraction}.")
    designs = [designs] if isinstance(designs, str) else designs
    for design in designs:
        check_option("design", design, DESIGNS)
    rounds = [
        (d, i) for d in designs for i in range(check_integer("n_repeats", n_repeats, 1))
    ]
    if not isinstance(chains, Mapping):
        listed = chains if isinstance(chains, list | tuple) else [chains]
        chains = {
            c if isinstance(c, str) else f"chain {i + 1}": c
            for i, c in enumerate(listed)
        }
    runners = {}
    for name, chain in chains.items():
        if isinstance(chain, str):
            check_option("chain", chain, CHAINS)
        runners[name] = CHAINS[chain] if isinstance(chain, str) else chain
    rng = np.random.default_rng(random_state)
    background, pairs = prepare_background(raw, "score_recovery")
    with quietly():
        plain = {n: _Output(n, run, background, pairs) for n, run in runners.items()}
    rows = []
    for design, repeat in progress(rounds, "Planting"):
        onsets, duration = (
            jittered_onsets(design, raw.times[-1], rng),
            DESIGNS[design][0],
        )
        truth = amplitude * response_train(
            onsets, duration, raw.n_times, raw.info["sfreq"]
        )
        active = rng.permutation(len(pairs)) < max(round(fraction * len(pairs)), 1)
        with quietly():
            planted = plant_response(
                background, truth, np.array(pairs)[active].tolist()
            )
            for name, run in runners.items():
                output = _Output(name, run, planted, pairs)
                scores = _score(output, plain[name], truth, active, (onsets, duration))
                rows.append(
                    {"chain": name, "design": design, "repeat": repeat, **scores}
                )
    return pd.DataFrame(rows)
