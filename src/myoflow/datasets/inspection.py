"""What one file holds, and what is wrong with it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from myoflow.files import atomic
from myoflow.readers.detect import open_log, whole
from myoflow.readers.log import ReadOptions
from myoflow.signal.quality import QualityMonitor


def inspect_file(path: Path, options: ReadOptions) -> dict[str, Any]:
    log = open_log(path, options)
    monitor = QualityMonitor(log.channels, log.rate_hz, log.unit)
    for block in log.blocks:
        monitor.watch(block.signal, block.time_s)
    no_rate = [] if log.rate_hz else [f"No rate: {log.rate_request()}."]
    return {
        "format": log.format,
        "rate_hz": log.rate_hz,
        "channels": list(log.channels),
        "samples": monitor.n_samples,
        "unit": log.unit,
        "warnings": no_rate + log.warnings + monitor.warnings(),
    }


def write_inspection_page(path: Path, options: ReadOptions, found: dict[str, Any], target: Path) -> None:
    from myoflow.reporting.page import Page
    from myoflow.reporting.quality import balance_figure, signal_figure

    recording = replace(whole(open_log(path, options), quiet=True), name=path.name)
    figures = [signal_figure("signal", recording.signal, recording, recording.segments)]
    if recording.segments:
        figures.append(balance_figure(recording.segments, recording.rate_hz))
    cards = {
        "channels": str(len(recording.channels)),
        "samples": f"{found['samples']:,}",
        "rate": f"{recording.rate_hz:g} Hz",
        "unit": recording.unit,
    }
    with atomic(target) as draft:
        Page(path.name, f"Format: {found['format']}", cards, found["warnings"], figures=figures).save(draft)
