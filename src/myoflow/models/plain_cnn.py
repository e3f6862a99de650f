"""The sequential networks that Akter, Pramanik and Hamid (2023) compare Inception with."""

import math

import torch
from torch import nn

from myoflow.models.aids import smooth_start


class PlainCnn(nn.Module):
    """`depth` rounds of convolution, ReLU and pooling on a square image of side `n_times`."""

    def __init__(self, n_channels: int, n_times: int, n_classes: int, depth: int = 3) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        for level in range(depth):
            width = min(8 << level, 64)
            layers += [nn.Conv2d(n_channels, width, 3, padding=1), nn.ReLU(), nn.MaxPool2d(2)]
            n_channels, n_times = width, n_times // 2
        self.convolutions = nn.Sequential(*layers)
        self.head = nn.Sequential(nn.Linear(n_channels * n_times**2, 64), nn.ReLU(), nn.Linear(64, n_classes))

    def add_training_aids(self) -> None:
        for layer in self.convolutions:
            if isinstance(layer, nn.Conv2d):
                smooth_start(layer.weight, math.sqrt(2 / layer.in_channels) / math.prod(layer.kernel_size))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps = self.convolutions(images)  # (batch, width, side, side)
        return self.head(maps.flatten(1))  # (batch, class)
