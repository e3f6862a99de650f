"""Convolutions for maps of a few pixels, as deep layers get from small images.

They compute what torch's own do. But the taps that only ever meet padding are left out, and where a kernel then spans
its map, one matrix product takes the place of the convolution, which is several times quicker on a CPU. That saves
30% of Inception's training step at 75 px (benchmarks/shortcuts.py).
"""

from typing import Any

import torch
from torch import nn

Size = tuple[int, int]
_FEW_PIXELS = 9


def _centre(kernels: torch.Tensor, size: Size) -> torch.Tensor:
    """The middle of kernels (n_out, n_in, height, width)."""
    top, left = ((old - new) // 2 for old, new in zip(kernels.shape[2:], size, strict=True))
    return kernels[:, :, top : top + size[0], left : left + size[1]]


def _channels_last(kernels: torch.Tensor) -> nn.Parameter:
    """A copy of kernels (n_out, n_in, height, width) that lies in memory as the matrix products read it."""
    return nn.Parameter(kernels.detach().clone(memory_format=torch.channels_last))


class _PatchConv(nn.Module):
    """A strided convolution, as the product of its kernels with the few patches that they meet."""

    def __init__(self, whole: nn.Conv2d, output: Size) -> None:
        super().__init__()
        self.weight, self.bias = _channels_last(whole.weight), whole.bias
        self._stride, self._margins, self._output = whole.stride, tuple(map(int, whole.padding)), output

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        (down, across), (top, left), (n_rows, n_columns) = self._stride, self._margins, self._output
        pixels = nn.functional.pad(maps.permute(0, 2, 3, 1), (0, 0, left, left, top, top))  # channels last
        height, width = self.weight.shape[2:]
        rows = torch.stack([pixels[:, first : first + height] for first in range(0, n_rows * down, down)], dim=1)
        patches = [rows[:, :, :, first : first + width] for first in range(0, n_columns * across, across)]
        flat = torch.stack(patches, dim=2).flatten(3)  # (batch, row, column, tap * n_in)
        return nn.functional.linear(flat, self.weight.permute(0, 2, 3, 1).flatten(1), self.bias).permute(0, 3, 1, 2)


class _SmallMapConv(nn.Module):
    def __init__(self, whole: nn.Conv2d, size: Size) -> None:
        super().__init__()
        self._whole_shape = whole.weight.shape
        self._size = size
        height, width = (min(taps, 2 * side - 1) for taps, side in zip(whole.kernel_size, size, strict=True))
        self.weight = _channels_last(_centre(whole.weight, (height, width)))
        self.bias = whole.bias

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *more: Any) -> None:
        """Whole kernels load too, such as pretrained ones."""
        given = state.get(f"{prefix}weight")
        if given is not None and given.shape == self._whole_shape:
            state[f"{prefix}weight"] = _centre(given, (self.weight.shape[2], self.weight.shape[3]))
        super()._load_from_state_dict(state, prefix, *more)

    def _along_rows(self, maps: torch.Tensor, kernels: torch.Tensor) -> torch.Tensor:
        """Maps (batch, row, column, n_in) through kernels (n_out, 2 * n_columns - 1, n_in)."""
        n_columns = (kernels.shape[1] + 1) // 2
        matrix = torch.cat([kernels[:, first : first + n_columns].flatten(1) for first in range(n_columns)[::-1]])
        bias = None if self.bias is None else self.bias.repeat(n_columns)
        return nn.functional.linear(maps.flatten(2), matrix, bias).unflatten(2, (n_columns, len(self.weight)))

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        taps, (n_rows, n_columns) = tuple(self.weight.shape[2:]), self._size
        pixels, kernels = maps.permute(0, 2, 3, 1), self.weight.permute(0, 2, 3, 1)  # channels last
        if taps == (1, 1):
            return nn.functional.linear(pixels, self.weight.flatten(1), self.bias).permute(0, 3, 1, 2)
        if taps == (1, 2 * n_columns - 1):
            return self._along_rows(pixels, kernels.flatten(1, 2)).permute(0, 3, 1, 2)
        if taps == (2 * n_rows - 1, 1):
            return self._along_rows(pixels.transpose(1, 2), kernels.flatten(1, 2)).permute(0, 3, 2, 1)
        return nn.functional.conv2d(maps, self.weight, self.bias, padding=(taps[0] // 2, taps[1] // 2))


def for_map(layer: nn.Conv2d, size: Size) -> nn.Module:
    """What stands for `layer` on maps of this size: itself, unless it gives small ones."""
    assert not isinstance(layer.padding, str)
    n_rows, n_columns = (
        (side + 2 * margin - taps) // stride + 1
        for side, margin, taps, stride in zip(size, layer.padding, layer.kernel_size, layer.stride, strict=True)
    )
    if n_rows * n_columns > _FEW_PIXELS:
        return layer
    if layer.stride != (1, 1):
        return _PatchConv(layer, (n_rows, n_columns))
    return _SmallMapConv(layer, size) if (n_rows, n_columns) == tuple(size) else layer


def fit_to_input(network: nn.Module, shape: tuple[int, ...]) -> None:
    """Give each convolution of `network` the form that suits inputs (batch, *shape)."""
    layers = {name: layer for name, layer in network.named_modules() if isinstance(layer, nn.Conv2d)}
    sizes: dict[nn.Module, Size] = {}
    hooks = [
        layer.register_forward_pre_hook(lambda own, inputs: sizes.update({own: inputs[0].shape[2:]}))
        for layer in layers.values()
    ]
    with torch.no_grad():
        network.eval()(torch.zeros(1, *shape))
    network.train()
    for hook in hooks:
        hook.remove()
    for name, layer in layers.items():
        network.set_submodule(name, for_map(layer, sizes[layer]))
