"""DWT-Net in PyTorch, and its training (Zhang et al. 2020)."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..._base.extras import require
from ..._base.messages import progress
from ._inputs import LENGTHS

if not TYPE_CHECKING:
    require("torch", "seizure")
import torch
from torch import nn

Weights = dict[str, np.ndarray]
# Each branch's two temporal layers as (kernel, stride); all end with six time steps.
_TEMPORAL = (((1, 1), (2, 1)), ((3, 1), (4, 1)), ((5, 2), (3, 1)), ((7, 2), (5, 2)))
_REAL, _SYNTHETIC = 56, 8  # in a batch
_NEIGHBOURS = 5
_FEWEST_STEPS = 25  # in an epoch


def _branch(temporal: tuple[tuple[int, int], ...], batch_norm: bool) -> nn.Sequential:
    convolutions = [
        nn.Conv2d(1, 32, (3, 6), 2, (1, 2)),
        *(nn.Conv2d(32, 32, (1, kernel), (1, stride)) for kernel, stride in temporal),
        nn.Conv2d(32, 32, 3, padding=1),
    ]
    layers: list[nn.Module] = []
    for convolution in convolutions:
        norm = nn.BatchNorm2d(32) if batch_norm else nn.Identity()
        layers += [convolution, norm, nn.ReLU()]
    return nn.Sequential(*layers, nn.MaxPool2d(2, ceil_mode=True), nn.Dropout(0.5))


class DWTNet(nn.Module):
    """Maps (n, n_channels, 144) packages to two logits, through 768 features at 19 channels."""

    def __init__(self, n_channels: int, batch_norm: bool = True) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            _branch(temporal, batch_norm) for temporal in _TEMPORAL
        )
        self.fuse = nn.Sequential(
            nn.Conv3d(32, 64, 3, padding=1),
            nn.BatchNorm3d(64) if batch_norm else nn.Identity(),
            nn.ReLU(),
            nn.MaxPool3d(2, ceil_mode=True),
            nn.Flatten(),
        )
        n_features = 64 * 2 * -(-n_channels // 8) * 2
        self.head = nn.Sequential(
            nn.Linear(n_features, 128), nn.ReLU(), nn.Linear(128, 2)
        )
        for layer in list(self.modules())[:-1]:
            if isinstance(layer, nn.Conv2d | nn.Conv3d | nn.Linear):
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """Return the logits of background and seizure."""
        parts = zip(self.branches, x[:, None].split(LENGTHS, dim=-1), strict=True)
        maps = [branch(part) for branch, part in parts]
        return self.head(self.fuse(torch.stack(maps, dim=2)))

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return each window's probability of a seizure."""
        with torch.inference_mode():
            return (
                self.eval()(torch.from_numpy(x)).double().softmax(dim=1)[:, 1].numpy()
            )


def restore(weights: Weights, n_channels: int) -> DWTNet:
    """Rebuild a trained network, leaving PyTorch's random state alone."""
    batch_norm = any(name.endswith("running_mean") for name in weights)
    with torch.random.fork_rng([]):
        net = DWTNet(n_channels, batch_norm)
    net.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return net


def smote(x: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Return ``n`` points between samples and their near neighbours; none from under two."""
    if len(x) < 2:
        return x[:0]
    flat = x.reshape(len(x), -1)
    first = rng.integers(len(x), size=n)
    order = np.argsort(np.linalg.norm(flat[first, None] - flat, axis=2))
    second = order[np.arange(n), rng.integers(1, min(_NEIGHBOURS + 1, len(x)), size=n)]
    return x[first] + rng.random((n, 1, 1), np.float32) * (x[second] - x[first])


def _batches(
    x: np.ndarray,
    y: np.ndarray,
    rows: np.ndarray,
    steps: int,
    flip_signs: bool,
    rng: np.random.Generator,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    rare = int(y[rows].mean() < 0.5)
    order = rng.permutation(np.tile(rows, -(-steps * _REAL // len(rows))))[
        : steps * _REAL
    ]
    for start in range(0, len(order), _REAL):
        own = np.sort(order[start : start + _REAL])
        extra = smote(x[own[y[own] == rare]], _SYNTHETIC, rng)
        batch = np.concatenate([x[own], extra])
        if flip_signs:  # a window and its negative are the same rhythm
            batch *= rng.choice(np.array([-1, 1], np.float32), (len(batch), 1, 1))
        yield batch, np.r_[y[own], [rare] * len(extra)].astype(int)


def _loss(net: DWTNet, x: np.ndarray, y: np.ndarray, rows: np.ndarray) -> float:
    """Return the cross-entropy with both classes weighted equally."""
    p = np.concatenate(
        [
            net.probabilities(np.array(x[rows[i : i + 128]]))
            for i in range(0, len(rows), 128)
        ]
    )
    return float(
        -np.mean(
            [np.log(np.abs(1 - k - p[y[rows] == k]) + 1e-9).mean() for k in (0, 1)]
        )
    )


def train(
    x: np.ndarray,
    y: np.ndarray,
    held: np.ndarray,
    shifts: int,
    max_epochs: int,
    patience: int,
    rng: np.random.Generator,
    published: bool = False,
) -> tuple[Weights, list[tuple[float, float]]]:
    """Return the weights with the least loss on the ``held`` windows, and each epoch's losses.

    Of windows that come in several ``shifts``, an epoch takes about two. The published
    form has neither batch normalisation nor sign flips.
    """
    rows = np.flatnonzero(~held)
    checked = np.flatnonzero(held)
    steps = max(len(rows) // (_REAL * max(shifts // 2, 1)), _FEWEST_STEPS)
    checked = np.concatenate(
        [checked[y[checked] == k][:: max(shifts // 2, 1)] for k in (0, 1)]
    )
    counts = _REAL * np.bincount(y[rows]) / len(rows)
    counts[counts.argmin()] += _SYNTHETIC * min(counts.min() / 2, 1)
    criterion = nn.CrossEntropyLoss(torch.tensor(1 / counts, dtype=torch.float32))
    history: list[tuple[float, float]] = []
    with torch.random.fork_rng([]):
        torch.manual_seed(int(rng.integers(2**31)))
        net = DWTNet(x.shape[1], batch_norm=not published)
        optimiser = torch.optim.Adam(net.parameters(), lr=5e-4, weight_decay=5e-3)
        for epoch in progress(range(max_epochs), "Training"):
            net.train()
            losses = []
            for batch, labels in progress(
                _batches(x, y, rows, steps, not published, rng), "Batches", steps
            ):
                optimiser.zero_grad()
                loss = criterion(net(torch.from_numpy(batch)), torch.from_numpy(labels))
                loss.backward()
                optimiser.step()
                losses.append(loss.item())
            history.append((float(np.mean(losses)), _loss(net, x, y, checked)))
            best = int(np.argmin([validation for _, validation in history]))
            if best == epoch:
                weights = {
                    name: value.numpy().copy()
                    for name, value in net.state_dict().items()
                }
            elif epoch - best >= patience:
                break
    return weights, history
