"""What `mlflow.pyfunc.load_model` calls for a logged bundle. Only a path is stored, so nothing is pickled."""

from pathlib import Path
from typing import Any

import pandas as pd

from myoflow.decoding.decoder import Decoder


class _Predictor:
    def __init__(self, path: Path) -> None:
        self._decoder = Decoder(path)

    def predict(self, model_input: Any, params: Any = None) -> pd.DataFrame:
        """One recording, (n_samples, n_channels), to its decisions."""
        self._decoder.reset()
        decisions = self._decoder.push(model_input)
        return pd.DataFrame([decision[:3] for decision in decisions], columns=["time_s", "gesture", "confidence"])


def _load_pyfunc(path: str) -> _Predictor:
    return _Predictor(Path(path))
