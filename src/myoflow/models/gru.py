"""The stacked GRU of Zhang, He and Yang (2020), which scores every step."""

from typing import Any

import torch
from torch import nn


class _Recurrence(torch.autograd.Function):
    """torch's GRU equations with their gradient written out.

    On a CPU, autograd's bookkeeping for each small step costs more than the arithmetic. Here the backward
    pass is two operations a step, and the weights' gradient is one product over all steps. That halves a training
    step (benchmarks/shortcuts.py).
    """

    @staticmethod
    def forward(context: Any, driven: torch.Tensor, weight: torch.Tensor, bias: torch.Tensor) -> torch.Tensor:
        n_times, batch, size = driven.shape[0], driven.shape[1], weight.shape[1]
        # Gates first, so that each gate's slice of a step is contiguous: (time, gate, unit, batch).
        driven = driven.transpose(1, 2).reshape(n_times, 3, size, batch)
        gates = bias.view(1, 3, size, 1).repeat(n_times, 1, 1, batch)
        gates[:, :2] += driven[:, :2]
        candidates, states = driven[:, 2].contiguous(), driven.new_zeros(n_times + 1, size, batch)
        steps = zip(
            *(gates.view(n_times, 3 * size, batch), gates[:, :2], gates[:, 0], gates[:, 1], gates[:, 2]),
            *(candidates, states[:-1], states[1:]),
            strict=True,
        )
        for all_three, both, reset, update, recalled, candidate, before, after in steps:
            all_three.addmm_(weight, before)
            both.sigmoid_()
            torch.lerp(candidate.addcmul_(reset, recalled).tanh_(), before, update, out=after)
        context.save_for_backward(weight, gates, candidates, states)
        return states[1:].transpose(1, 2).contiguous()  # (time, batch, unit)

    @staticmethod
    def backward(context: Any, *gradients: torch.Tensor) -> tuple[torch.Tensor, ...]:
        weight, gates, candidates, states = context.saved_tensors
        n_times, _, size, batch = gates.shape
        reset, update, recalled = gates.unbind(1)
        through_candidate = (1 - update) * (1 - candidates**2)
        through_recalled = through_candidate * reset
        through_reset = through_recalled * recalled * (1 - reset)
        through_update = (states[:-1] - candidates) * update * (1 - update)
        # The fourth block carries the state's direct path, so one product gives the whole step back.
        local = torch.stack([through_reset, through_update, through_recalled, update], dim=1)
        back = torch.cat([weight, torch.eye(size)]).T.contiguous()
        state_gradients = gradients[0].transpose(1, 2).clone(memory_format=torch.contiguous_format)
        at, blocks, flat = state_gradients.unbind(), local.unbind(), local.view(n_times, -1, batch).unbind()
        for step in range(n_times - 1, -1, -1):
            blocks[step].mul_(at[step])
            if step:
                at[step - 1].addmm_(back, flat[step])
        inner = local[:, :3].reshape(n_times, 3 * size, batch).transpose(1, 2).contiguous()  # (time, batch, gate)
        rows = inner.view(-1, 3 * size)
        weight_gradient, bias_gradient = (
            rows.T @ states[:-1].transpose(1, 2).reshape(-1, size),
            rows.sum(dim=0),
        )
        inner[:, :, 2 * size :] = (through_candidate * state_gradients).transpose(1, 2)
        return inner, weight_gradient, bias_gradient


def _states(layer: nn.GRU, inputs: torch.Tensor) -> torch.Tensor:
    if not (layer.training and inputs.is_cpu and not torch.is_autocast_enabled("cpu")):
        return layer(inputs)[0]
    weight_in, weight_state, bias_in, bias_state = layer.parameters()
    return _Recurrence.apply(nn.functional.linear(inputs, weight_in, bias_in), weight_state, bias_state)


class StackedGru(nn.Module):
    """With `adds_rest`, one more output stands for the rest around a gesture, in datasets without that class."""

    def __init__(
        self,
        n_channels: int,
        n_times: int,
        n_classes: int,
        units: int = 50,
        dense: int = 200,
        adds_rest: bool = False,
    ) -> None:
        super().__init__()
        self.first, self.dense, self.second = (
            nn.GRU(n_channels, units),
            nn.Linear(units, dense),
            nn.GRU(dense, units),
        )
        self.head = nn.Linear(units, n_classes + adds_rest)

    def forward(self, signal: torch.Tensor) -> torch.Tensor:
        steps = signal.permute(2, 0, 1)  # (batch, channel, time) -> (time, batch, channel)
        steps = torch.tanh(self.dense(_states(self.first, steps)))  # (time, batch, dense)
        return self.head(_states(self.second, steps)).transpose(0, 1)  # (batch, time, class)
