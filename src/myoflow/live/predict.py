"""Labelling a file with a bundle."""

import csv
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from myoflow.live.bundle import Bundle
from myoflow.live.decoder import Decoder, fit_to
from myoflow.readers.detect import open_log
from myoflow.readers.log import ReadOptions
from myoflow.recording import Block
from myoflow.spreadsheets import spreadsheet_text

logger = logging.getLogger(__name__)


def fitting_blocks(bundle: Bundle, path: Path, options: ReadOptions) -> Iterator[Block]:
    """The file's blocks with the bundle's channel order. The fit is checked at once, not at the first block."""
    log = open_log(path, options)
    if log.rate_hz is None:
        logger.warning(
            "%s gives no rate, so it is read at the bundle's %g Hz. --rate confirms or corrects that.",
            path,
            bundle.rate_hz,
        )
    order = fit_to(bundle, path, log.rate_hz or bundle.rate_hz, log.channels, log.unit)

    def blocks() -> Iterator[Block]:
        yield from (block._replace(signal=block.signal[:, order]) for block in log.blocks)
        for warning in log.warnings:
            logger.warning("%s: %s", path, warning)

    return blocks()


def write_predictions(decoder: Decoder, path: Path, options: ReadOptions, stream: TextIO) -> None:
    blocks, writer, n_decisions = (
        fitting_blocks(decoder.bundle, path, options),
        csv.writer(stream, lineterminator="\n"),
        0,
    )
    writer.writerow(["time_s", "gesture", "confidence"])
    for block in blocks:
        for decision in decoder.push(block.signal):
            writer.writerow(
                [f"{decision.time_s:.4f}", spreadsheet_text(decision.gesture), f"{decision.confidence:.4f}"]
            )
            n_decisions += 1
    if not n_decisions:
        logger.warning("%s gave no decision: it is shorter than a window, or has no onset.", path)
