"""AdamW through torch's function for it. The class would import torch's compiler, which takes each worker seconds."""

import torch
from torch.optim.adamw import adamw

_KINDS = ("step", "exp_avg", "exp_avg_sq")


class AdamW:
    """With torch's defaults."""

    def __init__(self, parameters: list[torch.Tensor], weight_decay: float) -> None:
        self.parameters, self._weight_decay = parameters, weight_decay
        self._steps = [torch.zeros((), device=parameter.device) for parameter in parameters]
        self._means = [torch.zeros_like(parameter) for parameter in parameters]
        self._squares = [torch.zeros_like(parameter) for parameter in parameters]

    def state(self) -> dict[str, torch.Tensor]:
        """The tensors themselves, to be saved or overwritten."""
        return {
            f"{number}/{kind}": tensor
            for kind, tensors in zip(_KINDS, (self._steps, self._means, self._squares), strict=True)
            for number, tensor in enumerate(tensors)
        }

    @torch.no_grad()
    def step(self, learning_rate: float) -> None:
        """Apply the gradients, and clear them."""
        used = [number for number, parameter in enumerate(self.parameters) if parameter.grad is not None]
        parameters, means, squares, steps = (
            [tensors[number] for number in used]
            for tensors in (self.parameters, self._means, self._squares, self._steps)
        )
        adamw(
            parameters,
            [parameter.grad for parameter in parameters if parameter.grad is not None],
            *(means, squares, [], steps),
            fused=True,
            amsgrad=False,
            beta1=0.9,
            beta2=0.999,
            lr=learning_rate,
            weight_decay=self._weight_decay,
            eps=1e-8,
            maximize=False,
        )
        for parameter in self.parameters:
            parameter.grad = None
