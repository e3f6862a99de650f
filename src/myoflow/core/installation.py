"""Which of the two distributions this is: `myoflow`, or `myoflow-lite`, which lacks the studies' libraries."""

from importlib import metadata


def version() -> str:
    return metadata.version("myoflow")
