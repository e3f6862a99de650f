"""Where jobs run: the block `execution`."""

from pydantic import NonNegativeFloat, PositiveInt

from myoflow.core.settings import Settings


class Execution(Settings):
    workers: PositiveInt | None
    scheduler: str | None
    checkpoint_seconds: NonNegativeFloat
