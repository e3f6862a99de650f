"""One module per file format, behind `detect.open_log`."""
