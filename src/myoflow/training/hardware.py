"""The device that torch can really run on."""

import shutil
import warnings
from functools import cache
from importlib import metadata
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import torch

_OTHER_BUILD = (
    "On Windows, torch's default wheel is for the CPU only. On Linux it needs NVIDIA's driver 580 or later, and a GPU "
    "of compute capability 7.5 or more. For older ones, run `pip install --force-reinstall {packages} --index-url "
    "https://download.pytorch.org/whl/cu126`. On Windows with that driver and such a GPU, put cu130 for cu126."
)


class Hardware(NamedTuple):
    device: str  # as torch names it
    name: str
    trouble: str | None = None  # why a GPU that is there is not used, and the cure


CPU = Hardware("cpu", "the CPU")


def _fault_of(device: str) -> str | None:
    """A build without kernels for a GPU still calls it available, so one small training step is tried."""
    import torch

    try:
        kernels = torch.ones(2, 2, 3, 3, device=device, requires_grad=True)
        with torch.enable_grad():
            total = torch.nn.functional.conv2d(torch.ones(1, 2, 4, 4, device=device), kernels).sum()
            torch.autograd.grad(total, kernels)[0].cpu()
    except (RuntimeError, AssertionError) as error:
        return str(error).strip().partition("\n")[0]
    return None


def _cuda() -> Hardware:
    import torch

    if torch.cuda.is_available():
        if not (fault := _fault_of("cuda")):
            return Hardware("cuda", torch.cuda.get_device_name())
    elif shutil.which("nvidia-smi"):
        fault = "it finds no usable GPU" if torch.version.cuda else "this build has no CUDA"
    else:
        return CPU
    packages = " ".join(f"{name}=={metadata.version(name).partition('+')[0]}" for name in ("torch", "torchvision"))
    return CPU._replace(trouble=f"torch cannot use the GPU ({fault}). {_OTHER_BUILD.format(packages=packages)}")


@cache
def find_hardware() -> Hardware:
    import torch

    # torch's warnings of an unsuitable GPU would come from every worker.
    with warnings.catch_warnings(action="ignore"), torch.inference_mode(False):
        if not torch.backends.mps.is_available():
            return _cuda()
        if fault := _fault_of("mps"):
            return CPU._replace(trouble=f"torch cannot use the Apple GPU ({fault}). Update macOS to use it.")
        return Hardware("mps", "the Apple GPU")


def best_device() -> "torch.device":
    import torch

    return torch.device(find_hardware().device)
