"""From a dataset to labelled windows."""
