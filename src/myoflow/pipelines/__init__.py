"""The shared stages, and a folder per study with its `pipeline.py`."""
