"""Inception v3 on stacked scalograms (Akter, Pramanik and Hamid, 2023)."""

from pathlib import Path

import torch
from torch import nn
from torchvision.models import Inception_V3_Weights, inception_v3

from myoflow.core.errors import MyoflowError
from myoflow.models.aids import smooth_start
from myoflow.models.small_maps import fit_to_input

_FIRST, _HEAD = "Conv2d_1a_3x3.conv.weight", ("fc.", "AuxLogits.")
# The last layers of the deep branches, in the blocks that keep their maps' size.
_DEEP_ENDS = {
    "InceptionA": ("branch5x5_2", "branch3x3dbl_3"),
    "InceptionC": ("branch7x7_3", "branch7x7dbl_5"),
    "InceptionE": ("branch3x3_2a", "branch3x3_2b", "branch3x3dbl_3a", "branch3x3dbl_3b"),
}


def _pretrained_state(source: str) -> dict[str, torch.Tensor]:
    try:
        if source == "imagenet":
            return dict(Inception_V3_Weights.IMAGENET1K_V1.get_state_dict(progress=True, check_hash=True))
        if source.endswith(".safetensors"):
            from safetensors.torch import load_file

            return load_file(source)
        return torch.load(Path(source), map_location="cpu", weights_only=True)
    except Exception as error:  # a download and two file formats, each with errors of its own
        raise MyoflowError(
            f"The Inception weights {source!r} cannot be had ({error}). Download "
            f"{Inception_V3_Weights.IMAGENET1K_V1.url} and set `weights` to its path, or set it to none to train "
            "from scratch."
        ) from None


class Inception(nn.Module):
    """`n_times` is the side of the square image, 75 or more. The auxiliary classifier is left out."""

    def __init__(self, n_channels: int, n_times: int, n_classes: int) -> None:
        super().__init__()
        self.body = inception_v3(weights=None, aux_logits=False, init_weights=False, num_classes=n_classes)
        self.body.Conv2d_1a_3x3.conv = nn.Conv2d(n_channels, 32, 3, stride=2, bias=False)
        self._whole_shapes = {name: tensor.shape for name, tensor in self.body.state_dict().items()}
        fit_to_input(self.body, (n_channels, n_times, n_times))

    def load_pretrained(self, source: str) -> None:
        """Take all but the classifier from `source`, which is 'imagenet' or a file."""
        given, own = _pretrained_state(source), self._whole_shapes
        wanted = [name for name in own if not name.startswith(_HEAD) and "num_batches" not in name]
        if not isinstance(given, dict) or any(
            name not in given or (name != _FIRST and given[name].shape != own[name]) for name in wanted
        ):
            raise MyoflowError(f"{source} does not hold torchvision's Inception v3. Correct `weights`.")
        if given[_FIRST].shape != own[_FIRST]:
            # Spreading the colour kernels evenly keeps the first layer's response to a grey image.
            given[_FIRST] = given[_FIRST].sum(dim=1, keepdim=True).expand(own[_FIRST]) / own[_FIRST][1]
        self.body.load_state_dict({name: given[name] for name in wanted}, strict=False)

    def add_training_aids(self) -> None:
        """For a start from scratch. The stem only smooths and stays as it is, which saves a third of the work."""
        for name, parameter in self.body.named_parameters():
            parameter.requires_grad_(not name.startswith("Conv2d"))
            if parameter.ndim == 4:
                tells_frequencies_apart = name.startswith(("Conv2d_4a", "Mixed"))
                smooth_start(parameter, 2 * float(parameter.detach().std()), 2 if tells_frequencies_apart else 1)
        # With these quiet, it begins as a shallow network.
        for block in self.body.children():
            for end in _DEEP_ENDS.get(type(block).__name__, ()):
                nn.init.constant_(block.get_parameter(f"{end}.bn.weight"), 0.1)

    def forward(self, images: torch.Tensor) -> torch.Tensor:
        return self.body(images)  # (batch, component, frequency, time) -> (batch, class)
