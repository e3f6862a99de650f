"""Sizes past which input is refused. An hour of 256 channels at 4 kHz is about 40 GB as text."""

GB = 1 << 30
MAX_FILE_BYTES = 256 * GB
MAX_UNPACKED_BYTES = 512 * GB
MAX_ARCHIVE_MEMBERS = 1_000_000
MAX_CHANNELS = 4096
MAX_LINE_BYTES = 1 << 20
MAX_BUNDLE_BYTES = 4 * GB
MAX_WORKBOOK_BYTES = 16 * GB  # unpacked
