"""What a bundle remembers of the stream that it adapted to."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class StreamMemory:
    """Means over blocks of a stream, the oldest first."""

    inputs: np.ndarray  # (n_blocks, n_features)
    advice: np.ndarray  # (n_blocks, n_classes), the network's log-probabilities
    labels: np.ndarray  # (n_blocks,), as decided

    def fits(self, n_features: int, n_classes: int) -> bool:
        n_blocks = len(self.labels)
        has_shapes = self.inputs.shape == (n_blocks, n_features) and self.advice.shape == (n_blocks, n_classes)
        return (
            has_shapes and set(self.labels.tolist()) <= set(range(n_classes)) and bool(np.isfinite(self.inputs).all())
        )
