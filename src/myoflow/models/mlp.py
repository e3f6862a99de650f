"""The small network of the `robust` study, on feature vectors."""

import torch
from torch import nn


class Mlp(nn.Module):
    """`n_channels` is the number of features. It scores every class at each of `n_positions` of the band."""

    def __init__(self, n_channels: int, n_times: int, n_classes: int, hidden: int = 128, n_positions: int = 1) -> None:
        super().__init__()
        self.hidden = nn.Sequential(nn.Dropout(0.1), nn.Linear(n_channels, hidden), nn.ReLU(), nn.Dropout(0.3))
        self.head = nn.Linear(hidden, n_positions * n_classes)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        return self.head(self.hidden(features))  # (batch, feature) -> (batch, position * class)
