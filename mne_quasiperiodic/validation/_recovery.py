"""How well any cleaning chain recovers a planted response."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.metrics import roc_auc_score

from .._base.annotations import (
    add_annotations,
    annotated_times,
    is_bad,
    is_condition,
    remove_annotations,
)
from .._base.channels import pair_name
from .._base.messages import list_names, progress
from .._utils.checks import check_integer, check_option, check_positive
from ..fnirs import CleanResult, run_glm
from ._background import prepare_background, quietly
from ._chains import CHAINS, Fitted
from ._planting import (
    DESIGNS,
    jittered_onsets,
    plant_response,
    plant_walking,
    response_train,
)

_DEFAULT_CHAINS = ("band-pass", "tddr + band-pass", "published", "robust")
_HBR_RATIOS = (-0.5, -0.15)
_BEFORE = 2.0  # s of a trial before its onset
_AFTER = 10.0  # s of a trial after its end


class _Output(NamedTuple):
    """What a chain made of a recording, for the scored pairs.

    ``hbo`` (n_pairs, n_times) is on the input's clock, and None without a signal.
    """

    hbo: np.ndarray | None
    t: np.ndarray
    significant: np.ndarray
    trials_lost: float


def _set_trials(raw: mne.io.BaseRaw, trials: mne.Annotations) -> None:
    remove_annotations(raw, is_condition)
    add_annotations(raw, trials)


def _tests(table: pd.DataFrame, pairs: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair's t value, and whether it is significant at 5 percent."""
    rows = table.set_index(table.ch_name.map(pair_name)).reindex(pairs)
    return rows.t.fillna(0).to_numpy(), (rows.p_value < 0.05).to_numpy()


def _share_lost(raw: mne.io.BaseRaw, trials: mne.Annotations) -> float:
    bad_times = raw.times[annotated_times(raw, is_bad)]
    first = np.searchsorted(bad_times, trials.onset - _BEFORE)
    last = np.searchsorted(bad_times, trials.onset + trials.duration + _AFTER)
    return float(np.mean(last > first))


def _hbo_names(name: str, out: Any, raw: mne.io.BaseRaw, pairs: list[str]) -> list[str]:
    """Return the scored pairs' HbO channels, after checking a chain's output."""
    if not isinstance(out, mne.io.BaseRaw) or "hbo" not in out:
        raise TypeError(f"The chain {name!r} must return a Raw of haemoglobin.")
    kinds = zip(out.ch_names, out.get_channel_types(), strict=True)
    channels = {pair_name(ch): ch for ch, kind in kinds if kind == "hbo"}
    if absent := [pair for pair in pairs if pair not in channels]:
        raise ValueError(
            f"The chain {name!r} dropped {list_names(absent)}. Let it mark pairs as bad "
            "instead, or mark them bad in the recording."
        )
    if abs(out.times[-1] - raw.times[-1]) > 2 / out.info["sfreq"]:
        raise ValueError(f"The chain {name!r} must not crop the recording.")
    return [channels[pair] for pair in pairs]


def _run_chain(
    name: str,
    chain: Any,
    raw: mne.io.BaseRaw,
    pairs: list[str],
    trials: mne.Annotations,
) -> _Output:
    """Run a chain and a GLM; a scored pair counts even if the chain marks it bad."""
    run = clone(chain).fit_transform if hasattr(chain, "fit_transform") else chain
    out = run(raw.copy())
    if isinstance(out, Fitted):
        return _Output(None, *_tests(out.table, pairs), np.nan)
    integrity = None
    if isinstance(out, CleanResult):
        bads = {p: why for p, why in out.integrity.bads.items() if p not in pairs}
        integrity = replace(out.integrity, bads=bads)
        out = out.raw
    names = _hbo_names(name, out, raw, pairs)
    out.info["bads"] = [ch for ch in out.info["bads"] if pair_name(ch) not in pairs]
    _set_trials(out, trials)
    hbo = np.array([np.interp(raw.times, out.times, x) for x in out.get_data(names)])
    table = run_glm(out, integrity=integrity, picks=names).table
    return _Output(hbo, *_tests(table, pairs), _share_lost(out, trials))


def _score(
    planted: _Output, plain: _Output, truth: np.ndarray, active: np.ndarray
) -> dict[str, float]:
    correlation = amplitude = np.nan
    if planted.hbo is not None and plain.hbo is not None:
        each = [np.corrcoef(x, truth)[0, 1] for x in planted.hbo[active]]
        correlation = np.mean(each)
        centred = truth - truth.mean()
        added = (planted.hbo - plain.hbo)[active]
        amplitude = np.mean(added @ centred) / (centred @ centred)
    if active.all():
        t_null = plain.t
        false_positives = plain.significant
    else:
        t_null = planted.t[~active]
        false_positives = planted.significant[~active]
    labels = np.concatenate([np.ones(active.sum()), np.zeros(len(t_null))])
    return {
        "correlation": correlation,
        "amplitude_kept": amplitude,
        "auc": roc_auc_score(labels, np.concatenate([planted.t[active], t_null])),
        "false_positive_rate": false_positives.mean(),
        "trials_lost": planted.trials_lost,
    }


def _named_chains(chains: Any) -> dict[str, Any]:
    """Give every chain a name, and look the built-in ones up."""
    if not isinstance(chains, Mapping):
        listed = chains if isinstance(chains, list | tuple) else [chains]
        chains = {
            chain if isinstance(chain, str) else f"chain {number}": chain
            for number, chain in enumerate(listed, 1)
        }
    named = dict(chains)
    for name, chain in chains.items():
        if isinstance(chain, str):
            check_option("chain", chain, CHAINS)
            named[name] = CHAINS[chain]
    return named


def score_recovery(
    raw: mne.io.BaseRaw,
    chains: Sequence[str] | Mapping[str, Any] | Callable[..., Any] = _DEFAULT_CHAINS,
    *,
    amplitude: float = 1e-6,
    designs: Sequence[str] = ("brief", "block"),
    walking: str | None = None,
    fraction: float = 1.0,
    n_repeats: int = 5,
    random_state: int | np.random.Generator | None = None,
) -> pd.DataFrame:
    """Plant responses in an fNIRS recording, and score what each chain makes of them.

    All chains get the same planted recordings, and are scored on the HbO of the same
    pairs: the long ones that :func:`~mne_quasiperiodic.fnirs.clean` finds good before
    anything is planted. The planted trials take the place of the recording's own
    events, as annotations named ``planted``.

    Parameters
    ----------
    raw : mne.io.Raw
        Unfiltered intensity, optical density or haemoglobin, two minutes or longer.
    chains : list of str | dict | callable
        A chain is a function or a transformer that takes a Raw like ``raw`` and returns
        a haemoglobin Raw or a ``CleanResult``. A dict gives names to several. Built in,
        by name, are

        - ``"robust"``, ``"robust + short"`` and ``"published"``;
        - ``"same band"`` and ``"tddr + same band"``, with the filters of ``"robust"``;
        - MNE's 0.01 to 0.1 Hz ``"band-pass"``, ``"iir band-pass"``,
          ``"tddr + band-pass"`` and ``"tddr + iir band-pass"``;
        - ``"mne-nirs glm"``, ``"tddr + mne-nirs glm"`` and ``"mne-nirs glm + short"``,
          which are judged by mne-nirs's own GLM with ``noise_model="auto"``. They make
          no signal, so they have no correlation or amplitude.

        The strongest baselines are ``"tddr + same band"`` and ``"mne-nirs glm"``.
    amplitude : float
        Peak of one HbO response in mol/l, at a pathlength factor of 6. Each pair's HbR
        gets between -0.15 and -0.5 times that.
    designs : list of str
        ``"brief"``: impulses 15 to 25 s apart. ``"block"``: 15 s blocks whose onsets
        are 30 to 45 s apart. ``"block30"``: 30 s blocks, about every 60 s.
        ``"block60"``: 60 s blocks, about every 120 s.
    walking : {None, "steps", "shifts"}
        ``"steps"`` adds a ripple at about 1.8 Hz to every pair during each block, with
        harmonics at a half and twice that, and three times the size of the pair's signal
        above 0.5 Hz. ``"shifts"`` also adds about 0.03 in optical density at each start,
        of which 70 percent returns at the end, and a jolt at both.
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
            the share of unplanted pairs with p below 0.05;
        ``trials_lost``
            the share of trials that a ``BAD`` annotation touches, up to 10 s after
            their end.

        If all pairs are planted, those of the plain recording serve as the unplanted.
    """
    check_positive("amplitude", amplitude)
    check_option("walking", walking, (None, "steps", "shifts"))
    check_integer("n_repeats", n_repeats, 1)
    if check_positive("fraction", fraction) > 1:
        raise ValueError(f"fraction must be at most 1; got {fraction}.")
    designs = [designs] if isinstance(designs, str) else designs
    for design in designs:
        check_option("design", design, DESIGNS)
        if walking and not DESIGNS[design][0]:
            raise ValueError(
                f"The design {design!r} has no blocks to walk in. With walking=, pass "
                "designs= from 'block', 'block30' and 'block60'."
            )
    runners = _named_chains(chains)
    rng = np.random.default_rng(random_state)
    background, pairs = prepare_background(raw, "score_recovery")
    n_active = max(round(fraction * len(pairs)), 1)
    rounds = [(design, repeat) for design in designs for repeat in range(n_repeats)]
    rows = []
    for design, repeat in progress(rounds, "Planting"):
        onsets = jittered_onsets(design, raw.times[-1], rng)
        duration = DESIGNS[design][0]
        trials = mne.Annotations(onsets, duration, "planted")
        train = response_train(onsets, duration, raw.n_times, raw.info["sfreq"])
        truth = amplitude * train
        active = rng.permutation(len(pairs)) < n_active
        ratios = rng.uniform(*_HBR_RATIOS, n_active)
        with quietly():
            plain = background.copy()
            _set_trials(plain, trials)
            if walking:
                shifts = walking == "shifts"
                plain = plant_walking(plain, onsets, duration, rng, shifts=shifts)
            chosen = np.array(pairs)[active].tolist()
            planted = plant_response(plain, truth, chosen, ratios)
            for name, chain in runners.items():
                outputs = [
                    _run_chain(name, chain, recording, pairs, trials)
                    for recording in (planted, plain)
                ]
                scores = _score(outputs[0], outputs[1], truth, active)
                labels = {"chain": name, "design": design, "repeat": repeat}
                rows.append(labels | scores)
    return pd.DataFrame(rows)
