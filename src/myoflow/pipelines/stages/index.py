"""The page that compares the studies."""

from pathlib import Path

from myoflow.pages.page import Page
from myoflow.reporting.index import index_page


def index(folder: Path, *_: object) -> Page:
    """The unused inputs are this run's reports and pages, which must be written first."""
    return index_page(folder)
