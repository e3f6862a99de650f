"""Files to samples, behind `detect.open_log`."""
