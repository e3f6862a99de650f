"""Tables and figures, and the self-contained HTML page that shows them."""

import base64
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from myoflow.core.spreadsheets import spreadsheet_text


def _cell(value: object, column: str) -> str:
    if pd.isna(value):  # type: ignore[call-overload]
        return "–"
    if isinstance(value, float):
        return f"{value:.2f}" if "%" in column else f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"
    return f"{value:,}" if type(value) is int else str(value)


@dataclass
class Table:
    name: str  # of its CSV file
    title: str
    frame: pd.DataFrame
    note: str = ""
    shown: bool = True  # long tables are only written as CSV

    def numeric(self) -> list[bool]:
        return [pd.api.types.is_numeric_dtype(kind) for kind in self.frame.dtypes]

    def cells(self) -> list[list[str]]:
        columns = [str(column) for column in self.frame.columns]
        return [list(map(_cell, row, columns)) for row in self.frame.astype(object).itertuples(index=False)]

    def text(self) -> str:
        return pd.DataFrame(self.cells(), columns=self.frame.columns).to_string(index=False)

    def save(self, folder: Path) -> None:
        safe = self.frame.astype(object).map(
            lambda v: float(f"{v:.6g}") if isinstance(v, float) else spreadsheet_text(v)
        )
        safe.rename(columns=spreadsheet_text).to_csv(folder / f"{self.name}.csv", index=False, lineterminator="\n")


@dataclass
class Figure:
    name: str  # of its PNG file
    title: str
    png: bytes
    note: str = ""

    def data_uri(self) -> str:
        return f"data:image/png;base64,{base64.b64encode(self.png).decode()}"


@dataclass
class Page:
    title: str
    subtitle: str
    cards: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    links: dict[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    figures: list[Figure] = field(default_factory=list)
    appendix: str = ""

    def save(self, path: Path) -> None:
        import jinja2

        here = Path(__file__).parent
        templates = {name: (here / name).read_text(encoding="utf-8") for name in ("page.html", "style.css")}
        environment = jinja2.Environment(loader=jinja2.DictLoader(templates), autoescape=True)
        path.write_text(environment.get_template("page.html").render(page=self), encoding="utf-8")
