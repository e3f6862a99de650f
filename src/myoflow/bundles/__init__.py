"""The stored model: its format, export and calibration."""
