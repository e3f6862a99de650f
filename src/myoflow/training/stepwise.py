"""The learner for a network that scores every step. Its training sequences begin with zeros, as its test ones do."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from myoflow.methods.parts.fitted import softmax
from myoflow.signal.scaling import ZeroLeadIn
from myoflow.training.job import FoldData
from myoflow.training.networks import Network

if TYPE_CHECKING:
    from myoflow.training.loop import Examples

_TRIALS_AT_ONCE = 256


@dataclass(frozen=True, kw_only=True)
class StepwiseNetwork(Network):
    """Lengths are in samples."""

    length: int
    lead_in: int
    onset_jitter: int
    horizons: tuple[int, ...]

    def examples(self, data: FoldData) -> "Examples":
        from myoflow.training.loop import IGNORED, Examples

        rows, jitter = data.train_rows(self.recipe.max_train_windows), self.onset_jitter
        rest = data.n_classes if data.store.rest is None else data.store.rest
        length = min(self.length, int((data.stops - data.starts)[rows].max()))
        wide = data.transform(data.windows(rows, -jitter, length + 2 * jitter))[..., self.lead_in :]
        times = data.starts[rows, None] - jitter + np.arange(wide.shape[2])
        labels = np.where(times < data.offsets[rows, None], data.labels[rows, None], rest)
        labels[times >= data.stops[rows, None]] = IGNORED

        def draw(positions: np.ndarray, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
            steps = random.integers(2 * jitter + 1, size=(len(positions), 1)) + np.arange(length)
            signal = np.take_along_axis(wide[positions], steps[:, None], 2)
            inputs = ZeroLeadIn(self.lead_in)(self.jitter(signal, random) if self.jitter else signal)
            lead_in = np.full((len(positions), self.lead_in), rest)
            return inputs, np.hstack([lead_in, np.take_along_axis(labels[positions], steps, 1)])

        return Examples(len(rows), draw)

    def predict(self, data: FoldData, classifier: Any, rows: np.ndarray) -> dict[float, np.ndarray]:
        """A step's output depends on no later sample, so one pass gives the decision at every horizon.

        `rows` has shape (n_rows,), and each result (n_rows, n_classes).
        """
        horizons = sorted({*self.horizons, data.chain.window})
        parts = np.split(rows, range(_TRIALS_AT_ONCE, len(rows), _TRIALS_AT_ONCE))
        scores = np.concatenate(
            [classifier.outputs(data.transform(data.windows(p, length=horizons[-1]))) for p in parts]
        )
        return {
            1000 * m / data.store.rate_hz: softmax(scores[:, self.lead_in + m - 1, : data.n_classes]) for m in horizons
        }
