"""Common spatial subspace decomposition."""

from typing import Any, Self

import mne
import numpy as np

from .._base.annotations import annotated_times, is_bad
from .._base.channels import match_fitted
from .._base.containers import MNE_TYPES, Instance, Signals, extract, gather, restore
from .._base.messages import Verbose, list_names, log_level, logger, warn
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc

_RANK_TOLERANCE = 1e-12  # of the largest power; single precision leaves about 1e-14
_COMMON_SHARE = 0.5  # the share of an activity that is the same in both conditions
_SAMPLES_PER_COMPONENT = 2  # of background; with fewer, some seem specific by chance
_ROUNDING = 1e-3  # samples by which a time may miss the baseline's edge


def _bad_names(inst: Instance) -> set[str]:
    return set(inst.info["bads"]) if isinstance(inst, MNE_TYPES) else set()


def _good_data(inst: Instance, signals: Signals, names: list[str]) -> np.ndarray:
    """Return the named channels, (n_channels, n_trials, n_times), with NaN in bad spans."""
    rows = [signals.names.index(name) for name in names]
    data = signals.data[:, rows].swapaxes(0, 1)
    if isinstance(inst, mne.io.BaseRaw):
        data[..., annotated_times(inst, is_bad)] = np.nan
    return data


def _has_higher_label(y: Any, n_trials: int) -> np.ndarray:
    """Flag the trials that have the higher of two labels."""
    if y is None:
        raise ValueError(
            "CSSD needs a background: pass background= to fit, set baseline=(start, end), "
            "or give labels y."
        )
    labels = np.unique(y)
    if np.shape(y) != (n_trials,) or len(labels) != 2:
        raise ValueError(
            f"y must hold one of two labels for each of {n_trials} epochs; got shape "
            f"{np.shape(y)} with {len(labels)} labels."
        )
    return np.asarray(y) == labels[1]


def _covariance(data: np.ndarray, label: str) -> tuple[np.ndarray, int]:
    """Return the mean outer product of the finite samples, and their number."""
    samples = data.reshape(len(data), -1)
    samples = samples[:, np.isfinite(samples).all(axis=0)]
    if not samples.size:
        raise ValueError(
            f"The {label} has no sample that is finite in every channel and outside bad "
            "spans. Mark dead channels bad, or give more data."
        )
    n_samples = samples.shape[1]
    return samples @ samples.T / n_samples, n_samples


def _whitener(covariance: np.ndarray) -> np.ndarray:
    """Return the matrix that whitens a covariance, shape (rank, n_channels)."""
    # Scaling each channel first lets channels in any unit count in the rank.
    scales = np.sqrt(np.diag(covariance))
    if not scales.any():
        raise ValueError("The data are zero throughout, so they have no components.")
    scales[scales == 0] = 1
    powers, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    is_kept = powers > _RANK_TOLERANCE * powers[-1]
    return (vectors[:, is_kept] / np.sqrt(powers[is_kept])).T / scales


@fill_doc
class CSSD(Transformer):
    """Keep the activity that a condition has and its background lacks.

    Common spatial subspace decomposition (CSSD) finds the components whose power lies almost
    wholly in one of two conditions. Liu et al. 2020 :footcite:`LiuEtAl2020` extract an evoked
    response with it. It takes Raw, Epochs, Evoked and arrays.

    The background is one of three things: separate data given to :meth:`fit`, the
    ``baseline`` interval, or the epochs with the lower of two labels ``y``.

    Parameters
    ----------
    baseline : tuple | None
        Start and end of the background in seconds, on the data's own time axis; None for
        either is that end of the data. All other samples are the condition.
    threshold : float
        A component is kept if at least this share of its power in the two conditions is
        in the one of interest. Common activity has 0.5.
    n_components : int | None
        Keep this many components instead, whatever their share.
    picks : str | list | slice | None
        By default the data channels. Those that are bad in fitting pass unchanged.
    %(sfreq_array)s
    %(verbose)s

    Attributes
    ----------
    ch_names_ : list of str
        The channels that take part.
    bads_ : list of str
        The picked channels that do not.
    shares_ : ndarray, shape (rank,)
        Every component's share of power in the condition, falling from at most 1.
    filters_ : ndarray, shape (n_components, n_channels)
        From channels to the kept components.
    patterns_ : ndarray, shape (n_components, n_channels)
        From each kept component back to the channels, in their unit.

    See Also
    --------
    TCRELaplacian : Sharpen the data with ring electrodes first.
    mne.decoding.CSP : The same decomposition, as features for a classifier.

    Notes
    -----
    1. The sum of the two conditions' covariances is whitened.
    2. The eigenvalues of the condition's whitened covariance are its components' shares.
    3. The components with the largest shares are kept.
    4. ``transform`` projects the data on these, and back to the channels.

    No mean is removed, since an evoked response has one: high-pass or baseline-correct
    the data first. Fitting skips bad spans and samples with NaN. Background activity that
    is correlated with the response in time leaks into the patterns.

    Differences from Liu et al. 2020:

    - By default, a component is specific if 90 percent of its power is in the condition. No
      rule is printed.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    Two sources are always active, and a third only in the condition. CSSD finds its pattern:

    >>> import numpy as np
    >>> from mne_quasiperiodic.laplacian import CSSD
    >>> rng = np.random.default_rng(0)
    >>> mixing = rng.normal(size=(4, 2))
    >>> background = mixing @ rng.normal(size=(2, 5000))
    >>> response = np.outer([1.0, 0.5, 0.0, -0.5], np.sin(np.arange(5000) / 10))
    >>> condition = mixing @ rng.normal(size=(2, 5000)) + response
    >>> cssd = CSSD(sfreq=100.0).fit(condition, background=background)
    >>> cssd.shares_.round(1).tolist()
    [1.0, 0.5, 0.5]
    >>> np.allclose(cssd.transform(condition), response, atol=0.1)
    True
    """

    def __init__(
        self,
        *,
        baseline: tuple[float | None, float | None] | None = None,
        threshold: float = 0.9,
        n_components: int | None = None,
        picks: Any = None,
        sfreq: float | None = None,
        verbose: Verbose = None,
    ) -> None:
        self.baseline = baseline
        self.threshold = threshold
        self.n_components = n_components
        self.picks = picks
        self.sfreq = sfreq
        self.verbose = verbose

    def fit(
        self, inst: Instance, y: Any = None, *, background: Instance = None
    ) -> Self:
        """Find the components that are specific to the condition.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked | ndarray, shape (..., n_channels, n_times)
            The data. They are not changed.
        y : array-like, shape (n_epochs,) | None
            Two labels, of which the higher (1 or True) marks the condition. Used only if
            there is neither ``background`` nor ``baseline``.
        background : Raw | Epochs | Evoked | ndarray | None
            The same channels without the activity of interest.

        Returns
        -------
        self : CSSD
            The fitted transformer.
        """
        with log_level(self.verbose):
            inst = gather(inst)
            background = gather(background)
            signals = extract(inst, self.picks, self.sfreq)
            bads = _bad_names(inst) | _bad_names(background)
            names = [name for name in signals.names if name not in bads]
            if len(names) < 2:
                raise ValueError(
                    f"CSSD needs at least 2 good channels; there are {len(names)}."
                )
            data = _good_data(inst, signals, names)
            if background is not None:
                separate = self._background_data(inst, background, signals.names, names)
                self._decompose(data, separate)
            elif self.baseline is not None:
                in_baseline = self._in_baseline(inst, signals)
                self._decompose(data[..., ~in_baseline], data[..., in_baseline])
            else:
                is_condition = _has_higher_label(y, data.shape[1])
                self._decompose(data[:, is_condition], data[:, ~is_condition])
            self.ch_names_ = names
            self.bads_ = [name for name in signals.names if name in bads]
        return self

    @fill_doc
    def fit_transform(
        self, inst: Instance, y: Any = None, *, background: Instance = None
    ) -> Instance:
        """Fit to the data, then keep their specific part.

        Parameters
        ----------
        inst : Raw | Epochs | Evoked | ndarray, shape (..., n_channels, n_times)
            The data. They are not changed.
        y : array-like, shape (n_epochs,) | None
            As in :meth:`fit`.
        background : Raw | Epochs | Evoked | ndarray | None
            As in :meth:`fit`.

        Returns
        -------
        %(out)s
        """
        inst = gather(inst)
        return self.fit(inst, y, background=background).transform(inst)

    def _background_data(
        self, inst: Instance, background: Instance, picked: list[str], names: list[str]
    ) -> np.ndarray:
        """Return the good channels ``names`` of a separate background."""
        if self.baseline is not None:
            raise ValueError("Give either background or baseline, not both.")
        if isinstance(background, MNE_TYPES) != isinstance(inst, MNE_TYPES):
            raise TypeError(
                "The data and background must both be MNE objects, or both arrays."
            )
        if isinstance(background, MNE_TYPES):
            missing = [name for name in names if name not in background.ch_names]
            if missing:
                raise ValueError(
                    f"The background lacks {list_names(missing)}. Leave them out with picks."
                )
            return _good_data(background, extract(background, names), names)

        signals = extract(background, self.picks, self.sfreq)
        if signals.names != picked:
            raise ValueError(
                f"The background has {len(signals.names)} channels and the data "
                f"{len(picked)}. Give both the same rows."
            )
        return _good_data(background, signals, names)

    def _in_baseline(self, inst: Instance, signals: Signals) -> np.ndarray:
        """Flag the samples of the ``baseline`` interval."""
        if not isinstance(self.baseline, tuple | list) or len(self.baseline) != 2:
            raise ValueError(
                f"baseline must be (start, end) in seconds; got {self.baseline!r}."
            )
        if isinstance(inst, MNE_TYPES):
            times = inst.times
        else:
            times = np.arange(signals.data.shape[-1]) / signals.sfreq

        start, end = self.baseline
        slack = _ROUNDING / signals.sfreq
        in_baseline = np.ones(len(times), bool)
        if start is not None:
            in_baseline &= times >= start - slack
        if end is not None:
            in_baseline &= times <= end + slack
        if in_baseline.all() or not in_baseline.any():
            raise ValueError(
                f"baseline={self.baseline!r} must hold some samples and leave some, but the "
                f"data run from {times[0]:g} to {times[-1]:g} s."
            )
        return in_baseline

    def _count_specific(self, shares: np.ndarray) -> int:
        """Return how many components to keep, given their falling shares."""
        if self.n_components is not None:
            n_kept = check_integer("n_components", self.n_components, 1)
            if n_kept > len(shares):
                raise ValueError(
                    f"n_components={n_kept} exceeds the data's rank of {len(shares)}."
                )
            return n_kept
        n_kept = int(np.sum(shares >= self.threshold))
        if not n_kept:
            raise ValueError(
                f"No component is specific to the condition: the largest share is "
                f"{shares[0]:.3f}. Average more trials, lower threshold, or set n_components."
            )
        return n_kept

    def _decompose(self, condition: np.ndarray, background: np.ndarray) -> None:
        """Set ``shares_``, ``filters_`` and ``patterns_`` from the two conditions' data."""
        if not _COMMON_SHARE <= check_positive("threshold", self.threshold) < 1:
            raise ValueError(
                f"threshold must be from {_COMMON_SHARE} to below 1; got {self.threshold}."
            )

        # 1. Whiten the sum of the covariances.
        condition_cov, _ = _covariance(condition, "condition")
        background_cov, n_background = _covariance(background, "background")
        total_cov = condition_cov + background_cov
        whitener = _whitener(total_cov)

        # 2. Find each component's share, the largest first.
        shares, rotation = np.linalg.eigh(whitener @ condition_cov @ whitener.T)
        shares = np.clip(shares[::-1], 0, 1)
        rotation = rotation[:, ::-1]
        if n_background < _SAMPLES_PER_COMPONENT * len(shares):
            warn(
                f"The background has {n_background} samples for {len(shares)} components, "
                "so some will seem specific by chance. Give it more."
            )

        # 3. Keep the specific ones, signed so that each pattern's largest entry is positive.
        n_kept = self._count_specific(shares)
        filters = rotation[:, :n_kept].T @ whitener
        patterns = filters @ total_cov
        largest = np.abs(patterns).argmax(axis=1)
        signs = np.sign(patterns[np.arange(n_kept), largest])
        self.shares_ = shares
        self.filters_ = filters * signs[:, None]
        self.patterns_ = patterns * signs[:, None]
        logger.info(
            f"CSSD: {n_kept} of {len(shares)} components are kept, each with a share of at "
            f"least {shares[n_kept - 1]:.2f} of its power in the condition."
        )

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        match_fitted(self.ch_names_ + self.bads_, signals.names, "CSSD")
        usable = set(signals.names) - _bad_names(inst)
        lost = [name for name in self.ch_names_ if name not in usable]
        if lost:
            raise ValueError(
                f"CSSD was fitted on {list_names(lost)}, missing or bad here. Interpolate, or fit "
                "again without them."
            )

        # 4. Project on the components, and back.
        rows = [signals.names.index(name) for name in self.ch_names_]
        components = self.filters_ @ signals.data[:, rows]
        signals.data[:, rows] = self.patterns_.T @ components
        return restore(inst, signals)
