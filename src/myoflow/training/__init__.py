"""The studies' jobs, the torch loop, and where they run."""
