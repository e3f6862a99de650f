"""Architectures and classic classifiers."""
