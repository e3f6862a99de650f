"""Kedro and DVC wiring: the shared stages, and one folder per study."""
