"""Finding where the user's module stays random in eval mode."""

from collections.abc import Callable
from typing import Any

import torch

from myoflow.core.errors import MyoflowError
from myoflow.training.own.code import OwnCode

_CURE = "Draw only while `self.training` is true, as in `functional.dropout(x, p, training=self.training)`."


class _RefusingDraws(torch.overrides.TorchFunctionMode):
    def __torch_function__(self, func: Callable, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        before = torch.get_rng_state()
        result = func(*args, **(kwargs or {}))
        if not torch.equal(before, torch.get_rng_state()):
            raise MyoflowError(f"different scores each time, since `{func.__name__}` stays random. {_CURE}")
        return result


@torch.no_grad()
def refuse_if_random(code: OwnCode, network: torch.nn.Module, inputs: torch.Tensor) -> None:
    """`network` is in eval mode and on the CPU, and `inputs` are (n_windows, n_channels, n_times)."""
    with code.blamed("eval mode"):
        if torch.allclose(network(inputs.clone()), network(inputs.clone()), equal_nan=True):
            return
        with _RefusingDraws():
            network(inputs.clone())
    said = f"eval mode gave different scores each time, so it draws random numbers or keeps a state. {_CURE}"
    raise code.fault(said, returned_by=network.forward)
