"""Scores from stored estimates: for each subject and target first, and then their means."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from myoflow.decoding.policy import smoothing_gain
from myoflow.evaluation.regression import lag_s, mean_of_known, target_scores

R2, RMSE, RELATIVE_RMSE, CORRELATION, LAG = "R²", "RMSE", "RMSE (% of range)", "correlation", "lag (ms)"
MEASURES = [R2, RMSE, RELATIVE_RMSE, CORRELATION, LAG]


def values_of(estimates: pd.DataFrame, side: str, targets: Sequence[str]) -> np.ndarray:
    """The `truth` or the `estimate`, (n_rows, n_targets)."""
    return estimates[[f"{side}:{name}" for name in targets]].to_numpy()


def _lags_ms(estimates: pd.DataFrame, targets: Sequence[str], step_s: float) -> list[float]:
    """Each target's mean over the folds' streams."""
    streams = [stream for _, stream in estimates.groupby("fold")]
    sides = [[values_of(stream, side, targets) for side in ("truth", "estimate")] for stream in streams]
    lags = [[lag_s(truth[:, [k]], found[:, [k]], step_s) for truth, found in sides] for k in range(len(targets))]
    return [1000 * mean_of_known(np.array(own)) for own in lags]


def scores_of(estimates: pd.DataFrame, targets: Sequence[str], step_s: float) -> pd.DataFrame:
    """A row for each subject and target, with all its folds pooled."""
    frames = []
    for subject, own in estimates.groupby("subject", observed=True, sort=False):
        truth = values_of(own, "truth", targets)
        r2, rmse, correlation = target_scores(truth, values_of(own, "estimate", targets))
        ranges = pd.DataFrame(truth).max() - pd.DataFrame(truth).min()
        measures = (r2, rmse, 100 * rmse / ranges.where(ranges > 0), correlation, _lags_ms(own, targets, step_s))
        columns = dict(zip(MEASURES, measures, strict=True))
        frames.append(pd.DataFrame({"subject": str(subject), "target": targets, **columns}))
    return pd.concat(frames, ignore_index=True)


def means_by(scores: pd.DataFrame, key: str) -> pd.DataFrame:
    return scores.groupby(key, sort=False)[MEASURES].mean()


def smoothed(estimates: pd.DataFrame, targets: Sequence[str], smooth_ms: float, step_s: float) -> pd.DataFrame:
    """As a tracker with `smooth_ms` would have given them."""
    columns, gain = [f"estimate:{name}" for name in targets], smoothing_gain(smooth_ms, step_s)
    streams = estimates.groupby(["subject", "fold"], observed=True)[columns]
    return estimates.assign(**streams.transform(lambda own: own.ewm(alpha=gain, adjust=False).mean()))
