"""An assessment's folder: for each test a table of its trials, and for each trial its decisions and its raw signal."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from myoflow.assessment.trials import FittsTrial, Trial
from myoflow.core.errors import MyoflowError
from myoflow.core.files import check_writable, write_text
from myoflow.core.names import spreadsheet_text
from myoflow.core.workspace import find_workspace, keep_out_of_git

_WHILE_IT_RUNS = ("is_over", "progress")  # measures


def _write_csv(path: Path, table: pd.DataFrame, digits: int = 6) -> None:
    texts = {name: table[name].map(spreadsheet_text) for name in table.select_dtypes(exclude=["number", "bool"])}
    safe = table.assign(**texts).rename(columns=spreadsheet_text)
    write_text(path, safe.to_csv(index=False, lineterminator="\n", float_format=f"%.{digits}g"))


class TrialFolder:
    def __init__(self, folder: Path, channels: Sequence[str], rate_hz: float) -> None:
        if folder.exists() and (folder.is_file() or any(folder.iterdir())):
            raise MyoflowError(f"--output: {folder} holds files already, which are not replaced. Name a new folder.")
        check_writable(folder / "trials.csv")  # now, so that a wrong place costs the wearer nothing
        keep_out_of_git(find_workspace(), [folder])
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self._channels, self._rate_hz = folder, list(channels), rate_hz
        self.rows: dict[str, list[dict[str, Any]]] = {}  # by test
        self.paths: list[np.ndarray] = []  # of the cursor in each trial, (n_points, 2)

    def table(self, test: str) -> pd.DataFrame:
        return pd.DataFrame(self.rows.get(test, []))

    def add(self, trial: Trial, cued_at_s: float, signal: np.ndarray, n_before_cue: int) -> None:
        """With its raw signal (n_samples, n_channels), which begins so many samples before the cue."""
        assert trial.measures is not None
        rows = self.rows.setdefault(trial.test, [])
        number, place = len(rows) + 1, self.folder / trial.test
        times = (np.arange(len(signal)) - n_before_cue) / self._rate_hz
        raw = pd.DataFrame(np.column_stack([times, signal]), columns=["time_s", *self._channels])
        _write_csv(place / f"{number:03}_signal.csv", raw, digits=9)
        _write_csv(place / f"{number:03}_decisions.csv", pd.DataFrame(trial.rows))
        measures = {name: value for name, value in trial.measures._asdict().items() if name not in _WHILE_IT_RUNS}
        rows.append({"trial": number, "cued_at_s": cued_at_s, **trial.asked, **measures})
        self.paths += [np.array(trial.path)] if isinstance(trial, FittsTrial) else []
        _write_csv(self.folder / f"{trial.test}.csv", self.table(trial.test))
