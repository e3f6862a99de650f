"""The 3-D convolutions and ConvLSTM layers of Hua et al. (2021)."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import nn

from myoflow.models.small_maps import Size, for_map


class _ConvLstmLayer(nn.Module):
    def __init__(self, n_in: int, width: int, size: Size) -> None:
        super().__init__()
        self.from_input = for_map(nn.Conv2d(n_in, 4 * width, 3, padding=1), size)
        self.from_state = for_map(nn.Conv2d(width, 4 * width, 3, padding=1, bias=False), size)
        nn.init.kaiming_normal_(self.from_input.get_parameter("weight"))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        driven = self.from_input(images.flatten(0, 1))
        driven = driven.reshape(images.shape[0], -1, *driven.shape[1:])  # (image, batch, 4 * width, band, frame)
        states: list[torch.Tensor] = []
        cell = torch.zeros((), device=images.device)
        for gates in driven.unbind():
            write, forget, candidate, read = (gates + self.from_state(states[-1]) if states else gates).chunk(4, dim=1)
            cell = torch.sigmoid(forget + 1) * cell + torch.sigmoid(write) * torch.tanh(candidate)
            states.append(torch.sigmoid(read) * torch.tanh(cell))
        return torch.stack(states)  # (image, batch, width, band, frame)


class ConvLstm(nn.Module):
    """`n_times` images of `image` = (bands, frames), with one input plane per electrode."""

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_classes: int,
        image: Sequence[int] = (8, 4),
        widths: Sequence[int] = (128, 64, 128),
        dense: int = 128,
        dropout: float = 0.2,
    ) -> None:
        super().__init__()
        self.convolutions = nn.Sequential(
            *(nn.Conv3d(n_channels, 32, 3, padding=1), nn.ReLU(), nn.MaxPool3d((1, 2, 2))),
            *(nn.Conv3d(32, 64, 3, padding=1), nn.ReLU(), nn.MaxPool3d((1, 2, 2))),
            *(nn.Conv3d(64, 128, 3, padding=1), nn.ReLU()),
        )
        for layer in self.convolutions:
            if isinstance(layer, nn.Conv3d):
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
        size = (image[0] // 4, image[1] // 4)
        self.recurrent = nn.Sequential(*(_ConvLstmLayer(*pair, size) for pair in pairwise((128, *widths))))
        n_flat = widths[-1] * size[0] * size[1]
        self.head = nn.Sequential(nn.Linear(n_flat, dense), nn.ReLU(), nn.Dropout(dropout), nn.Linear(dense, n_classes))

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        maps = self.convolutions(images)  # (batch, channel, image, band, frame) -> (batch, 128, image, band/4, frame/4)
        last = self.recurrent(maps.permute(2, 0, 1, 3, 4))[-1]  # (batch, width, band/4, frame/4)
        return self.head(last.flatten(1))  # (batch, class)
