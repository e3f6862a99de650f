"""The page of `myoflow inspect --html`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from myoflow.core.files import atomic
from myoflow.pages.page import Page, Table
from myoflow.pages.quality import balance_figure, signal_figure
from myoflow.readers.detect import open_log, whole
from myoflow.readers.log import ReadOptions


def write_inspection_page(path: Path, options: ReadOptions, found: dict[str, Any], target: Path) -> None:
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
    tables = [Table("columns", "What became of each column", pd.DataFrame(found["columns"]))]
    page = Page(path.name, f"Format: {found['format']}", cards, found["warnings"], tables=tables, figures=figures)
    with atomic(target) as draft:
        page.save(draft)
