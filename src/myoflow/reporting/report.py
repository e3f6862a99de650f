"""A result as a folder: metrics.json, tables, figures and report.html."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from myoflow.core.files import read_json, write_json
from myoflow.pages.page import Page

FORMAT_VERSION = 1
SUMMARY = "summary.json"


@dataclass
class Report:
    """The page's first table is the headline."""

    name: str
    page: Page
    metrics: dict[str, Any]
    summary: dict[str, Any] = field(default_factory=dict)  # what MLflow and the index read besides

    def save(self, folder: Path) -> None:
        for part in ("tables", "figures"):
            (folder / part).mkdir(parents=True)
        for table in self.page.tables:
            table.save(folder / "tables")
        for figure in self.page.figures:
            (folder / "figures" / f"{figure.name}.png").write_bytes(figure.png)
        self.page.save(folder / "report.html")
        write_json(folder / "metrics.json", self.metrics)
        headline = "\n".join([f"{self.name}: {self.page.subtitle}", *self.page.notices, self.page.tables[0].text()])
        summary = {
            "version": FORMAT_VERSION,
            "name": self.name,
            "headline": headline,
            "metrics": self.metrics,
        }
        write_json(folder / SUMMARY, summary | self.summary)


class StoredReport:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.summary = read_json(folder / SUMMARY, FORMAT_VERSION)
        self.name: str = self.summary["name"]
        self.metrics: dict[str, Any] = self.summary["metrics"]

    @classmethod
    def load(cls, folder: Path) -> "StoredReport":
        return cls(folder)
