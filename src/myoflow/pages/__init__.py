"""Self-contained HTML pages and their figures, and the pages on a signal's quality."""
