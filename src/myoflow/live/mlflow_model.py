"""What `mlflow.pyfunc.load_model` calls for a logged bundle. Only a path is stored, so nothing is pickled."""

from pathlib import Path
from typing import Any

import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.tracker import Tracker


class _Predictor:
    def __init__(self, path: Path) -> None:
        self._runner = Tracker(path) if Bundle.load(path).targets else Decoder(path)

    def predict(self, model_input: Any, params: Any = None) -> pd.DataFrame:
        """One recording, (n_samples, n_channels), to its decisions or its estimates."""
        self._runner.reset()
        if isinstance(self._runner, Tracker):
            rows = [(time_s, *values) for time_s, values in self._runner.push(model_input)]
            return pd.DataFrame(rows, columns=["time_s", *self._runner.targets])
        decisions = self._runner.push(model_input)
        return pd.DataFrame([decision[:3] for decision in decisions], columns=["time_s", "gesture", "confidence"])


def _load_pyfunc(path: str) -> _Predictor:
    return _Predictor(Path(path))
