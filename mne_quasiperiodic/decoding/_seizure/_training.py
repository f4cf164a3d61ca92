"""Training DWT-Net (Zhang et al. 2020, section 4.2)."""

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.extras import require
from ..._base.messages import progress
from ._dwt_net import DWTNet, Weights, copy_weights
from ._labels import BACKGROUND, ICTAL

if not TYPE_CHECKING:
    require("torch", "seizure")
import torch
from torch import nn

Batch = tuple[np.ndarray, np.ndarray]  # the windows' packages, and their labels

# These four are the paper's.
_N_REAL = 56  # windows in a batch
_N_SYNTHETIC = 8  # windows of the rarer class that are added to it
_LEARNING_RATE = 5e-4
_WEIGHT_DECAY = 5e-3

_N_NEIGHBOURS = 5  # of a window, towards one of which a synthetic window lies
_FEWEST_BATCHES = 25  # in an epoch; fewer windows are repeated
_SHIFTS_PER_EPOCH = 2  # of each window that an epoch takes, if it has several
_VALIDATION_BATCH = 128  # windows that are scored at a time; bounds the memory
_TINY_PROBABILITY = 1e-9  # keeps the logarithm finite
_N_SEEDS = 2**31  # from which PyTorch's seed is drawn


def smote(x: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``n`` synthetic windows, each between a given one and a near neighbour.

    This is the synthetic minority oversampling technique. Fewer than two windows give none.
    """
    if len(x) < 2:
        return x[:0]
    flat = x.reshape(len(x), -1)
    origins = rng.integers(len(x), size=n)
    distances = np.linalg.norm(flat[origins, None] - flat, axis=2)
    nearest_first = np.argsort(distances)
    n_neighbours = min(_N_NEIGHBOURS, len(x) - 1)
    ranks = rng.integers(1, n_neighbours + 1, size=n)  # rank 0 is the origin itself
    neighbours = nearest_first[np.arange(n), ranks]
    fractions = rng.random((n, 1, 1), np.float32)
    return x[origins] + fractions * (x[neighbours] - x[origins])


def _batches(
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    n_batches: int,
    flip_signs: bool,
    rng: np.random.Generator,
) -> Iterator[Batch]:
    """Yield an epoch's batches from these rows, with synthetic windows of the rarer class."""
    rare_class = ICTAL if y[rows].mean() < 0.5 else BACKGROUND
    n_needed = n_batches * _N_REAL
    n_repeats = math.ceil(n_needed / len(rows))
    shuffled = rng.permutation(np.tile(rows, n_repeats))[:n_needed]
    for batch_rows in np.split(shuffled, n_batches):
        real = np.sort(batch_rows)  # x is a file, which is best read in order
        rare = real[y[real] == rare_class]
        synthetic = smote(x[rare], _N_SYNTHETIC, rng)
        batch = np.concatenate([x[real], synthetic])
        labels = np.concatenate([y[real], np.full(len(synthetic), rare_class)])
        if flip_signs:  # a window and its negative are the same rhythm
            signs = np.array([-1, 1], np.float32)
            batch *= rng.choice(signs, (len(batch), 1, 1))
        yield batch, labels


def _class_weights(y: np.ndarray) -> torch.Tensor:
    """Weigh each class by the inverse of its expected number of windows in a batch."""
    counts = _N_REAL * np.bincount(y) / len(y)
    # SMOTE adds nothing to a batch with fewer than two windows of the rarer class.
    share_with_synthetic = min(counts.min() / 2, 1)
    counts[counts.argmin()] += _N_SYNTHETIC * share_with_synthetic
    return torch.tensor(1 / counts, dtype=torch.float32)


def _train_epoch(
    net: DWTNet,
    batches: Iterable[Batch],
    criterion: nn.Module,
    optimiser: torch.optim.Optimizer,
) -> float:
    """Take a step for each batch, and return the mean loss."""
    net.train()
    losses = []
    for batch, labels in batches:
        optimiser.zero_grad()
        logits = net(torch.from_numpy(batch))
        loss = criterion(logits, torch.from_numpy(labels))
        loss.backward()
        optimiser.step()
        losses.append(loss.item())
    return float(np.mean(losses))


def _validation_loss(
    net: DWTNet, x: np.ndarray, y: np.ndarray, rows: np.ndarray
) -> float:
    """Return the cross-entropy of these rows, with both classes weighted equally."""
    parts = []
    for start in range(0, len(rows), _VALIDATION_BATCH):
        batch = np.array(x[rows[start : start + _VALIDATION_BATCH]])
        parts.append(net.probabilities(batch))
    p_seizure = np.concatenate(parts)
    is_ictal = y[rows] == ICTAL
    background = np.log(1 - p_seizure[~is_ictal] + _TINY_PROBABILITY).mean()
    ictal = np.log(p_seizure[is_ictal] + _TINY_PROBABILITY).mean()
    return float(-(background + ictal) / 2)


def _validation_rows(y: np.ndarray, is_held_out: np.ndarray, stride: int) -> np.ndarray:
    """Return every ``stride``-th held-out window of each class."""
    background = np.flatnonzero(is_held_out & (y == BACKGROUND))
    ictal = np.flatnonzero(is_held_out & (y == ICTAL))
    return np.concatenate([background[::stride], ictal[::stride]])


def train(
    x: np.ndarray,
    y: np.ndarray,
    is_held_out: np.ndarray,
    *,
    n_shifts: int,
    max_epochs: int,
    patience: int,
    published: bool,
    rng: np.random.Generator,
) -> tuple[Weights, list[tuple[float, float]]]:
    """Train a network until its loss on the held-out windows stops falling.

    The published form has neither batch normalisation nor sign flips.

    Returns
    -------
    weights : dict of str to ndarray
        Those of the epoch with the least validation loss.
    history : list of tuple
        Each epoch's training loss and validation loss.
    """
    thinning = max(n_shifts // _SHIFTS_PER_EPOCH, 1)
    training_rows = np.flatnonzero(~is_held_out)
    validation_rows = _validation_rows(y, is_held_out, thinning)
    n_batches = max(len(training_rows) // (_N_REAL * thinning), _FEWEST_BATCHES)
    criterion = nn.CrossEntropyLoss(_class_weights(y[training_rows]))
    flip_signs = not published
    training_losses = []
    validation_losses = []
    with torch.random.fork_rng([]):
        torch.manual_seed(int(rng.integers(_N_SEEDS)))
        net = DWTNet(x.shape[1], batch_norm=not published)
        optimiser = torch.optim.Adam(
            net.parameters(), lr=_LEARNING_RATE, weight_decay=_WEIGHT_DECAY
        )
        for epoch in progress(range(max_epochs), "Training"):
            batches = _batches(x, y, training_rows, n_batches, flip_signs, rng)
            with_bar = progress(batches, "Batches", n_batches)
            training_losses.append(_train_epoch(net, with_bar, criterion, optimiser))
            validation_losses.append(_validation_loss(net, x, y, validation_rows))
            best_epoch = int(np.argmin(validation_losses))
            if best_epoch == epoch:
                weights = copy_weights(net)
            elif epoch - best_epoch >= patience:
                break
    return weights, list(zip(training_losses, validation_losses, strict=True))
