"""Running a bundle on a file, with CSV as the result."""

import csv
import logging
from pathlib import Path
from typing import TextIO

import numpy as np

from myoflow.core.names import spreadsheet_text
from myoflow.decoding.announcing import Announcer, FaultAnnouncer
from myoflow.decoding.decoder import Decoder
from myoflow.decoding.matching import fitting_blocks, truth_of
from myoflow.decoding.tracker import Tracker
from myoflow.evaluation.regression import mean_of_known, target_scores
from myoflow.readers.log import ReadOptions

logger = logging.getLogger(__name__)


def write_predictions(
    decoder: Decoder, path: Path, options: ReadOptions, stream: TextIO, with_effort: bool = False
) -> None:
    blocks, writer = fitting_blocks(decoder.bundle, path, options), csv.writer(stream, lineterminator="\n")
    writer.writerow(["time_s", "gesture", "confidence", *["effort"] * with_effort])
    announcer, n_decisions = Announcer(decoder, path), 0
    for block in blocks:
        for time_s, gesture, confidence, _ in decoder.one_by_one(block.signal):
            announcer.look(time_s)
            effort = [f"{decoder.effort:.4f}"] if with_effort else []
            writer.writerow([f"{time_s:.4f}", spreadsheet_text(gesture), f"{confidence:.4f}", *effort])
            n_decisions += 1
    if not n_decisions:
        logger.warning("%s gave no decision: it is shorter than a window, or has no onset.", path)


def write_estimates(tracker: Tracker, path: Path, options: ReadOptions, stream: TextIO) -> None:
    """Where the file has the targets too, it says how well they were estimated."""
    blocks, writer = fitting_blocks(tracker.bundle, path, options), csv.writer(stream, lineterminator="\n")
    writer.writerow(["time_s", *map(spreadsheet_text, tracker.targets)])
    announcer, n_before, pairs, has_estimated = FaultAnnouncer(tracker, path), 0, [], False
    for block in blocks:
        truth = truth_of(tracker.bundle, block.targets, len(block.signal))
        for time_s, values in tracker.one_by_one(block.signal):
            announcer.look(time_s)
            writer.writerow([f"{time_s:.4f}", *(f"{value:.6g}" for value in values)])
            pairs += [(truth[round(time_s * tracker.rate_hz) - 1 - n_before].copy(), values)] * bool(block.targets)
            has_estimated = True
        n_before += len(block.signal)
    if not has_estimated:
        logger.warning("%s gave no estimate: it is shorter than a window.", path)
    elif pairs and np.isfinite(r2 := mean_of_known(target_scores(*np.swapaxes(pairs, 0, 1)).r2)):
        logger.info("%s: R² %.3f against its own targets. That is a test only if it was not trained on.", path, r2)
