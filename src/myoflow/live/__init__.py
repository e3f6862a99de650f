"""Bundles, sources, sinks and the web page."""
