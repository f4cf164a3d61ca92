"""DWT-Net in PyTorch (Zhang et al. 2020, section 3.2).

Model files store the weights under the layers' attribute names and positions.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from ..._base.extras import require
from ._packages import PACKAGE_LENGTHS

if not TYPE_CHECKING:
    require("torch", "seizure")
import torch
from torch import nn

Weights = dict[str, np.ndarray]

_DROPOUT = 0.5  # as published
# The paper does not give the sizes below. With 19 channels, they lead to its 768 features.
# Each branch's two temporal layers as (kernel, stride); all end with six time steps.
_TEMPORAL_LAYERS = (
    ((1, 1), (2, 1)),
    ((3, 1), (4, 1)),
    ((5, 2), (3, 1)),
    ((7, 2), (5, 2)),
)
_N_BRANCH_FILTERS = 32
_N_FUSED_FILTERS = 64
_N_HIDDEN = 128  # units between the two fully connected layers


def _branch(
    temporal_layers: tuple[tuple[int, int], ...], batch_norm: bool
) -> nn.Sequential:
    """Build the feature extractor of one wavelet package: the paper's steps 2 to 6."""
    n = _N_BRANCH_FILTERS
    convolutions = [nn.Conv2d(1, n, kernel_size=(3, 6), stride=2, padding=(1, 2))]
    for kernel, stride in temporal_layers:
        convolutions.append(
            nn.Conv2d(n, n, kernel_size=(1, kernel), stride=(1, stride))
        )
    convolutions.append(nn.Conv2d(n, n, kernel_size=3, padding=1))
    layers: list[nn.Module] = []
    for convolution in convolutions:
        norm = nn.BatchNorm2d(n) if batch_norm else nn.Identity()
        layers += [convolution, norm, nn.ReLU()]
    return nn.Sequential(*layers, nn.MaxPool2d(2, ceil_mode=True), nn.Dropout(_DROPOUT))


def _n_fused_features(n_channels: int) -> int:
    n_packages = 2  # of four, after one pooling
    n_rows = math.ceil(
        n_channels / 8
    )  # a stride and two poolings each halve the channels
    n_times = 2  # of six, after two poolings
    return _N_FUSED_FILTERS * n_packages * n_rows * n_times


class DWTNet(nn.Module):
    """Maps (n, n_channels, 144) packages to two logits, through 768 features at 19 channels."""

    def __init__(self, n_channels: int, batch_norm: bool = True) -> None:
        super().__init__()
        self.branches = nn.ModuleList(
            _branch(layers, batch_norm) for layers in _TEMPORAL_LAYERS
        )
        self.fuse = nn.Sequential(
            nn.Conv3d(_N_BRANCH_FILTERS, _N_FUSED_FILTERS, kernel_size=3, padding=1),
            nn.BatchNorm3d(_N_FUSED_FILTERS) if batch_norm else nn.Identity(),
            nn.ReLU(),
            nn.MaxPool3d(2, ceil_mode=True),
            nn.Flatten(),
        )
        hidden = nn.Linear(_n_fused_features(n_channels), _N_HIDDEN)
        output = nn.Linear(_N_HIDDEN, 2)
        self.head = nn.Sequential(hidden, nn.ReLU(), output)
        # Kaiming's initialisation is for the layers that feed a ReLU.
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d | nn.Conv3d) or layer is hidden:
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        """Return the logits of background and seizure."""
        packages = x[:, None].split(PACKAGE_LENGTHS, dim=-1)
        maps = []
        for branch, package in zip(self.branches, packages, strict=True):
            maps.append(branch(package))
        features = self.fuse(torch.stack(maps, dim=2))
        return self.head(features)

    def probabilities(self, x: np.ndarray) -> np.ndarray:
        """Return each window's probability of a seizure."""
        self.eval()
        with torch.inference_mode():
            logits = self(torch.from_numpy(x))
            return logits.double().softmax(dim=1)[:, 1].numpy()


def copy_weights(net: DWTNet) -> Weights:
    """Return a network's present weights as arrays."""
    return {name: value.numpy().copy() for name, value in net.state_dict().items()}


def restore(weights: Weights, n_channels: int) -> DWTNet:
    """Rebuild a trained network, leaving PyTorch's random state alone."""
    batch_norm = any(name.endswith("running_mean") for name in weights)
    with torch.random.fork_rng([]):
        net = DWTNet(n_channels, batch_norm)
    net.load_state_dict({name: torch.tensor(value) for name, value in weights.items()})
    return net
