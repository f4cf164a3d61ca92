"""How well any cleaning chain recovers a planted response."""

import itertools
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
from .._base.messages import (
    Verbose,
    applies_verbose,
    list_names,
    logger,
    plural,
    progress,
)
from .._utils.checks import check_integer, check_option, check_positive
from .._utils.docs import fill_doc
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
_HBR_RATIOS = (-0.5, -0.15)  # the range of a pair's HbR response over its HbO response
_ALPHA = 0.05  # a smaller p value is significant
_BEFORE = 2.0  # s of a trial before its onset
_AFTER = 10.0  # s of a trial after its end


class _Planting(NamedTuple):
    """A recording with and without a response, whose HbO is ``truth`` in the active pairs."""

    planted: mne.io.BaseRaw
    plain: mne.io.BaseRaw
    trials: mne.Annotations
    truth: np.ndarray
    is_active: np.ndarray


class _Output(NamedTuple):
    """What a chain made of a recording, for the scored pairs.

    ``hbo`` (n_pairs, n_times) is on the input's clock, and None if the chain makes no signal.
    """

    hbo: np.ndarray | None
    t: np.ndarray
    significant: np.ndarray
    trials_lost: float


def _set_trials(raw: mne.io.BaseRaw, trials: mne.Annotations) -> None:
    """Replace the recording's own events by the planted trials, in place."""
    remove_annotations(raw, is_condition)
    add_annotations(raw, trials)


def _pair_tests(table: pd.DataFrame, pairs: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return each pair's t value, and whether it is significant at 5 percent."""
    rows = table.set_index(table.ch_name.map(pair_name)).reindex(pairs)
    t_values = rows.t.fillna(0)  # a pair without a fit shows no response
    is_significant = rows.p_value < _ALPHA
    return t_values.to_numpy(), is_significant.to_numpy()


def _share_lost(raw: mne.io.BaseRaw, trials: mne.Annotations) -> float:
    """Return the share of the trials that a BAD annotation touches."""
    bad_times = raw.times[annotated_times(raw, is_bad)]
    first = np.searchsorted(bad_times, trials.onset - _BEFORE)
    last = np.searchsorted(bad_times, trials.onset + trials.duration + _AFTER)
    return float(np.mean(last > first))


def _hbo_names(name: str, out: Any, raw: mne.io.BaseRaw, pairs: list[str]) -> list[str]:
    """Return the scored pairs' HbO channels, after checking a chain's output."""
    if not isinstance(out, mne.io.BaseRaw) or "hbo" not in out:
        raise TypeError(f"The chain {name!r} must return a Raw of haemoglobin.")
    channels = {}
    for ch_name, ch_type in zip(out.ch_names, out.get_channel_types(), strict=True):
        if ch_type == "hbo":
            channels[pair_name(ch_name)] = ch_name
    absent = [pair for pair in pairs if pair not in channels]
    if absent:
        raise ValueError(
            f"The chain {name!r} dropped {list_names(absent)}. Let it mark pairs as bad "
            "instead, or mark them bad in the recording."
        )
    two_samples = 2 / out.info["sfreq"]  # resampling may move the end that much
    if abs(out.times[-1] - raw.times[-1]) > two_samples:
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
    if hasattr(chain, "fit_transform"):
        out = clone(chain).fit_transform(raw.copy())
    else:
        out = chain(raw.copy())
    if isinstance(out, Fitted):
        t_values, is_significant = _pair_tests(out.table, pairs)
        return _Output(None, t_values, is_significant, trials_lost=np.nan)

    integrity = None
    if isinstance(out, CleanResult):
        reasons = out.integrity.bads
        unscored_bads = {pair: reasons[pair] for pair in reasons if pair not in pairs}
        integrity = replace(out.integrity, bads=unscored_bads)
        out = out.raw
    names = _hbo_names(name, out, raw, pairs)
    out.info["bads"] = [bad for bad in out.info["bads"] if pair_name(bad) not in pairs]
    _set_trials(out, trials)

    hbo = np.array([np.interp(raw.times, out.times, x) for x in out.get_data(names)])
    glm = run_glm(out, integrity=integrity, picks=names)
    t_values, is_significant = _pair_tests(glm.table, pairs)
    return _Output(hbo, t_values, is_significant, _share_lost(out, trials))


def _score(
    planted: _Output, plain: _Output, truth: np.ndarray, is_active: np.ndarray
) -> dict[str, float]:
    """Compare a chain's outputs with and without the response against the truth."""
    correlation = np.nan
    amplitude_kept = np.nan
    if planted.hbo is not None and plain.hbo is not None:
        correlations = [np.corrcoef(x, truth)[0, 1] for x in planted.hbo[is_active]]
        correlation = np.mean(correlations)
        centred = truth - truth.mean()
        added = (planted.hbo - plain.hbo)[is_active]
        amplitude_kept = np.mean(added @ centred) / (centred @ centred)

    if is_active.all():
        t_null = plain.t
        false_positives = plain.significant
    else:
        t_null = planted.t[~is_active]
        false_positives = planted.significant[~is_active]
    t_active = planted.t[is_active]
    labels = np.concatenate([np.ones(len(t_active)), np.zeros(len(t_null))])
    return {
        "correlation": correlation,
        "amplitude_kept": amplitude_kept,
        "auc": roc_auc_score(labels, np.concatenate([t_active, t_null])),
        "false_positive_rate": false_positives.mean(),
        "trials_lost": planted.trials_lost,
    }


def _named_chains(chains: Any) -> dict[str, Any]:
    """Give every chain a name, and look the built-in ones up."""
    named: dict[str, Any] = {}
    if isinstance(chains, Mapping):
        named.update(chains)
    else:
        listed = chains if isinstance(chains, list | tuple) else [chains]
        for number, chain in enumerate(listed, start=1):
            name = chain if isinstance(chain, str) else f"chain {number}"
            named[name] = chain
    for name, chain in named.items():
        if isinstance(chain, str):
            check_option("chain", chain, CHAINS)
            named[name] = CHAINS[chain]
    return named


def _check_designs(designs: Sequence[str], walking: str | None) -> None:
    for design in designs:
        check_option("design", design, DESIGNS)
        if walking and DESIGNS[design].duration == 0:
            raise ValueError(
                f"The design {design!r} has no blocks to walk in. With walking=, pass "
                "designs= from 'block', 'block30' and 'block60'."
            )


def _plant(
    background: mne.io.BaseRaw,
    pairs: list[str],
    n_active: int,
    design: str,
    amplitude: float,
    walking: str | None,
    rng: np.random.Generator,
) -> _Planting:
    """Draw one repeat of a design, and add it to copies of the background."""
    onsets = jittered_onsets(design, background.times[-1], rng)
    duration = DESIGNS[design].duration
    trials = mne.Annotations(onsets, duration, "planted")
    sfreq = background.info["sfreq"]
    truth = amplitude * response_train(onsets, duration, background.n_times, sfreq)
    is_active = rng.permutation(len(pairs)) < n_active
    hbr_ratios = rng.uniform(*_HBR_RATIOS, n_active)

    plain = background.copy()
    _set_trials(plain, trials)
    if walking:
        plain = plant_walking(plain, onsets, duration, rng, shifts=walking == "shifts")
    active_pairs = np.array(pairs)[is_active].tolist()
    planted = plant_response(plain, truth, active_pairs, hbr_ratios)
    return _Planting(planted, plain, trials, truth, is_active)


@applies_verbose
@fill_doc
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
    verbose: Verbose = None,
) -> pd.DataFrame:
    """Plant responses in a real recording, and score what each chain makes of them.

    The recording is of functional near-infrared spectroscopy (fNIRS). The responses are in
    oxygenated and deoxygenated haemoglobin (HbO and HbR). All cleaning chains get the same
    planted recordings, and are scored on the HbO of the same pairs.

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
          which are judged by mne-nirs's own general linear model (GLM) with
          ``noise_model="auto"``. They make no signal, so they have no correlation or
          amplitude.

        ``tddr`` is MNE's temporal derivative distribution repair, and ``iir`` is a filter
        with an infinite impulse response.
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
    %(verbose)s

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
            the area under the receiver operating characteristic curve: how well the t values
            of :func:`~mne_quasiperiodic.fnirs.run_glm` separate planted from unplanted pairs;
        ``false_positive_rate``
            the share of unplanted pairs with p below 0.05;
        ``trials_lost``
            the share of trials that a ``BAD`` annotation touches, up to 10 s after
            their end.

        If all pairs are planted, those of the plain recording serve as the unplanted.

    See Also
    --------
    score_filters : Compare filters alone, as Patashov 2021 does.
    score_detectors : Score the detectors of artifacts.
    mne_quasiperiodic.fnirs.clean : The chains ``"robust"`` and ``"published"``.

    Notes
    -----
    The test is this package's own.

    1. The scored pairs are the long ones that :func:`~mne_quasiperiodic.fnirs.clean` finds
       good before anything is planted. They count even if a chain later marks them bad.
    2. For each design and repeat, onsets are drawn. They take the place of the recording's own
       events, as annotations named ``planted``. Any walking is added, and then, in a copy, the
       response. Its impulse response is a gamma density that peaks at 7 s.
    3. Each chain cleans the recording with and without the response, and a GLM is fitted to
       both outputs.

    Examples
    --------
    A chain of your own stands beside a built-in one. This one only converts to haemoglobin, so
    it keeps the whole response, but also the noise:

    >>> from mne.preprocessing.nirs import beer_lambert_law, optical_density
    >>> from mne_quasiperiodic.simulation import simulate_fnirs
    >>> from mne_quasiperiodic.validation import score_recovery
    >>> def convert(raw):
    ...     return beer_lambert_law(optical_density(raw), ppf=6)
    >>> raw = simulate_fnirs(n_pairs=12, duration=200, amplitude=0, random_state=0).raw
    >>> chains = {"convert": convert, "robust": "robust"}
    >>> scores = score_recovery(raw, chains, designs=["block"], n_repeats=1, random_state=0)
    >>> scores[["chain", "correlation", "amplitude_kept"]].round(1)
         chain  correlation  amplitude_kept
    0  convert          0.6             1.0
    1   robust          0.9             0.8
    """
    check_positive("amplitude", amplitude)
    check_option("walking", walking, (None, "steps", "shifts"))
    check_integer("n_repeats", n_repeats, 1)
    if check_positive("fraction", fraction) > 1:
        raise ValueError(f"fraction must be at most 1; got {fraction}.")
    if isinstance(designs, str):
        designs = [designs]
    _check_designs(designs, walking)
    named_chains = _named_chains(chains)
    rng = np.random.default_rng(random_state)

    # 1. The scored pairs.
    background, pairs = prepare_background(raw, "score_recovery")
    n_active = max(round(fraction * len(pairs)), 1)
    rounds = list(itertools.product(designs, range(n_repeats)))
    logger.info(
        f"Recovery scores: {amplitude * 1e6:g} µM is planted in {n_active} of "
        f"{plural(len(pairs), 'good long pair')}, in {plural(len(rounds), 'round')} "
        f"for {plural(len(named_chains), 'chain')}."
    )

    rows = []
    for design, repeat in progress(rounds, "Planting"):
        with quietly():
            # 2. The planting.
            planted, plain, trials, truth, is_active = _plant(
                background, pairs, n_active, design, amplitude, walking, rng
            )
            # 3. The chains.
            for name, chain in named_chains.items():
                with_response = _run_chain(name, chain, planted, pairs, trials)
                without_response = _run_chain(name, chain, plain, pairs, trials)
                scores = _score(with_response, without_response, truth, is_active)
                rows.append(
                    {"chain": name, "design": design, "repeat": repeat, **scores}
                )
    return pd.DataFrame(rows)
