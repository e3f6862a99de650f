"""ImageNet weights from the Hugging Face Hub."""

import logging
from contextlib import suppress
from pathlib import Path

from myoflow.core.errors import MyoflowError

REPOSITORIES = {"resnet18": "timm/resnet18.a1_in1k", "resnet50": "timm/resnet50.a1_in1k"}  # Wightman et al. (2021)
_FILE = "model.safetensors"


def address_of(backbone: str) -> str:
    return f"https://huggingface.co/{REPOSITORIES[backbone]}/resolve/main/{_FILE}"


def unavailable(source: str, error: Exception, address: str) -> MyoflowError:
    reason = str(error).strip().partition("\n")[0] or type(error).__name__
    return MyoflowError(
        f"The weights {source!r} cannot be had ({reason}). Download {address} and set `weights` to its path, or set "
        "it to none to train from scratch."
    )


def imagenet_weights(backbone: str) -> Path:
    """The file in the hub's cache. The hub is asked only for that file, and only if it is not there yet."""
    from huggingface_hub import hf_hub_download

    repository = REPOSITORIES[backbone]
    with suppress(FileNotFoundError):
        return Path(hf_hub_download(repository, _FILE, local_files_only=True))
    logging.getLogger(__name__).info("Downloading %s from the Hugging Face Hub.", repository)
    try:
        return Path(hf_hub_download(repository, _FILE))
    except Exception as error:  # the client, its HTTP library and the disk each have errors of their own
        raise unavailable("imagenet", error, address_of(backbone)) from None
