"""What every other layer builds on: the recording, errors, limits, files, progress and settings."""
