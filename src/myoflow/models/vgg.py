"""The narrow VGG16 of Liu, Zhang, Qian, Wang and Kang, on channels-by-time images."""

import math
from collections.abc import Sequence
from typing import cast

import torch
from torch import nn

from myoflow.models.aids import SplitOverTime, WithBatchNorm, smooth_start

BLOCKS = ((4, 4), (8, 8), (16, 16, 16), (32, 32, 32), (32, 32, 32))
_POOLED_BLOCK = 2


@torch.no_grad()
def _start_along_time(kernels: torch.Tensor) -> None:
    """Kernels (n_out, n_in, channel, time) mostly average each electrode by itself."""
    kernels *= 0.2
    own = torch.empty_like(kernels[:, :, 0])
    smooth_start(own, 1 / math.sqrt(len(kernels) * kernels.shape[3]))
    kernels[:, :, (kernels.shape[2] - 1) // 2] += own


class Vgg(nn.Module):
    def __init__(
        self, n_channels: int, n_times: int, n_classes: int, kernel: int = 3, dense: Sequence[int] = (128, 64)
    ) -> None:
        super().__init__()
        layers: list[nn.Module] = []
        planes = 1
        for number, block in enumerate(BLOCKS):
            for width in block:
                if kernel % 2 == 0:
                    layers.append(nn.ZeroPad2d((0, 1, 0, 1)))  # 'same' padding is lopsided for even kernels
                layers += [nn.Conv2d(planes, width, kernel, padding=(kernel - 1) // 2), nn.ReLU(inplace=True)]
                planes = width
            if number == _POOLED_BLOCK:
                layers.append(nn.AvgPool2d((min(2, n_channels), 2)))
        self.convolutions = nn.Sequential(*layers)
        self._n_pooled_times = n_times // 2
        n_flat = planes * max(1, n_channels // 2) * self._n_pooled_times
        self.head = nn.Sequential(
            *(nn.Linear(n_flat, dense[0]), nn.ReLU(), nn.Dropout(0.5)),
            *(nn.Linear(dense[0], dense[1]), nn.ReLU(), nn.Dropout(0.5)),
            nn.Linear(dense[1], n_classes),
        )
        # With torch's default start, the signal dies out on its way through so deep and narrow a stack.
        for layer in self.modules():
            if isinstance(layer, nn.Conv2d | nn.Linear) and layer.bias is not None:
                nn.init.kaiming_normal_(layer.weight, nonlinearity="relu")
                nn.init.zeros_(layer.bias)

    def add_training_aids(self) -> None:
        for place, layer in enumerate(self.convolutions):
            if isinstance(layer, nn.Conv2d):
                if layer.in_channels > 1:  # the first takes the raw signal, whose mean says nothing
                    _start_along_time(layer.weight)
                self.convolutions[place] = WithBatchNorm(layer)
        self.head[0] = SplitOverTime(cast(nn.Linear, self.head[0]), self._n_pooled_times)

    def forward(self, windows: torch.Tensor) -> torch.Tensor:
        maps = self.convolutions(windows.unsqueeze(1))  # (batch, 1, channel, time) -> (batch, 32, channel/2, time/2)
        return self.head(maps.flatten(1))  # (batch, class)
