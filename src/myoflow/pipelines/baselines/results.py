"""The common report, with a table over the protocols."""

from myoflow.reporting.protocols import across_protocols as sections

__all__ = ["sections"]
