"""How a network is trained, whether in NumPy or in torch."""

import math
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from myoflow.core.settings import AtLeastTwo, Settings
from myoflow.signal.augment import Jitter

PLATEAU_PATIENCE = 3  # epochs
CURVE_POINTS = 20  # a run of fewer epochs is also measured within them
History = list[dict[str, float]]  # a row per point of the curves


class Recipe(Settings):
    epochs: PositiveInt
    batch_size: AtLeastTwo
    learning_rate: PositiveFloat
    schedule: Literal["constant", "plateau", "one_cycle"]
    max_train_windows: AtLeastTwo | None = None
    weight_decay: NonNegativeFloat = 0.0
    label_smoothing: Annotated[float, Field(ge=0, lt=1)] = 0.0
    clip_norm: PositiveFloat | None = None
    mixed_precision: bool = False
    seed: Annotated[NonNegativeInt, Field(lt=2**31)] = 0


class JitteredRecipe(Recipe):
    """For networks that take the raw signal."""

    effort_jitter: NonNegativeFloat
    gain_jitter: NonNegativeFloat
    flip_signs: Literal["none", "window", "channel"] = "none"

    def jitter(self) -> Jitter:
        return Jitter(self.effort_jitter, self.gain_jitter, self.flip_signs)


def rate_factor(schedule: str, progress: float, losses: list[float]) -> float:
    """The share of the learning rate in use. It follows from the past alone, so there is no state to save."""
    if schedule == "one_cycle":
        return min(0.04 + 0.96 * progress / 0.15, (1 + math.cos(math.pi * max(0, progress - 0.15) / 0.85)) / 2)
    factor, best, stalled = 1.0, math.inf, 0
    for loss in losses if schedule == "plateau" else ():
        best, stalled = (loss, 0) if loss < 0.99 * best else (best, stalled + 1)
        if stalled > PLATEAU_PATIENCE:
            factor, stalled = factor / 2, 0
    return factor
