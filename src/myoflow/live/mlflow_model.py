"""What `mlflow.pyfunc.load_model` calls for a logged bundle. Only a path is stored, so nothing is pickled."""

from pathlib import Path
from typing import Any

import pandas as pd

from myoflow.bundles.format import Bundle
from myoflow.decoding.runner import Runner


class _Predictor:
    def __init__(self, path: Path) -> None:
        self._runner = Runner(Bundle.load(path))

    def predict(self, model_input: Any, params: Any = None) -> pd.DataFrame:
        """One recording, (n_samples, n_channels), to its decisions or its estimates."""
        self._runner.reset()
        outputs, targets = self._runner.push(model_input), self._runner.bundle.targets
        if targets:
            return pd.DataFrame(
                [(one.time_s, *one.estimates.values()) for one in outputs], columns=["time_s", *targets]
            )
        return pd.DataFrame([one[:3] for one in outputs], columns=["time_s", "gesture", "confidence"])


def _load_pyfunc(path: str) -> _Predictor:
    return _Predictor(Path(path))
