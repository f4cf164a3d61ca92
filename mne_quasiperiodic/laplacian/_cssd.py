"""Common spatial subspace decomposition."""

from typing import Any, Self

import mne
import numpy as np

from .._base.annotations import annotated_times, is_bad
from .._base.channels import match_fitted
from .._base.containers import MNE_TYPES, Instance, Signals, extract, gather, restore
from .._base.messages import Verbose, list_names, log_level, warn
from .._base.transformer import Transformer
from .._utils.checks import check_integer, check_positive
from .._utils.docs import fill_doc

_RANK_TOLERANCE = 1e-12  # of power; single precision leaves about 1e-14


def _bads(inst: Instance) -> set[str]:
    return set(inst.info["bads"]) if isinstance(inst, MNE_TYPES) else set()


def _usable(inst: Instance, signals: Signals, names: list[str]) -> np.ndarray:
    """Return the named channels, shape (n_channels, n_trials, n_times); bad is NaN."""
    rows = [signals.names.index(name) for name in names]
    data = signals.data[:, rows].swapaxes(0, 1)
    if isinstance(inst, mne.io.BaseRaw):
        data[..., annotated_times(inst, is_bad)] = np.nan
    return data


def _power(data: np.ndarray, label: str) -> tuple[np.ndarray, int]:
    """Return the mean outer product of the finite samples, and their number."""
    samples = data.reshape(len(data), -1)
    samples = samples[:, np.isfinite(samples).all(axis=0)]
    if not samples.size:
        raise ValueError(
            f"The {label} has no sample that is finite in every channel and outside bad "
            "spans. Mark dead channels bad, or give more data."
        )
    return samples @ samples.T / samples.shape[1], samples.shape[1]


@fill_doc
class CSSD(Transformer):
    """Keep the activity that a condition has and its background lacks.

    Common spatial subspace decomposition (CSSD) whitens the sum of the two conditions'
    covariances, finds the components whose power lies almost wholly in the one, and
    projects these back to the channels. Liu, Makeyev and Besio (2020) extract an evoked
    response with it. Takes Raw, Epochs, Evoked and arrays.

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

    Notes
    -----
    No mean is removed, since an evoked response has one: high-pass or baseline-correct
    the data first. Fitting skips bad spans and samples with NaN. Background activity that
    is correlated with the response in time leaks into the patterns.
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
            bads = _bads(inst) | _bads(background)
            names = [name for name in signals.names if name not in bads]
            if len(names) < 2:
                raise ValueError(
                    f"CSSD needs at least 2 good channels; there are {len(names)}."
                )
            data = _usable(inst, signals, names)
            if background is not None:
                parts = data, self._separate(inst, background, signals.names, names)
            elif self.baseline is not None:
                times = getattr(
                    inst, "times", np.arange(data.shape[-1]) / signals.sfreq
                )
                quiet = self._in_baseline(times, signals.sfreq)
                parts = data[..., ~quiet], data[..., quiet]
            else:
                wanted = _higher_label(y, data.shape[1])
                parts = data[:, wanted], data[:, ~wanted]
            self._decompose(*parts)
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

    def _separate(
        self, inst: Instance, background: Instance, picked: list[str], names: list[str]
    ) -> np.ndarray:
        if self.baseline is not None:
            raise ValueError("Give either background or baseline, not both.")
        if isinstance(background, MNE_TYPES) != isinstance(inst, MNE_TYPES):
            raise TypeError(
                "The data and background must both be MNE objects, or both arrays."
            )
        if isinstance(background, MNE_TYPES):
            if missing := [name for name in names if name not in background.ch_names]:
                raise ValueError(
                    f"The background lacks {list_names(missing)}. Leave them out with picks."
                )
            return _usable(background, extract(background, names), names)
        signals = extract(background, self.picks, self.sfreq)
        if signals.names != picked:
            raise ValueError(
                f"The background has {len(signals.names)} channels and the data "
                f"{len(picked)}. Give both the same rows."
            )
        return _usable(background, signals, names)

    def _in_baseline(self, times: np.ndarray, sfreq: float) -> np.ndarray:
        if not isinstance(self.baseline, tuple | list) or len(self.baseline) != 2:
            raise ValueError(
                f"baseline must be (start, end) in seconds; got {self.baseline!r}."
            )
        start, end = self.baseline
        slack = 1e-3 / sfreq
        quiet = times >= (times[0] if start is None else start) - slack
        quiet &= times <= (times[-1] if end is None else end) + slack
        if quiet.all() or not quiet.any():
            raise ValueError(
                f"baseline={self.baseline!r} must hold some samples and leave some, but the "
                f"data run from {times[0]:g} to {times[-1]:g} s."
            )
        return quiet

    def _decompose(self, condition: np.ndarray, background: np.ndarray) -> None:
        if not 0.5 <= check_positive("threshold", self.threshold) < 1:
            raise ValueError(
                f"threshold must be from 0.5 to below 1; got {self.threshold}."
            )
        own, _ = _power(condition, "condition")
        other, n_background = _power(background, "background")
        total = own + other
        scale = np.sqrt(
            np.diag(total)
        )  # so that channels in any unit count in the rank
        if not scale.any():
            raise ValueError(
                "The data are zero throughout, so they have no components."
            )
        scale[scale == 0] = 1
        power, axes = np.linalg.eigh(total / np.outer(scale, scale))
        keep = power > _RANK_TOLERANCE * power[-1]
        whitener = (axes[:, keep] / np.sqrt(power[keep])).T / scale
        shares, rotation = np.linalg.eigh(whitener @ own @ whitener.T)
        shares = np.clip(shares[::-1], 0, 1)
        rotation = rotation[:, ::-1]
        if n_background < 2 * len(shares):
            warn(
                f"The background has {n_background} samples for {len(shares)} components, "
                "so some will seem specific by chance. Give it more."
            )
        count = int(np.sum(shares >= self.threshold))
        if self.n_components is not None:
            count = check_integer("n_components", self.n_components, 1)
            if count > len(shares):
                raise ValueError(
                    f"n_components={count} exceeds the data's rank of {len(shares)}."
                )
        if not count:
            raise ValueError(
                f"No component is specific to the condition: the largest share is "
                f"{shares[0]:.3f}. Average more trials, lower threshold, or set n_components."
            )
        filters = rotation[:, :count].T @ whitener
        patterns = filters @ total
        signs = np.sign(patterns[np.arange(count), np.abs(patterns).argmax(axis=1)])
        self.shares_ = shares
        self.filters_ = filters * signs[:, None]
        self.patterns_ = patterns * signs[:, None]

    def _transform(self, inst: Instance) -> Instance:
        signals = extract(inst, self.picks, self.sfreq)
        match_fitted(self.ch_names_ + self.bads_, signals.names, "CSSD")
        present = set(signals.names) - _bads(inst)
        if lost := [name for name in self.ch_names_ if name not in present]:
            raise ValueError(
                f"CSSD was fitted on {list_names(lost)}, missing or bad here. Interpolate, or fit "
                "again without them."
            )
        rows = [signals.names.index(name) for name in self.ch_names_]
        signals.data[:, rows] = self.patterns_.T @ (
            self.filters_ @ signals.data[:, rows]
        )
        return restore(inst, signals)


def _higher_label(y: Any, n_trials: int) -> np.ndarray:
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
