"""The stored model: its format, training and calibration."""
