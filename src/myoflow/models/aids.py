"""Training aids: starts and forms of an architecture's own layers that learn in far fewer steps.

A network that offers them has `add_training_aids()`. After `fold_aids`, it is the plain architecture again.
"""

import torch
from torch import nn
from torch.nn.utils import fuse_conv_bn_eval


@torch.no_grad()
def smooth_start(kernels: torch.Tensor, spread: float, n_mixed_axes: int = 1) -> None:
    """Make kernels (n_out, n_in, ...) mix their inputs and average over their taps, with weights of SD `spread`.

    A gesture lies in the signal's mean levels, and random taps would mostly pass on its noise. With two mixed axes, the
    first axis of taps is mixed as the inputs are.
    """
    mixing = nn.init.orthogonal_(torch.empty(kernels.shape[: 1 + n_mixed_axes]))
    mixing *= spread / mixing.square().mean().sqrt()
    kernels.copy_(mixing.view(*mixing.shape, *[1] * (kernels.ndim - mixing.ndim)))


class _Foldable(nn.Module):
    def folded(self) -> nn.Module:
        """The plain layer with the same outputs."""
        raise NotImplementedError


class WithBatchNorm(_Foldable):
    def __init__(self, convolution: nn.Conv2d) -> None:
        super().__init__()
        self.convolution, self.norm = convolution, nn.BatchNorm2d(convolution.out_channels)
        convolution.bias = None  # the normalisation has its own

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        return self.norm(self.convolution(maps))

    def folded(self) -> nn.Module:
        return fuse_conv_bn_eval(self.convolution.eval(), self.norm.eval())


class SplitOverTime(_Foldable):
    """A layer on flattened (row, time) as the sum of weights that all times share and weights for each time."""

    def __init__(self, dense: nn.Linear, n_times: int) -> None:
        super().__init__()
        self.dense, self.n_times = dense, n_times
        shared = torch.empty(dense.out_features, dense.in_features // n_times)
        self.shared = nn.Parameter(nn.init.kaiming_normal_(shared))
        nn.init.zeros_(dense.weight)

    def forward(self, flat: torch.Tensor) -> torch.Tensor:
        means = flat.unflatten(1, (-1, self.n_times)).mean(dim=2)  # (batch, row * time) -> (batch, row)
        return self.dense(flat / self.n_times) + means @ self.shared.T

    @torch.no_grad()
    def folded(self) -> nn.Module:
        self.dense.weight.add_(self.shared.repeat_interleave(self.n_times, dim=1)).div_(self.n_times)
        return self.dense


def fold_aids(network: nn.Module) -> None:
    for name, layer in list(network.named_modules()):
        if isinstance(layer, _Foldable):
            network.set_submodule(name, layer.folded())
